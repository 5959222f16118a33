/* The first mesh, refined where the data have features that an error estimate would not see. */
#ifndef AMLMC_PDE_RESOLVE_H
#define AMLMC_PDE_RESOLVE_H

#include "pde/layout.h"
#include "pde/weak.h"

/* What the mesh still does not resolve. */
struct unresolved {
    bool diffusion;
    bool sampled; /* other data, whose place or width varies */
    bool puff;    /* of the initial value, which a flow carries */
};

struct unresolved resolve_data(struct arena *arena, const struct weak *weak, struct layout *layout);

#endif
