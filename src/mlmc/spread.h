/* A quantity's standard deviation, quantiles and probabilities, from the samples of the mean. */
#ifndef AMLMC_MLMC_SPREAD_H
#define AMLMC_MLMC_SPREAD_H

#include "mlmc/hierarchy.h"

void spread_estimate(const struct hierarchy *hierarchy, size_t quantity,
                     struct quantity_result *result);

#endif
