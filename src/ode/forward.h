/* The forward solve of a batch, and the quantities that it yields. */
#ifndef AMLMC_ODE_FORWARD_H
#define AMLMC_ODE_FORWARD_H

#include "ode/crossing.h"
#include "ode/engine.h"
#include "ode/trajectory.h"

/* What is known of one quantity. */
struct sighting {
    struct crossing_search *search; /* of an event */
    double *rows[2];                /* an event's cubic; or the peak, and room for the next */
    bool complete;
};

struct sighting *forward_sightings(struct arena *arena, const struct system *system);

/* Takes a loaded engine's steps until every quantity is known, and sets a row of `values` for each.
 * An event that does not happen has its `otherwise`. A value that cannot be had is not finite. */
void forward_solve(struct engine *engine, struct trajectory *trajectory, struct sighting *sightings,
                   double *values);

/* Takes one step; step 0 starts from the initial state. */
void forward_step(struct engine *engine, struct trajectory *trajectory, size_t step);

#endif
