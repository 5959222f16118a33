/* Quantiles of the gamma and beta laws.
 *
 * The logarithm of a gamma variable and the logit of a beta variable have log-concave densities
 * for every shape, so the logarithm of a tail's probability is concave, and Halley's method on it
 * needs little care. The probabilities come from the series and continued fractions of DLMF 8.7.1,
 * 8.9.2 and 8.17.22. Those lengthen and lose digits as the shapes grow, until the Cornish-Fisher
 * expansion takes over. (GSL's own inverses may call its error handler, which aborts.)
 */
#include "random/quantile.h"

#include <float.h>
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf_gamma.h>
#include <math.h>

static const double huge_shape = 1e5;

enum { MOST_TERMS = 20000, MOST_ITERATIONS = 200 };

struct shapes {
    double a, b;
    double log_norm; /* of Gamma(a), or of B(a, b) */
};

/* What a law says at a point y. */
struct local {
    double log_density;
    double slope;  /* of log_density */
    double ratio;  /* of a tail's probability to the density */
    bool is_upper; /* that tail: whichever is easier to compute */
};

/* Successive convergents of 1 / (b_1 + a_2 / (b_2 + ...)), scaled to a denominator of 1. */
struct fraction {
    double value, last_numerator, last_denominator;
};

static struct fraction fraction_start(double b)
{
    return (struct fraction){1 / b, 0, 1 / b};
}

/* Returns whether the term changed the value. */
static inline bool fraction_extend(struct fraction *f, double a, double b)
{
    const double before = f->value, scale = 1 / (b + a * f->last_denominator);
    *f = (struct fraction){(b * before + a * f->last_numerator) * scale, before * scale, scale};
    return fabs(f->value - before) > 2 * DBL_EPSILON * fabs(before);
}

static struct local gamma_at(const struct shapes *shapes, double y)
{
    const double a = shapes->a, x = exp(y);
    struct local local = {a * y - x - shapes->log_norm, a - x, 1 / a, x > a + 4};
    if (local.is_upper) {
        struct fraction fraction = fraction_start(x + 1 - a);
        for (int k = 1; k < MOST_TERMS; k++) {
            if (!fraction_extend(&fraction, k * (a - k), x + 1 - a + 2 * k)) {
                break;
            }
        }
        local.ratio = fraction.value;
        return local;
    }
    double term = local.ratio;
    for (int k = 1; k < MOST_TERMS && term > DBL_EPSILON / 4 * local.ratio; k++) {
        term *= x / (a + k);
        local.ratio += term;
    }
    return local;
}

/* I_x(a, b) B(a, b) / (x^a (1 - x)^b) */
static double beta_ratio(double a, double b, double x)
{
    struct fraction fraction = fraction_start(1);
    for (int m = 0; m < MOST_TERMS; m++) {
        const double n = a + 2 * m;
        fraction_extend(&fraction, -x * (a + m) / n * (a + b + m) / (n + 1), 1);
        const double before = fraction.last_numerator / fraction.last_denominator;
        fraction_extend(&fraction, x * (m + 1) / (n + 1) * (b - m - 1) / (n + 2), 1);
        if (!(fabs(fraction.value - before) > 4 * DBL_EPSILON * fabs(before))) {
            break;
        }
    }
    return fraction.value / a;
}

static struct local beta_at(const struct shapes *shapes, double y)
{
    const double a = shapes->a, b = shapes->b, odds = exp(-fabs(y));
    const double x = (y < 0 ? odds : 1) / (1 + odds), rest = (y < 0 ? 1 : odds) / (1 + odds);
    const bool is_upper = x * (b + 1) > rest * (a + 1);
    return (struct local){(y < 0 ? a : -b) * y - (a + b) * log1p(odds) - shapes->log_norm,
                          a * rest - b * x, is_upper ? beta_ratio(b, a, rest) : beta_ratio(a, b, x),
                          is_upper};
}

/* Finds the quantile between `low` and `high`, by bisection wherever a step would leave them. */
static double invert(struct local (*at)(const struct shapes *, double), const struct shapes *shapes,
                     struct tail tail, double low, double high, double guess)
{
    const double target = log(tail.probability);
    double y = fmin(fmax(guess, low), high);
    for (int iteration = 0; iteration < MOST_ITERATIONS && isfinite(y); iteration++) {
        const struct local local = at(shapes, y);
        double log_tail = local.log_density + log(local.ratio);
        if (local.is_upper != tail.is_upper) {
            log_tail = log(-expm1(fmin(log_tail, -DBL_MIN)));
        }
        const double miss = log_tail - target;
        const double rate = (tail.is_upper ? -1 : 1) * exp(local.log_density - log_tail);
        const double newton = -miss / rate, bend = newton * (local.slope - rate) / 2;
        const double next = y + (fabs(bend) < 0.5 ? newton / (1 + bend) : newton);
        if (fabs(miss) < 1e-4 && fabs(newton) * (1 + fabs(local.slope - rate)) < 1e-5) {
            return next; /* whose error is of the third order in the step */
        }
        *((miss > 0) == tail.is_upper ? &low : &high) = y;
        if (next == y || !(high - low > DBL_EPSILON * fabs(y))) {
            break;
        }
        y = next > low && next < high ? next : low / 2 + high / 2;
    }
    return y;
}

/* The quantile of log X - log Y, for gamma variables with scale 1 and shapes a and b, less
 * log(a / b). The cumulants are the polygamma functions' asymptotic series; b may be infinite. */
static double cornish_fisher(double a, double b, struct tail tail)
{
    const double z = (tail.is_upper ? -1 : 1) * gsl_cdf_ugaussian_Pinv(tail.probability);
    const double r = 1 / a, s = 1 / b, variance = r + s + (r * r + s * s) / 2;
    const double p = r / variance, q = s / variance, sd = sqrt(variance), zz = z * z;
    const double mean = (s - r) / 2 + (s * s - r * r) / 12;
    const double skew = (q * q * (1 + s) - p * p * (1 + r)) * sd;
    const double fourth = 2 * (pow(p, 3) + pow(q, 3)) * variance;
    const double fifth = 6 * (pow(q, 4) - pow(p, 4)) * variance * sd;
    return mean + sd * (z + skew * (zz - 1) / 6 + fourth * z * (zz - 3) / 24 -
                        skew * skew * z * (2 * zz - 5) / 36 + fifth * (zz * (zz - 6) + 3) / 120 -
                        skew * fourth * (zz * (zz - 5) + 2) / 24 +
                        pow(skew, 3) * (zz * (12 * zz - 53) + 17) / 324);
}

static double log_probability(struct tail tail, bool is_upper)
{
    return tail.is_upper == is_upper ? log(tail.probability) : log1p(-tail.probability);
}

static bool is_shape(double shape)
{
    return shape > 0 && isfinite(shape);
}

/* A small shape's quantile lies close to the bound that is farther from 0. */
static double first_guess(double a, double b, struct tail tail, double low, double high)
{
    if (fmin(a, b) < 1) {
        return fabs(low) > fabs(high) ? low : high;
    }
    return log(isfinite(b) ? a / b : a) + cornish_fisher(a, b, tail);
}

double quantile_log_gamma(double shape, double unused, struct tail tail)
{
    (void)unused;
    if (!is_shape(shape) || !(tail.probability > 0)) {
        return NAN;
    }
    if (shape > huge_shape) {
        return log(shape) + cornish_fisher(shape, INFINITY, tail);
    }
    const double log_factorial = gsl_sf_lngamma(shape + 1), depth = -log_probability(tail, true);
    const struct shapes shapes = {.a = shape, .log_norm = log_factorial - log(shape)};
    const double low = (log_probability(tail, false) + log_factorial) / shape;
    const double high = log(shape + sqrt(2 * shape * depth) + depth); /* Bernstein's bound */
    return invert(gamma_at, &shapes, tail, low, high,
                  first_guess(shape, INFINITY, tail, low, high));
}

/* log B(a, b) for a <= b. Stirling's series avoids the difference of two large logarithms. */
static double log_beta(double a, double b)
{
    const double own = gsl_sf_lngamma(a + 1) - log(a), sum = a + b;
    if (b < 300) {
        return own + gsl_sf_lngamma(b + 1) - gsl_sf_lngamma(sum + 1) + log1p(a / b);
    }
    return own - a * log(sum) + (a - (b - 0.5) * log1p(a / b)) + (1 / b - 1 / sum) / 12 -
           (pow(b, -3) - pow(sum, -3)) / 360;
}

double quantile_logit_beta(double a, double b, struct tail tail)
{
    if (!is_shape(a) || !is_shape(b) || !(tail.probability > 0)) {
        return NAN;
    }
    if (a > b) {
        return -quantile_logit_beta(b, a, (struct tail){tail.probability, !tail.is_upper});
    }
    if (a > huge_shape) {
        return log(a) - log(b) + cornish_fisher(a, b, tail);
    }
    if (b > huge_shape * (a + 1)) {
        /* -log(1 - X) is a gamma variable over b + (a - 1) / 2, to second order in a / b. */
        const double y = quantile_log_gamma(a, 0, tail) - log(b + (a - 1) / 2), t = exp(y);
        return y + t / 2 + t * t / 24;
    }
    const struct shapes shapes = {a, b, log_beta(a, b)};
    const double low = (log_probability(tail, false) + log(a) + shapes.log_norm) / a;
    const double high = -(log_probability(tail, true) + log(b) + shapes.log_norm) / b;
    return invert(beta_at, &shapes, tail, low, high, first_guess(a, b, tail, low, high));
}
