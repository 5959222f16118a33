/** # Probability laws
 *
 * Every law is drawn by its quantile function $Q$, so the test of a law is that its distribution
 * function $F$ undoes it: $F(Q(p)) = p$. The $F$ here are GSL's or closed forms, and share no code
 * with the quantiles. Laws are written as a user would write them.
 */
#include "expr/parse.h"
#include "random/law.h"
#include "random/parameters.h"
#include "support/chapter.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf_erf.h>
#include <math.h>
#include <string.h>

enum { MOST_DRAWS = 16 };

struct model {
    struct parameters parameters;
    struct parameter parameter;
    expr_id draws[MOST_DRAWS];
};

static enum status refuse_name(void *context, const char *name, expr_id *id, struct fault *fault)
{
    (void)context;
    (void)id;
    return REFUSE(fault, NOWHERE, "unknown name %s", name);
}

static enum status draw_law(void *context, size_t law, const expr_id *arguments, size_t count,
                            expr_id *id, struct fault *fault)
{
    struct model *model = context;
    const expr_id draw = expr_variable(model->parameters.graph, EXPR_RANDOM);
    model->draws[model->parameters.draws.count++] = draw;
    return law_quantile(model->parameters.graph, test_arena, law, arguments, count, draw, id,
                        fault);
}

static enum status parse(struct model *model, const char *text)
{
    model->parameter = (struct parameter){.name = "k", .text = text};
    model->parameters =
        (struct parameters){expr_graph_new(test_arena), {0, model->draws}, 1, &model->parameter};
    const struct expr_scope scope = {model, refuse_name, law_names, LAW_COUNT, draw_law};
    return expr_parse(model->parameters.graph, text, NOWHERE, &scope, &model->parameter.value,
                      &test_fault);
}

static const struct model *model_of(const char *text)
{
    struct model *model = NEW(test_arena, struct model);
    assert_ok(parse(model, text));
    return model;
}

/* The last draw is p, and any others are at their medians. */
static double quantile(const struct model *model, double p)
{
    double point[MOST_DRAWS];
    for (size_t i = 0; i < MOST_DRAWS; i++) {
        point[i] = i + 1 == model->parameters.draws.count ? p : 0.5;
    }
    return expr_evaluate(model->parameters.graph, model->parameter.value, model->parameters.draws,
                         point);
}

/* Spread evenly over the octaves from 2^-53 to 1/2, and such that 1 - p is exact. */
static double tail_probability(void)
{
    return ceil(exp2(52 * pow(test_uniform(), 0.5))) * 0x1p-53;
}

typedef double distribution(double x, double first, double second);

static double normal_below(double x, double mean, double sd)
{
    return erfc((mean - x) / sd * M_SQRT1_2) / 2;
}

static double normal_above(double x, double mean, double sd)
{
    return normal_below(-x, -mean, sd);
}

static double weibull_below(double x, double shape, double scale)
{
    return -expm1(-pow(x / scale, shape));
}

static double weibull_above(double x, double shape, double scale)
{
    return exp(-pow(x / scale, shape));
}

static double beta_above(double x, double a, double b)
{
    return gsl_cdf_beta_P(1 - x, b, a);
}

static double triangle_below(double x, double mode, double high)
{
    return x < mode ? x * x / (mode * high) : 1 - pow(high - x, 2) / (high * (high - mode));
}

static double triangle_above(double x, double mode, double high)
{
    return triangle_below(high - x, high - mode, high);
}

static double truncated_above(double x, double low, double high)
{
    const double start = gsl_sf_log_erfc(low * M_SQRT1_2);
    const double end = exp(gsl_sf_log_erfc(high * M_SQRT1_2) - start);
    return (exp(gsl_sf_log_erfc(x * M_SQRT1_2) - start) - end) / (1 - end);
}

static double truncated_below(double x, double low, double high)
{
    return 1 - truncated_above(x, low, high);
}

/** ## The distribution function undoes the quantile, into both tails
 *
 * Probabilities go down to $2^{-53}$ from either end. Each must come back to nine digits, or lie
 * between the probabilities of the points $10^{-12}$ to either side of the quantile: near the end
 * of a bounded range, no double can do better. `truncnormal(0, 1, 50, 60)` lies where the normal
 * law's own tail underflows.
 */
START_TEST(distributions_undo_quantiles)
{
    const struct {
        const char *text;
        distribution *below, *above;
        double first, second;
    } cases[] = {
        {"normal(0, 2)", normal_below, normal_above, 0, 2},
        {"uniform(-1, 3)", gsl_cdf_flat_P, gsl_cdf_flat_Q, -1, 3},
        {"lognormal(1, 0.5)", gsl_cdf_lognormal_P, gsl_cdf_lognormal_Q, 1, 0.5},
        {"log10(loguniform(10, 1e4))", gsl_cdf_flat_P, gsl_cdf_flat_Q, 1, 4},
        {"exponential(3)", weibull_below, weibull_above, 1, 3},
        {"weibull(1.5, 2)", weibull_below, weibull_above, 1.5, 2},
        {"triangular(0, 1, 5)", triangle_below, triangle_above, 1, 5},
        {"gamma(4, 0.25)", gsl_cdf_gamma_P, gsl_cdf_gamma_Q, 4, 0.25},
        {"gamma(0.1, 2)", gsl_cdf_gamma_P, gsl_cdf_gamma_Q, 0.1, 2},
        {"gamma(uniform(100, 200), 1)", gsl_cdf_gamma_P, gsl_cdf_gamma_Q, 150, 1},
        {"beta(3, 2)", gsl_cdf_beta_P, beta_above, 3, 2},
        {"beta(0.2, 0.5)", gsl_cdf_beta_P, beta_above, 0.2, 0.5},
        {"beta(40, 900)", gsl_cdf_beta_P, beta_above, 40, 900},
        {"(truncnormal(1, 2, -1, 5) - 1) / 2", truncated_below, truncated_above, -1, 2},
        {"truncnormal(0, 1, 3, 3.5)", truncated_below, truncated_above, 3, 3.5},
        {"truncnormal(0, 1, 50, 60)", truncated_below, truncated_above, 50, 60},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct model *model = model_of(cases[i].text);
        for (int trial = 0; trial < 600; trial++) {
            const bool is_upper = trial % 2;
            distribution *tail = is_upper ? cases[i].above : cases[i].below;
            const double p = trial < 2 ? 0x1p-53 : tail_probability();
            const double x = quantile(model, is_upper ? 1 - p : p),
                         step = (is_upper ? -1e-12 : 1e-12) * fabs(x);
            ck_assert_msg(tail(x - step, cases[i].first, cases[i].second) <= p * (1 + 1e-9) &&
                              tail(x + step, cases[i].first, cases[i].second) >= p * (1 - 1e-9),
                          "%s at %g from the %s end gives %.17g", cases[i].text, p,
                          is_upper ? "upper" : "lower", x);
        }
    }
}
END_TEST

/** ## The normal quantile is exact to rounding, and odd
 *
 * So a sample at the median has exactly the mean that the user wrote.
 */
START_TEST(normal_quantile_is_exact)
{
    const struct model *model = model_of("normal(0, 1)");
    for (int trial = 0; trial < 2000; trial++) {
        const double p = tail_probability(), z = quantile(model, p);
        ck_assert_double_eq_tol(z / gsl_cdf_ugaussian_Pinv(p), 1, 4e-15);
        ck_assert(quantile(model, 1 - p) == -z);
    }
    ck_assert(quantile(model_of("normal(0.1, 7)"), 0.5) == 0.1);
}
END_TEST

/** ## Extreme shapes give ordered numbers in range
 *
 * Shapes run from $10^{-300}$ to $10^{300}$. The methods change at a shape of $10^5$ and at a ratio
 * of shapes near $10^5$, and the quantiles on the two sides of each change must meet.
 */
START_TEST(extreme_shapes_work)
{
    const char *shapes[] = {"1e-300", "1e-9", "0.003", "1", "5e4", "1e13", "1e300"};
    const double draws[] = {0x1p-53, 1e-7, 0.01, 0.3, 0.5, 0.7, 0.99, 1 - 1e-7, 1 - 0x1p-53};
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        for (size_t j = 0; j <= COUNT_OF(shapes); j++) {
            const bool is_beta = j < COUNT_OF(shapes);
            const char *text =
                text_format(test_arena, "%s(%s * uniform(0.5, 1.5), %s)",
                            is_beta ? "beta" : "gamma", shapes[i], is_beta ? shapes[j] : "1");
            const struct model *model = model_of(text);
            double before = 0;
            for (size_t k = 0; k < COUNT_OF(draws); k++) {
                const double x = quantile(model, draws[k]);
                ck_assert_msg(x >= before && x <= (is_beta ? 1 : 2e300), "%s at %g is %g", text,
                              draws[k], x);
                before = x;
            }
        }
    }
    const char *neighbours[][2] = {
        {"gamma(1e5, 1)", "gamma(1e5 + 1e-8, 1)"},
        {"beta(1e5, 3e5)", "beta(1e5 + 1e-8, 3e5)"},
        {"beta(3e5, 2)", "beta(3e5 + 1e-8, 2)"},
        {"beta(2, 3e5)", "beta(2, 3e5 + 1e-8)"},
        {"truncnormal(0.5, 1e20, 1, 2)", "uniform(1, 2)"},
        {"1 - truncnormal(1e12, 1e6, -1/0, 0)", "1 - log(uniform(0, 1))"}};
    for (size_t i = 0; i < COUNT_OF(neighbours); i++) {
        const struct model *one = model_of(neighbours[i][0]), *other = model_of(neighbours[i][1]);
        for (size_t k = 0; k < COUNT_OF(draws); k++) {
            ck_assert_double_eq_tol(quantile(one, draws[k]) / quantile(other, draws[k]), 1, 1e-9);
        }
    }
}
END_TEST

/** ## A wrong argument is refused by name, or gives no number if it is random */
START_TEST(wrong_arguments_are_refused)
{
    const char *cases[][2] = {{"uniform(2, 1)", "uniform(low, high), low must be below high"},
                              {"uniform(1,5, 2,5)", "decimal commas"},
                              {"normal(1)", "normal(mean, sd) takes 2 arguments, but has 1"},
                              {"normal(uniform(0, 1), -2)", "sd must be 0 or more, but it is -2"},
                              {"lognormal(log(0), 1)", "mean of log must be a finite number"},
                              {"loguniform(0, 1)", "low must be above 0"},
                              {"truncnormal(0, 1, 2, 2)", "low must be below high"},
                              {"triangular(0, 3, 2)", "mode must be below high"},
                              {"beta(1, 0)", "b must be above 0"}};
    struct model model;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        ck_assert_int_eq(parse(&model, cases[i][0]), STATUS_INPUT);
        ck_assert_msg(strstr(test_fault.message, cases[i][1]) != NULL, "%s", test_fault.message);
    }
    ck_assert(isnan(quantile(model_of("normal(0, uniform(-3, 1))"), 0.3)));
    ck_assert(isnan(quantile(model_of("gamma(uniform(-3, 1), 1)"), 0.3)));
    ck_assert(quantile(model_of("normal(5, 0) + uniform(1, 1) + triangular(2, 2, 2)"), 0.3) == 8);
}
END_TEST

/** ## Means and sds match their formulas
 *
 * These are what `amlmc check` shows. The error, as a share of the sd, is below $10^{-8}$ for one
 * law. For a jump, or for a few draws, it stays below $10^{-4}$, and for eight below $10^{-3}$.
 */
START_TEST(moments_match_their_formulas)
{
    const struct {
        const char *text;
        double mean, variance, tolerance;
    } cases[] = {
        {"normal(50, 2)", 50, 4, 1e-8},
        {"normal(1e9, 1) - 1e9", 0, 1, 1e-8},
        {"uniform(0.225, 0.275)", 0.25, 0.0025 / 12, 1e-8},
        {"lognormal(0, 1)", exp(0.5), M_E * (M_E - 1), 1e-8},
        {"1 + 2.5*beta(3, 2)", 2.5, 0.25, 1e-8},
        {"beta(0.01, 0.01)", 0.5, 0.25 / 1.02, 1e-8},
        {"gamma(0.01, 3)", 0.03, 0.09, 1e-8},
        {"gamma(1e7, 1)", 1e7, 1e7, 1e-8},
        {"weibull(0.5, 1)", 2, 20, 1e-8},
        {"truncnormal(0, 1, 0, 1/0)", sqrt(2 / M_PI), 1 - 2 / M_PI, 1e-8},
        {"uniform(0, 1) < 0.3", 0.3, 0.21, 1e-4},
        {"normal(normal(1, 3), uniform(1, 2))", 1, 9 + 7.0 / 3, 1e-6},
        {"exponential(1) * exponential(2) + exponential(3) * uniform(0, 2)", 5, 12 + 15, 1e-4},
        {"normal(0,1) + normal(0,1) + normal(0,1) + normal(0,1) + uniform(0,6) + uniform(0,6) + "
         "exponential(1) + exponential(1)",
         8, 12, 1e-3},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct moments *moments =
            parameters_moments(&model_of(cases[i].text)->parameters, test_arena);
        const double sd = sqrt(cases[i].variance);
        ck_assert_msg(hypot(moments->mean - cases[i].mean, moments->sd - sd) <
                          cases[i].tolerance * sd,
                      "%s has mean %.12g and sd %.12g", cases[i].text, moments->mean, moments->sd);
    }
    ck_assert(parameters_moments(&model_of("normal(0, 3)")->parameters, test_arena)->mean == 0);
    ck_assert(parameters_moments(&model_of("2^3")->parameters, test_arena)->mean == 8);
    ck_assert(
        isnan(parameters_moments(&model_of("sqrt(normal(1, 1))")->parameters, test_arena)->mean));
}
END_TEST

/** ## A sample is described by its parameters' values */
START_TEST(samples_are_described)
{
    struct text text = {.arena = test_arena};
    parameters_describe(&model_of("uniform(2, 4)")->parameters, (double[]){0.25}, &text);
    ck_assert_str_eq(text_string(&text), "k = 2.5");
}
END_TEST

CHAPTER("Probability laws", distributions_undo_quantiles, normal_quantile_is_exact,
        extreme_shapes_work, wrong_arguments_are_refused, moments_match_their_formulas,
        samples_are_described)
