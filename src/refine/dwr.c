/* Dual-weighted-residual refinement. Each sample marks the cells that contribute most to its
 * error, and a cell is refined if any sample marks it. Cells that contribute nothing, such as
 * those after an event, are not counted when the fraction is taken. */
#include "refine/refiners.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

/* `sizes` is room for a number per cell. The row is not all zero. */
static void mark_row(const double *contributions, size_t cells, double fraction, double *sizes,
                     bool *marked)
{
    size_t contributing = 0;
    for (size_t i = 0; i < cells; i++) {
        if (contributions[i] != 0) {
            sizes[contributing++] = fabs(contributions[i]);
        }
    }
    size_t wanted = refine_round_up(fmin(fraction, 1) * (double)contributing);
    const double least = gsl_stats_select(sizes, 1, contributing, contributing - wanted);
    for (size_t i = 0; i < cells; i++) {
        if (fabs(contributions[i]) > least) {
            marked[i] = true;
            wanted--;
        }
    }
    for (size_t i = 0; i < cells && wanted > 0; i++) {
        if (fabs(contributions[i]) == least) {
            marked[i] = true;
            wanted--;
        }
    }
}

bool *refine_mark_largest(struct arena *arena, const struct evidence *evidence, double fraction)
{
    bool *marked = NEW_ARRAY(arena, bool, evidence->cells);
    struct arena *scratch = arena_child(arena);
    const struct rows rows = refine_rows(scratch, evidence);
    double *sizes = NEW_ARRAY(scratch, double, evidence->cells);
    for (size_t i = 0; i < evidence->cells; i++) {
        marked[i] = rows.count == 0;
    }
    for (size_t r = 0; r < rows.count; r++) {
        mark_row(rows.items[r].contributions, evidence->cells, fraction, sizes, marked);
    }
    arena_free(scratch);
    return marked;
}

struct grid refine_dwr(const struct refinement *task)
{
    const bool *marked = refine_mark_largest(task->scratch, task->evidence, task->fraction);
    size_t *pieces = NEW_ARRAY(task->scratch, size_t, task->grid->elements);
    for (size_t i = 0; i < task->grid->elements; i++) {
        pieces[i] = marked[i] ? refine_round_up(task->factor) : 1;
    }
    return grid_split(task->arena, task->grid, pieces);
}
