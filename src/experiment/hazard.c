#include "experiment/hazard.h"

#include <math.h>

struct subject {
    struct expr_graph *graph;
    const struct parameters *parameters;
    expr_id expression, condition; /* the second is EXPR_NONE for all but an event */
    expr_id otherwise;             /* EXPR_NONE for all but an event that need not happen */
    double start, end;
    bool is_over_time; /* an integral, which a step in the states leaves continuous */
};

/* A jump, or what can make one of a corner beneath it: an equality, or a sign such as x/abs(x). */
static bool is_step(const struct expr_graph *graph, struct expr_node node)
{
    if (node.op != EXPR_DIVIDE) {
        return expr_is_jump(node.op) || node.op == EXPR_EQUAL;
    }
    const struct expr_node top = expr_node(graph, node.operands[0]);
    return expr_node(graph, node.operands[1]).op == EXPR_ABS ||
           (top.op == EXPR_ABS && top.operands[0] == node.operands[1]);
}

/* The parameters are the first nodes of the graph. Their steps do not count, since a law's
 * comparisons only join its pieces. */
static bool has_step(const struct subject *subject, expr_id root, struct arena *arena)
{
    if (root == EXPR_NONE) {
        return false;
    }
    expr_id last_of_parameters = EXPR_NONE;
    for (size_t i = 0; i < subject->parameters->count; i++) {
        const expr_id value = subject->parameters->items[i].value;
        last_of_parameters = value > last_of_parameters ? value : last_of_parameters;
    }
    const struct expr_list nodes =
        expr_reachable(subject->graph, (struct expr_list){1, &root}, arena);
    for (size_t i = 0; i < nodes.count; i++) {
        const struct expr_node node = expr_node(subject->graph, nodes.ids[i]);
        const bool is_chance = node.kinds == EXPR_RANDOM && nodes.ids[i] > last_of_parameters;
        const bool is_of_state = (node.kinds & EXPR_STATE) != 0 && !subject->is_over_time;
        if (is_step(subject->graph, node) && (is_of_state || is_chance)) {
            return true;
        }
    }
    return false;
}

/* True if any expression has pieces among which a sample chooses. */
static bool is_piecewise(const struct expr_graph *graph)
{
    for (size_t id = 0; id < expr_graph_size(graph); id++) {
        const struct expr_node node = expr_node(graph, (expr_id)id);
        if ((is_step(graph, node) || expr_is_corner(node.op) || node.op == EXPR_ATAN2) &&
            (node.kinds & (EXPR_RANDOM | EXPR_STATE | EXPR_FIELD)) != 0) {
            return true;
        }
    }
    return false;
}

static double reach(const struct subject *subject)
{
    double instead = 0;
    if (is_piecewise(subject->graph)) {
        return INFINITY;
    }
    if (subject->otherwise == EXPR_NONE) {
        return 0;
    }
    return expr_is_constant(subject->graph, subject->otherwise, &instead)
               ? fmax(fabs(instead - subject->start), fabs(instead - subject->end))
               : INFINITY;
}

static struct subject of_ode(const struct ode_model *model, size_t index)
{
    const struct ode_quantity *quantity = &model->quantities[index];
    return (struct subject){model->graph,
                            &model->parameters,
                            quantity->expression,
                            quantity->threshold,
                            quantity->kind == ODE_WHEN ? quantity->crossing.otherwise : EXPR_NONE,
                            model->start,
                            model->end,
                            quantity->kind == ODE_INTEGRAL};
}

static struct subject of_pde(const struct pde_model *model, size_t index)
{
    const struct pde_quantity *quantity = &model->quantities[index];
    return (struct subject){model->graph,
                            &model->parameters,
                            quantity->expression,
                            quantity->condition,
                            quantity->is_event ? quantity->crossing.otherwise : EXPR_NONE,
                            model->start,
                            model->end,
                            false};
}

void hazard_find(const struct experiment *experiment, size_t quantity, struct arena *arena,
                 struct goal *goal)
{
    if (experiment->ode != NULL || experiment->pde != NULL) {
        const struct subject subject = experiment->ode != NULL ? of_ode(experiment->ode, quantity)
                                                               : of_pde(experiment->pde, quantity);
        goal->may_jump = has_step(&subject, subject.expression, arena) ||
                         has_step(&subject, subject.condition, arena);
        goal->reach = reach(&subject);
    }
}
