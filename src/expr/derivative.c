/* Derivatives by the chain rule, from the leaves up.
 *
 * Going upwards puts a selection around the derivatives of its branches, so one that guards a NaN
 * guards its derivative's too. Two more guards keep out the 0 x infinity that textbook rules meet
 * at points where the function is flat: sqrt(max(x, 0)) for x < 0, and 1 / (1 + exp(x)) for large
 * x.
 */
#include "expr/store.h"

#include <math.h>

/* A denominator beyond this has a derivative that may overflow; the quotient's is then nil. */
static const double NEAR_OVERFLOW = 1e280;

static expr_id reciprocal(struct expr_graph *graph, expr_id a)
{
    return expr_divide(graph, expr_constant(graph, 1), a);
}

static expr_id square(struct expr_graph *graph, expr_id a)
{
    return expr_multiply(graph, a, a);
}

/* slope x change, for a slope that may be infinite: no change in, no change out. */
static expr_id steep_product(struct expr_graph *graph, expr_id slope, expr_id change)
{
    return expr_select(graph, change, expr_multiply(graph, slope, change), expr_constant(graph, 0));
}

/* The derivative of y = op(x) with respect to x. */
static expr_id unary_slope(struct expr_graph *graph, enum expr_op op, expr_id x, expr_id y)
{
    const expr_id one = expr_constant(graph, 1);
    switch (op) {
    case EXPR_NEGATE:
        return expr_constant(graph, -1);
    case EXPR_ABS:
        return expr_select(graph, expr_binary(graph, EXPR_LESS, x, expr_constant(graph, 0)),
                           expr_constant(graph, -1), one);
    case EXPR_SQRT:
        return expr_scale(graph, 0.5, reciprocal(graph, y));
    case EXPR_EXP:
        return y;
    case EXPR_LOG:
    case EXPR_LOG10:
        return expr_scale(graph, op == EXPR_LOG ? 1 : M_LOG10E, reciprocal(graph, x));
    case EXPR_SIN:
        return expr_unary(graph, EXPR_COS, x);
    case EXPR_COS:
        return expr_scale(graph, -1, expr_unary(graph, EXPR_SIN, x));
    case EXPR_TAN:
        return expr_add(graph, one, square(graph, y));
    case EXPR_ASIN:
    case EXPR_ACOS:
        return expr_divide(
            graph, expr_constant(graph, op == EXPR_ASIN ? 1 : -1),
            expr_unary(graph, EXPR_SQRT, expr_subtract(graph, one, square(graph, x))));
    case EXPR_ATAN:
        return reciprocal(graph, expr_add(graph, one, square(graph, x)));
    case EXPR_SINH:
        return expr_unary(graph, EXPR_COSH, x);
    case EXPR_COSH:
        return expr_unary(graph, EXPR_SINH, x);
    case EXPR_TANH:
        return expr_subtract(graph, one, square(graph, y));
    case EXPR_ERF:
    case EXPR_ERFC:
        return expr_scale(graph, op == EXPR_ERF ? M_2_SQRTPI : -M_2_SQRTPI,
                          expr_unary(graph, EXPR_EXP, expr_scale(graph, -1, square(graph, x))));
    default:
        return expr_constant(graph, 0);
    }
}

static expr_id unary_change(struct expr_graph *graph, expr_id y, expr_id dx)
{
    const struct expr_node node = expr_node(graph, y);
    const expr_id slope = unary_slope(graph, node.op, node.operands[0], y);
    return node.op == EXPR_SQRT || node.op == EXPR_ASIN || node.op == EXPR_ACOS
               ? steep_product(graph, slope, dx)
               : expr_multiply(graph, slope, dx);
}

/* The change of something that is divided by b, kept finite where b nearly overflows. */
static expr_id unless_overflowing(struct expr_graph *graph, expr_id b, expr_id change)
{
    if (!expr_walk_reached(graph, b) || !graph->entries[b].note.exponential) {
        return change;
    }
    const expr_id size = expr_unary(graph, EXPR_ABS, b);
    const expr_id safe = expr_binary(graph, EXPR_LESS, size, expr_constant(graph, NEAR_OVERFLOW));
    return expr_select(graph, safe, change, expr_constant(graph, 0));
}

/* The entries of a Jacobian share the one division that this takes. */
static expr_id quotient_change(struct expr_graph *graph, expr_id quotient, expr_id da, expr_id db)
{
    const expr_id b = expr_node(graph, quotient).operands[1];
    const expr_id top = expr_subtract(graph, da, expr_multiply(graph, quotient, db));
    return unless_overflowing(graph, b, expr_multiply(graph, top, reciprocal(graph, b)));
}

/* d(a^b) = b a^(b - 1) da + a^b log(a) db */
static expr_id power_change(struct expr_graph *graph, expr_id power, expr_id da, expr_id db)
{
    const expr_id a = expr_node(graph, power).operands[0], b = expr_node(graph, power).operands[1];
    const expr_id lower =
        expr_binary(graph, EXPR_POWER, a, expr_subtract(graph, b, expr_constant(graph, 1)));
    const expr_id scaled = expr_multiply(graph, b, da);
    double exponent;
    if (expr_is_constant(graph, b, &exponent) && (exponent > 1 || exponent < 0)) {
        const expr_id change = expr_multiply(graph, lower, scaled);
        return exponent < 0 ? unless_overflowing(graph, a, change) : change;
    }
    const expr_id by_base = steep_product(graph, lower, scaled);
    const expr_id logarithm = expr_unary(graph, EXPR_LOG, a);
    return expr_add(graph, by_base,
                    steep_product(graph, logarithm, expr_multiply(graph, power, db)));
}

/* x sqrt(x) and x sqrt(abs(x)) are flat at 0, though the root alone is infinitely steep there. */
static expr_id times_change(struct expr_graph *graph, expr_id factor, expr_id of, expr_id change)
{
    return expr_node(graph, of).op == EXPR_SQRT && !expr_is_zero(graph, change) &&
                   expr_walk_reached(graph, factor)
               ? steep_product(graph, change, factor)
               : expr_multiply(graph, factor, change);
}

static expr_id product_change(struct expr_graph *graph, expr_id a, expr_id b, const expr_id d[2])
{
    const expr_id first = times_change(graph, a, b, d[1]);
    return expr_add(graph, first, times_change(graph, b, a, d[0]));
}

/* d atan2(a, b) = (b da - a db) / (a^2 + b^2) */
static expr_id angle_change(struct expr_graph *graph, expr_id a, expr_id b, const expr_id d[2])
{
    const expr_id a_squared = square(graph, a), turn = expr_multiply(graph, b, d[0]);
    const expr_id slope = reciprocal(graph, expr_add(graph, a_squared, square(graph, b)));
    return steep_product(graph, slope, expr_subtract(graph, turn, expr_multiply(graph, a, d[1])));
}

/* The change of a node, given the changes `d` of its operands. */
static expr_id node_change(struct expr_graph *graph, expr_id id, const expr_id d[3])
{
    const struct expr_node node = expr_node(graph, id);
    const expr_id a = node.operands[0], b = node.operands[1];
    switch (node.op) {
    case EXPR_ADD:
    case EXPR_SUBTRACT:
        return expr_binary(graph, node.op, d[0], d[1]);
    case EXPR_MULTIPLY:
        return product_change(graph, a, b, d);
    case EXPR_DIVIDE:
        return quotient_change(graph, id, d[0], d[1]);
    case EXPR_POWER:
        return power_change(graph, id, d[0], d[1]);
    case EXPR_ATAN2:
        return angle_change(graph, a, b, d);
    case EXPR_MIN:
        return expr_select(graph, expr_binary(graph, EXPR_LESS, a, b), d[0], d[1]);
    case EXPR_MAX:
        return expr_select(graph, expr_binary(graph, EXPR_LESS, b, a), d[0], d[1]);
    case EXPR_SELECT:
        return expr_select(graph, a, d[1], d[2]);
    case EXPR_CALL:
        return expr_constant(graph, NAN);
    default:
        return node.op < EXPR_ADD ? unary_change(graph, id, d[0]) : expr_constant(graph, 0);
    }
}

static union expr_note differentiate(struct expr_graph *graph, expr_id id, expr_id zero)
{
    const struct expr_node node = expr_node(graph, id);
    bool exponential = node.op == EXPR_EXP || node.op == EXPR_SINH || node.op == EXPR_COSH;
    bool changes = false;
    expr_id d[3] = {zero, zero, zero};
    for (size_t k = 0; k < 3; k++) {
        if (expr_walk_reached(graph, node.operands[k])) {
            const union expr_note note = graph->entries[node.operands[k]].note;
            d[k] = note.image;
            changes |= note.image != zero;
            exponential |= note.exponential;
        }
    }
    exponential |= node.op == EXPR_POWER && !expr_is_constant(graph, node.operands[1], NULL);
    return (union expr_note){.image = changes ? node_change(graph, id, d) : zero,
                             .exponential = changes && exponential};
}

expr_id expr_derivative(struct expr_graph *graph, expr_id root, expr_id variable)
{
    const expr_id zero = expr_constant(graph, 0);
    expr_walk_begin(graph);
    expr_walk_settle(graph, variable, (union expr_note){.image = expr_constant(graph, 1)});
    const struct expr_list order =
        expr_walk(graph, (struct expr_list){1, &root}, expr_kinds(graph, variable));
    for (size_t i = 0; i < order.count; i++) {
        expr_walk_settle(graph, order.ids[i], differentiate(graph, order.ids[i], zero));
    }
    return expr_walk_reached(graph, root) ? graph->entries[root].note.image : zero;
}
