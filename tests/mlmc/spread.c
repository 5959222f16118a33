/** # The spread has error bars too
 *
 * The tolerance governs means alone. An sd, a quantile or a probability comes with a standard
 * error of its own, which these tests hold against laws given by formulas.
 */
#include "mlmc/toy.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

static double shifted_uniform(const double u[2], double h)
{
    return u[0] * (1 + 0.2 * h * h) + 0.1 * h * h;
}

static double shifted_error(const double u[2], double h)
{
    return u[0] - shifted_uniform(u, h);
}

/** ## A uniform law
 *
 * The quantity is uniform in the limit, so its sd, quantiles and probabilities are
 * known. Over many seeds the errors, in units of the reported ones, should have a
 * root mean square not above 1, and the reported ones must not be uselessly large.
 */
START_TEST(spread_errors_are_honest)
{
    const double levels[] = {0.1, 0.9}, threshold = 0.7, truths[] = {sqrt(1 / 12.), 0.1, 0.9, 0.3};
    for (int random = 0; random < 2; random++) {
        struct toy toy = {shifted_uniform, shifted_error,
                          .goal = {.rmse = 5e-3,
                                   .quantile_count = 2,
                                   .quantiles = levels,
                                   .exceeds_count = 1,
                                   .exceeds = &threshold},
                          .settings.sampling = random ? SAMPLING_RANDOM : SAMPLING_SOBOL};
        double squares[4] = {0}, sizes[4] = {0};
        for (toy.settings.seed = 0; toy.settings.seed < 100; toy.settings.seed++) {
            const struct quantity_result *q = toy_run(&toy)->quantities;
            const struct statistic found[] = {q->sd, q->quantiles[0], q->quantiles[1],
                                              q->exceeds[0]};
            for (int k = 0; k < 4; k++) {
                squares[k] += pow((found[k].estimate - truths[k]) / found[k].error, 2) / 100;
                sizes[k] += found[k].error / 100;
            }
        }
        for (int k = 0; k < 4; k++) {
            ck_assert_msg(squares[k] < 1.5 && sizes[k] < 0.06, "statistic %d, random %d: %g, %g", k,
                          random, squares[k], sizes[k]);
        }
    }
}
END_TEST

static double pareto(const double u[2], double h)
{
    (void)h;
    return pow(u[0], -1 / 3.);
}

/** ## The sd of a heavy tail
 *
 * A Pareto law of index 3 has the variance 3/4 and no fourth moment, so samples underrate both
 * the sd and its error. The error must allow for that, and still say something.
 */
START_TEST(sd_of_a_heavy_tail_is_honest)
{
    struct toy toy = {pareto, .goal.rmse = 0.05};
    int held = 0, sharp = 0;
    for (toy.settings.seed = 0; toy.settings.seed < 100; toy.settings.seed++) {
        const struct statistic sd = toy_run(&toy)->quantities->sd;
        held += fabs(sd.estimate - sqrt(0.75)) < 2 * sd.error;
        sharp += sd.error < 0.15;
    }
    ck_assert_int_ge(held, 88);
    ck_assert_int_ge(sharp, 50);
}
END_TEST

static double excess(const double u[2], double h)
{
    return fmax(u[0] + 2e-3 * h - 0.6, 0);
}

/** ## A threshold on an atom
 *
 * The quantity is zero with probability 0.6. The mesh moves that by 0.002, which a few
 * hundred samples often fail to show, so the error must allow for a crossing unseen.
 */
START_TEST(probability_at_an_atom_is_honest)
{
    const double threshold = 0;
    struct toy toy = {excess, .goal = {.rmse = 5e-3, .exceeds_count = 1, .exceeds = &threshold}};
    for (toy.settings.seed = 0; toy.settings.seed < 30; toy.settings.seed++) {
        const struct statistic found = toy_run(&toy)->quantities->exceeds[0];
        ck_assert_double_eq_tol(found.estimate, 0.4, 3 * found.error);
        ck_assert_double_lt(found.error, 0.02);
    }
}
END_TEST

/** ## A quantile needs samples beyond it
 *
 * A loose tolerance on the mean asks for far fewer than a thousand samples, so more
 * are taken for the 99.9% quantile. One in ten million is out of reach, and is warned of.
 */
START_TEST(extreme_quantiles_get_samples_or_a_warning)
{
    double level = 0.999;
    struct toy toy = {lognormal_value,
                      .goal = {.rmse = 1, .quantile_count = 1, .quantiles = &level}};
    const struct result *result = toy_run(&toy);
    const struct statistic found = result->quantities->quantiles[0];
    ck_assert_double_eq_tol(found.estimate, exp(gsl_cdf_ugaussian_Pinv(level)), 3 * found.error);
    ck_assert_double_lt(found.error, 1);
    ck_assert(!toy_warns(result, "beyond it"));
    level = 1 - 1e-7;
    ck_assert(toy_warns(toy_run(&toy), "beyond it"));
}
END_TEST

CHAPTER("The spread has error bars too", spread_errors_are_honest, sd_of_a_heavy_tail_is_honest,
        probability_at_an_atom_is_honest, extreme_quantiles_get_samples_or_a_warning)
