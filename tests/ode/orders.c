/** # Orders of convergence, and error estimates that become exact
 *
 * The nonlinear system
 * $$x' = -y + x(1 - r^2), \qquad y' = x + y(1 - r^2), \qquad r^2 = x^2 + y^2$$
 * turns at a constant rate while $r^2 = 1/(1 + c e^{-2t})$ tends to 1. So every kind of
 * quantity is known in closed form, or from one equation in one unknown.
 *
 * The error of an event or a peak depends on where in its step it falls. We therefore start
 * from random radii and angles, and take root mean squares over the samples.
 */
#include "ode/trial.h"

#include <math.h>

enum { VALUE, INTEGRAL, EVENT, MAXIMUM, MINIMUM, KINDS };
enum { MESHES = 4, SAMPLES = 64 };

static const double PI = 3.14159265358979323846;

struct spiral {
    double c, angle;
};

static double radius(struct spiral spiral, double t)
{
    return 1 / sqrt(1 + spiral.c * exp(-2 * t));
}

/* r cos(t + angle - phase) is greatest where tan(t + angle - phase) = 1 - r^2. */
static double extreme(struct spiral spiral, double phase)
{
    double turn = 0;
    for (int k = 0; k < 100; k++) {
        turn = atan(1 - pow(radius(spiral, turn + phase - spiral.angle), 2));
    }
    return radius(spiral, turn + phase - spiral.angle) * cos(turn);
}

struct squares {
    double error[KINDS], left[KINDS]; /* before and after the estimate is added */
};

static void add_sample(void *context, const double *point, const double *values,
                       const double *errors)
{
    struct squares *squares = context;
    const struct spiral spiral = {1 / pow(0.3 + 0.3 * point[0], 2) - 1, 0.6 * point[1]};
    const double truths[KINDS] = {radius(spiral, 2.77) * cos(2.77 + spiral.angle),
                                  log((exp(8) + spiral.c) / (1 + spiral.c)) / 2,
                                  3 * PI / 4 - spiral.angle, extreme(spiral, PI / 2),
                                  -extreme(spiral, PI)};
    for (size_t q = 0; q < KINDS; q++) {
        squares->error[q] += pow(truths[q] - values[q], 2) / SAMPLES;
        squares->left[q] += pow(truths[q] - values[q] - errors[q], 2) / SAMPLES;
    }
}

static struct squares measure(const char *scheme, size_t elements)
{
    const struct experiment experiment = trial_load(SKETCH(
        "r: uniform(0.3, 0.6), angle: uniform(0, 0.6)", "0, 4",
        "x': -y + x*(1 - x^2 - y^2), y': x + y*(1 - x^2 - y^2)", "x: r*cos(angle), y: r*sin(angle)",
        "value: {value: x, at: 2.77}, integral: {integral: x^2 + y^2}, "
        "event: {when: exp(x + y) = 1}, maximum: {maximum: y}, minimum: {minimum: x}",
        text_format(test_arena, "scheme: %s, elements: %zu", scheme, elements)));
    struct squares squares = {0};
    struct survey survey;
    assert_ok(mlmc_survey(
        test_arena, &experiment.problem, &experiment.settings, &(struct execution){.threads = 1},
        &(struct survey_request){SAMPLES, true, add_sample, &squares}, &survey, &test_fault));
    return squares;
}

/** ## Every scheme, and every kind of quantity
 *
 * At the end of a step cG($q$) has order $2q$ and dG($q$) order $2q + 1$. The time 2.77 is no
 * node of any of our meshes, yet the value there has that order too, because its element is cut
 * in two. Events and extremes lie inside a step, where the order is assured only up to one more
 * than the number of stages.
 *
 * The *effectivity* is the estimated error over the true one. We measure its distance from 1 as
 * the share of the error that is left once the estimate is added. Over three halvings of the
 * step that share must fall at least fourfold, and end below 2%.
 */
START_TEST(orders_and_effectivities)
{
    static const struct {
        const char *name;
        size_t coarsest;
        double at_nodes, inside;
    } schemes[] = {{"dG0", 128, 1, 1},
                   {"cG1", 32, 2, 2},
                   {"dG1", 32, 3, 3},
                   {"cG2", 16, 4, 3},
                   {"cG3", 5, 6, 4}};
    for (size_t s = 0; s < COUNT_OF(schemes); s++) {
        double errors[MESHES][KINDS], left[MESHES][KINDS];
        for (size_t m = 0; m < MESHES; m++) {
            const struct squares squares = measure(schemes[s].name, schemes[s].coarsest << m);
            for (size_t q = 0; q < KINDS; q++) {
                errors[m][q] = sqrt(squares.error[q]);
                left[m][q] = sqrt(squares.left[q]) / errors[m][q];
            }
            test_plot_row("ode-orders", "%s %zu %g %g %g %g", schemes[s].name,
                          schemes[s].coarsest << m, errors[m][VALUE], errors[m][EVENT],
                          left[m][VALUE], left[m][EVENT]);
        }
        for (size_t q = 0; q < KINDS; q++) {
            const size_t last = MESHES - 1;
            const double order = log2(errors[1][q] / errors[last][q]) / (MESHES - 2);
            const double expected = q < EVENT ? schemes[s].at_nodes : schemes[s].inside;
            ck_assert_msg(order > expected - 0.3 && order < schemes[s].at_nodes + 0.3,
                          "%s, quantity %zu: order %.2f", schemes[s].name, q, order);
            ck_assert_msg(left[last][q] < fmin(0.02, left[0][q] / 4),
                          "%s, quantity %zu: %.2g of the error is left, after %.2g at first",
                          schemes[s].name, q, left[last][q], left[0][q]);
        }
    }
}
END_TEST
/** ![The errors of a value (solid) and of an event (dashed)](ode-orders.gp)
 *
 * ![The share of those errors that the estimate misses](ode-effectivity.gp) */

static const char *const SCHEMES[] = {"dG0", "cG1", "dG1", "cG2", "cG3"};

/** ## The estimate sees the error of quadrature
 *
 * For $y' = f(t)$ the adjoint is constant, and the only error is that of the step's quadrature
 * rule. An estimate that used the same rule would be zero.
 */
START_TEST(quadrature_is_seen)
{
    for (size_t s = 0; s < COUNT_OF(SCHEMES); s++) {
        const struct survey survey =
            trial_solve(SKETCH(NULL, "0, 1", "y': 1/(t + 0.3)", "y: 0", "end: {value: y}",
                               text_format(test_arena, "scheme: %s, elements: 16", SCHEMES[s])));
        const double error = log(1.3 / 0.3) - survey.quantities[0].mean;
        ck_assert_double_eq_tol(survey.quantities[0].error / error, 1, 0.02);
    }
}
END_TEST

/** ## cG(1) integrates polynomial rates exactly
 *
 * It takes the cheapest rule that does. One step of $y' = y^2$ from 1 must solve
 * $Y - 1 = h (1 + Y + Y^2) / 3$, and one of $y' = t^n$ must give $1 / (n + 1)$.
 */
START_TEST(polynomials_are_integrated_exactly)
{
    const char *const one_step = "scheme: cG1, elements: 1";
    const double end =
        trial_solve(SKETCH(NULL, "0, 0.1", "y': y^2", "y: 1", "end: {value: y}", one_step))
            .quantities[0]
            .mean;
    ck_assert_double_eq_tol(end - 1, 0.1 * (1 + end + end * end) / 3, 1e-7);
    for (int n = 1; n <= 5; n++) {
        const char *equation = text_format(test_arena, "y': t^%d", n);
        const struct survey survey =
            trial_solve(SKETCH(NULL, "0, 1", equation, "y: 0", "end: {value: y}", one_step));
        ck_assert_double_eq_tol(survey.quantities[0].mean, 1.0 / (n + 1), 1e-13);
    }
}
END_TEST

/** ## Linear models, which take no iteration
 *
 * Their steps are other code: one product with a matrix that is worked out once. On random
 * damped oscillators, forced so that $x = \sin t$, the estimate must still remove nineteen
 * twentieths of the error.
 */
START_TEST(linear_models_are_estimated)
{
    for (size_t trial = 0; trial < 4 * COUNT_OF(SCHEMES); trial++) {
        const char *scheme = SCHEMES[trial % COUNT_OF(SCHEMES)];
        const struct survey survey = trial_solve(SKETCH(
            text_format(test_arena, "k: %.3f, c: %.3f", 2 + 3 * test_uniform(), test_uniform()),
            "0, 2", "x': v, v': (k - 1)*sin(t) + c*cos(t) - k*x - c*v", "x: 0, v: 1",
            "x: {value: x}, v: {value: v}",
            text_format(test_arena, "scheme: %s, elements: 32", scheme)));
        const struct survey_quantity *x = survey.quantities, *v = x + 1;
        ck_assert_double_lt(hypot(sin(2) - x->mean - x->error, cos(2) - v->mean - v->error),
                            hypot(sin(2) - x->mean, cos(2) - v->mean) / 20);
    }
}
END_TEST

/** ## Stiff components
 *
 * In Prothero and Robinson's $y' = -\lambda(y - \cos t) - \sin t$ every solution falls on to
 * $\cos t$ at the rate $\lambda = 10^6$. With steps of 100,000 decay times, the dG schemes forget
 * a wrong start at once, and cG(1) carries it to the end.
 */
START_TEST(discontinuous_schemes_damp)
{
    double errors[3];
    for (size_t s = 0; s < COUNT_OF(errors); s++) {
        const struct survey survey = trial_solve(
            SKETCH(NULL, "0, 1", "y': -1e6*(y - cos(t)) - sin(t)", "y: 2", "end: {value: y}",
                   text_format(test_arena, "scheme: %s, elements: 10", SCHEMES[s])));
        errors[s] = fabs(survey.quantities[0].mean - cos(1));
    }
    ck_assert_double_lt(errors[0], 1e-7);
    ck_assert_double_gt(errors[1], 0.9);
    ck_assert_double_lt(errors[2], 1e-9);
}
END_TEST

CHAPTER("Orders of convergence, and error estimates that become exact", orders_and_effectivities,
        quadrature_is_seen, polynomials_are_integrated_exactly, linear_models_are_estimated,
        discontinuous_schemes_damp)
