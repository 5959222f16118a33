/* Grids are built from runs of equal steps, so that rounding is dealt with in one place. */
#include "mesh/grid.h"

#include "base/order.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* Times between a and b that are closer than this differ by rounding alone. */
static double resolution(double a, double b)
{
    return fmax(4 * DBL_EPSILON * fmax(fabs(a), fabs(b)), DBL_MIN);
}

static size_t elements_that_fit(double start, const struct grid_run *run)
{
    const double most = floor((run->end - start) / resolution(start, run->end));
    return (size_t)fmax(1, fmin(most, (double)run->elements));
}

struct grid grid_from_runs(struct arena *arena, double start, const struct grid_run *runs,
                           size_t count)
{
    size_t elements = 0;
    size_t regions = 0;
    for (size_t r = 0; r < count; r++) {
        elements += elements_that_fit(r == 0 ? start : runs[r - 1].end, &runs[r]);
        regions += runs[r].ends_region;
        if (elements > SIZE_MAX / 2) {
            arena_exhausted(arena);
        }
    }
    double *nodes = NEW_ARRAY(arena, double, elements + 1);
    bool *pinned = NEW_ARRAY(arena, bool, elements + 1);
    size_t *region_starts = NEW_ARRAY(arena, size_t, regions + 1);
    nodes[0] = start;
    for (size_t r = 0, node = 0, region = 0; r < count; r++) {
        const double from = nodes[node];
        const size_t steps = elements_that_fit(from, &runs[r]);
        for (size_t k = 1; k < steps; k++) {
            nodes[++node] = from + (runs[r].end - from) * (double)k / (double)steps;
        }
        nodes[++node] = runs[r].end;
        pinned[node] = runs[r].pinned;
        if (runs[r].ends_region) {
            region_starts[++region] = node;
        }
    }
    return (struct grid){elements, nodes, pinned, regions, region_starts};
}

/* A run for each element. */
static struct grid_run *single_runs(struct arena *arena, const struct grid *grid)
{
    struct grid_run *runs = NEW_ARRAY(arena, struct grid_run, grid->elements);
    for (size_t i = 0; i < grid->elements; i++) {
        runs[i] = (struct grid_run){grid->nodes[i + 1], 1, grid->pinned[i + 1], false};
    }
    for (size_t region = 1; region <= grid->region_count; region++) {
        runs[grid->region_starts[region] - 1].ends_region = true;
    }
    return runs;
}

struct grid_run *grid_runs(struct arena *arena, const struct grid *grid, size_t *count)
{
    struct grid_run *runs = single_runs(arena, grid);
    size_t last = 0;
    for (size_t i = 1, first = 0; i < grid->elements; i++) {
        const double change = fabs(grid_step(grid, i) - grid_step(grid, first));
        if (runs[last].pinned || runs[last].ends_region ||
            change > 2 * resolution(grid->nodes[0], grid->nodes[i + 1]) ||
            change > 1e-3 * grid_step(grid, i)) {
            first = i;
            last++;
        }
        runs[last] = runs[i];
        runs[last].elements = i + 1 - first;
    }
    *count = last + 1;
    return runs;
}

struct grid grid_uniform(struct arena *arena, double start, double end, size_t elements)
{
    return grid_from_runs(arena, start, &(struct grid_run){.end = end, .elements = elements}, 1);
}

struct grid grid_from_nodes(struct arena *arena, const double *nodes, size_t elements)
{
    return (struct grid){.elements = elements,
                         .nodes = COPY_ARRAY(arena, double, nodes, elements + 1),
                         .pinned = NEW_ARRAY(arena, bool, elements + 1)};
}

struct grid grid_split(struct arena *arena, const struct grid *grid, const size_t *pieces)
{
    struct arena *scratch = arena_child(arena);
    struct grid_run *runs = single_runs(scratch, grid);
    for (size_t i = 0; i < grid->elements; i++) {
        runs[i].elements = pieces[i];
    }
    const struct grid finer = grid_from_runs(arena, grid->nodes[0], runs, grid->elements);
    arena_free(scratch);
    return finer;
}

/* The times strictly inside the grid, ascending, and then infinity. */
static double *inner_times(struct arena *arena, const struct grid *grid, const double *times,
                           size_t count)
{
    double *inner = NEW_ARRAY(arena, double, count + 1);
    size_t kept = 0;
    for (size_t k = 0; k < count; k++) {
        if (times[k] > grid->nodes[0] && times[k] < grid->nodes[grid->elements]) {
            inner[kept++] = times[k];
        }
    }
    qsort(inner, kept, sizeof *inner, order_doubles);
    inner[kept] = INFINITY;
    return inner;
}

/* Whether a time in element i is one of its nodes but for rounding. */
static bool coincide(const struct grid *grid, size_t i, double time, double node)
{
    return fabs(time - node) <= 4 * resolution(grid->nodes[i], grid->nodes[i + 1]);
}

struct grid grid_pin(struct arena *arena, const struct grid *grid, const double *times,
                     size_t count)
{
    struct arena *scratch = arena_child(arena);
    const double *time = inner_times(scratch, grid, times, count);
    const struct grid_run *old = single_runs(scratch, grid);
    struct grid_run *runs = NEW_ARRAY(scratch, struct grid_run, grid->elements + count);
    size_t made = 0;
    for (size_t i = 0; i < grid->elements; i++) {
        for (; *time < old[i].end && !coincide(grid, i, *time, old[i].end); time++) {
            const double before = made > 0 ? runs[made - 1].end : grid->nodes[0];
            if (*time - before > resolution(before, *time)) {
                runs[made++] = (struct grid_run){.end = *time, .elements = 1, .pinned = true};
            }
        }
        struct grid_run run = old[i];
        for (; coincide(grid, i, *time, old[i].end); time++) {
            const bool movable =
                !run.pinned && i + 1 < grid->elements &&
                *time<old[i + 1].end && * time>(made > 0 ? runs[made - 1].end : grid->nodes[0]);
            if (movable) {
                run.end = *time;
                run.pinned = true;
            }
        }
        runs[made++] = run;
    }
    const struct grid pinned = grid_from_runs(arena, grid->nodes[0], runs, made);
    arena_free(scratch);
    return pinned;
}

size_t grid_locate(const struct grid *grid, double time)
{
    size_t low = 0;
    for (size_t high = grid->elements - 1; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (time <= grid->nodes[middle + 1]) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return low;
}

bool grid_is_valid(const struct grid *grid)
{
    bool valid = grid->elements > 0;
    for (size_t i = 0; i < grid->elements; i++) {
        valid = valid && isfinite(grid_step(grid, i)) && grid_step(grid, i) > 0;
    }
    for (size_t region = 0; region < grid->region_count; region++) {
        valid = valid && grid->region_starts[region] < grid->region_starts[region + 1];
    }
    return valid &&
           (grid->region_count == 0 || (grid->region_starts[0] == 0 &&
                                        grid->region_starts[grid->region_count] == grid->elements));
}
