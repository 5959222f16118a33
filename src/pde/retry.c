/* The failures are gathered into a batch of their own, which may be retried in its turn. */
#include "pde/retry.h"

/* The batch of the samples in `lanes`. */
static struct batch gather(struct arena *arena, const struct batch *batch, const size_t *lanes,
                           size_t count, const struct level *level)
{
    const struct weak *weak = level->coarse->weak;
    const size_t quantities = weak->model->quantity_count;
    double *points = lanes_new(arena, weak->inputs.dimensions);
    for (size_t i = 0; i < weak->inputs.dimensions * LANES; i++) {
        points[i] = batch->points[i - i % LANES + lanes[i % LANES % count]];
    }
    const size_t contributions = count * quantities * layout_cells(&level->layout);
    return (struct batch){.count = count,
                          .points = points,
                          .values = lanes_new(arena, quantities),
                          .errors = batch->errors ? lanes_new(arena, quantities) : NULL,
                          .contributions =
                              batch->contributions ? NEW_ARRAY(arena, double, contributions) : NULL,
                          .outcomes = NEW_ARRAY(arena, uint8_t, LANES)};
}

static void scatter(const struct level *level, const struct subdivision *subdivision,
                    const struct batch *from, size_t sample, struct batch *to, size_t lane)
{
    const size_t quantities = level->domain.model->quantity_count;
    const size_t pieces = subdivision->mesh.cells;
    const uint8_t outcome = from->outcomes[sample];
    to->outcomes[lane] = outcome == OUTCOME_SOLVED ? OUTCOME_RETRIED : outcome;
    for (size_t i = 0; i < quantities && outcome < OUTCOME_FAILED; i++) {
        to->values[i * LANES + lane] = from->values[i * LANES + sample];
        if (to->errors) {
            to->errors[i * LANES + lane] = from->errors[i * LANES + sample];
        }
        const size_t first = (lane * quantities + i) * layout_cells(&level->layout);
        for (size_t piece = 0; to->contributions && piece < pieces; piece++) {
            to->contributions[first + subdivision->parents[piece]] +=
                from->contributions[(sample * quantities + i) * pieces + piece];
        }
    }
}

/* Shorter steps are tried first. What still blows up may be an undershoot on too coarse a mesh. */
static bool may_help(const struct pde_model *model, uint8_t outcome, enum split split)
{
    const bool diverges = outcome == FAILURE_NEWTON || outcome == FAILURE_GROWTH;
    return split == SPLIT_TIME ? diverges && model->is_parabolic
                               : diverges || outcome == FAILURE_NO_EVENT;
}

static void retry(const struct solver *solver, struct batch *batch, enum split split)
{
    size_t lanes[LANES];
    size_t count = 0;
    for (size_t lane = 0; lane < batch->count; lane++) {
        if (may_help(solver->model, batch->outcomes[lane], split)) {
            lanes[count++] = lane;
        }
    }
    if (count == 0 || !level_may_subdivide(solver->level, split)) {
        return;
    }
    const struct subdivision *subdivision = level_subdivision(solver->level, split, solver->arena);
    struct arena *scratch = arena_child(solver->arena);
    struct solver *finer = solver_new(scratch, subdivision->mesh.self, batch->errors != NULL);
    struct batch again = gather(scratch, batch, lanes, count, finer->level);
    solver_evaluate(finer, &again);
    retry_failures(finer, &again);
    for (size_t sample = 0; sample < count; sample++) {
        scatter(solver->level, subdivision, &again, sample, batch, lanes[sample]);
    }
    batch->extra_work += again.extra_work + (double)count * subdivision->mesh.work;
    batch->remarks |= again.remarks;
    arena_free(scratch);
}

void retry_failures(const struct solver *solver, struct batch *batch)
{
    retry(solver, batch, SPLIT_TIME);
    retry(solver, batch, SPLIT_ALL);
}
