/* What the plain C loops over lanes share. */
#ifndef AMLMC_ODE_GROUPS_H
#define AMLMC_ODE_GROUPS_H

#include "base/lanes.h"

#include <stdint.h>

/* A set of lane groups has a bit for each. These are the groups of `lanes` that are not `idle`. */
static inline uint32_t groups_busy(size_t lanes, uint32_t idle)
{
    return ((1U << lanes / LANE_GROUP) - 1) & ~idle;
}

/* The first lane of a set that is not empty. */
static inline size_t groups_first_lane(uint32_t groups)
{
    return (size_t)__builtin_ctz(groups) * LANE_GROUP;
}

/* The union of flags that were gathered apart for each place in a group. */
static inline int64_t groups_merge(const int64_t flags[LANE_GROUP])
{
    int64_t any = 0;
    for (size_t k = 0; k < LANE_GROUP; k++) {
        any |= flags[k];
    }
    return any;
}

/* A choice without a branch, which would keep a loop from being vectorised. */
static inline double blend(int64_t condition, double yes, double no)
{
    const union {
        double value;
        int64_t bits;
    } a = {yes}, b = {no}, chosen = {.bits = b.bits ^ ((a.bits ^ b.bits) & -condition)};
    return chosen.value;
}

#endif
