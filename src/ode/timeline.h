/* The steps that are taken on a grid, and all that can be known of them before any sample is.
 *
 * An element is usually one step. It is several in a retry, and where a quantity's `at` or `after`
 * falls inside it: a value is far more accurate at the end of a step than within one.
 */
#ifndef AMLMC_ODE_TIMELINE_H
#define AMLMC_ODE_TIMELINE_H

#include "mesh/grid.h"
#include "ode/method.h"

struct timeline {
    size_t steps;
    const double *nodes;
    const double *clocks;               /* [step][CLOCK_SIZE] */
    const size_t *elements;             /* of the grid, for each step */
    const size_t *marks;                /* for each quantity, the node at its observable's time */
    size_t horizon;                     /* no quantity needs the steps from here on */
    const struct routine_table *tables; /* for each routine */
};

/* Each element is cut into `pieces`. Threads may call this at once. */
struct timeline timeline_make(struct arena *arena, const struct method *method,
                              const struct grid *grid, size_t pieces);

/* The clock of a step that follows no other; its numbers lie `stride` apart. */
void timeline_set_clock(double *clock, size_t stride, double from, double to);

/* Modelled nanoseconds for a sample: its forward solve, and what its error estimates add. */
double timeline_work(const struct timeline *timeline, const struct method *method);
double timeline_error_work(const struct timeline *timeline, const struct method *method);

#endif
