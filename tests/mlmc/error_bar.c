/** # An error bar that holds
 *
 * The estimator promises two things: over many seeds its mean squared error is at
 * most the tolerance, and its 95% interval holds the truth that often. Here it meets
 * problems given by formulas, each built to break a simpler estimator. With $n$
 * seeds we allow three standard errors: a ratio of $1 + 3\sqrt{2/n}$, and a coverage
 * of $0.95 - 3\sqrt{0.0475/n}$.
 */
#include "mlmc/toy.h"

#include <math.h>
#include <string.h>

enum { SEEDS = 150 };

static void assert_holds(struct toy *toy, double truth)
{
    for (int random = 0; random < 2; random++) {
        toy->settings.sampling = random ? SAMPLING_RANDOM : SAMPLING_SOBOL;
        const struct score score = toy_score(toy, truth, SEEDS);
        ck_assert_msg(score.mse_ratio <= 1 + 3 * sqrt(2.0 / SEEDS) &&
                          score.coverage >= 0.95 - 3 * sqrt(0.0475 / SEEDS),
                      "%s points: mse over tolerance %.2f, coverage %.3f",
                      random ? "random" : "Sobol", score.mse_ratio, score.coverage);
    }
}

/** ## A smooth problem, and what the correction buys
 *
 * The error is $O(h^2)$ and its estimate is right to $O(h^4)$. Adding the estimate
 * lets the run stop on a mesh whose own bias is well above the tolerance, and the
 * levels' means and the correction add up to the answer.
 */
START_TEST(smooth_problem_is_corrected)
{
    struct toy toy = {smooth_value, smooth_error, .goal.rmse = 1e-2};
    assert_holds(&toy, SMOOTH_MEAN);

    toy = (struct toy){smooth_value, smooth_error, .goal.rmse = 2e-4};
    const struct result *result = toy_run(&toy);
    double sum = result->quantities->correction;
    for (size_t l = 0; l < result->level_count; l++) {
        sum += result->levels[l].quantities->mean;
    }
    ck_assert_double_eq_tol(sum, result->quantities->estimate, 1e-14);
    ck_assert_double_gt(fabs(result->quantities->correction), 1.5 * toy.goal.rmse);
    ck_assert_double_eq_tol(result->quantities->estimate, SMOOTH_MEAN, 2 * toy.goal.rmse);
    ck_assert_uint_eq(result->warnings.count, 0);
}
END_TEST

static double silent_error(const double u[2], double h)
{
    (void)u, (void)h;
    return 0;
}

static double reversed_error(const double u[2], double h)
{
    return -smooth_error(u, h);
}

/** ## An estimate that lies is found out
 *
 * One estimate says that there is no error, and another has the wrong sign. Neither
 * explains the differences between levels, so neither is added, and the user is told.
 */
START_TEST(false_estimates_are_not_believed)
{
    toy_formula *liars[] = {silent_error, reversed_error};
    for (int i = 0; i < 2; i++) {
        struct toy toy = {smooth_value, liars[i], .goal.rmse = 2e-2};
        assert_holds(&toy, SMOOTH_MEAN);
        const struct result *result = toy_run(&toy);
        ck_assert_double_eq(result->quantities->correction, 0);
        ck_assert(toy_warns(result, "disagrees"));
    }
}
END_TEST

static double noisy_first_order(const double u[2], double h)
{
    return u[0] + 0.3 * h + sqrt(h) * cos(2 * M_PI * u[1] / h);
}

/** ## With no estimate, the bias comes from the levels' decay
 *
 * As in Euler's method for a stochastic equation, the mean difference is $O(h)$ but
 * is buried in noise of $O(\sqrt h)$.
 */
START_TEST(bias_is_found_without_estimates)
{
    assert_holds(&(struct toy){noisy_first_order, .goal.rmse = 4e-2}, 0.5);
}
END_TEST

static double turning(const double u[2], double h)
{
    return u[0] + 0.6 * (h - 2.9 * h * h) * u[1];
}

/** This error changes sign and then turns, so the fourth mesh agrees with the third although both
 * are biased by more than the tolerance. */
START_TEST(a_chance_agreement_is_not_trusted)
{
    assert_holds(&(struct toy){turning, .goal.rmse = 2e-2}, 0.5);
}
END_TEST

/** ## A heavy tail
 *
 * Most small samples of a lognormal quantity underrate both its mean and its
 * variance, so a run that trusts them stops early and low.
 */
START_TEST(heavy_tail_is_sampled_enough)
{
    struct toy toy = {lognormal_value, .goal.rmse = 5e-2};
    assert_holds(&toy, exp(0.5));
    toy.goal.rmse = 5e-3;
    ck_assert(toy_warns(toy_run(&toy), "heavy tail"));
}
END_TEST

static double indicator(const double u[2], double h)
{
    return u[0] + 0.5 * u[1] < 0.75 + 0.04 * h;
}

/** ## A quantity that jumps
 *
 * For an indicator the error estimate is zero, and so is nearly every difference: a
 * pilot sees two identical levels, although the first is biased by four tolerances.
 * The gap between the values gives the jump away.
 */
START_TEST(jump_is_not_mistaken_for_convergence)
{
    struct toy toy = {indicator, silent_error, .goal.rmse = 1e-2};
    assert_holds(&toy, 0.5);
    ck_assert(toy_warns(toy_run(&toy), "jumps"));
}
END_TEST

static double rare(const double u[2], double h)
{
    (void)h;
    return u[0] < 2e-3 ? 5 : 0;
}

/** ## A rare outcome
 *
 * One sample in 500 carries the whole mean, so most pilots see a constant.
 */
START_TEST(rare_outcome_is_found)
{
    assert_holds(&(struct toy){rare, silent_error, .goal.rmse = 3e-3}, 1e-2);
}
END_TEST

static double rare_reversal(const double u[2], double h)
{
    (void)h;
    return (u[0] < 5e-3 ? -1 : 1) + 1e-3 * u[1];
}

static double rare_take_off(const double u[2], double h)
{
    (void)h;
    return exp(-1000 * u[0]) * 8;
}

static double rare_excess(const double u[2], double h)
{
    return fmax(u[0] - 0.99, 0) * 100 * (1 + h);
}

static double rare_regime(const double u[2], double h)
{
    return u[1] + (u[0] < 4e-3 ? (1 - u[1]) * 2 * h : 0);
}

/** ## Rare samples that hide among ordinary ones
 *
 * Here a pilot sees nothing amiss. In the first problem one sample in 200 falls into
 * another state, and the rest vary a little. In the second, the discretisation error
 * lies in the 1% of samples that carry the mean, so that a pilot's differences are all
 * zero. In the third, 0.4% of samples are solved badly, and their values look much like
 * any other. In the last, a pilot has one sample that is small and the rest far smaller.
 */
START_TEST(rare_samples_are_searched_for)
{
    assert_holds(&(struct toy){rare_reversal, silent_error, .goal.rmse = 3e-3}, 0.9905);
    assert_holds(&(struct toy){rare_excess, silent_error, .goal.rmse = 1e-3}, 5e-3);
    assert_holds(&(struct toy){rare_regime, silent_error, .goal.rmse = 1e-3}, 0.5);
    assert_holds(&(struct toy){rare_take_off, silent_error, .goal.rmse = 3e-3}, 8e-3);
}
END_TEST

static double one_in_a_hundred(const double u[2], double h)
{
    (void)h;
    return u[0] < 0.01;
}

static double very_rare_excess(const double u[2], double h)
{
    return fmax(1 - 2e4 * u[0], 0) * (1 + 1e-3 * h * h);
}

static double nothing(const double u[2], double h)
{
    return 0 * u[0] * h;
}

/** ## A relative tolerance waits for a sample that is not zero
 *
 * Most pilots of a rare outcome give a mean of exactly zero, and so a tolerance of zero.
 * The run must neither chase that nor call it met, and must keep what it finds: a
 * thousand samples of the second problem would make its coarse mesh look useless.
 */
START_TEST(relative_tolerance_finds_a_rare_outcome)
{
    struct toy toy = {one_in_a_hundred, silent_error,
                      .goal = {.rmse = 0.1, .relative = true, .may_jump = true}};
    for (toy.settings.seed = 0; toy.settings.seed < 10; toy.settings.seed++) {
        const struct result *result = toy_run(&toy);
        ck_assert_int_eq(result->verdict, VERDICT_CONVERGED);
        ck_assert_double_eq_tol(result->quantities->estimate, 0.01, 3e-3);
    }
    toy = (struct toy){very_rare_excess, silent_error, .goal = {.rmse = 0.2, .relative = true}};
    ck_assert_double_eq_tol(toy_run(&toy)->quantities->estimate, 2.5e-5, 1.5e-5);
    toy.value = nothing;
    ck_assert_ptr_nonnull(strstr(toy_run(&toy)->reason, "zero in all"));
}
END_TEST

static double late_start(const double u[2], double h)
{
    return u[0] + fmin(h, 0.2);
}

static double overdamped(const double u[2], double h)
{
    (void)u;
    return exp(-40 * h);
}

static double overdamped_error(const double u[2], double h)
{
    return 40 * h * overdamped(u, h);
}

/** ## Meshes that agree need not be right
 *
 * The first three meshes of one problem give the same wrong value. In another, as with
 * a damping scheme on an oscillation, coarse meshes give nearly zero with a tiny error
 * estimate, and only the growth of that estimate shows that the answer is 1. A run that
 * may not go on says so.
 */
START_TEST(agreement_of_coarse_meshes_is_doubted)
{
    assert_holds(&(struct toy){late_start, .goal.rmse = 2e-2}, 0.5);
    struct toy toy = {overdamped, overdamped_error, .is_certain = true, .goal.rmse = 1e-2};
    ck_assert_double_eq_tol(toy_run(&toy)->quantities->estimate, 1, 1e-2);
    toy.settings.budget.levels = 3;
    ck_assert(toy_warns(toy_run(&toy), "still grows"));
}
END_TEST

static double smeared(const double u[2], double h)
{
    return overdamped(u, 2 * h) + 0.02 - 0.01 * pow(h, 0.1);
}

static double smeared_error(const double u[2], double h)
{
    return overdamped_error(u, 2 * h) + 0.01 * pow(h, 0.1);
}

/** A puff that a flow carries to a probe is smeared to a remnant on coarse meshes. The
 * remnant's error estimate falls, is borne out and is below the tolerance. But it is as large
 * as the remnant, and that is reason enough to go on.
 */
START_TEST(a_gross_error_estimate_is_doubted)
{
    struct toy toy = {smeared, smeared_error, .is_certain = true, .goal.rmse = 3e-2};
    ck_assert_double_eq_tol(toy_run(&toy)->quantities->estimate, 1.02, 3e-2);
}
END_TEST

static double rounding_noise(const double u[2], double h)
{
    return 1e-14 * sin(1e3 * u[0] / h) / h;
}

/** Rounding errors grow with the mesh as well. On a quantity that is zero, they are
 * no reason to go on, or to warn. */
START_TEST(rounding_raises_no_doubt)
{
    const struct result *result =
        toy_run(&(struct toy){rounding_noise, rounding_noise, .goal.rmse = 1e-3});
    ck_assert_uint_le(result->left_out + result->level_count, 3);
    ck_assert_uint_eq(result->warnings.count, 0);
}
END_TEST

static double rough_start(const double u[2], double h)
{
    return u[0] + (h > 0.4 ? 6 * h * sin(2 * M_PI * u[1]) : 0) + 0.01 * h * h * u[0];
}

/** ## Levels that cost more than they save are left out
 *
 * The first two meshes add noise, so the best base is the third, at 4 units a sample.
 * Knowing that, plain sampling there would cost $4 V/\epsilon$ with $V = 1/12$. The
 * run must find it out and stay within 1.5 times of that.
 */
START_TEST(noisy_levels_are_left_out)
{
    struct toy toy = {rough_start, .goal.rmse = 1e-3, .settings.sampling = SAMPLING_RANDOM};
    const struct result *result = toy_run(&toy);
    ck_assert_uint_eq(result->left_out, 2);
    ck_assert_uint_eq(result->levels[0].elements, 4);
    ck_assert_ptr_nonnull(strstr(result->notes.items[0], "left out"));
    ck_assert_double_le(toy_score(&toy, 0.5, 5).cost, 1.5 * 4 / 12 / 1e-6);
}
END_TEST

static double large_mean(const double u[2], double h)
{
    (void)h;
    return 1e12 + u[0];
}

/** ## A large mean costs the variance no digits */
START_TEST(large_mean_keeps_its_variance)
{
    struct toy toy = {large_mean, .goal.rmse = 2e-3, .settings.sampling = SAMPLING_RANDOM};
    const struct result *result = toy_run(&toy);
    ck_assert_double_eq_tol(result->levels[0].quantities->variance, 1 / 12., 2e-3);
    ck_assert_double_eq_tol(result->quantities->estimate, 1e12 + 0.5, 8e-3);
}
END_TEST

CHAPTER("An error bar that holds", smooth_problem_is_corrected, false_estimates_are_not_believed,
        bias_is_found_without_estimates, a_chance_agreement_is_not_trusted,
        heavy_tail_is_sampled_enough, jump_is_not_mistaken_for_convergence, rare_outcome_is_found,
        rare_samples_are_searched_for, a_gross_error_estimate_is_doubted,
        agreement_of_coarse_meshes_is_doubted, noisy_levels_are_left_out,
        large_mean_keeps_its_variance, relative_tolerance_finds_a_rare_outcome,
        rounding_raises_no_doubt)
