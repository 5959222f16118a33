/* What can be said against a problem before any sample is solved. */
#ifndef AMLMC_PDE_POSED_H
#define AMLMC_PDE_POSED_H

#include "pde/weak.h"

/* Refuses a problem that no sample could solve, and warns of one that will converge slowly. */
enum status posed_check(struct arena *arena, const struct weak *weak, const struct mesh *mesh,
                        struct notes *warnings, struct fault *fault);

#endif
