/* A grid must also serve the samples that are unlike its pilots. Where it is never refined, their
 * error shows in no difference between levels, and the error bar misses it. So the density of
 * nodes that the pilots ask for gets two floors: one after their events, and one everywhere.
 */
#include "refine/refiners.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>

/* The weight of an error made where no pilot made any. */
static const double UNSEEN = 0.01;

static double total_of(const double *density, size_t first, size_t end)
{
    double total = 0;
    for (size_t i = first; i < end; i++) {
        total += density[i];
    }
    return total;
}

/* For each sample, the middle of the last element that contributes to the quantity; ascending. */
static const double *last_times(const struct refinement *task, size_t quantity, size_t *count)
{
    double *times = NEW_ARRAY(task->scratch, double, task->evidence->samples);
    *count = 0;
    for (size_t r = 0; r < task->rows.count; r++) {
        if (task->rows.items[r].quantity == quantity) {
            size_t last = task->grid->elements - 1;
            while (task->rows.items[r].contributions[last] == 0) {
                last--;
            }
            times[(*count)++] = task->grid->nodes[last] + grid_step(task->grid, last) / 2;
        }
    }
    gsl_sort(times, 1, *count);
    return times;
}

/* The mean density over the later half of the events goes on after the last of them, and fades as
 * (1 + delay / reach)^-2. The reach is about right if their times have an exponential tail. */
static void serve_late_events(const struct refinement *task, const struct grid *grid,
                              size_t quantity, const double *seen, double *density)
{
    size_t count;
    const double *times = last_times(task, quantity, &count);
    const double spread = count > 0 ? times[count - 1] - times[(count - 1) / 2] : 0;
    if (spread == 0) {
        return;
    }
    const size_t first = grid_locate(grid, times[(count - 1) / 2]);
    const size_t end = grid_locate(grid, times[count - 1]) + 1;
    const double *nodes = grid->nodes;
    const double reach = (task->order + 1) * spread;
    const double total = total_of(seen, first, end) * (reach / (nodes[end] - nodes[first]));
    for (size_t i = end; i < grid->elements; i++) {
        const double from = reach / (reach + (nodes[i] - nodes[end]));
        const double to = reach / (reach + (nodes[i + 1] - nodes[end]));
        density[i] = fmax(density[i], (from - to) * total);
    }
}

/* No step is more than a fixed multiple of the mean one, so every error falls at the full rate. */
static void serve_everywhere(const struct refinement *task, const struct grid *grid,
                             const double *seen, double *density)
{
    const double length = grid->nodes[grid->elements] - grid->nodes[0];
    const double total = pow(UNSEEN, 1 / (task->order + 1)) * total_of(seen, 0, grid->elements);
    for (size_t i = 0; i < grid->elements; i++) {
        density[i] = fmax(density[i], grid_step(grid, i) / length * total);
    }
}

double *refine_serve_unseen(const struct refinement *task, const struct grid *grid,
                            const double *seen)
{
    double *density = COPY_ARRAY(task->scratch, double, seen, grid->elements);
    if (task->evidence->samples > 1) {
        for (size_t quantity = 0; quantity < task->evidence->quantities; quantity++) {
            serve_late_events(task, grid, quantity, seen, density);
        }
        serve_everywhere(task, grid, seen, density);
    }
    return density;
}
