/* Uniform refinement: every run of equal steps gets `factor` times its elements, rounded up.
 * A graded grid keeps its grading. */
#include "refine/refiners.h"

struct grid refine_uniform(const struct refinement *task)
{
    size_t count;
    struct grid_run *runs = grid_runs(task->scratch, task->grid, &count);
    for (size_t r = 0; r < count; r++) {
        runs[r].elements = refine_round_up(task->factor * (double)runs[r].elements);
    }
    return grid_from_runs(task->arena, task->grid->nodes[0], runs, count);
}
