/* If no datum is negative, then by the maximum principle neither is u, and it does not matter what
 * the source is below zero. But the elements undershoot, and Newton's updates far more so. There a
 * root is not a number, a square drives u to a blow-up, and beyond the pole of a saturating rate
 * lies a false solution, on which all meshes agree. So the source is continued below zero by its
 * tangent.
 */
#include "pde/positive.h"

#include "kernel/kernel.h"
#include "pde/scenario.h"

#include <float.h>
#include <math.h>

enum { BATCHES = 32 }; /* of points at which a condition is tried */

/* A field is tried up to so many standard deviations from zero. */
#define FIELD_REACH 6

/* The variable u stands for a logarithm, of up to this size. */
#define LOG_REACH 40

/* A rate of decay, times the length of the whole interval, that stands for any higher one. */
#define FASTEST_DECAY 1e11

struct range {
    double low, high;
};

/* Lists every variable with its range, and returns their number. */
static size_t list_variables(const struct pde_model *model, expr_id *variables,
                             struct range *ranges)
{
    size_t count = 0;
    for (; count < model->parameters.draws.count; count++) {
        variables[count] = model->parameters.draws.ids[count];
        ranges[count] = (struct range){0, 1};
    }
    variables[count] = model->time;
    ranges[count++] = (struct range){model->start, model->end};
    variables[count] = model->solution;
    ranges[count++] = (struct range){-LOG_REACH, LOG_REACH};
    for (size_t axis = 0; axis < model->mesh.dimension; axis++) {
        variables[count] = model->position[axis];
        ranges[count++] = (struct range){model->mesh.low[axis], model->mesh.high[axis]};
    }
    for (size_t i = 0; i < model->field_count; i++) {
        const double reach = FIELD_REACH * model->fields[i].law.sd;
        variables[count] = model->fields[i].variable;
        ranges[count++] = (struct range){-reach, reach};
    }
    return count;
}

/* Whether a condition is true, or not a number, at any of the points tried. */
static bool may_hold(struct arena *arena, const struct pde_model *model, expr_id condition)
{
    struct expr_graph *graph = model->graph;
    if (expr_is_zero(graph, condition)) {
        return false;
    }
    const size_t most = model->parameters.draws.count + model->field_count + 4;
    expr_id *variables = NEW_ARRAY(arena, expr_id, most);
    struct range *ranges = NEW_ARRAY(arena, struct range, most);
    const size_t count = list_variables(model, variables, ranges);
    const struct kernel *kernel = kernel_new(
        kernel_set_new(arena, KERNEL_TAPE), graph,
        &(struct kernel_signature){.inputs = {{count, variables}}, .outputs = {{1, &condition}}});
    double *inputs = lanes_new(arena, count), *holds = lanes_new(arena, 1);
    double *scratch = lanes_new(arena, kernel_scratch_rows(kernel));
    bool any = false;
    for (size_t batch = 0; batch < BATCHES && !any; batch++) {
        for (size_t i = 0; i < count * LANES; i++) {
            const double share = scenario_coordinate(batch * LANES + i % LANES, i / LANES);
            const struct range range = ranges[i / LANES];
            inputs[i] = range.low + share * (range.high - range.low);
        }
        kernel_run(kernel,
                   &(struct kernel_arguments){
                       .lanes = LANES, .inputs = {inputs}, .outputs = {holds}, .scratch = scratch});
        for (size_t lane = 0; lane < LANES; lane++) {
            any |= holds[lane] != 0;
        }
    }
    return any;
}

static expr_id or_negative(struct expr_graph *graph, expr_id condition, expr_id datum)
{
    return expr_binary(graph, EXPR_OR, condition,
                       expr_binary(graph, EXPR_LESS, datum, expr_constant(graph, 0)));
}

static expr_id is_infinite(struct expr_graph *graph, expr_id root)
{
    return expr_binary(graph, EXPR_LESS, expr_constant(graph, DBL_MAX),
                       expr_unary(graph, EXPR_ABS, root));
}

static expr_id with_solution(const struct pde_model *model, expr_id root, expr_id u)
{
    expr_substitute(model->graph, (struct expr_list){1, &root},
                    (struct expr_list){1, &model->solution}, &u, &root);
    return root;
}

static bool data_may_be_negative(struct arena *arena, const struct pde_model *model)
{
    struct expr_graph *graph = model->graph;
    const expr_id supply = scenario_set(model, model->source, model->solution, 0);
    expr_id any = or_negative(graph, is_infinite(graph, supply), supply);
    any = or_negative(graph, any, model->is_parabolic ? model->initial : model->reaction);
    for (size_t i = 0; i < model->condition_count; i++) {
        any = or_negative(graph, any, model->conditions[i].data);
        if (model->conditions[i].kind == PDE_TRANSFER) {
            any = or_negative(graph, any, model->conditions[i].ambient);
        }
    }
    return may_hold(arena, model, any);
}

/* What a node divides by, or takes a root or logarithm of, without its powers; or EXPR_NONE. */
static expr_id delicate_operand(const struct expr_graph *graph, struct expr_node node)
{
    double power = -1;
    const bool is_whole = node.op == EXPR_POWER &&
                          expr_is_constant(graph, node.operands[1], &power) && power >= 0 &&
                          power == floor(power);
    if (node.op == EXPR_DIVIDE) {
        const struct expr_node divisor = expr_node(graph, node.operands[1]);
        return divisor.op == EXPR_POWER ? divisor.operands[0] : node.operands[1];
    }
    const bool is_delicate = node.op == EXPR_POWER || node.op == EXPR_SQRT || node.op == EXPR_LOG ||
                             node.op == EXPR_LOG10;
    return is_delicate && !is_whole ? node.operands[0] : EXPR_NONE;
}

/* Whether such an operand of the source turns negative as u falls below zero. With `at_zero` as
 * EXPR_LESS it must be positive at u = 0; with EXPR_LESS_EQUAL it may vanish there. */
static bool breaks_below(struct arena *arena, const struct pde_model *model, enum expr_op at_zero)
{
    struct expr_graph *graph = model->graph;
    const struct expr_list nodes =
        expr_reachable(graph, (struct expr_list){1, &model->source}, arena);
    const expr_id zero = expr_constant(graph, 0);
    expr_id breaks = zero;
    for (size_t i = 0; i < nodes.count; i++) {
        const expr_id operand = delicate_operand(graph, expr_node(graph, nodes.ids[i]));
        if (operand != EXPR_NONE && expr_kinds(graph, operand) & EXPR_STATE) {
            const expr_id is_sound =
                expr_binary(graph, at_zero, zero, scenario_set(model, operand, model->solution, 0));
            breaks = or_negative(graph, breaks, expr_select(graph, is_sound, operand, zero));
        }
    }
    const expr_id below = expr_scale(graph, -1, expr_unary(graph, EXPR_EXP, model->solution));
    return may_hold(arena, model, with_solution(model, breaks, below));
}

static expr_id slope_at_zero(const struct pde_model *model)
{
    const expr_id u = model->solution;
    return scenario_set(model, expr_derivative(model->graph, model->source, u), u, 0);
}

/* The condition that `from` is negative, and `to` more so by at least the factor. */
static expr_id falls_by(struct expr_graph *graph, expr_id from, expr_id to, double factor)
{
    return expr_binary(graph, EXPR_AND,
                       expr_binary(graph, EXPR_LESS, from, expr_constant(graph, 0)),
                       expr_binary(graph, EXPR_LESS_EQUAL, to, expr_scale(graph, factor, from)));
}

/* Whether the source drives a negative u down faster than in proportion, and so to a blow-up. Not
 * so if u grows from zero: the tangent would amplify an undershoot too, and no failure show it. */
static bool runs_away_below(struct arena *arena, const struct pde_model *model)
{
    struct expr_graph *graph = model->graph;
    const double depth = exp(LOG_REACH);
    const expr_id near = scenario_set(model, model->source, model->solution, -depth);
    const expr_id far = scenario_set(model, model->source, model->solution, -2 * depth);
    return may_hold(arena, model, falls_by(graph, near, far, 3)) &&
           !may_hold(arena, model,
                     expr_binary(graph, EXPR_LESS, model->reaction, slope_at_zero(model)));
}

/* The tangent is level where the slope is not finite. It is so too where a rising one could give a
 * stationary problem a negative solution. */
static expr_id continued(struct arena *arena, const struct pde_model *model)
{
    struct expr_graph *graph = model->graph;
    const expr_id u = model->solution, zero = expr_constant(graph, 0);
    expr_id slope = slope_at_zero(model);
    if (may_hold(arena, model, is_infinite(graph, slope))) {
        slope = zero;
    } else if (!model->is_parabolic) {
        slope = expr_binary(graph, EXPR_MIN, slope, zero);
    }
    const expr_id above = expr_binary(graph, EXPR_MAX, u, zero);
    return expr_add(graph, with_solution(model, model->source, above),
                    expr_multiply(graph, slope, expr_subtract(graph, u, above)));
}

struct continuation positive_continue(struct arena *arena, const struct pde_model *model)
{
    struct arena *scratch = arena_child(arena);
    struct continuation result = {.source = model->source};
    if (breaks_below(scratch, model, EXPR_LESS_EQUAL) || runs_away_below(scratch, model)) {
        if (data_may_be_negative(scratch, model)) {
            result.is_exposed = breaks_below(scratch, model, EXPR_LESS);
        } else {
            result.source = continued(scratch, model);
        }
    }
    arena_free(scratch);
    return result;
}

/* The slope of a root grows without bound as u is used up, until the Jacobian seems singular. It
 * only steers Newton's method and the adjoint, and a far smaller one pins both as firmly. */
expr_id positive_bound_slope(struct arena *arena, const struct pde_model *model, expr_id slope)
{
    struct expr_graph *graph = model->graph;
    if (!model->is_parabolic) {
        return slope;
    }
    const expr_id near = scenario_set(model, slope, model->solution, 1e-100);
    const expr_id nearer = scenario_set(model, slope, model->solution, 1e-200);
    struct arena *scratch = arena_child(arena);
    const bool is_root = may_hold(scratch, model, falls_by(graph, near, nearer, 2));
    arena_free(scratch);
    const expr_id bound = expr_constant(graph, -FASTEST_DECAY / (model->end - model->start));
    return is_root ? expr_binary(graph, EXPR_MAX, slope, bound) : slope;
}
