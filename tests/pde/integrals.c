/** # Integrals over cells that do not fit
 *
 * An adjoint cannot see what the quadrature never met. So before any equation is solved, we check
 * that integrals come out right where a jump, a box or a narrow peak lies inside a cell.
 */
#include "pde/analysis.h"
#include "pde/cubature.h"
#include "pde/trial.h"

#include <math.h>

/** ## Each rule is exact to its degree
 *
 * The mean of $\lambda_0^a \lambda_1^b$ over a simplex in $d$ dimensions is
 * $d!\,a!\,b! / (a + b + d)!$.
 */
START_TEST(rules_are_exact)
{
    for (size_t dimension = 1; dimension <= 2; dimension++) {
        for (int degree = 0; degree <= 8; degree++) {
            const struct cubature rule = cubature_of_degree(dimension, (size_t)degree);
            for (int a = 0; a <= degree; a++) {
                const int b = degree - a;
                double sum = 0;
                for (size_t i = 0; i < rule.count; i++) {
                    sum += rule.weights[i] * pow(rule.barycentric[i][0], a) *
                           pow(rule.barycentric[i][1], b);
                }
                const double d = (double)dimension;
                ck_assert_double_eq_tol(
                    sum, d * tgamma(a + 1) * tgamma(b + 1) / tgamma(degree + d + 1), 1e-14);
            }
        }
    }
}
END_TEST

/* Its solution is u = 1. */
static const char square[] = "parameters: {a: 'uniform(0.2, 0.54)'}\n"
                             "pde:\n"
                             "  domain: {rectangle: [[0, 1], [0, 1]], cells: [3, 3]}\n"
                             "  boundary: {all: {value: 1}}\n"
                             "quantities: {q: {integral: u}}\n";

static struct trial integrate(const char *integrand)
{
    return trial_solve(square, OVERRIDES(SET("quantities.q={integral: 'u * (%s)'}", integrand)));
}

/** ## Straight jumps and kinks are cut exactly
 *
 * None of these lines is an edge of the $3 \times 3$ mesh.
 */
START_TEST(straight_seams_are_exact)
{
    const struct {
        const char *integrand;
        double integral;
    } cases[] = {{"x + 2*y < 0.9", 0.9 * 0.45 / 2},
                 {"if(x < 0.4, x, 0) * (0.1 <= y <= 0.15)", 0.08 * 0.05},
                 {"abs(x - 0.45) < 0.001", 0.002},
                 {"max(x - 0.5, 0)", 0.125},
                 {"mod(floor(5*x) + floor(5*y), 2)", 12.0 / 25},
                 {"if(y > 0.5, a, 0)", 0.37 / 2}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct trial trial = integrate(cases[i].integrand);
        ck_assert_double_eq_tol(trial_value(&trial, 0), cases[i].integral, 1e-9);
        ck_assert_double_eq_tol(trial_error(&trial, 0), 0, 1e-9);
    }
}
END_TEST

/** ## So are boxes, wherever they lie */
START_TEST(boxes_are_exact)
{
    for (int i = 0; i < 20; i++) {
        const double x = test_uniform() / 2, right = x + test_uniform() / 2;
        const double y = test_uniform() / 2, top = y + test_uniform() / 2;
        const struct trial trial = trial_solve(
            square,
            OVERRIDES(SET("quantities.q={integral: u*x, over: [[%.17g, %.17g], [%.17g, %.17g]]}", x,
                          right, y, top)));
        ck_assert_double_eq_tol(trial_value(&trial, 0), (right * right - x * x) / 2 * (top - y),
                                1e-12);
    }
}
END_TEST

/** ## Small discs and narrow peaks are found
 *
 * Each is less than a thirtieth of a cell wide, and two stand on a background that hides them from
 * any test of relative accuracy. The last four fall between all the points of any rule.
 * The estimate accounts for most of the little that is left.
 */
START_TEST(narrow_features_are_found)
{
    const struct {
        const char *integrand;
        double background, feature;
    } cases[] = {{"(x - 0.41)^2 + (y - 0.57)^2 < 0.004^2", 0, M_PI * 16e-6},
                 {"sqrt((x - 0.41)^2 + (y - 0.57)^2) < 0.004", 0, M_PI * 16e-6},
                 {"exp(-((x - 0.41)^2 + (y - 0.57)^2) / 1e-5)", 0, M_PI * 1e-5},
                 {"1 + exp(-((x - 0.2)^2 + (y - 0.9)^2) / 1e-5)", 1, M_PI * 1e-5},
                 {"exp(-((x - 0.41)^2 + (y - 0.57)^2) / 1e-10)", 0, M_PI * 1e-10},
                 {"1 + 1e6 * exp(-1e6 * x)", 1, 1},
                 {"1 / cosh(1e5 * (y - 0.3))^2", 0, 2e-5},
                 {"tanh(1e6 * (x - 0.3)) - tanh(1e6 * (x - 0.3001))", 0, 2e-4}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct trial trial = integrate(cases[i].integrand);
        const double value = trial_value(&trial, 0) - cases[i].background;
        ck_assert_double_eq_tol(value / cases[i].feature, 1, 1e-3);
        ck_assert_double_eq_tol((value + trial_error(&trial, 0)) / cases[i].feature, 1, 2e-5);
    }
}
END_TEST

/** ## A pole in an exponent is not chased
 *
 * $e^{-1/x}$ is smooth, though its argument is not. A sample's modelled work stays near that for a
 * plain exponential.
 */
START_TEST(poles_are_not_chased)
{
    const double plain = integrate("u * exp(-x)").mesh.work;
    ck_assert_double_lt(integrate("u * exp(-1 / x)").mesh.work, 10 * plain);
    ck_assert_double_lt(integrate("u * exp(-log(x / 0.3)^2)").mesh.work, 10 * plain);
}
END_TEST

/** ## A jump that moves with the sample is counted
 *
 * The line $x = a$ cannot be cut beforehand. The estimate's finer rule removes most of the error.
 */
START_TEST(moving_jumps_are_counted)
{
    struct trial trial = trial_new(square, OVERRIDES("quantities.q={integral: u * (x + y/7 < a)}"));
    double points[32];
    for (size_t i = 0; i < COUNT_OF(points); i++) {
        points[i] = test_uniform();
    }
    trial_evaluate(&trial, COUNT_OF(points), points);
    double plain = 0, corrected = 0;
    for (size_t i = 0; i < COUNT_OF(points); i++) {
        const double error = 0.2 + 0.34 * points[i] - 1.0 / 14 - trial.batch.values[i];
        plain += error * error;
        corrected += pow(error - trial.batch.errors[i], 2);
    }
    ck_assert_double_lt(sqrt(corrected), 0.4 * sqrt(plain));
}
END_TEST

static expr_id random_expression(struct expr_graph *graph, const expr_id variables[3], int depth)
{
    static const enum expr_op ops[] = {EXPR_ADD, EXPR_SUBTRACT, EXPR_MULTIPLY, EXPR_DIVIDE,
                                       EXPR_MAX};
    if (depth == 0) {
        return variables[(size_t)(2.2 * test_uniform())];
    }
    const expr_id a = random_expression(graph, variables, depth - 1);
    const expr_id b = random_expression(graph, variables, (int)(depth * test_uniform()));
    const size_t choice = (size_t)(6 * test_uniform());
    if (choice < COUNT_OF(ops)) {
        return expr_binary(graph, ops[choice], a,
                           expr_add(graph, b, expr_constant(graph, test_uniform())));
    }
    const expr_id variable = random_expression(graph, variables, 0);
    return expr_select(graph, expr_binary(graph, EXPR_LESS, variable, expr_constant(graph, 0.5)), a,
                       b);
}

/** ## Splitting a coefficient does not change it
 *
 * Random expressions of a parameter, $x$ and a field equal the sum of their products and their
 * rest. The test for a diffusion that is not positive agrees with the expression's sign.
 */
START_TEST(separation_keeps_the_value)
{
    struct expr_graph *graph = expr_graph_new(test_arena);
    const expr_id ids[] = {expr_variable(graph, EXPR_RANDOM), expr_variable(graph, EXPR_SPACE),
                           expr_variable(graph, EXPR_FIELD)};
    const struct expr_list variables = {3, ids};
    size_t split = 0;
    for (int i = 0; i < 300; i++) {
        const expr_id root = random_expression(graph, ids, 3);
        const double at[] = {test_uniform(), test_uniform(), test_uniform()};
        const struct separation sum = analysis_separate(graph, root, test_arena);
        double value = expr_evaluate(graph, sum.rest, variables, at);
        for (size_t k = 0; k < sum.count; k++) {
            ck_assert(!(expr_kinds(graph, sum.products[k].factor) & ~(uint32_t)EXPR_RANDOM));
            ck_assert(!(expr_kinds(graph, sum.products[k].shape) & ~(uint32_t)EXPR_SPACE));
            value += expr_evaluate(graph, sum.products[k].factor, variables, at) *
                     expr_evaluate(graph, sum.products[k].shape, variables, at);
        }
        const double truth = expr_evaluate(graph, root, variables, at);
        ck_assert_double_eq_tol(value, truth, 1e-9 * (1 + fabs(truth)));
        const double doubt =
            expr_evaluate(graph, analysis_doubt(graph, root, test_arena), variables, at);
        ck_assert_int_eq(doubt != 0, truth <= 0);
        split += sum.count > 1;
    }
    ck_assert_uint_gt(split, 50);
}
END_TEST

CHAPTER("Integrals over cells that do not fit", rules_are_exact, straight_seams_are_exact,
        boxes_are_exact, narrow_features_are_found, poles_are_not_chased, moving_jumps_are_counted,
        separation_keeps_the_value)
