/* Relative tolerances on means that may be zero. */
#ifndef AMLMC_MLMC_ZERO_H
#define AMLMC_MLMC_ZERO_H

#include "mlmc/hierarchy.h"

/* The tolerance is relative, and every sample so far is zero. */
bool zero_is_exact(const struct hierarchy *hierarchy, size_t quantity);

/* That, or the mean is lost in its error, and not merely for want of a finer mesh. */
bool zero_is_likely(const struct hierarchy *hierarchy, size_t quantity);

/* The error is a very small part of the quantity's spread. */
bool zero_is_sharp(const struct hierarchy *hierarchy, size_t quantity);

/* The rmse to aim at. While a mean is lost in its error, that is a part of the error. */
double zero_working_rmse(const struct hierarchy *hierarchy, size_t quantity);

/* Returns STATUS_LIMIT, with what to do instead. */
enum status zero_explain(const struct hierarchy *hierarchy, size_t quantity, struct fault *fault);

#endif
