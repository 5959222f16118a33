/* A partition of a time interval into elements. */
#ifndef AMLMC_MESH_GRID_H
#define AMLMC_MESH_GRID_H

#include "base/arena.h"

#include <stdbool.h>

struct grid {
    size_t elements;
    const double *nodes; /* elements + 1, strictly ascending */
    const bool *pinned;  /* per node: a switch of the model, which every finer grid keeps exactly */
    size_t region_count; /* meso-scale regions, or 0 */
    const size_t *region_starts; /* region_count + 1 indices of nodes */
};

/* A stretch of equal steps, which starts where the one before it ends. */
struct grid_run {
    double end;
    size_t elements;
    bool pinned;      /* at its end */
    bool ends_region; /* if any run does, the last one does */
};

/* A run gets fewer elements than it asks for where doubles cannot tell them apart. */
struct grid grid_from_runs(struct arena *arena, double start, const struct grid_run *runs,
                           size_t count);

/* The longest runs that make up the grid; none passes a pinned node or the end of a region. */
struct grid_run *grid_runs(struct arena *arena, const struct grid *grid, size_t *count);

struct grid grid_uniform(struct arena *arena, double start, double end, size_t elements);
struct grid grid_from_nodes(struct arena *arena, const double *nodes, size_t elements);

/* Makes pinned nodes of the times inside the grid. A free node within rounding of one moves. */
struct grid grid_pin(struct arena *arena, const struct grid *grid, const double *times,
                     size_t count);

/* Splits element i into pieces[i] equal ones, or into fewer where doubles cannot tell them apart.
 */
struct grid grid_split(struct arena *arena, const struct grid *grid, const size_t *pieces);

/* The element (nodes[i], nodes[i + 1]] that holds the time; the first one for the start. */
size_t grid_locate(const struct grid *grid, double time);

static inline double grid_step(const struct grid *grid, size_t element)
{
    return grid->nodes[element + 1] - grid->nodes[element];
}

bool grid_is_valid(const struct grid *grid);

#endif
