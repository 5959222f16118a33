/* Old element i is to hold r_i new ones, where r_i need not be whole. New nodes go where the
 * running sum of r passes equal marks. Neighbours of nearly one length are then made equal,
 * because a linear model is factored again whenever the step changes.
 */
#include "refine/density.h"
#include "refine/refiners.h"

#include <math.h>

/* A node stays where the old step jumps by more than this ratio. */
static const double JUMP = 1.9;

/* Steps within this ratio of each other are made equal. */
static const double ALIKE = 1.2;

static bool node_stays(const struct grid *grid, size_t node)
{
    if (node == 0 || node == grid->elements || grid->pinned[node]) {
        return true;
    }
    const double ratio = grid_step(grid, node) / grid_step(grid, node - 1);
    return ratio > JUMP || ratio < 1 / JUMP;
}

/* A new element may reach into a neighbour of element i, and must not be longer than that. */
static double least_ratio(const struct grid *grid, size_t i)
{
    double shortest = grid_step(grid, i);
    if (!node_stays(grid, i)) {
        shortest = fmin(shortest, grid_step(grid, i - 1));
    }
    if (!node_stays(grid, i + 1)) {
        shortest = fmin(shortest, grid_step(grid, i + 1));
    }
    return grid_step(grid, i) / shortest;
}

/* r_i = max(least, scale density_i), with the scale at which they sum to `elements`. The sum is
 * convex in the scale and piecewise linear, so Newton's method ends exactly, from above. */
static double *ratios_for(struct arena *arena, const struct grid *grid, const double *density,
                          double elements)
{
    double *ratios = NEW_ARRAY(arena, double, grid->elements);
    double total_density = 0;
    for (size_t i = 0; i < grid->elements; i++) {
        total_density += density[i];
    }
    /* However much the floors take, the density decides on half of the growth. */
    const double least_scale = (elements - (double)grid->elements) / (2 * total_density);
    for (double scale = elements / total_density, previous = INFINITY; scale < previous;) {
        double at_floor = 0;
        double slope = 0;
        for (size_t i = 0; i < grid->elements; i++) {
            const double least = least_ratio(grid, i);
            ratios[i] = fmax(least, scale * density[i]);
            at_floor += ratios[i] > least ? 0 : least;
            slope += ratios[i] > least ? density[i] : 0;
        }
        previous = scale;
        scale = slope > 0 ? fmax(least_scale, (elements - at_floor) / slope) : scale;
    }
    return ratios;
}

/* The runs so far. The last one grows while the steps that join it are alike. */
struct layout {
    struct arena *arena;
    const struct grid *old;
    struct grid_run *runs;
    size_t count, capacity;
    bool is_open;
    double start, end;        /* of the last run */
    double shortest, longest; /* of the steps that have joined it */
    double cap;               /* the shortest old step that it meets */
};

/* Adds the step that ends at `node` and meets no old step shorter than `cap`. */
static void add_step(struct layout *layout, double node, double cap)
{
    const double step = node - layout->end;
    if (step <= 0) {
        return;
    }
    layout->shortest = fmin(layout->shortest, step);
    layout->longest = fmax(layout->longest, step);
    layout->cap = fmin(layout->cap, cap);
    if (!layout->is_open || layout->longest > ALIKE * layout->shortest ||
        refine_round_up((node - layout->start) / layout->cap) >
            layout->runs[layout->count - 1].elements + 1) {
        layout->runs = GROW_ARRAY(layout->arena, struct grid_run, layout->runs, layout->count,
                                  &layout->capacity);
        layout->runs[layout->count++] = (struct grid_run){0};
        layout->is_open = true;
        layout->start = layout->end;
        layout->shortest = layout->longest = step;
        layout->cap = cap;
    }
    layout->runs[layout->count - 1].end = layout->end = node;
    layout->runs[layout->count - 1].elements++;
}

/* Lays out the old elements from `first` up to `end`, between two nodes that stay. */
static void lay_out(struct layout *layout, const double *ratios, size_t first, size_t end)
{
    const struct grid *old = layout->old;
    double total = 0;
    for (size_t i = first; i < end; i++) {
        total += ratios[i];
    }
    const size_t steps = refine_round_up(total);
    size_t i = first;
    double passed = 0;
    for (size_t k = 1; k <= steps; k++) {
        const double mark = total * (double)k / (double)steps;
        double cap = grid_step(old, i);
        while (i + 1 < end && passed + ratios[i] < mark) {
            passed += ratios[i++];
            cap = fmin(cap, grid_step(old, i));
        }
        const double node = old->nodes[i] + grid_step(old, i) * (mark - passed) / ratios[i];
        add_step(layout, k < steps ? fmin(node, old->nodes[end]) : old->nodes[end], cap);
    }
    layout->runs[layout->count - 1].pinned = old->pinned[end];
    layout->is_open = false;
}

struct grid density_to_grid(struct arena *arena, const struct grid *grid, const double *density,
                            double elements)
{
    if (elements > (double)arena_available(arena) / sizeof(double)) {
        arena_exhausted(arena);
    }
    struct arena *scratch = arena_child(arena);
    const double *ratios = ratios_for(scratch, grid, density, elements);
    struct layout layout = {.arena = scratch,
                            .old = grid,
                            .runs = NEW(scratch, struct grid_run),
                            .capacity = 1,
                            .end = grid->nodes[0]};
    for (size_t first = 0, end = 1; end <= grid->elements; end++) {
        if (node_stays(grid, end)) {
            lay_out(&layout, ratios, first, end);
            first = end;
        }
    }
    const struct grid finer = grid_from_runs(arena, grid->nodes[0], layout.runs, layout.count);
    arena_free(scratch);
    return finer;
}
