/* The two algorithms. `run` adds levels and samples until it is content, and returns STATUS_OK,
 * or else why it stopped; `assess` brings the standings up to date with the samples so far. */
#ifndef AMLMC_MLMC_ALGORITHM_H
#define AMLMC_MLMC_ALGORITHM_H

#include "mlmc/hierarchy.h"

enum status paper_run(struct hierarchy *hierarchy, struct fault *fault);
void paper_assess(const struct hierarchy *hierarchy);

enum status auto_run(struct hierarchy *hierarchy, struct fault *fault);
void auto_assess(const struct hierarchy *hierarchy);

#endif
