/* Quantiles of the truncated normal law.
 *
 * An interval that holds the mean inverts the normal distribution function directly. One that
 * starts at c > 0 may lie where that function rounds to 1, so it works with the offset t from c.
 * With the hazard h = density / upper tail Q,
 *
 *     -log(Q(c + t) / Q(c)) = t (c + t / 2) + log(h(c + t) / h(c)),
 *
 * which is convex in t with slope h(c + t), and never underflows.
 */
#include "random/quantile.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

static double hazard(double z)
{
    if (z < 20) {
        return exp(-z * z / 2) / (sqrt(M_PI / 2) * erfc(z * M_SQRT1_2));
    }
    double fraction = z; /* Laplace's */
    for (int k = 10; k > 0; k--) {
        fraction = z + k / fraction;
    }
    return fraction;
}

static double decay(double start, double t)
{
    return t * (start + t / 2) + log(hazard(start + t) / hazard(start));
}

/* The quantile of the standard exponential law cut off at `end`. */
static double exponential_quantile(double end, struct tail tail)
{
    const double share = -expm1(-end) * tail.probability;
    return tail.is_upper && end > 1 ? -log(exp(-end) + share)
                                    : -log1p(tail.is_upper ? expm1(-end) + share : -share);
}

static double beyond_the_mean(double start, double width, struct tail tail)
{
    const double goal = exponential_quantile(width < 40 ? decay(start, width) : INFINITY, tail);
    double t = goal / hazard(start); /* too large, so that Newton's method falls steadily */
    for (double step = t; step > 1e-9 * t && t > 1e-9;) {
        step = (decay(start, t) - goal) / hazard(start + t);
        t -= step;
    }
    return t;
}

/* Over a short interval the law is exponential, and differences of probabilities would cancel. */
static double across_a_sliver(double low, double width, struct tail tail)
{
    const double rate = low + width / 2;
    const double offset = fabs(rate * width) > 1e-17
                              ? exponential_quantile(rate * width, tail) / rate
                              : width * (tail.is_upper ? 1 - tail.probability : tail.probability);
    return fmin(low, 0) + offset;
}

double quantile_truncated_normal(double low, double high, struct tail tail)
{
    if (!(low <= high) || !(tail.probability > 0)) {
        return NAN;
    }
    if (high < -low) {
        return -quantile_truncated_normal(-high, -low,
                                          (struct tail){tail.probability, !tail.is_upper});
    }
    if (high - low < 1e-5) {
        return across_a_sliver(low, high - low, tail);
    }
    if (low > 0) {
        return beyond_the_mean(low, high - low, tail);
    }
    const double mass = (erf(high * M_SQRT1_2) - erf(low * M_SQRT1_2)) / 2;
    const double outside = erfc((tail.is_upper ? high : -low) * M_SQRT1_2) / 2;
    return (tail.is_upper ? -1 : 1) * gsl_cdf_ugaussian_Pinv(outside + mass * tail.probability);
}
