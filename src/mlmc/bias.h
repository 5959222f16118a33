/* What the finest mesh still gets wrong, and whether its error estimate may be added. */
#ifndef AMLMC_MLMC_BIAS_H
#define AMLMC_MLMC_BIAS_H

#include "mlmc/hierarchy.h"

/* Sets the standing's corrected, correction, bias, decay and unsure; its jump must be set. */
void bias_assess(const struct hierarchy *hierarchy, size_t quantity);

/* The share of the finest difference that the error estimates leave unexplained, or NaN. */
double bias_disagreement(const struct hierarchy *hierarchy, size_t quantity);

#endif
