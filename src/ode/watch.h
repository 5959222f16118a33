/* The routines that read a quantity off the solution, and start its adjoints. */
#ifndef AMLMC_ODE_WATCH_H
#define AMLMC_ODE_WATCH_H

#include "ode/element.h"

/* The highest point so far. BEND is the curve's second derivative there with respect to the
 * fraction, or 0 unless the point lies inside its step. */
enum { PEAK_HEIGHT, PEAK_STEP, PEAK_FRACTION, PEAK_BEND, PEAK_ROWS };

/* For a value: from the state at its time and the initial one, to that value. For an event: from an
 * element, to the cubic for the crossing search. For a peak: from an element and the peak so far,
 * to the new one; where lanes have their own clocks, that follows the cubic. */
const struct routine *watch_routine(const struct blueprint *blueprint,
                                    const struct observable *observable);

enum { ORIGIN_CURVE, ORIGIN_RATE, ORIGIN_ROWS };

/* For a value: from the state, to one adjoint. For the others each lane has its own clock: from an
 * element and a fraction of it, to the adjoints of the curve and of its rate at that point, the
 * stages and the clock of the element cut short there, and the curve and its rate themselves. */
const struct routine *watch_origin(const struct blueprint *blueprint,
                                   const struct observable *observable);

#endif
