/* One sample's solution at the vertices, for drawing. */
#ifndef AMLMC_PDE_PICTURE_H
#define AMLMC_PDE_PICTURE_H

#include "pde/level.h"

/* A parabolic solution is shown at its start and at up to three later nodes, evenly spread, as far
 * as it can be solved. False if not even the first can be had. */
bool picture_trace(struct arena *arena, struct level *level, const double *point,
                   struct solution_view *view);

#endif
