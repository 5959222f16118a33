/* Points in the unit cube, each a function of (seed, stream, sample, dimension) alone, so that
 * any thread or process can make any of them.
 *
 * Sobol samples are dealt in turn to independent scramblings: sample i is point i / SCRAMBLINGS
 * of scrambling i % SCRAMBLINGS. Every single sample is uniform on the cube.
 */
#ifndef AMLMC_RANDOM_POINTS_H
#define AMLMC_RANDOM_POINTS_H

#include "base/lanes.h"

#define SCRAMBLINGS ((size_t)32)

/* The samples in a stream. */
#define POINTS_MOST ((uint64_t)SCRAMBLINGS << 32)

enum points_kind { POINTS_RANDOM, POINTS_SOBOL, POINTS_MEDIAN };

struct points;

const struct points *points_new(struct arena *arena, enum points_kind kind, uint64_t seed,
                                uint32_t stream, size_t dimensions);

/* Fills a row per dimension with the samples from `first`, in whole lane groups. */
void points_fill(const struct points *points, uint64_t first, size_t count, double *rows);

/* The coordinates of one sample. */
double *points_one(const struct points *points, uint64_t sample, struct arena *arena);

#endif
