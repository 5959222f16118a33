/* Keeping a solution on a switch that it is driven into from both sides, as by dry friction. */
#ifndef AMLMC_ODE_SLIDING_H
#define AMLMC_ODE_SLIDING_H

#include "ode/engine.h"

/* Follows an engine_step that left some lanes `unconverged`, with `earlier` the iterate before
 * `stages`. In those lanes `stages` becomes the mixture of the two that ends nearest to a
 * switch. `sensed` is room for the sensor's rows, twice. */
void sliding_mix(struct engine *engine, const double *start, double *stages, const double *earlier,
                 const double *unconverged, double *const sensed[2]);

#endif
