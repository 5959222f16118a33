/* One thread's part in the sample loop: a block of a series, from points to totals. */
#ifndef AMLMC_MLMC_WORKER_H
#define AMLMC_MLMC_WORKER_H

#include "mlmc/series.h"

/* Made of 64-bit words alone, and all zeros until its worker fills it. */
struct block_report {
    uint64_t finished, exhausted;
    uint64_t failures, first_failure, outcome; /* the last two of the same sample */
};

struct block {
    const struct series *series;
    uint64_t first;
    size_t count;
    struct block_report *report;
    struct totals *totals;
};

struct worker;

struct worker *worker_new(struct arena *arena, const struct problem *problem);

/* Also writes the block's part of the series' records and contributions. After a block that is
 * not finished, the worker must rest. */
void worker_run(struct worker *worker, const struct block *block, struct vigil *vigil);

/* Releases the workspaces, which are made again on demand. Not inside a parallel region. */
void worker_rest(struct worker *worker);

#endif
