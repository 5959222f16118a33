/* Running statistics of one stream of numbers, in fixed memory. */
#ifndef AMLMC_MLMC_TALLY_H
#define AMLMC_MLMC_TALLY_H

#include "random/points.h"

#include <stdbool.h>

/* Sums are taken about the first number seen, so a large mean costs no digits of the variance.
 * All zeros is an empty tally. Checkpoints store these words as they stand. */
struct tally {
    uint64_t count;
    double centre;
    double powers[4];                /* sums of (x - centre)^1 to (x - centre)^4 */
    double scramblings[SCRAMBLINGS]; /* sums of x - centre over each scrambling's samples */
};

/* Adds the samples numbered from `first`. */
void tally_add(struct tally *tally, uint64_t first, const double *numbers, size_t count);

/* `later` holds the samples that follow the tally's, which start from number 0. */
void tally_merge(struct tally *tally, const struct tally *later);

double tally_mean(const struct tally *tally);
double tally_variance(const struct tally *tally); /* unbiased; 0 for one sample */
double tally_rms(const struct tally *tally);
double tally_kurtosis(const struct tally *tally); /* 3 for a normal law; 1 without variance */

/* False if the numbers differ by so much or so little that their fourth powers are lost. */
bool tally_is_in_range(const struct tally *tally);

/* The variance of the mean, from the spread among the scramblings of samples 0, 1, ... */
double tally_scrambled_variance(const struct tally *tally);

#endif
