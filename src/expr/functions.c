#include "expr/functions.h"

#include "base/text.h"

#include <string.h>

struct builtin {
    const char *name;
    enum expr_op op;
    size_t arity; /* min and max take any number from this up */
    const char *usage;
};

static const struct builtin builtins[] = {{"sqrt", EXPR_SQRT, 1, "sqrt(x)"},
                                          {"exp", EXPR_EXP, 1, "exp(x)"},
                                          {"log", EXPR_LOG, 1, "log(x)"},
                                          {"log10", EXPR_LOG10, 1, "log10(x)"},
                                          {"sin", EXPR_SIN, 1, "sin(x)"},
                                          {"cos", EXPR_COS, 1, "cos(x)"},
                                          {"tan", EXPR_TAN, 1, "tan(x)"},
                                          {"asin", EXPR_ASIN, 1, "asin(x)"},
                                          {"acos", EXPR_ACOS, 1, "acos(x)"},
                                          {"atan", EXPR_ATAN, 1, "atan(x)"},
                                          {"atan2", EXPR_ATAN2, 2, "atan2(y, x)"},
                                          {"sinh", EXPR_SINH, 1, "sinh(x)"},
                                          {"cosh", EXPR_COSH, 1, "cosh(x)"},
                                          {"tanh", EXPR_TANH, 1, "tanh(x)"},
                                          {"erf", EXPR_ERF, 1, "erf(x)"},
                                          {"abs", EXPR_ABS, 1, "abs(x)"},
                                          {"min", EXPR_MIN, 2, "min(a, b)"},
                                          {"max", EXPR_MAX, 2, "max(a, b)"},
                                          {"floor", EXPR_FLOOR, 1, "floor(x)"},
                                          {"mod", EXPR_FLOOR, 2, "mod(a, b)"},
                                          {"if", EXPR_SELECT, 3, "if(condition, a, b)"}};

/* Functions of other languages, and how to say them in this one. */
static const struct {
    const char *name, *remedy;
} foreign[] = {{"ln", "log(x)"},
               {"log2", "log(x)/log(2)"},
               {"pow", "a^b"},
               {"power", "a^b"},
               {"sqr", "x^2 or sqrt(x)"},
               {"cbrt", "x^(1/3)"},
               {"hypot", "sqrt(x^2 + y^2)"},
               {"arcsin", "asin(x)"},
               {"arccos", "acos(x)"},
               {"arctan", "atan(x)"},
               {"arctan2", "atan2(y, x)"},
               {"cot", "1/tan(x)"},
               {"sec", "1/cos(x)"},
               {"sech", "1/cosh(x)"},
               {"asinh", "log(x + sqrt(x^2 + 1))"},
               {"acosh", "log(x + sqrt(x^2 - 1))"},
               {"atanh", "log((1 + x)/(1 - x))/2"},
               {"coth", "1/tanh(x)"},
               {"sinc", "sin(x)/x"},
               {"log1p", "log(1 + x)"},
               {"expm1", "exp(x) - 1"},
               {"exp2", "2^x"},
               {"erfc", "1 - erf(x)"},
               {"ceil", "-floor(-x)"},
               {"round", "floor(x + 0.5)"},
               {"sign", "(x > 0) - (x < 0)"},
               {"sgn", "(x > 0) - (x < 0)"},
               {"heaviside", "(x > 0)"},
               {"step", "(x > 0)"},
               {"where", "if(condition, a, b)"},
               {"ifelse", "if(condition, a, b)"},
               {"bernoulli", "(uniform(0, 1) < p)"}};

const char *expr_function_usage(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(builtins); i++) {
        if (same_word(name, builtins[i].name)) {
            return builtins[i].usage;
        }
    }
    return NULL;
}

/* The scope's functions are numbered after the built-in ones. */
static const char *name_of(const struct expr_scope *scope, size_t function)
{
    return function < COUNT_OF(builtins) ? builtins[function].name
                                         : scope->functions[function - COUNT_OF(builtins)];
}

static enum status refuse_function(const struct expr_scope *scope, const char *name,
                                   struct fault *fault)
{
    for (size_t i = 0; i < COUNT_OF(foreign); i++) {
        if (same_word(name, foreign[i].name)) {
            return FAIL(fault, STATUS_INPUT, "unknown function '%s'; write %s", name,
                        foreign[i].remedy);
        }
    }
    expr_id ignored;
    if (!expr_is_name(name) || scope->name(scope->context, name, &ignored, fault) == STATUS_OK) {
        return FAIL(fault, STATUS_INPUT,
                    "'%s' is not a function; write %s alone, or %s*(...) for a product", name, name,
                    name);
    }
    const char *names[COUNT_OF(builtins)];
    for (size_t i = 0; i < COUNT_OF(builtins); i++) {
        names[i] = builtins[i].name;
    }
    const char *near = text_suggest(name, scope->functions, scope->function_count);
    near = near != NULL ? near : text_suggest(name, names, COUNT_OF(names));
    if (near != NULL) {
        return FAIL(fault, STATUS_INPUT, "unknown function '%s'; did you mean '%s'?", name, near);
    }
    fault_record(fault, NOWHERE, "unknown function '%s'; the functions are", name);
    for (size_t i = 0; i < COUNT_OF(builtins) + scope->function_count; i++) {
        fault_record(fault, NOWHERE, "%s %s", fault->message, name_of(scope, i));
    }
    return STATUS_INPUT;
}

enum status expr_find_function(const struct expr_scope *scope, const char *name, size_t *function,
                               struct fault *fault)
{
    for (size_t i = 0; i < COUNT_OF(builtins) + scope->function_count; i++) {
        if (same_word(name, name_of(scope, i))) {
            *function = i;
            return STATUS_OK;
        }
    }
    return refuse_function(scope, name, fault);
}

static expr_id call_builtin(struct expr_graph *graph, const struct builtin *builtin,
                            const expr_id *arguments, size_t count)
{
    expr_id result = arguments[0];
    if (builtin->op == EXPR_SELECT) {
        return expr_select(graph, result, arguments[1], arguments[2]);
    }
    if (count == 1) {
        return expr_unary(graph, builtin->op, result);
    }
    if (strcmp(builtin->name, "mod") == 0) {
        const expr_id turns =
            expr_unary(graph, EXPR_FLOOR, expr_divide(graph, result, arguments[1]));
        return expr_subtract(graph, result, expr_multiply(graph, arguments[1], turns));
    }
    for (size_t k = 1; k < count; k++) {
        result = expr_binary(graph, builtin->op, result, arguments[k]);
    }
    return result;
}

enum status expr_call_function(struct expr_graph *graph, const struct expr_scope *scope,
                               size_t function, const expr_id *arguments, size_t count, expr_id *id,
                               struct fault *fault)
{
    if (function >= COUNT_OF(builtins)) {
        return scope->call(scope->context, function - COUNT_OF(builtins), arguments, count, id,
                           fault);
    }
    const struct builtin *builtin = &builtins[function];
    const bool variadic = builtin->op == EXPR_MIN || builtin->op == EXPR_MAX;
    if (count < builtin->arity || (count > builtin->arity && !variadic)) {
        return FAIL(fault, STATUS_INPUT, "%s takes %s%zu argument%s, not %zu: %s", builtin->name,
                    variadic ? "at least " : "", builtin->arity, builtin->arity == 1 ? "" : "s",
                    count, builtin->usage);
    }
    *id = call_builtin(graph, builtin, arguments, count);
    return STATUS_OK;
}
