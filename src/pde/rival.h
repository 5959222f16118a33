/* Whether a stationary problem has more than one stable solution. */
#ifndef AMLMC_PDE_RIVAL_H
#define AMLMC_PDE_RIVAL_H

#include "pde/level.h"

/* True only if two were found on this level, for one of a few fixed samples. */
bool rival_is_found(struct arena *arena, struct level *level);

#endif
