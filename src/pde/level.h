/* A mesh and a time grid, made ready for solving on. */
#ifndef AMLMC_PDE_LEVEL_H
#define AMLMC_PDE_LEVEL_H

#include "pde/discrete.h"
#include "pde/layout.h"
#include "pde/timeline.h"
#include "problem/problem.h"

/* Which of a level's steps and elements are split in four: the steps, or also a small mesh. */
enum split { SPLIT_TIME, SPLIT_ALL, SPLIT_KINDS };

struct subdivision {
    struct discretisation mesh;
    const uint32_t *parents; /* of its elements and then its steps, among the level's */
};

struct level {
    struct layout layout;
    struct method method;
    struct domain domain;
    struct timeline timeline; /* of the median sample */
    const struct discrete *coarse;
    double work;
    size_t depth; /* how many subdivisions it is from one of the estimator's levels */
    /* These wait until someone needs them. */
    struct arena *reserve;
    const struct discrete *fine;
    const struct subdivision *subdivisions[SPLIT_KINDS];
};

/* The discretisation's `self` is the level. The layout must live as long as the arena. */
struct discretisation level_new(struct arena *arena, const struct weak *weak, struct method method,
                                const struct layout *layout);

/* That of one sample; see itinerary_grid. */
struct timeline level_timeline(struct arena *arena, const struct level *level,
                               const double *parameters);

/* Gives the layout's grid and itinerary to a level that nothing uses or has subdivided. */
void level_set_time(struct arena *arena, struct level *level, const struct layout *layout);

bool level_may_subdivide(const struct level *level, enum split split);

/* Any thread may ask. If there is not the memory, its own arena is exhausted. */
const struct discrete *level_fine(struct level *level, struct arena *own);
const struct subdivision *level_subdivision(struct level *level, enum split split,
                                            struct arena *own);

#endif
