/* Only what the user wrote counts: the comparisons and clamps in a law's quantile join its pieces
 * without a jump, and hide no outcome. */
#include "experiment/hazard.h"

#include "experiment/scope.h"

#include <math.h>

struct subject {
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

static bool has_step(const struct reader *reader, const struct subject *subject, expr_id root)
{
    if (root == EXPR_NONE) {
        return false;
    }
    const struct expr_list nodes =
        expr_reachable(reader->graph, (struct expr_list){1, &root}, reader->arena);
    for (size_t i = 0; i < nodes.count; i++) {
        const struct expr_node node = expr_node(reader->graph, nodes.ids[i]);
        const bool is_of_state = (node.kinds & EXPR_STATE) != 0 && !subject->is_over_time;
        if (is_step(reader->graph, node) && (is_of_state || node.kinds == EXPR_RANDOM) &&
            !scope_is_of_law(reader->scope, nodes.ids[i])) {
            return true;
        }
    }
    return false;
}

/* True if any expression has pieces among which a sample chooses. */
static bool is_piecewise(const struct reader *reader)
{
    for (expr_id id = 0; (size_t)id < expr_graph_size(reader->graph); id++) {
        const struct expr_node node = expr_node(reader->graph, id);
        if ((is_step(reader->graph, node) || expr_is_corner(node.op) || node.op == EXPR_ATAN2) &&
            (node.kinds & (EXPR_RANDOM | EXPR_STATE | EXPR_FIELD)) != 0 &&
            !scope_is_of_law(reader->scope, id)) {
            return true;
        }
    }
    return false;
}

static double reach(const struct reader *reader, const struct subject *subject)
{
    double instead = 0;
    if (is_piecewise(reader)) {
        return INFINITY;
    }
    if (subject->otherwise == EXPR_NONE) {
        return 0;
    }
    return expr_is_constant(reader->graph, subject->otherwise, &instead)
               ? fmax(fabs(instead - subject->start), fabs(instead - subject->end))
               : INFINITY;
}

static struct subject of_ode(const struct ode_model *model, size_t index)
{
    const struct ode_quantity *quantity = &model->quantities[index];
    return (struct subject){quantity->expression,
                            quantity->threshold,
                            quantity->kind == ODE_WHEN ? quantity->crossing.otherwise : EXPR_NONE,
                            model->start,
                            model->end,
                            quantity->kind == ODE_INTEGRAL};
}

static struct subject of_pde(const struct pde_model *model, size_t index)
{
    const struct pde_quantity *quantity = &model->quantities[index];
    return (struct subject){quantity->expression,
                            quantity->condition,
                            quantity->is_event ? quantity->crossing.otherwise : EXPR_NONE,
                            model->start,
                            model->end,
                            false};
}

void hazard_find(const struct reader *reader, const struct experiment *experiment, size_t quantity,
                 struct goal *goal)
{
    if (experiment->ode != NULL || experiment->pde != NULL) {
        const struct subject subject = experiment->ode != NULL ? of_ode(experiment->ode, quantity)
                                                               : of_pde(experiment->pde, quantity);
        goal->may_jump = has_step(reader, &subject, subject.expression) ||
                         has_step(reader, &subject, subject.condition);
        goal->reach = reach(reader, &subject);
    }
}
