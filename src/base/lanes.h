/* The layout of a batch. A row holds one number for each sample, or lane, so that a vector
 * instruction advances several samples at once: rows[r * LANES + lane]. */
#ifndef AMLMC_BASE_LANES_H
#define AMLMC_BASE_LANES_H

#include "base/arena.h"

#define LANES ((size_t)128)

/* Work is done in whole groups of this many lanes: the widest vector. */
#define LANE_GROUP ((size_t)8)

static inline double *lanes_new(struct arena *arena, size_t rows)
{
    return arena_allocate(arena, rows, LANES * sizeof(double));
}

static inline size_t lanes_round_up(size_t count)
{
    return (count + LANE_GROUP - 1) / LANE_GROUP * LANE_GROUP;
}

/* Marks a plain C loop over lanes for building once per instruction set, where the loader can
 * pick among them. Contraction is off, so every version gives the same bits. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define VECTORISED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define VECTORISED
#endif

#endif
