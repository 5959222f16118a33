/* What each operation means, on plain numbers. Kernels are tested against this. */
#include "expr/graph.h"

#include <math.h>

static double choose(double condition, double yes, double no)
{
    return isnan(condition) ? NAN : condition != 0 ? yes : no;
}

static double unless_nan(double a, double b, double result)
{
    return isunordered(a, b) ? NAN : result;
}

double expr_apply(enum expr_op op, const double operands[3])
{
    static double (*const elementary[])(double) = {
        [EXPR_ABS] = fabs,  [EXPR_FLOOR] = floor, [EXPR_SQRT] = sqrt, [EXPR_EXP] = exp,
        [EXPR_LOG] = log,   [EXPR_LOG10] = log10, [EXPR_SIN] = sin,   [EXPR_COS] = cos,
        [EXPR_TAN] = tan,   [EXPR_ASIN] = asin,   [EXPR_ACOS] = acos, [EXPR_ATAN] = atan,
        [EXPR_SINH] = sinh, [EXPR_COSH] = cosh,   [EXPR_TANH] = tanh, [EXPR_ERF] = erf,
        [EXPR_ERFC] = erfc};
    const double a = operands[0], b = operands[1];
    switch (op) {
    case EXPR_NEGATE:
        return -a;
    case EXPR_NOT:
        return choose(a, 0, 1);
    case EXPR_ADD:
        return a + b;
    case EXPR_SUBTRACT:
        return a - b;
    case EXPR_MULTIPLY:
        return a * b;
    case EXPR_DIVIDE:
        return a / b;
    case EXPR_POWER:
        return pow(a, b);
    case EXPR_ATAN2:
        return atan2(a, b);
    case EXPR_MIN:
        return unless_nan(a, b, a < b ? a : b);
    case EXPR_MAX:
        return unless_nan(a, b, a > b ? a : b);
    case EXPR_LESS:
        return unless_nan(a, b, a < b);
    case EXPR_LESS_EQUAL:
        return unless_nan(a, b, a <= b);
    case EXPR_EQUAL:
        return unless_nan(a, b, a == b);
    case EXPR_AND:
        return choose(a, choose(b, 1, 0), 0);
    case EXPR_OR:
        return choose(a, 1, choose(b, 1, 0));
    case EXPR_SELECT:
        return choose(a, b, operands[2]);
    default:
        return elementary[op](a);
    }
}
