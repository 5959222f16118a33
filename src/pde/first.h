/* The first layout, refined where it is so coarse that an error estimate would see nothing. */
#ifndef AMLMC_PDE_FIRST_H
#define AMLMC_PDE_FIRST_H

#include "pde/level.h"

/* Divides the cells within which the diffusion has a feature. False if some are left. */
bool first_resolve_diffusion(struct arena *arena, const struct weak *weak, struct layout *layout);

/* Splits the steps that the median sample fails in, and the step after the start or a switch while
 * that holds one of its events. */
void first_resolve_time(struct arena *arena, const struct weak *weak, struct method method,
                        struct layout *layout);

#endif
