/* Steps in a quantity's own expression. The estimator finds a jump once it has samples on both
 * sides; of a rare one it must be told. */
#include "experiment/sections.h"

static bool is_size_of(const struct expr_graph *graph, expr_id size, expr_id id)
{
    const struct expr_node node = expr_node(graph, size);
    return node.op == EXPR_ABS && node.operands[0] == id;
}

/* A comparison, a floor, or a sign written as x/abs(x). */
static bool is_step(const struct expr_graph *graph, struct expr_node node)
{
    const expr_id a = node.operands[0], b = node.operands[1];
    return node.op == EXPR_LESS || node.op == EXPR_LESS_EQUAL || node.op == EXPR_EQUAL ||
           node.op == EXPR_FLOOR ||
           (node.op == EXPR_DIVIDE && (is_size_of(graph, a, b) || is_size_of(graph, b, a)));
}

/* The parameters are the first nodes of the graph. Their steps do not count, since a law's
 * comparisons only join its pieces. */
static bool has_step(const struct reader *reader, const struct parameters *parameters, expr_id root)
{
    if (root == EXPR_NONE) {
        return false;
    }
    expr_id last_of_parameters = EXPR_NONE;
    for (size_t i = 0; i < parameters->count; i++) {
        const expr_id value = parameters->items[i].value;
        last_of_parameters = value > last_of_parameters ? value : last_of_parameters;
    }
    const struct expr_list nodes =
        expr_reachable(reader->graph, (struct expr_list){1, &root}, reader->arena);
    for (size_t i = 0; i < nodes.count; i++) {
        const struct expr_node node = expr_node(reader->graph, nodes.ids[i]);
        const bool is_chance = node.kinds == EXPR_RANDOM && nodes.ids[i] > last_of_parameters;
        if (is_step(reader->graph, node) && ((node.kinds & EXPR_STATE) != 0 || is_chance)) {
            return true;
        }
    }
    return false;
}

bool quantity_may_jump(const struct reader *reader, const struct experiment *experiment,
                       size_t index)
{
    const struct parameters *parameters = &experiment->parameters;
    if (experiment->ode != NULL) {
        const struct ode_quantity *quantity = &experiment->ode->quantities[index];
        return has_step(reader, parameters, quantity->expression) ||
               has_step(reader, parameters, quantity->threshold);
    }
    if (experiment->pde != NULL) {
        const struct pde_quantity *quantity = &experiment->pde->quantities[index];
        return has_step(reader, parameters, quantity->expression) ||
               has_step(reader, parameters, quantity->condition);
    }
    return false;
}
