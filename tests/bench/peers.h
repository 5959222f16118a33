/* What Monte Carlo over a library's solver would cost, with everything chosen in hindsight.
 *
 * For each of its methods and tolerances we measure its time t per sample and the bias b of its
 * mean. The time to an rmse e is then the least t N for which the variance of a mean of N samples
 * is e^2 - b^2. So long runs are extrapolated, and a peer pays nothing for pilots, random numbers,
 * or finding out which tolerance and N to use.
 */
#ifndef AMLMC_TESTS_BENCH_PEERS_H
#define AMLMC_TESTS_BENCH_PEERS_H

#include "bench/examples.h"

enum peer { PEER_ODEINT, PEER_CVODE, PEERS };

enum peer_points {
    PEER_RANDOM,
    PEER_SOBOL,      /* as many scramblings as amlmc, which give an error bar */
    PEER_SOBOL_ALONE /* one scrambling, which gives none */
};

struct peers;

struct peers *peers_new(const struct bench *bench, enum model model);

/* Both are NaN for a peer that this build lacks. The second is the time of one sample at the
 * fastest setting whose bias is within `bias`. */
double peers_time_to(struct peers *peers, enum peer peer, enum peer_points points, double rmse);
double peers_time_per_sample(struct peers *peers, enum peer peer, double bias);

/* Prints a line for each peer that this build lacks. */
void peers_name_missing(void);

#endif
