/* How many samples each term needs, and which level should be the base. */
#ifndef AMLMC_MLMC_ALLOCATION_H
#define AMLMC_MLMC_ALLOCATION_H

#include "mlmc/hierarchy.h"

/* The Sobol samples from which a term's own rate is measured. */
enum { RATE_SAMPLES = 4 * SCRAMBLINGS };

/* The terms of the sum from the base up, and then the correction if any quantity has one. */
struct plan {
    size_t count;
    struct series *series[MOST_LEVELS + 1];
    double samples[MOST_LEVELS + 1];
    double work;      /* modelled nanoseconds of all these samples */
    double remaining; /* and of those not yet taken */
};

/* Sets the standing's guarded variance and its degrees of freedom. */
void allocation_guard(const struct hierarchy *hierarchy, size_t quantity);

/* The cheapest plan, with no fewer samples than now, that keeps each quantity's guarded variance
 * within its allowance. */
void allocation_plan(const struct hierarchy *hierarchy, const double *allowances,
                     struct plan *plan);

/* The power p by which a term's variance is expected to fall, as N^-p. */
double allocation_rate(const struct hierarchy *hierarchy);

/* The level, from the base up, that would make the best base, and the share of work it saves. */
size_t allocation_best_base(const struct hierarchy *hierarchy, double *saving);

#endif
