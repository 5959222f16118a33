/* Meshes and solutions as plain arrays, for drawing. A view owns nothing. */
#ifndef AMLMC_PROBLEM_VIEW_H
#define AMLMC_PROBLEM_VIEW_H

#include <stddef.h>
#include <stdint.h>

/* An ODE has the part in time, a stationary PDE the part in space, a parabolic PDE both. */
struct mesh_view {
    size_t dimension; /* of space: 0, 1 or 2 */
    size_t vertex_count;
    const double *coordinates; /* [vertex][dimension] */
    size_t cell_count;
    const uint32_t *corners; /* [cell][dimension + 1] */

    size_t step_count;
    const double *times;         /* step_count + 1 nodes */
    size_t region_count;         /* meso-scale regions, or 0 */
    const size_t *region_starts; /* region_count + 1 indices into times */
};

/* Where a quantity is taken. A coordinate that does not apply is NaN. */
struct quantity_mark {
    double time;
    double height; /* ODE: the value of the quantity's curve at that time */
    double low[2]; /* PDE: the point, or the box around what is integrated over */
    double high[2];
};

/* ODE: values[time][curve], with a curve per quantity (its expression, or an event's left side).
 * PDE: values[time][vertex] of u at a few times; a stationary one has a single time, NaN. */
struct solution_view {
    size_t time_count;
    const double *times;
    size_t width; /* curves or vertices */
    const double *values;
    const char *const *labels;         /* ODE: each curve's expression, as the user wrote it */
    const struct quantity_mark *marks; /* one per quantity */
};

#endif
