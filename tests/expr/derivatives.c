/** # Graphs and their derivatives
 *
 * No model is compiled in: Newton's method and the adjoint both use Jacobians that are derived
 * from the user's text.
 */
#include "expr/texts.h"
#include "support/chapter.h"

#include <math.h>

/* Each shape is defined and bounded for all moderate a and b. */
static const char *random_text(int depth)
{
    static const char *const shapes[][3] = {{"(", " + ", ")"},
                                            {"(", " - ", ")"},
                                            {"(-", " * -", ")"},
                                            {"(", "/(2 + sin(", ")))"},
                                            {"(sqrt(1 + ", "^2)^3 - ", ")"},
                                            {"((2 + cos(", "))^tanh(", "))"},
                                            {"(", "^3/4 + ", ")"},
                                            {"(exp(atan(", ")) + log(1 + ", "^2))"},
                                            {"(log10(2 + erf(", ")) + tan(sin(", ")))"},
                                            {"(asin(sin(", ")/2) * acos(cos(", ")/2))"},
                                            {"(sinh(sin(", ")) / cosh(cos(", ")))"},
                                            {"atan2(", ", 1 + abs(", "))"},
                                            {"min(", ", ", ")"},
                                            {"max(", ", ", ")"},
                                            {"if(y < 0, ", ", ", ")"},
                                            {"(sqrt(2 + sin(", ")) * (1 + ", "^2)^-1.5)"}};
    if (depth == 0) {
        return text_format(test_arena, "(%.3f*%s)", 2 * test_uniform() - 1,
                           test_uniform() < 0.7 ? "x" : "y");
    }
    const size_t count = COUNT_OF(shapes);
    const char *const *shape = shapes[(size_t)(test_uniform() * (double)count)];
    const char *a = random_text(depth - 1), *b = random_text(depth - 1);
    return text_format(test_arena, "%s%s%s%s%s", shape[0], a, shape[1], b, shape[2]);
}

/** ## Derivatives agree with differences on random expressions
 *
 * The central difference $(f(x+h) - f(x-h)) / 2h$ with $h = 10^{-6}$ is good to about nine digits.
 * We ask for seven, of 1,000 nested expressions that between them use every rule.
 */
START_TEST(derivatives_agree_with_differences)
{
    const double h = 1e-6;
    struct texts *texts = texts_new();
    for (int trial = 0; trial < 1000; trial++) {
        const char *text = random_text(1 + trial % 3);
        const expr_id f = texts_read(texts, text);
        const double x = 2 * test_uniform() - 1, y = 2 * test_uniform() - 1;
        const double slope = texts_value(texts, expr_derivative(texts->graph, f, texts->x), x, y);
        const double rise = texts_value(texts, f, x + h, y) - texts_value(texts, f, x - h, y);
        ck_assert_msg(fabs(slope - rise / (2 * h)) < 1e-7 * (1 + fabs(slope)),
                      "%s: %.12g, not %.12g", text, slope, rise / (2 * h));
    }
}
END_TEST

/** ## Derivatives are right where the textbook rules give $0 \cdot \infty$
 *
 * Models start at such points all the time: a body at rest under quadratic drag, an empty tank, a
 * Hill function of nothing, a switch that is far off. A slope that is truly infinite stays so.
 */
START_TEST(awkward_points_are_right)
{
    const struct {
        const char *text;
        double x, y, slope;
    } points[] = {{"x^2", 0, 0, 0},
                  {"x^5", 0, 0, 0},
                  {"x^3", -2, 0, 12},
                  {"x^1.5", 0, 0, 0},
                  {"sqrt(x)^3", 0, 0, 0},
                  {"x^y", 0, 2.3, 0},
                  {"x^y", 0, 1, 1},
                  {"x^y", 0, 0, 0},
                  {"x^y", -2, 2, -4},
                  {"y^x", 2, 0, 0},
                  {"x^y/(1 + x^y)", 0, 2.5, 0},
                  {"x*abs(x)", 0, 0, 0},
                  {"x*sqrt(x^2 + y^2)", 0, 0, 0},
                  {"x*sqrt(x)", 0, 0, 0},
                  {"x*sqrt(abs(x))", 0, 0, 0},
                  {"sqrt(max(x, 0))", -1, 0, 0},
                  {"max(x, 0)^0.3", -1, 0, 0},
                  {"asin(min(x, 1))", 2, 0, 0},
                  {"if(x > 0, sqrt(x), 2*x)", -1, 0, 2},
                  {"if(x > 0, x*log(x), 0)", 0, 0, 0},
                  {"1/(1 + exp(1000*x))", 1, 0, 0},
                  {"1/(1 + exp(1000*x))", 0.709, 0, 0},
                  {"(1 + exp(1000*x))^-1", 1, 0, 0},
                  {"tanh(1000*x)", 1, 0, 0},
                  {"floor(x) + (x > 0)", 0.5, 0, 0},
                  {"mod(x, 2)", 5, 0, 1},
                  {"sqrt(x)", 0, 0, INFINITY}};
    struct texts *texts = texts_new();
    for (size_t i = 0; i < COUNT_OF(points); i++) {
        const expr_id slope =
            expr_derivative(texts->graph, texts_read(texts, points[i].text), texts->x);
        const double value = texts_value(texts, slope, points[i].x, points[i].y);
        ck_assert_msg(value == points[i].slope, "%s has slope %g", points[i].text, value);
    }
}
END_TEST

/** ## Equal expressions are one node, and structural zeros vanish
 *
 * So a solver can see which entries of a Jacobian are zero, and that a linear model is linear.
 */
START_TEST(structure_is_visible)
{
    const char *const twins[][2] = {
        {"x*y + 1", "1 + y*x"}, {"-x*-y", "x*y"},  {"x + -y", "x - y"},       {"0*x + 1*y", "y"},
        {"2*(3*x)", "x*6"},     {"x/4", "0.25*x"}, {"if(1 < 2, x, y)", "x^1"}};
    struct texts *texts = texts_new();
    for (size_t i = 0; i < COUNT_OF(twins); i++) {
        ck_assert_int_eq(texts_read(texts, twins[i][0]), texts_read(texts, twins[i][1]));
    }
    const expr_id flat = texts_read(texts, "sin(y) + if(x > 0, y, 1)");
    ck_assert(expr_is_zero(texts->graph, expr_derivative(texts->graph, flat, texts->x)));
    const expr_id linear = texts_read(texts, "(cos(y) - y*x)/exp(y)");
    ck_assert_uint_eq(expr_kinds(texts->graph, expr_derivative(texts->graph, linear, texts->x)),
                      EXPR_RANDOM);
}
END_TEST

/** ## Substitution is simultaneous, and the frontier is what can be hoisted */
START_TEST(substitution_and_frontier)
{
    struct texts *texts = texts_new();
    const expr_id root = texts_read(texts, "exp(2*y)*x + sin(y + x) + 3");
    const struct expr_list roots = {1, &root};
    expr_id swapped;
    expr_substitute(texts->graph, roots, (struct expr_list){2, (expr_id[]){texts->x, texts->y}},
                    (expr_id[]){texts->y, texts->x}, &swapped);
    ck_assert_int_eq(swapped, texts_read(texts, "exp(2*x)*y + sin(x + y) + 3"));
    const struct expr_list frontier = expr_frontier(texts->graph, roots, EXPR_RANDOM, test_arena);
    ck_assert_uint_eq(frontier.count, 2);
    ck_assert_int_eq(frontier.ids[0], texts->y);
    ck_assert_int_eq(frontier.ids[1], texts_read(texts, "exp(2*y)"));
    ck_assert_uint_eq(expr_reachable(texts->graph, roots, test_arena).count, 11);
}
END_TEST

/** ## Depth is no obstacle
 *
 * Horner's rule for $\sum_{k \le n} x^k$ with $n = 10^5$ is a chain that would overflow the stack
 * of any recursive walk. At $x = 1/2$ the sum is 2 and its derivative 4.
 */
START_TEST(depth_is_no_obstacle)
{
    struct texts *texts = texts_new();
    const expr_id one = expr_constant(texts->graph, 1);
    expr_id sum = one;
    for (int k = 0; k < 100000; k++) {
        sum = expr_add(texts->graph, one, expr_multiply(texts->graph, texts->x, sum));
    }
    ck_assert_double_eq_tol(texts_value(texts, sum, 0.5, 0), 2, 1e-14);
    ck_assert_double_eq_tol(
        texts_value(texts, expr_derivative(texts->graph, sum, texts->x), 0.5, 0), 4, 1e-14);
}
END_TEST

CHAPTER("Graphs and their derivatives", derivatives_agree_with_differences,
        awkward_points_are_right, structure_is_visible, substitution_and_frontier,
        depth_is_no_obstacle)
