/* If no datum is negative, then by the maximum principle neither is u, and it does not matter what
 * the source is below zero. But the elements undershoot, and Newton's updates far more so. There a
 * root is not a number, a square drives u to a blow-up, and beyond the pole of a saturating rate
 * lies a false solution, on which all meshes agree. So the source is continued below zero by its
 * tangent.
 *
 * What runs out need not be u itself. It may be 1 - u, or any other part of the source that is
 * affine in u, of either sign. Each is tried as the stock that must stay positive.
 */
#include "pde/positive.h"

#include "pde/analysis.h"
#include "pde/scenario.h"

#include <float.h>
#include <math.h>

enum { MOST_STOCKS = 32 }; /* that are tried, in pairs */

/* A rate of decay, times the length of the whole interval, that stands for any higher one. */
#define FASTEST_DECAY 1e11

/* The stock is sign * part, which is offset + scale * u. */
struct stock {
    struct arena *scratch;
    const struct pde_model *model;
    double sign;
    expr_id part, amount, offset, scale;
};

static struct stock stock_of(struct arena *scratch, const struct pde_model *model, expr_id part,
                             double sign)
{
    const expr_id amount = expr_scale(model->graph, sign, part), u = model->solution;
    return (struct stock){.scratch = scratch,
                          .model = model,
                          .part = part,
                          .sign = sign,
                          .amount = amount,
                          .offset = scenario_set(model, amount, u, 0),
                          .scale = expr_derivative(model->graph, amount, u)};
}

/* The root where the stock has this amount. The part is set directly, so that zero is exact. */
static expr_id with_amount(const struct stock *stock, expr_id root, expr_id amount)
{
    struct expr_graph *graph = stock->model->graph;
    const expr_id from[] = {stock->model->solution, stock->part};
    const expr_id to[] = {
        expr_divide(graph, expr_subtract(graph, amount, stock->offset), stock->scale),
        expr_scale(graph, stock->sign, amount)};
    expr_substitute(graph, (struct expr_list){1, &root},
                    (struct expr_list){from[0] == from[1] ? 1 : 2, from}, to, &root);
    return root;
}

static expr_id at_amount(const struct stock *stock, expr_id root, double amount)
{
    return with_amount(stock, root, expr_constant(stock->model->graph, amount));
}

static expr_id slope_at(const struct stock *stock, expr_id source, double amount)
{
    const struct pde_model *model = stock->model;
    return at_amount(stock, expr_derivative(model->graph, source, model->solution), amount);
}

static bool may_hold(const struct stock *stock, expr_id condition)
{
    return scenario_may_hold(stock->scratch, stock->model, condition);
}

static expr_id is_negative(struct expr_graph *graph, expr_id root)
{
    return expr_binary(graph, EXPR_LESS, root, expr_constant(graph, 0));
}

static expr_id or_negative(struct expr_graph *graph, expr_id condition, expr_id datum)
{
    return expr_binary(graph, EXPR_OR, condition, is_negative(graph, datum));
}

static expr_id is_infinite(struct expr_graph *graph, expr_id root)
{
    return expr_binary(graph, EXPR_LESS, expr_constant(graph, DBL_MAX),
                       expr_unary(graph, EXPR_ABS, root));
}

/* The condition that `from` is negative, and `to` more so by at least the factor. */
static expr_id falls_by(struct expr_graph *graph, expr_id from, expr_id to, double factor)
{
    return expr_binary(graph, EXPR_AND, is_negative(graph, from),
                       expr_binary(graph, EXPR_LESS_EQUAL, to, expr_scale(graph, factor, from)));
}

/* The rate at which the source and the reaction feed the stock, at this amount. */
static expr_id supply_at(const struct stock *stock, expr_id source, double amount)
{
    const struct pde_model *model = stock->model;
    struct expr_graph *graph = model->graph;
    const expr_id net =
        expr_subtract(graph, source, expr_multiply(graph, model->reaction, model->solution));
    return expr_multiply(graph, stock->scale, at_amount(stock, net, amount));
}

static expr_id amount_at(const struct stock *stock, expr_id u)
{
    return expr_replace(stock->model->graph, stock->amount, stock->model->solution, u);
}

static bool data_may_be_negative(const struct stock *stock, expr_id source)
{
    const struct pde_model *model = stock->model;
    struct expr_graph *graph = model->graph;
    const expr_id supply = supply_at(stock, source, 0);
    expr_id any = or_negative(graph, is_infinite(graph, supply), supply);
    any = or_negative(graph, any,
                      model->is_parabolic ? amount_at(stock, model->initial) : model->reaction);
    for (size_t i = 0; i < model->condition_count; i++) {
        const struct pde_condition *condition = &model->conditions[i];
        if (condition->kind == PDE_VALUE) {
            any = or_negative(graph, any, amount_at(stock, condition->data));
        } else if (condition->kind == PDE_FLUX) {
            any = or_negative(graph, any, expr_multiply(graph, stock->scale, condition->data));
        } else {
            any = or_negative(graph, any, condition->data);
            any = or_negative(graph, any, amount_at(stock, condition->ambient));
        }
    }
    return may_hold(stock, any);
}

/* What a node divides by, or takes a root or logarithm of; or EXPR_NONE. */
static expr_id delicate_operand(const struct expr_graph *graph, struct expr_node node)
{
    double power = -1;
    const bool is_whole = node.op == EXPR_POWER &&
                          expr_is_constant(graph, node.operands[1], &power) && power >= 0 &&
                          power == floor(power);
    if (node.op == EXPR_DIVIDE) {
        return node.operands[1];
    }
    const bool is_delicate = node.op == EXPR_POWER || node.op == EXPR_SQRT || node.op == EXPR_LOG ||
                             node.op == EXPR_LOG10;
    return is_delicate && !is_whole ? node.operands[0] : EXPR_NONE;
}

/* Marks those operands by their ids, and a divisor's factors too: a square has a pole without
 * changing its sign. */
static const bool *mark_delicate(struct arena *arena, const struct expr_graph *graph,
                                 struct expr_list nodes)
{
    const size_t size = (size_t)nodes.ids[nodes.count - 1] + 1;
    bool *delicate = NEW_ARRAY(arena, bool, size), *divides = NEW_ARRAY(arena, bool, size);
    for (size_t i = nodes.count; i-- > 0;) {
        const struct expr_node node = expr_node(graph, nodes.ids[i]);
        const expr_id operand = delicate_operand(graph, node);
        if (operand != EXPR_NONE) {
            (node.op == EXPR_DIVIDE ? divides : delicate)[operand] = true;
        }
        if (divides[nodes.ids[i]]) {
            delicate[nodes.ids[i]] = true;
            const size_t factors = node.op == EXPR_MULTIPLY ? 2 : node.op == EXPR_POWER;
            for (size_t k = 0; k < factors; k++) {
                divides[node.operands[k]] = true;
            }
        }
    }
    return delicate;
}

/* Whether such an operand of the source turns negative as the stock does. With `at_zero` as
 * EXPR_LESS it must be positive when the stock is zero; with EXPR_LESS_EQUAL it may vanish then. */
static bool breaks_below(const struct stock *stock, expr_id source, enum expr_op at_zero)
{
    struct expr_graph *graph = stock->model->graph;
    const struct expr_list nodes =
        expr_reachable(graph, (struct expr_list){1, &source}, stock->scratch);
    const bool *delicate = mark_delicate(stock->scratch, graph, nodes);
    const expr_id zero = expr_constant(graph, 0);
    expr_id breaks = zero;
    for (size_t i = 0; i < nodes.count; i++) {
        const expr_id operand = nodes.ids[i];
        if (delicate[operand] && expr_kinds(graph, operand) & EXPR_STATE) {
            const expr_id is_sound =
                expr_binary(graph, at_zero, zero, at_amount(stock, operand, 0));
            breaks = or_negative(graph, breaks, expr_select(graph, is_sound, operand, zero));
        }
    }
    const expr_id depth = expr_unary(graph, EXPR_EXP, stock->model->solution);
    return may_hold(stock, with_amount(stock, breaks, expr_scale(graph, -1, depth)));
}

/* Whether the source drives a negative stock down faster than in proportion, and so to a blow-up.
 * Not so if the stock grows from zero: the tangent would amplify an undershoot too, and no failure
 * would show it. */
static bool runs_away_below(const struct stock *stock, expr_id source)
{
    struct expr_graph *graph = stock->model->graph;
    const double depth = exp(SCENARIO_LOG_REACH);
    return may_hold(stock, falls_by(graph, supply_at(stock, source, -depth),
                                    supply_at(stock, source, -2 * depth), 3)) &&
           !may_hold(stock, expr_binary(graph, EXPR_LESS, stock->model->reaction,
                                        slope_at(stock, source, 0)));
}

/* The tangent is level where the slope is not finite. It is so too where a rising one could give a
 * stationary problem a negative solution. */
static expr_id continued(const struct stock *stock, expr_id source)
{
    struct expr_graph *graph = stock->model->graph;
    const expr_id zero = expr_constant(graph, 0);
    expr_id slope = slope_at(stock, source, 0);
    if (may_hold(stock, is_infinite(graph, slope))) {
        slope = zero;
    } else if (!stock->model->is_parabolic) {
        slope = expr_binary(graph, EXPR_MIN, slope, zero);
    }
    const expr_id above = expr_binary(graph, EXPR_MAX, stock->amount, zero);
    return expr_add(graph, with_amount(stock, source, above),
                    expr_multiply(graph, expr_divide(graph, slope, stock->scale),
                                  expr_subtract(graph, stock->amount, above)));
}

/* The slope of a root grows without bound as the stock is used up, until the Jacobian seems
 * singular. It only steers Newton's method and the adjoint, which a far smaller one pins as well.
 */
static bool is_bottomless(const struct stock *stock, expr_id source)
{
    return may_hold(stock, falls_by(stock->model->graph, slope_at(stock, source, 1e-100),
                                    slope_at(stock, source, 1e-200), 2));
}

static void try_stock(const struct stock *stock, struct continuation *result)
{
    const struct pde_model *model = stock->model;
    const expr_id source = result->source;
    if (model->is_parabolic && is_bottomless(stock, model->source)) {
        result->least_slope =
            expr_constant(model->graph, -FASTEST_DECAY / (model->end - model->start));
    }
    if ((breaks_below(stock, source, EXPR_LESS_EQUAL) || runs_away_below(stock, source)) &&
        !data_may_be_negative(stock, source)) {
        result->source = continued(stock, source);
    }
}

/* Whether a node is affine in u, and the same at every place and time. */
static bool may_be_stock(struct arena *scratch, struct expr_graph *graph, expr_id part)
{
    struct arena *own = arena_child(scratch);
    const bool may_be = (expr_kinds(graph, part) & ~(uint32_t)EXPR_RANDOM) == EXPR_STATE &&
                        analysis_is_affine(graph, part, EXPR_STATE, own);
    arena_free(own);
    return may_be;
}

/* Lists the stocks, u and -u first, and returns their number. A linear source needs none. */
static size_t list_stocks(struct arena *scratch, const struct pde_model *model,
                          struct stock *stocks)
{
    struct expr_graph *graph = model->graph;
    if (analysis_is_affine(graph, model->source, EXPR_STATE, scratch)) {
        return 0;
    }
    const struct expr_list nodes =
        expr_reachable(graph, (struct expr_list){1, &model->source}, scratch);
    size_t count = 0;
    for (size_t i = 0; i < nodes.count && count < MOST_STOCKS; i++) {
        if (may_be_stock(scratch, graph, nodes.ids[i])) {
            stocks[count++] = stock_of(scratch, model, nodes.ids[i], 1);
            stocks[count++] = stock_of(scratch, model, nodes.ids[i], -1);
        }
    }
    return count;
}

struct continuation positive_continue(struct arena *arena, const struct pde_model *model)
{
    struct arena *scratch = arena_child(arena);
    struct continuation result = {.source = model->source, .least_slope = EXPR_NONE};
    struct stock stocks[MOST_STOCKS];
    const size_t count = list_stocks(scratch, model, stocks);
    for (size_t i = 0; i < count; i++) {
        try_stock(&stocks[i], &result);
    }
    result.is_exposed = count > 0 && (breaks_below(&stocks[0], result.source, EXPR_LESS) ||
                                      breaks_below(&stocks[1], result.source, EXPR_LESS));
    arena_free(scratch);
    return result;
}
