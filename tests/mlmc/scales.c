/** # Numbers at the edge of doubles
 *
 * The levels are summed in floating point, and their statistics take fourth powers. Here the
 * quantity is uniform on $(0, 1)$, with mean $1/2$ and standard deviation $1/\sqrt{12}$, but is
 * shifted, scaled, or wild on one mesh. A run must then be right, or say that it is not.
 */
#include "mlmc/toy.h"

#include <math.h>

static double wild_start(const double u[2], double h)
{
    return h > 0.4 ? -1e55 / h : u[0] + h * h;
}

static double wild_start_error(const double u[2], double h)
{
    (void)u;
    return -h * h;
}

/** ## A first mesh that runs wild
 *
 * An unstable source can amplify a coarse mesh's undershoot to $10^{55}$. That cancels from the sum
 * of the levels, but would take every digit of the answer with it.
 */
START_TEST(wild_levels_are_left_out)
{
    for (int is_certain = 0; is_certain < 2; is_certain++) {
        struct toy toy = {wild_start, wild_start_error, .is_certain = is_certain,
                          .goal.rmse = 1e-3};
        const struct result *result = toy_run(&toy);
        ck_assert_int_eq(result->verdict, VERDICT_CONVERGED);
        ck_assert_double_eq_tol(result->quantities->estimate, 0.5, 3e-3);
    }
}
END_TEST

static double wild_middle_error(const double u[2], double h)
{
    (void)u;
    return h == 0.5 ? 1e55 : -h * h;
}

static double wild_middle(const double u[2], double h)
{
    return u[0] - wild_middle_error(u, h);
}

/** ## A wild mesh that knows its error
 *
 * If the error estimate is exact, the residuals vanish and the next mesh seems to be the last that
 * is needed. Only the rounding of the terms shows that their sum is worthless. `auto` must go on
 * and leave the mesh out. `paper` leaves out nothing, so it must fail, with an interval that holds.
 */
START_TEST(rounding_counts_as_bias)
{
    for (int is_certain = 0; is_certain < 2; is_certain++) {
        struct toy toy = {wild_middle, wild_middle_error, .is_certain = is_certain,
                          .goal.rmse = 1e-2};
        const struct result *result = toy_run(&toy);
        ck_assert_int_eq(result->verdict, VERDICT_CONVERGED);
        ck_assert_double_eq_tol(result->quantities->estimate, 0.5, 3e-2);

        toy.settings.algorithm = ALGORITHM_PAPER;
        result = toy_run(&toy);
        ck_assert_int_eq(result->verdict, VERDICT_UNMET);
        ck_assert_double_lt(result->quantities->interval[0], 0.5);
        ck_assert_double_gt(result->quantities->interval[1], 0.5);
    }
}
END_TEST

static double offset, scale;

static double moved_error(const double u[2], double h)
{
    return -scale * u[1] * h * h / 8;
}

static double moved(const double u[2], double h)
{
    return offset + scale * u[0] - moved_error(u, h);
}

/** ## A tolerance below the last digit
 *
 * Doubles near $10^{16}$ lie 2 apart, so no algorithm can give such a mean to 0.01. Near $10^{12}$
 * there are digits enough for the mean and for the standard deviation.
 */
START_TEST(an_offset_takes_digits)
{
    scale = 1;
    for (int is_paper = 0; is_paper < 2; is_paper++) {
        struct toy toy = {moved, moved_error, .goal.rmse = 1e-2,
                          .settings.algorithm = is_paper ? ALGORITHM_PAPER : ALGORITHM_AUTO};
        offset = 1e16;
        ck_assert_int_ne(toy_run(&toy)->verdict, VERDICT_CONVERGED);
        offset = 1e12;
        const struct quantity_result *quantity = toy_run(&toy)->quantities;
        ck_assert_double_eq_tol(quantity->estimate - offset, 0.5, 3e-2);
        ck_assert_double_eq_tol(quantity->sd.estimate, sqrt(1 / 12.), 3 * quantity->sd.error);
    }
}
END_TEST

/** ## Units
 *
 * The standard deviation and its error scale with the quantity, though the variance of a variance
 * is beyond doubles at $10^{\pm 100}$. The kurtosis is lost there, and a warning says so.
 */
START_TEST(the_spread_follows_the_units)
{
    offset = 0;
    for (int power = -100; power <= 100; power += 50) {
        scale = pow(10, power);
        struct toy toy = {moved, moved_error, .goal.rmse = 1e-2 * scale};
        const struct result *result = toy_run(&toy);
        const struct statistic sd = result->quantities->sd;
        ck_assert_double_eq_tol(sd.estimate / scale, sqrt(1 / 12.), 3 * sd.error / scale);
        ck_assert_double_lt(sd.error / scale, 0.03);
        ck_assert_int_eq(toy_warns(result, "Change its units"), power == -100 || power == 100);
    }
}
END_TEST

CHAPTER("Numbers at the edge of doubles", wild_levels_are_left_out, rounding_counts_as_bias,
        an_offset_takes_digits, the_spread_follows_the_units)
