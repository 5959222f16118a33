/* The quantiles that have no closed form, one at a time and to about ten digits or better.
 *
 * Each is taken on a scale where the law's density is log-concave and the quantile grows gently
 * into both tails. None fails: shapes out of range give NaN.
 */
#ifndef AMLMC_RANDOM_QUANTILE_H
#define AMLMC_RANDOM_QUANTILE_H

#include "expr/graph.h"

/* A probability of at most a half, counted from the lower or the upper end. */
struct tail {
    double probability;
    bool is_upper;
};

typedef double quantile_function(double first, double second, struct tail tail);

/* log X, where X is gamma with scale 1. The second argument is not used. */
double quantile_log_gamma(double shape, double unused, struct tail tail);

/* log(X / (1 - X)), where X is beta. */
double quantile_logit_beta(double a, double b, struct tail tail);

/* Z - c, where Z is standard normal on [low, high] and c is that interval's point nearest 0. */
double quantile_truncated_normal(double low, double high, struct tail tail);

/* The function at `draw`, as a node. Constant shapes get a table, which goes in the arena. */
expr_id quantile_node(struct expr_graph *graph, struct arena *arena, quantile_function *function,
                      expr_id first, expr_id second, expr_id draw);

#endif
