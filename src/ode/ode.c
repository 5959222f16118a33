/* The methods of the problem seam, for an initial value problem. */
#include "ode/ode.h"

#include "ode/explain.h"
#include "ode/pilot.h"
#include "ode/trace.h"
#include "ode/trajectory.h"

#include <math.h>

/* A march cannot tell errors smaller than this from rounding. */
static const double LEAST_TOLERANCE = 1e-13;

/* Marching lanes wait for the slowest of them, so a batch has fewer. */
enum { MARCHING_LANES = 32 };

/* On the first mesh a march may try so many steps, and so many more for each element. */
enum { TRIES = 50000, TRIES_PER_ELEMENT = 100 };

struct ode {
    struct arena *arena;
    struct system system;
    struct kernel_set *kernels;
    struct choice choice;        /* once the first mesh has been asked for */
    const struct method *method; /* NULL if every sample marches */
    struct march_plan march;     /* on the first mesh */
    struct notes notes, warnings;
};

static enum status plan_march(const struct ode *ode, struct ode_mesh *mesh, struct fault *fault)
{
    const double refinement = (double)mesh->grid.elements / (double)ode->choice.grid.elements;
    mesh->march = march_refined(&ode->march, refinement);
    if (ode->method) {
        mesh->march.tolerance = fmax(mesh->march.tolerance, 100 * LEAST_TOLERANCE);
    } else if (mesh->march.tolerance < LEAST_TOLERANCE) {
        return FAIL(fault, STATUS_LIMIT, "the steps are as accurate as double precision allows");
    }
    return STATUS_OK;
}

/* A march has no grid to show. */
static enum status discretise(const struct ode *ode, struct arena *arena, struct grid grid,
                              struct discretisation *result, struct fault *fault)
{
    const struct method *method = ode->method;
    if (grid.elements > ODE_MOST_ELEMENTS ||
        (method && batch_bytes(method, grid.elements) > BATCH_MOST_BYTES)) {
        return FAIL(fault, STATUS_LIMIT,
                    "a mesh of %zu elements is too large for %zu states: it needs more than %g GB "
                    "on each thread",
                    grid.elements, ode->system.size, BATCH_MOST_BYTES / 1e9);
    }
    struct ode_mesh *mesh = NEW(arena, struct ode_mesh);
    *mesh = (struct ode_mesh){.system = &ode->system, .method = method, .grid = grid};
    TRY(plan_march(ode, mesh, fault));
    *result = (struct discretisation){.self = mesh,
                                      .elements = grid.elements,
                                      .cells = grid.elements,
                                      .lanes = MARCHING_LANES,
                                      .view = {.step_count = method ? grid.elements : 0,
                                               .times = grid.nodes,
                                               .region_count = grid.region_count,
                                               .region_starts = grid.region_starts}};
    if (method) {
        mesh->timeline = timeline_make(arena, method, &grid, 1);
        result->lanes = trajectory_lanes(method, mesh->timeline.steps);
        result->work = timeline_work(&mesh->timeline, method);
        result->error_work = timeline_error_work(&mesh->timeline, method);
    } else {
        const double steps =
            fmax((double)grid.elements, ode->choice.steps * mesh->march.refinement);
        result->work = steps * march_try_work(mesh->march.method);
        result->error_work = 2 * result->work;
    }
    mesh->work = result->work;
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
    if (choice->lost) {
        notes_add(
            &ode->warnings,
            "'%s' fades until rounding hides it, and the equations would later make it grow "
            "again. That growth may be missed; solve for its logarithm, or add a small source.",
            choice->lost);
    }
    if (choice->marches) {
        notes_add(&ode->notes,
                  "The solution changes abruptly at times that no shared mesh can follow, so each "
                  "sample takes steps of its own; the numbers of elements are nominal.");
    } else if (model->elements == 0) {
        notes_add(&ode->notes, "Found a first mesh of %zu elements.", choice->grid.elements);
    }
    if (choice->switches > 0) {
        notes_add(&ode->notes, "Put nodes at %zu time%s at which the model changes abruptly.",
                  choice->switches, choice->switches == 1 ? "" : "s");
    }
}

static enum status choose(struct ode *ode, struct fault *fault)
{
    const struct ode_model *model = ode->system.model;
    const struct choice *choice = &ode->choice;
    TRY(pilot_choose(ode->arena, &ode->system, &ode->choice, fault));
    note_choice(ode, choice);
    if (choice->marches) {
        ode->march = choice->plan;
        ode->march.method =
            method_new_marching(ode->arena, &ode->system, choice->scheme, ode->kernels);
        if (model->elements > 0) {
            ode->march.longest = (model->end - model->start) / (double)model->elements;
        }
    } else {
        ode->march = march_refined(&choice->plan, 2);
        ode->method = method_new(ode->arena, &ode->system, choice->scheme, ode->kernels);
    }
    ode->march.minds_corners = true;
    ode->march.most_tries = TRIES + TRIES_PER_ELEMENT * choice->grid.elements;
    return STATUS_OK;
}

static enum status first_mesh(void *self, struct arena *arena, struct discretisation *mesh,
                              struct fault *fault)
{
    struct ode *ode = self;
    if (!ode->march.method) {
        TRY(choose(ode, fault));
    }
    if (discretise(ode, arena, ode->choice.grid, mesh, fault) != STATUS_OK) {
        fault->place = ode->system.model->place;
        return STATUS_INPUT;
    }
    return STATUS_OK;
}

/* A march has no use for a refiner: each level halves all its steps. */
static enum status next_mesh(void *self, const struct discretisation *coarse,
                             const struct evidence *evidence, struct arena *arena,
                             struct discretisation *finer, struct fault *fault)
{
    const struct ode *ode = self;
    const struct ode_mesh *mesh = coarse->self;
    if (ode->choice.second.elements > 0 && mesh->grid.nodes == ode->choice.grid.nodes) {
        return discretise(ode, arena, ode->choice.second, finer, fault);
    }
    const struct refiner halving = {.kind = REFINER_UNIFORM};
    const struct grid grid =
        refine_grid(arena, ode->method ? &ode->system.model->refiner : &halving, &mesh->grid,
                    evidence, (double)scheme_of_kind(ode->choice.scheme, 0).order);
    if (grid.elements == mesh->grid.elements) {
        return FAIL(fault, STATUS_LIMIT, "the steps are as short as double precision allows");
    }
    return discretise(ode, arena, grid, finer, fault);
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
    explain_failure(&ode->choice.plan, point, outcome, text);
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
    *problem = (struct problem){.methods = &methods,
                                .self = ode,
                                .dimensions = model->parameters.draws.count,
                                .quantities = model->quantity_count,
                                .estimates_errors = true,
                                .notes = &ode->notes,
                                .warnings = &ode->warnings};
    return STATUS_OK;
}
