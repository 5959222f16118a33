/* The estimator keeps a row per coordinate and the caller a row per sample, so each batch is
 * transposed on its way in and out. */
#include "api/solver.h"

#include "experiment/experiment.h"

#include <math.h>

enum { MOST_DIMENSIONS = 1000000 };

/* A batch is cut down to about this many nanoseconds, so that few samples still fill the threads.
 */
static const double batch_work = 1e6;

/* What an error estimate is taken to cost, in solves, unless the solver says. */
static const double error_cost = 2;

struct workspace {
    double *points, *values, *errors;
};

static enum status make_level(const struct solver *solver, size_t level,
                              const struct evidence *evidence, struct arena *arena,
                              struct discretisation *mesh, struct fault *fault)
{
    const size_t samples =
        level > 0 && solver->gives == AMLMC_GIVES_CONTRIBUTIONS ? evidence->samples : 0;
    amlmc_level made = {.index = level,
                        .samples = samples,
                        .contributions = samples > 0 ? evidence->contributions : NULL};
    if (solver->level(solver->context, &made) != 0) {
        return FAIL(fault, level > 0 ? STATUS_LIMIT : STATUS_INPUT, "the solver has no level %zu",
                    level);
    }
    const size_t elements = made.elements;
    const double work = 1e9 * made.seconds, error_work = made.error_seconds != 0
                                                             ? 1e9 * made.error_seconds
                                                             : error_cost * work;
    if (elements == 0 || !(work > 0 && error_work > 0 && isfinite(work + error_work))) {
        return FAIL(fault, STATUS_INPUT,
                    "the solver gave level %zu %zu elements, %g seconds and %g for errors; each "
                    "must be finite and above 0",
                    level, elements, made.seconds, 1e-9 * error_work);
    }
    size_t lanes = LANES;
    while (lanes > 1 && (double)lanes * work > batch_work) {
        lanes /= 2;
    }
    *mesh =
        (struct discretisation){.self = COPY_ARRAY(arena, size_t, &level, 1),
                                .elements = elements,
                                .cells = solver->gives == AMLMC_GIVES_CONTRIBUTIONS ? elements : 1,
                                .lanes = lanes,
                                .work = work,
                                .error_work = error_work};
    return STATUS_OK;
}

static size_t level_of(const struct discretisation *mesh)
{
    return *(const size_t *)mesh->self;
}

static enum status first_mesh(void *self, struct arena *arena, struct discretisation *mesh,
                              struct fault *fault)
{
    return make_level(self, 0, &(struct evidence){0}, arena, mesh, fault);
}

static enum status next_mesh(void *self, const struct discretisation *mesh,
                             const struct evidence *evidence, struct arena *arena,
                             struct discretisation *finer, struct fault *fault)
{
    return make_level(self, level_of(mesh) + 1, evidence, arena, finer, fault);
}

static void *new_workspace(const void *self, const struct discretisation *mesh, bool errors,
                           struct arena *arena)
{
    const struct solver *solver = self;
    struct workspace *workspace = NEW(arena, struct workspace);
    workspace->points = NEW_ARRAY(arena, double, mesh->lanes * solver->dimensions);
    workspace->values = NEW_ARRAY(arena, double, mesh->lanes * solver->quantities);
    workspace->errors = errors ? NEW_ARRAY(arena, double, mesh->lanes * solver->quantities) : NULL;
    return workspace;
}

static void evaluate(const void *self, const struct discretisation *mesh, void *memory,
                     struct batch *batch)
{
    const struct solver *solver = self;
    const struct workspace *workspace = memory;
    const size_t dimensions = solver->dimensions, quantities = solver->quantities;
    double *errors = batch->errors != NULL ? workspace->errors : NULL;
    const bool gives_contributions = solver->gives == AMLMC_GIVES_CONTRIBUTIONS;
    for (size_t sample = 0; sample < batch->count; sample++) {
        for (size_t d = 0; d < dimensions; d++) {
            workspace->points[sample * dimensions + d] = batch->points[d * LANES + sample];
        }
        batch->outcomes[sample] = OUTCOME_SOLVED;
    }
    for (size_t i = 0; i < batch->count * quantities; i++) {
        workspace->values[i] = NAN; /* what the solver leaves unset has failed */
        if (errors != NULL) {
            errors[i] = NAN;
        }
    }
    solver->solve(
        solver->context,
        &(amlmc_batch){.level = level_of(mesh),
                       .samples = batch->count,
                       .points = workspace->points,
                       .values = workspace->values,
                       .errors = errors,
                       .contributions = gives_contributions ? batch->contributions : NULL});
    for (size_t i = 0; i < batch->count * quantities; i++) {
        const size_t sample = i / quantities, row = i % quantities;
        batch->values[row * LANES + sample] = workspace->values[i];
        if (!isfinite(workspace->values[i]) || (errors != NULL && !isfinite(errors[i]))) {
            batch->outcomes[sample] = OUTCOME_FAILED;
        }
        if (errors != NULL) {
            batch->errors[row * LANES + sample] = errors[i];
        }
        if (errors != NULL && batch->contributions != NULL && !gives_contributions) {
            batch->contributions[i] = errors[i];
        }
    }
}

static void explain(const void *self, const double *point, uint8_t outcome, struct text *text)
{
    enum { MOST_SHOWN = 8 };
    const struct solver *solver = self;
    (void)outcome;
    text_add(text, "the solver gave a value or an error that is not finite at the point (");
    for (size_t d = 0; d < solver->dimensions && d < MOST_SHOWN; d++) {
        text_add(text, "%s%.17g", d > 0 ? ", " : "", point[d]);
    }
    text_add(text, "%s).", solver->dimensions > MOST_SHOWN ? ", ..." : "");
}

enum status solver_problem_new(struct solver *solver, struct problem *problem, struct fault *fault)
{
    static const struct problem_methods methods = {.first_mesh = first_mesh,
                                                   .next_mesh = next_mesh,
                                                   .new_workspace = new_workspace,
                                                   .evaluate = evaluate,
                                                   .explain = explain};
    if (solver->level == NULL || solver->solve == NULL ||
        solver->gives > AMLMC_GIVES_CONTRIBUTIONS) {
        return FAIL(fault, STATUS_INPUT,
                    "a solver needs both of its functions, and one of the AMLMC_GIVES values");
    }
    if (solver->dimensions > MOST_DIMENSIONS || solver->quantities == 0 ||
        solver->quantities > EXPERIMENT_MOST_QUANTITIES) {
        return FAIL(fault, STATUS_INPUT,
                    "a solver has at most %d dimensions, and from 1 to %d quantities",
                    MOST_DIMENSIONS, EXPERIMENT_MOST_QUANTITIES);
    }
    *problem = (struct problem){.methods = &methods,
                                .self = solver,
                                .dimensions = solver->dimensions,
                                .quantities = solver->quantities,
                                .estimates_errors = solver->gives != AMLMC_GIVES_VALUES};
    return STATUS_OK;
}
