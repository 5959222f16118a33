/* The two steps of meso-scale refinement that have a figure of their own. */
#ifndef AMLMC_REFINE_MESO_H
#define AMLMC_REFINE_MESO_H

#include "mesh/grid.h"

/* Cuts the elements into regions of greatest cancellation: each ends at the least accumulated
 * error that follows its first rise. Returns *region_count + 1 indices of nodes. */
size_t *meso_find_regions(struct arena *arena, const double *contributions, size_t elements,
                          size_t *region_count);

/* The grid on the common refinement of both grids' regions that has, everywhere, the finer of
 * their steps or less. Both span the same interval; a grid without regions is one region. */
struct grid meso_merge(struct arena *arena, const struct grid *old, const struct grid *tentative);

#endif
