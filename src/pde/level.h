/* A mesh and a time grid, made ready for solving on. */
#ifndef AMLMC_PDE_LEVEL_H
#define AMLMC_PDE_LEVEL_H

#include "pde/discrete.h"
#include "pde/layout.h"
#include "pde/timeline.h"
#include "problem/problem.h"

struct level {
    struct layout layout;
    struct method method;
    struct domain domain;
    struct timeline timeline;
    const struct discrete *coarse;
    /* Most of the set-up is the error estimate's, so that waits until someone needs it. */
    struct arena *reserve;
    const struct discrete *fine;
};

/* The discretisation's `self` is the level. The layout must live as long as the arena. */
struct discretisation level_new(struct arena *arena, const struct weak *weak, struct method method,
                                const struct layout *layout);

/* Any thread may ask. NULL if there is not the memory. */
const struct discrete *level_fine(struct level *level);

/* The timeline of a grid, for this level's vectors. */
struct timeline level_timeline(struct arena *arena, const struct level *level,
                               const struct grid *grid);

#endif
