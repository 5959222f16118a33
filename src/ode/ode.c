/* The methods of the problem seam, for an initial value problem. */
#include "ode/ode.h"

#include "ode/explain.h"
#include "ode/pilot.h"
#include "ode/trace.h"
#include "ode/trajectory.h"

struct ode {
    struct arena *arena;
    struct system system;
    struct kernel_set *kernels;
    const struct method *methods[SCHEME_DG1 + 1]; /* by scheme, once needed */
    struct grid first_grid;
    struct notes notes, warnings;
};

static enum status discretise(struct arena *arena, const struct method *method, struct grid grid,
                              struct discretisation *result, struct fault *fault)
{
    if (grid.elements > ODE_MOST_ELEMENTS ||
        batch_bytes(method, grid.elements) > BATCH_MOST_BYTES) {
        return FAIL(fault, STATUS_LIMIT,
                    "a mesh of %zu elements is too large for %zu states: it needs more than %g GB "
                    "on each thread",
                    grid.elements, method->system->size, BATCH_MOST_BYTES / 1e9);
    }
    struct ode_mesh *mesh = NEW(arena, struct ode_mesh);
    *mesh = (struct ode_mesh){method, grid, timeline_make(arena, method, &grid, 1)};
    *result = (struct discretisation){.self = mesh,
                                      .elements = grid.elements,
                                      .cells = grid.elements,
                                      .lanes = trajectory_lanes(method, mesh->timeline.steps),
                                      .work = timeline_work(&mesh->timeline, method),
                                      .error_work = timeline_error_work(&mesh->timeline, method),
                                      .view = {.step_count = grid.elements,
                                               .times = grid.nodes,
                                               .region_count = grid.region_count,
                                               .region_starts = grid.region_starts}};
    return STATUS_OK;
}

static void note_choice(struct ode *ode, const struct choice *choice)
{
    const struct ode_model *model = ode->system.model;
    const char *scheme = scheme_name(choice->scheme);
    if (model->scheme == SCHEME_DEFAULT && !model->as_paper) {
        notes_add(&ode->notes, "Chose the scheme %s%s.", scheme,
                  choice->stiff ? ", since the equations are stiff" : "");
    } else if (choice->stiff && choice->scheme < SCHEME_DG0) {
        notes_add(&ode->warnings,
                  "The equations are stiff and %s does not damp, so it may need very fine meshes; "
                  "dG1 does damp.",
                  scheme);
    }
    if (model->elements == 0) {
        notes_add(&ode->notes, "Found a first mesh of %zu elements.", choice->grid.elements);
    }
    if (choice->switches > 0) {
        notes_add(&ode->notes, "Put nodes at %zu time%s at which the model changes abruptly.",
                  choice->switches, choice->switches == 1 ? "" : "s");
    }
}

static enum status first_mesh(void *self, const double *rmse, struct arena *arena,
                              struct discretisation *mesh, struct fault *fault)
{
    struct ode *ode = self;
    struct choice choice;
    TRY(pilot_choose(ode->arena, &ode->system, rmse, &choice, fault));
    if (!ode->methods[choice.scheme]) {
        ode->methods[choice.scheme] =
            method_new(ode->arena, &ode->system, choice.scheme, ode->kernels);
    }
    ode->first_grid = choice.grid;
    note_choice(ode, &choice);
    if (discretise(arena, ode->methods[choice.scheme], choice.grid, mesh, fault) != STATUS_OK) {
        fault->place = ode->system.model->place;
        return STATUS_INPUT;
    }
    return STATUS_OK;
}

static enum status next_mesh(void *self, const struct discretisation *coarse,
                             const struct evidence *evidence, struct arena *arena,
                             struct discretisation *finer, struct fault *fault)
{
    const struct ode *ode = self;
    const struct ode_mesh *mesh = coarse->self;
    const struct grid grid = refine_grid(arena, &ode->system.model->refiner, &mesh->grid, evidence,
                                         (double)mesh->method->scheme.order);
    if (grid.elements == mesh->grid.elements) {
        return FAIL(fault, STATUS_LIMIT, "the steps are as short as double precision allows");
    }
    return discretise(arena, mesh->method, grid, finer, fault);
}

static void *new_workspace(const void *self, const struct discretisation *mesh, bool errors,
                           struct arena *arena)
{
    (void)self;
    return batch_workspace(arena, mesh->self, errors);
}

static void evaluate(const void *self, const struct discretisation *mesh, void *workspace,
                     struct batch *batch)
{
    (void)self;
    (void)mesh;
    batch_evaluate(workspace, batch);
}

static void explain(const void *self, const double *point, uint8_t outcome, struct text *text)
{
    const struct ode *ode = self;
    explain_failure(&ode->system, &ode->first_grid, point, outcome, text);
}

static void remark(const void *self, unsigned bit, struct text *text)
{
    (void)self;
    explain_remark(bit, text);
}

static void forecast(void *self, double seconds)
{
    kernel_set_forecast(((struct ode *)self)->kernels, seconds);
}

static bool trace(const void *self, const struct discretisation *mesh, const double *point,
                  struct arena *arena, struct solution_view *solution)
{
    (void)self;
    return trace_solution(arena, mesh->self, point, solution);
}

enum status ode_problem_new(struct arena *arena, const struct ode_model *model,
                            struct kernel_set *kernels, struct problem *problem,
                            struct fault *fault)
{
    static const struct problem_methods methods = {.first_mesh = first_mesh,
                                                   .next_mesh = next_mesh,
                                                   .new_workspace = new_workspace,
                                                   .evaluate = evaluate,
                                                   .explain = explain,
                                                   .remark = remark,
                                                   .forecast = forecast,
                                                   .trace = trace};
    struct ode *ode = NEW(arena, struct ode);
    *ode = (struct ode){.arena = arena,
                        .kernels = kernels,
                        .notes = {.arena = arena},
                        .warnings = {.arena = arena}};
    TRY(system_make(arena, model, kernels, &ode->system, fault));
    if (ode->system.rough) {
        notes_add(&ode->warnings,
                  "The model switches on a state or at a random time, where no mesh has a node. "
                  "Its error falls slowly and unevenly, is judged from differences between levels "
                  "alone, and may be underrated; a pulse shorter than a step may be missed. A "
                  "smooth switch such as (1 + tanh(x/width))/2 avoids this.");
    }
    *problem = (struct problem){.methods = &methods,
                                .self = ode,
                                .dimensions = model->parameters.draws.count,
                                .quantities = model->quantity_count,
                                .estimates_errors = !ode->system.rough,
                                .notes = &ode->notes,
                                .warnings = &ode->warnings};
    return STATUS_OK;
}
