/* The first mesh, refined where the data have features that an error estimate would not see. */
#ifndef AMLMC_PDE_RESOLVE_H
#define AMLMC_PDE_RESOLVE_H

#include "pde/layout.h"
#include "pde/weak.h"

/* False if features of the diffusion are left. */
bool resolve_data(struct arena *arena, const struct weak *weak, struct layout *layout);

#endif
