/* A problem given by formulas, so that the estimator can be held against exact answers. On level
 * l the step is h = 2^-l, and a solve costs 1 / h. */
#ifndef AMLMC_TESTS_MLMC_TOY_H
#define AMLMC_TESTS_MLMC_TOY_H

#include "mlmc/mlmc.h"
#include "support/chapter.h"

#include <stdatomic.h>

typedef double toy_formula(const double u[2], double h);

struct toy {
    toy_formula *value; /* NaN fails the sample */
    toy_formula *error; /* the estimate of true minus computed, or NULL */
    bool is_certain;    /* has no random input */
    size_t lanes;       /* or 0 for LANES */
    size_t level_bytes; /* that level l takes, times 4^l */
    struct goal goal;
    struct settings settings;
    struct execution execution;
    atomic_ullong *solves; /* counts them, or NULL */
    /* If not 0, the solve of this number never ends, and sets the flag as it begins. */
    unsigned long long endless;
    atomic_bool *is_stuck;
};

enum status toy_try(struct toy *toy, struct arena *arena, const struct result **result);

/* Asserts that there is a result. */
const struct result *toy_run(struct toy *toy);

struct score {
    double mse_ratio, coverage, cost;
};

/* Over that many seeds; asserts that every run converges. */
struct score toy_score(struct toy *toy, double truth, int seeds);

const char *toy_json(const struct result *result);
bool toy_warns(const struct result *result, const char *words);

/* exp(u0) + u1 with a second-order error, and an estimate that misses the fourth-order one. */
toy_formula smooth_value, smooth_error;
#define SMOOTH_MEAN 2.218281828459045

/* A standard lognormal number with a second-order error. */
toy_formula lognormal_value;

#endif
