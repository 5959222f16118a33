/* Each law is a formula for its quantile and a few conditions on its arguments.
 *
 * Conditions are expressions too. One that folds to false refuses the input; one that depends on
 * other draws guards the formula, so that the sample which breaks it gets NaN.
 */
#include "random/law.h"

#include "random/quantile.h"

#include <math.h>

struct call {
    struct expr_graph *graph;
    struct arena *arena;
    const expr_id *arguments;
    expr_id draw;
};

/* location + scale * standard */
static expr_id place(const struct call *call, expr_id location, expr_id scale, expr_id standard)
{
    return expr_add(call->graph, location, expr_multiply(call->graph, scale, standard));
}

static expr_id between(const struct call *call, expr_id low, expr_id high)
{
    return place(call, low, expr_subtract(call->graph, high, low), call->draw);
}

static expr_id complement(const struct call *call)
{
    return expr_subtract(call->graph, expr_constant(call->graph, 1), call->draw);
}

static expr_id standard_exponential(const struct call *call)
{
    return expr_unary(call->graph, EXPR_NEGATE,
                      expr_unary(call->graph, EXPR_LOG, complement(call)));
}

static expr_id normal(const struct call *call)
{
    return place(call, call->arguments[0], call->arguments[1],
                 law_standard_normal(call->graph, call->draw));
}

static expr_id uniform(const struct call *call)
{
    return between(call, call->arguments[0], call->arguments[1]);
}

static expr_id lognormal(const struct call *call)
{
    return expr_unary(call->graph, EXPR_EXP, normal(call));
}

static expr_id loguniform(const struct call *call)
{
    struct expr_graph *graph = call->graph;
    return expr_unary(graph, EXPR_EXP,
                      between(call, expr_unary(graph, EXPR_LOG, call->arguments[0]),
                              expr_unary(graph, EXPR_LOG, call->arguments[1])));
}

static expr_id clamp(struct expr_graph *graph, expr_id value, expr_id low, expr_id high)
{
    return expr_binary(graph, EXPR_MIN, expr_binary(graph, EXPR_MAX, value, low), high);
}

static expr_id truncnormal(const struct call *call)
{
    struct expr_graph *graph = call->graph;
    const expr_id mean = call->arguments[0], sd = call->arguments[1];
    const expr_id low = call->arguments[2], high = call->arguments[3];
    const expr_id offset =
        quantile_node(graph, call->arena, quantile_truncated_normal,
                      expr_divide(graph, expr_subtract(graph, low, mean), sd),
                      expr_divide(graph, expr_subtract(graph, high, mean), sd), call->draw);
    return clamp(graph, place(call, clamp(graph, mean, low, high), sd, offset), low, high);
}

static expr_id beta(const struct call *call)
{
    struct expr_graph *graph = call->graph;
    const expr_id one = expr_constant(graph, 1);
    const expr_id logit = quantile_node(graph, call->arena, quantile_logit_beta, call->arguments[0],
                                        call->arguments[1], call->draw);
    const expr_id odds_against = expr_unary(graph, EXPR_EXP, expr_unary(graph, EXPR_NEGATE, logit));
    return expr_divide(graph, one, expr_add(graph, one, odds_against));
}

static expr_id gamma_law(const struct call *call)
{
    struct expr_graph *graph = call->graph;
    const expr_id logarithm = quantile_node(graph, call->arena, quantile_log_gamma,
                                            call->arguments[0], call->arguments[0], call->draw);
    return expr_multiply(graph, call->arguments[1], expr_unary(graph, EXPR_EXP, logarithm));
}

static expr_id exponential(const struct call *call)
{
    return expr_multiply(call->graph, call->arguments[0], standard_exponential(call));
}

static expr_id triangular(const struct call *call)
{
    struct expr_graph *graph = call->graph;
    const expr_id low = call->arguments[0], mode = call->arguments[1], high = call->arguments[2];
    const expr_id width = expr_subtract(graph, high, low);
    const expr_id rise = expr_subtract(graph, mode, low), fall = expr_subtract(graph, high, mode);
    const expr_id is_rising =
        expr_binary(graph, EXPR_LESS, expr_multiply(graph, width, call->draw), rise);
    const expr_id area = expr_select(graph, is_rising, expr_multiply(graph, rise, call->draw),
                                     expr_multiply(graph, fall, complement(call)));
    const expr_id distance = expr_unary(graph, EXPR_SQRT, expr_multiply(graph, width, area));
    return expr_select(graph, is_rising, expr_add(graph, low, distance),
                       expr_subtract(graph, high, distance));
}

static expr_id weibull(const struct call *call)
{
    struct expr_graph *graph = call->graph;
    const expr_id logarithm = expr_divide(
        graph, expr_unary(graph, EXPR_LOG, standard_exponential(call)), call->arguments[0]);
    return expr_multiply(graph, call->arguments[1], expr_unary(graph, EXPR_EXP, logarithm));
}

/* What an argument must be; the last two compare it with the argument before. */
enum demand { FINITE, BOUND, POSITIVE, NOT_NEGATIVE, NOT_LOWER, HIGHER_BOUND };

enum { MOST_ARGUMENTS = 4 };

struct law {
    expr_id (*quantile)(const struct call *call);
    const char *usage;
    size_t count;
    struct {
        const char *name;
        enum demand demand;
    } arguments[MOST_ARGUMENTS];
};

const char *const law_names[LAW_COUNT] = {"normal",      "uniform", "lognormal", "loguniform",
                                          "truncnormal", "beta",    "gamma",     "exponential",
                                          "triangular",  "weibull"};

static const struct law laws[LAW_COUNT] = {
    {normal, "mean, sd", 2, {{"mean", FINITE}, {"sd", NOT_NEGATIVE}}},
    {uniform, "low, high", 2, {{"low", FINITE}, {"high", NOT_LOWER}}},
    {lognormal,
     "mean of log, sd of log",
     2,
     {{"mean of log", FINITE}, {"sd of log", NOT_NEGATIVE}}},
    {loguniform, "low, high", 2, {{"low", POSITIVE}, {"high", NOT_LOWER}}},
    {truncnormal,
     "mean, sd, low, high",
     4,
     {{"mean", FINITE}, {"sd", POSITIVE}, {"low", BOUND}, {"high", HIGHER_BOUND}}},
    {beta, "a, b", 2, {{"a", POSITIVE}, {"b", POSITIVE}}},
    {gamma_law, "shape, scale", 2, {{"shape", POSITIVE}, {"scale", POSITIVE}}},
    {exponential, "mean", 1, {{"mean", POSITIVE}}},
    {triangular, "low, mode, high", 3, {{"low", FINITE}, {"mode", NOT_LOWER}, {"high", NOT_LOWER}}},
    {weibull, "shape, scale", 2, {{"shape", POSITIVE}, {"scale", POSITIVE}}},
};

static expr_id condition(struct expr_graph *graph, enum demand demand, const expr_id *argument)
{
    if (demand == FINITE || demand == BOUND) {
        return expr_constant(graph, 1);
    }
    const bool is_strict = demand == POSITIVE || demand == HIGHER_BOUND;
    return expr_binary(graph, is_strict ? EXPR_LESS : EXPR_LESS_EQUAL,
                       demand >= NOT_LOWER ? argument[-1] : expr_constant(graph, 0), *argument);
}

static enum status check_argument(struct expr_graph *graph, size_t index, const expr_id *arguments,
                                  size_t position, struct fault *fault)
{
    const struct law *law = &laws[index];
    const char *name = law->arguments[position].name;
    const enum demand demand = law->arguments[position].demand;
    double value, previous;
    if (!expr_is_constant(graph, arguments[position], &value)) {
        return STATUS_OK;
    }
    if (isnan(value) || (isinf(value) && demand != BOUND && demand != HIGHER_BOUND)) {
        return REFUSE(fault, NOWHERE, "in %s(%s), %s must be a finite number", law_names[index],
                      law->usage, name);
    }
    if (!expr_is_zero(graph, condition(graph, demand, &arguments[position]))) {
        return STATUS_OK;
    }
    if (demand >= NOT_LOWER && expr_is_constant(graph, arguments[position - 1], &previous)) {
        return REFUSE(fault, NOWHERE,
                      "in %s(%s), %s must be below %s, but they are %.10g and %.10g; write the "
                      "smaller first",
                      law_names[index], law->usage, law->arguments[position - 1].name, name,
                      previous, value);
    }
    return REFUSE(fault, NOWHERE, "in %s(%s), %s must be %s, but it is %.10g", law_names[index],
                  law->usage, name, demand == POSITIVE ? "above 0" : "0 or more", value);
}

/* A number split at a decimal comma leaves a whole number, not negative, after the comma. */
static bool suggests_decimal_commas(const struct expr_graph *graph, const expr_id *arguments,
                                    size_t count, size_t wanted)
{
    size_t fractions = 0;
    for (size_t i = 1; i < count; i++) {
        double value;
        fractions += expr_is_constant(graph, arguments[i], &value) && value == floor(fabs(value));
    }
    return count > wanted && count <= 2 * wanted && fractions >= count - wanted;
}

enum status law_quantile(struct expr_graph *graph, struct arena *arena, size_t law,
                         const expr_id *arguments, size_t count, expr_id draw, expr_id *value,
                         struct fault *fault)
{
    const size_t wanted = laws[law].count;
    if (count != wanted) {
        return REFUSE(fault, NOWHERE, "%s(%s) takes %zu argument%s, but has %zu%s", law_names[law],
                      laws[law].usage, wanted, wanted == 1 ? "" : "s", count,
                      suggests_decimal_commas(graph, arguments, count, wanted)
                          ? "; if these are decimal commas, write 1.5 and not 1,5"
                          : "");
    }
    expr_id valid = expr_constant(graph, 1);
    for (size_t i = 0; i < count; i++) {
        TRY(check_argument(graph, law, arguments, i, fault));
        valid = expr_binary(graph, EXPR_AND, valid,
                            condition(graph, laws[law].arguments[i].demand, &arguments[i]));
    }
    const expr_id quantile = laws[law].quantile(&(struct call){graph, arena, arguments, draw});
    *value = expr_select(graph, valid, quantile, expr_constant(graph, NAN));
    return STATUS_OK;
}
