/* Sudden changes of the data in time, whose length or moment varies with the sample or the place.
 */
#ifndef AMLMC_PDE_PULSE_H
#define AMLMC_PDE_PULSE_H

#include "pde/layout.h"

/* Refines the first time grid, or gives the layout an itinerary, so that no step misses one. False
 * if some still may. */
bool pulses_follow(struct arena *arena, const struct language *language, struct layout *layout);

#endif
