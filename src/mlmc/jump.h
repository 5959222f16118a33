/* Finds a step in a quantity from the gap that it leaves among the values. */
#ifndef AMLMC_MLMC_JUMP_H
#define AMLMC_MLMC_JUMP_H

#include "mlmc/series.h"

/* The widest gap in the series' records that thinning tails cannot account for, or 0. */
double jump_find(const struct series *series, size_t quantity);

#endif
