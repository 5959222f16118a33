/* From a density of nodes to a grid. */
#ifndef AMLMC_REFINE_DENSITY_H
#define AMLMC_REFINE_DENSITY_H

#include "mesh/grid.h"

/* A grid of `elements` elements or a few more, shared among the old ones in proportion to
 * `density`, which is not all zero. It keeps the pinned nodes and is nowhere coarser. */
struct grid density_to_grid(struct arena *arena, const struct grid *grid, const double *density,
                            double elements);

#endif
