/* Finding the states that fade away and later grow again, as an infection does between two waves.
 *
 * A state that has faded is held to an absolute error, so the steps grow long, and a long implicit
 * step damps what should grow. Every mesh then agrees that the state is gone for good.
 */
#ifndef AMLMC_ODE_REVIVAL_H
#define AMLMC_ODE_REVIVAL_H

#include "ode/march.h"

/* Snapshots of a march of one group of lanes. */
struct revival;

struct revival *revival_new(struct arena *arena, const struct system *system);
void revival_note(struct revival *revival, const struct march_step *step);

/* For each state, whether it was at some time faded, smaller than `bound` and unstable; or NULL if
 * none was. `points` are those of the march. */
bool *revival_find(struct arena *arena, const struct revival *revival, const struct method *method,
                   const double *points, double bound);

#endif
