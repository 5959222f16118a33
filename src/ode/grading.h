/* One grid for all samples, from the steps that a few of them took on their own. */
#ifndef AMLMC_ODE_GRADING_H
#define AMLMC_ODE_GRADING_H

#include "base/lanes.h"
#include "mesh/grid.h"

/* The ends of one sample's steps, ascending. */
struct track {
    double *times;
    size_t count, capacity;
};

void track_add(struct arena *arena, struct track *track, double time);

/* Halves the elements of `coarse` until none holds more than `most` steps of any of the LANE_GROUP
 * tracks, or of the samples that they stand for. That gives long runs of equal elements. */
struct grid grading_grid(struct arena *arena, const struct track *tracks, const struct grid *coarse,
                         double most);

#endif
