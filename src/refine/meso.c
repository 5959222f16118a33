/* Meso-scale refinement, from the one sample whose error is largest.
 *
 * The accumulated error E_k = |e_1 + ... + e_k| rises and falls. Between its minima lie regions
 * in which contributions cancel, and refining a region evenly keeps that cancellation. If region
 * i has N_i elements and the error c_i / N_i^q, the least total error for a given number of
 * elements has N_i in proportion to c_i^(1/(q+1)). That tentative grid is then merged with the
 * old one, so that nothing is coarsened.
 */
#include "refine/meso.h"
#include "refine/refiners.h"

#include <math.h>

static double sum_of(const double *values, size_t from, size_t to)
{
    double sum = 0;
    for (size_t i = from; i < to; i++) {
        sum += values[i];
    }
    return sum;
}

size_t *meso_find_regions(struct arena *arena, const double *contributions, size_t elements,
                          size_t *region_count)
{
    size_t *starts = NEW_ARRAY(arena, size_t, elements + 1);
    struct arena *scratch = arena_child(arena);
    double *accumulated = NEW_ARRAY(scratch, double, elements + 1);
    double sum = 0;
    for (size_t i = 0; i < elements; i++) {
        sum += contributions[i];
        accumulated[i + 1] = fabs(sum);
    }
    size_t *least_from = NEW_ARRAY(scratch, size_t, elements + 1);
    least_from[elements] = elements;
    for (size_t k = elements; k-- > 0;) {
        least_from[k] = accumulated[k] <= accumulated[least_from[k + 1]] ? k : least_from[k + 1];
    }
    *region_count = 0;
    for (size_t k = 0; k < elements;) {
        do {
            k++;
        } while (k < elements && accumulated[k] >= accumulated[k - 1]);
        k = least_from[k];
        starts[++*region_count] = k;
    }
    arena_free(scratch);
    return starts;
}

/* Walks along a grid's runs. */
struct cursor {
    const struct grid_run *run;
    double start;
};

static double step_at(const struct cursor *cursor)
{
    return (cursor->run->end - cursor->start) / (double)cursor->run->elements;
}

/* Moves on if the cursor's run ends where `merged` does, and hands over its marks. */
static void advance(struct cursor *cursor, struct grid_run *merged)
{
    if (cursor->run->end == merged->end) {
        merged->pinned = merged->pinned || cursor->run->pinned;
        merged->ends_region = merged->ends_region || cursor->run->ends_region;
        cursor->start = merged->end;
        cursor->run++;
    }
}

struct grid meso_merge(struct arena *arena, const struct grid *old, const struct grid *tentative)
{
    struct arena *scratch = arena_child(arena);
    const double start = old->nodes[0];
    size_t old_count;
    size_t new_count;
    struct cursor a = {grid_runs(scratch, old, &old_count), start};
    struct cursor b = {grid_runs(scratch, tentative, &new_count), start};
    struct grid_run *runs = NEW_ARRAY(scratch, struct grid_run, old_count + new_count);
    size_t count = 0;
    for (const struct grid_run *end = a.run + old_count; a.run < end; count++) {
        const double from = fmax(a.start, b.start);
        struct grid_run *run = &runs[count];
        run->end = fmin(a.run->end, b.run->end);
        run->elements = refine_round_up((run->end - from) / fmin(step_at(&a), step_at(&b)));
        advance(&a, run);
        advance(&b, run);
    }
    runs[count - 1].ends_region = true;
    const struct grid merged = grid_from_runs(arena, start, runs, count);
    arena_free(scratch);
    return merged;
}

static const double *worst_row(const struct refinement *task)
{
    const double *worst = task->rows.items[0].contributions;
    double largest = 0;
    for (size_t r = 0; r < task->rows.count; r++) {
        const struct row *row = &task->rows.items[r];
        const double error =
            row->weight * fabs(sum_of(row->contributions, 0, task->grid->elements));
        if (error > largest) {
            largest = error;
            worst = row->contributions;
        }
    }
    return worst;
}

/* A region whose large contributions cancel would never be refined, nor would the estimate's own
 * error there show between levels. So a guarded refiner counts a share of them. */
static double region_error(const struct refinement *task, const double *contributions, size_t from,
                           size_t to)
{
    const double net = fabs(sum_of(contributions, from, to));
    double gross = 0;
    for (size_t i = from; i < to; i++) {
        gross += fabs(contributions[i]);
    }
    return task->guarded ? net + REFINE_DISTRUST * (gross - net) : net;
}

/* How many elements each region should have. Errors that all cancel exactly favour none. */
static double *allocate(const struct refinement *task, const struct grid *parted,
                        const double *contributions)
{
    const size_t *starts = parted->region_starts;
    const double q = task->order;
    double *shares = NEW_ARRAY(task->scratch, double, parted->region_count);
    for (size_t i = 0; i < parted->region_count; i++) {
        const double error = region_error(task, contributions, starts[i], starts[i + 1]);
        shares[i] = pow(error, 1 / (q + 1)) * pow((double)(starts[i + 1] - starts[i]), q / (q + 1));
    }
    const double total = sum_of(shares, 0, parted->region_count);
    for (size_t i = 0; i < parted->region_count; i++) {
        shares[i] = task->factor * (total > 0 && isfinite(total)
                                        ? (double)parted->elements * shares[i] / total
                                        : (double)(starts[i + 1] - starts[i]));
    }
    return shares;
}

/* Whether the step changes anywhere but between regions. */
static bool is_graded(struct arena *scratch, const struct grid *grid)
{
    size_t count;
    grid_runs(scratch, grid, &count);
    return count > 1 && count > grid->region_count;
}

/* A region gets equal steps, unless the grid is graded: then its runs all grow by one ratio. */
static struct grid tentative_grid(const struct refinement *task, const struct grid *parted,
                                  const double *wanted)
{
    const bool graded = is_graded(task->scratch, task->grid);
    const size_t *starts = parted->region_starts;
    size_t count;
    struct grid_run *runs = grid_runs(task->scratch, parted, &count);
    size_t kept = 0;
    for (size_t r = 0, region = 0; r < count; r++) {
        struct grid_run run = runs[r];
        if (graded || run.ends_region) {
            const double share =
                graded ? (double)run.elements / (double)(starts[region + 1] - starts[region]) : 1;
            run.elements = refine_round_up(share * wanted[region]);
            runs[kept++] = run;
        }
        region += run.ends_region;
    }
    return grid_from_runs(task->scratch, parted->nodes[0], runs, kept);
}

struct grid refine_meso(const struct refinement *task)
{
    const double *contributions = worst_row(task);
    struct grid parted = *task->grid;
    parted.region_starts =
        meso_find_regions(task->scratch, contributions, parted.elements, &parted.region_count);
    const struct grid tentative =
        tentative_grid(task, &parted, allocate(task, &parted, contributions));
    return meso_merge(task->arena, task->grid, &tentative);
}
