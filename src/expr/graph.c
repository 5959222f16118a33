/* Making nodes in a normal form, so that more of them are shared and fewer are needed.
 *
 * Minus signs move outwards until a sum or a constant absorbs them. The operands of a sum or a
 * product are ordered, a constant first. Sums are never regrouped: the user's order stands.
 */
#include "expr/store.h"

#include <math.h>

static double apply_node(struct expr_node node, const double values[3])
{
    if (node.op != EXPR_CALL) {
        return expr_apply(node.op, values);
    }
    double result;
    const double *operands[] = {&values[0], &values[1], &values[2]};
    node.function->apply(node.function->data, 1, operands, &result);
    return result;
}

/* The node, or its value if the operands are all constant. */
static expr_id fold(struct expr_graph *graph, struct expr_node node)
{
    double values[3] = {0};
    for (size_t k = 0; k < 3 && node.operands[k] != EXPR_NONE; k++) {
        if (!expr_is_constant(graph, node.operands[k], &values[k])) {
            return expr_intern(graph, node);
        }
    }
    return expr_constant(graph, apply_node(node, values));
}

static expr_id make(struct expr_graph *graph, enum expr_op op, expr_id a, expr_id b)
{
    return fold(graph, (struct expr_node){.op = op, .operands = {a, b, EXPR_NONE}});
}

/* Replaces the node by its first operand if its operation is `op`. */
static bool unwrap(const struct expr_graph *graph, enum expr_op op, expr_id *id)
{
    const struct expr_node node = expr_node(graph, *id);
    if (node.op == op) {
        *id = node.operands[0];
    }
    return node.op == op;
}

static expr_id negate_if(struct expr_graph *graph, bool negative, expr_id a)
{
    return negative ? expr_unary(graph, EXPR_NEGATE, a) : a;
}

static void order_operands(const struct expr_graph *graph, expr_id *a, expr_id *b)
{
    if (expr_is_constant(graph, *b, NULL) || (*b < *a && !expr_is_constant(graph, *a, NULL))) {
        const expr_id first = *b;
        *b = *a;
        *a = first;
    }
}

expr_id expr_unary(struct expr_graph *graph, enum expr_op op, expr_id a)
{
    if (op == EXPR_NEGATE && unwrap(graph, EXPR_NEGATE, &a)) {
        return a;
    }
    if (op == EXPR_ABS) {
        unwrap(graph, EXPR_NEGATE, &a);
    }
    return make(graph, op, a, EXPR_NONE);
}

expr_id expr_add(struct expr_graph *graph, expr_id a, expr_id b)
{
    order_operands(graph, &a, &b);
    if (expr_is_zero(graph, a)) {
        return b;
    }
    if (unwrap(graph, EXPR_NEGATE, &b)) {
        return expr_subtract(graph, a, b);
    }
    if (unwrap(graph, EXPR_NEGATE, &a)) {
        return expr_subtract(graph, b, a);
    }
    return a == b ? expr_scale(graph, 2, a) : make(graph, EXPR_ADD, a, b);
}

expr_id expr_subtract(struct expr_graph *graph, expr_id a, expr_id b)
{
    if (expr_is_zero(graph, b)) {
        return a;
    }
    if (expr_is_zero(graph, a)) {
        return expr_unary(graph, EXPR_NEGATE, b);
    }
    if (unwrap(graph, EXPR_NEGATE, &b)) {
        return expr_add(graph, a, b);
    }
    if (unwrap(graph, EXPR_NEGATE, &a)) {
        return expr_unary(graph, EXPR_NEGATE, expr_add(graph, a, b));
    }
    return make(graph, EXPR_SUBTRACT, a, b);
}

expr_id expr_scale(struct expr_graph *graph, double factor, expr_id a)
{
    if (factor == 0 || expr_is_zero(graph, a)) {
        return expr_constant(graph, 0);
    }
    if (unwrap(graph, EXPR_NEGATE, &a)) {
        factor = -factor;
    }
    const struct expr_node node = expr_node(graph, a);
    double inner;
    if (node.op == EXPR_MULTIPLY && expr_is_constant(graph, node.operands[0], &inner) &&
        isnormal(factor * inner)) {
        factor *= inner;
        a = node.operands[1];
    }
    return fabs(factor) == 1 ? negate_if(graph, factor < 0, a)
                             : make(graph, EXPR_MULTIPLY, expr_constant(graph, factor), a);
}

expr_id expr_multiply(struct expr_graph *graph, expr_id a, expr_id b)
{
    double factor;
    if (expr_is_constant(graph, a, &factor)) {
        return expr_is_constant(graph, b, NULL) ? make(graph, EXPR_MULTIPLY, a, b)
                                                : expr_scale(graph, factor, b);
    }
    if (expr_is_constant(graph, b, &factor)) {
        return expr_scale(graph, factor, a);
    }
    const bool negative = unwrap(graph, EXPR_NEGATE, &a) != unwrap(graph, EXPR_NEGATE, &b);
    order_operands(graph, &a, &b);
    return negate_if(graph, negative, make(graph, EXPR_MULTIPLY, a, b));
}

static bool has_exact_reciprocal(double value)
{
    int exponent;
    return fabs(frexp(value, &exponent)) == 0.5 && isnormal(1 / value);
}

expr_id expr_divide(struct expr_graph *graph, expr_id a, expr_id b)
{
    double divisor;
    if (!expr_is_constant(graph, b, &divisor)) {
        if (expr_is_zero(graph, a)) {
            return a;
        }
    } else if (has_exact_reciprocal(divisor)) {
        return expr_scale(graph, 1 / divisor, a);
    }
    const bool negative = unwrap(graph, EXPR_NEGATE, &a) != unwrap(graph, EXPR_NEGATE, &b);
    return negate_if(graph, negative, make(graph, EXPR_DIVIDE, a, b));
}

static expr_id power(struct expr_graph *graph, expr_id base, expr_id exponent)
{
    double n;
    if (!expr_is_constant(graph, exponent, &n) || expr_is_constant(graph, base, NULL)) {
        return make(graph, EXPR_POWER, base, exponent);
    }
    if (n == 0 || n == 1) {
        return n == 0 ? expr_constant(graph, 1) : base;
    }
    /* An even power would hide the NaN of a negative number's root. */
    if (fabs(fmod(n, 2)) == 1 && unwrap(graph, EXPR_SQRT, &base)) {
        return make(graph, EXPR_POWER, base, expr_constant(graph, n / 2));
    }
    if (n == 2) {
        return expr_multiply(graph, base, base);
    }
    return n == 0.5 ? expr_unary(graph, EXPR_SQRT, base) : make(graph, EXPR_POWER, base, exponent);
}

expr_id expr_binary(struct expr_graph *graph, enum expr_op op, expr_id a, expr_id b)
{
    switch (op) {
    case EXPR_ADD:
        return expr_add(graph, a, b);
    case EXPR_SUBTRACT:
        return expr_subtract(graph, a, b);
    case EXPR_MULTIPLY:
        return expr_multiply(graph, a, b);
    case EXPR_DIVIDE:
        return expr_divide(graph, a, b);
    case EXPR_POWER:
        return power(graph, a, b);
    case EXPR_MIN:
    case EXPR_MAX:
        return a == b ? a : make(graph, op, a, b);
    default:
        return make(graph, op, a, b);
    }
}

expr_id expr_select(struct expr_graph *graph, expr_id condition, expr_id yes, expr_id no)
{
    double value;
    if (expr_is_constant(graph, condition, &value)) {
        return isnan(value) ? condition : value != 0 ? yes : no;
    }
    if (yes == no && expr_is_zero(graph, yes)) {
        return yes;
    }
    return expr_intern(graph,
                       (struct expr_node){.op = EXPR_SELECT, .operands = {condition, yes, no}});
}

expr_id expr_call(struct expr_graph *graph, const struct expr_function *function,
                  const expr_id *operands)
{
    struct expr_node node = {.op = EXPR_CALL, .function = function};
    for (size_t k = 0; k < 3; k++) {
        node.operands[k] = k < function->arity ? operands[k] : EXPR_NONE;
    }
    return fold(graph, node);
}

expr_id expr_remake(struct expr_graph *graph, struct expr_node model, const expr_id operands[3])
{
    if (model.op == EXPR_CALL) {
        return expr_call(graph, model.function, operands);
    }
    if (model.op == EXPR_SELECT) {
        return expr_select(graph, operands[0], operands[1], operands[2]);
    }
    return model.op < EXPR_ADD ? expr_unary(graph, model.op, operands[0])
                               : expr_binary(graph, model.op, operands[0], operands[1]);
}

expr_id expr_argument(struct expr_graph *graph, struct expr_node node)
{
    return node.operands[1] == EXPR_NONE ? node.operands[0]
                                         : expr_subtract(graph, node.operands[0], node.operands[1]);
}

double expr_evaluate(struct expr_graph *graph, expr_id root, struct expr_list variables,
                     const double *values)
{
    expr_walk_begin(graph);
    for (size_t k = 0; k < variables.count; k++) {
        expr_walk_settle(graph, variables.ids[k], (union expr_note){.value = values[k]});
    }
    const struct expr_list order = expr_walk(graph, (struct expr_list){1, &root}, 0);
    for (size_t i = 0; i < order.count; i++) {
        struct expr_entry *entry = &graph->entries[order.ids[i]];
        double operands[3] = {0};
        for (size_t k = 0; k < 3 && entry->node.operands[k] != EXPR_NONE; k++) {
            operands[k] = graph->entries[entry->node.operands[k]].note.value;
        }
        entry->note.value = entry->node.op == EXPR_CONSTANT   ? entry->node.value
                            : entry->node.op == EXPR_VARIABLE ? NAN
                                                              : apply_node(entry->node, operands);
    }
    return graph->entries[root].note.value;
}
