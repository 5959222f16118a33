/* The first layout of a parabolic problem, refined until it can follow the median sample. */
#ifndef AMLMC_PDE_PILOT_H
#define AMLMC_PDE_PILOT_H

#include "pde/level.h"

struct layout pilot_layout(struct arena *arena, const struct weak *weak, struct method method,
                           const struct layout *given);

#endif
