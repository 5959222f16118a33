/* Preparing a model: constants set apart, derivatives taken, divisions shared. */
#include "ode/system.h"

#include "ode/ode.h"

#include <math.h>
#include <string.h>

expr_id *system_variables(const struct system *system, struct arena *arena, size_t count)
{
    expr_id *variables = NEW_ARRAY(arena, expr_id, count);
    for (size_t i = 0; i < count; i++) {
        variables[i] = expr_variable(system->graph, EXPR_STATE);
    }
    return variables;
}

expr_id *system_at(const struct system *system, struct arena *arena, struct expr_list roots,
                   expr_id time, const expr_id *state)
{
    const size_t size = system->size;
    expr_id *from = NEW_ARRAY(arena, expr_id, 2 * (size + 1));
    expr_id *to = from + size + 1;
    expr_id *results = NEW_ARRAY(arena, expr_id, roots.count);
    memcpy(from, system->states, size * sizeof *from);
    memcpy(to, state, size * sizeof *to);
    from[size] = system->model->time;
    to[size] = time;
    expr_substitute(system->graph, roots, (struct expr_list){size + 1, from}, to, results);
    return results;
}

expr_id *system_gradient(const struct system *system, struct arena *arena, expr_id root)
{
    expr_id *gradient = NEW_ARRAY(arena, expr_id, system->size);
    for (size_t i = 0; i < system->size; i++) {
        gradient[i] = expr_derivative(system->graph, root, system->states[i]);
    }
    return gradient;
}

static expr_id rate_along_solutions(const struct system *system, struct arena *arena, expr_id curve)
{
    struct expr_graph *graph = system->graph;
    const expr_id *gradient = system_gradient(system, arena, curve);
    expr_id rate = expr_derivative(graph, curve, system->model->time);
    for (size_t i = 0; i < system->size; i++) {
        rate = expr_add(graph, rate, expr_multiply(graph, gradient[i], system->rates[i]));
    }
    return rate;
}

static struct observable observable_of(struct system *system, const struct ode_quantity *quantity,
                                       expr_id *states, expr_id *rates)
{
    struct expr_graph *graph = system->graph;
    struct observable observable = {.kind = OBSERVE_PEAK,
                                    .time = system->model->start,
                                    .sign = quantity->kind == ODE_MINIMUM ? -1 : 1};
    observable.curve = expr_scale(graph, observable.sign, quantity->expression);
    if (quantity->kind == ODE_WHEN) {
        observable.kind = OBSERVE_EVENT;
        observable.time = quantity->crossing.after;
        observable.curve = expr_subtract(graph, quantity->expression, quantity->threshold);
        observable.crossing = &quantity->crossing;
    } else if (quantity->kind == ODE_VALUE) {
        observable.kind = OBSERVE_VALUE;
        observable.time = quantity->at;
    } else if (quantity->kind == ODE_INTEGRAL) {
        observable.kind = OBSERVE_VALUE;
        observable.time = system->model->end;
        observable.curve = states[system->size] = expr_variable(graph, EXPR_STATE);
        rates[system->size++] = quantity->expression;
    }
    return observable;
}

/* A division takes many times as long as a product, so each divisor's reciprocal is taken once.
 * Functions of time alone are left as written, since their switches have been located. */
static void share_divisions(struct expr_graph *graph, struct arena *arena, expr_id *roots,
                            size_t count)
{
    const struct expr_list nodes = expr_reachable(graph, (struct expr_list){count, roots}, arena);
    expr_id *image = NEW_ARRAY(arena, expr_id, expr_graph_size(graph));
    for (size_t k = 0; k < nodes.count; k++) {
        const expr_id id = nodes.ids[k];
        const struct expr_node node = expr_node(graph, id);
        expr_id a[3];
        for (size_t i = 0; i < 3; i++) {
            a[i] = node.operands[i] == EXPR_NONE ? EXPR_NONE : image[node.operands[i]];
        }
        if (node.op == EXPR_VARIABLE || !(node.kinds & EXPR_STATE)) {
            image[id] = id;
        } else if (node.op == EXPR_DIVIDE) {
            image[id] =
                expr_multiply(graph, a[0], expr_divide(graph, expr_constant(graph, 1), a[1]));
        } else {
            image[id] = expr_remake(graph, node, a);
        }
    }
    for (size_t i = 0; i < count; i++) {
        roots[i] = image[roots[i]];
    }
}

static enum status find_positions(struct system *system, struct arena *arena, struct fault *fault)
{
    struct expr_matrix *jacobian = &system->jacobian;
    size_t *columns = NEW_ARRAY(arena, size_t, expr_graph_size(system->graph)); /* from 1 */
    size_t capacity = 0;
    for (size_t i = 0; i < system->size; i++) {
        columns[system->states[i]] = i + 1;
    }
    for (size_t row = 0; row < system->size; row++) {
        const struct expr_list nodes =
            expr_reachable(system->graph, (struct expr_list){1, system->rates + row}, arena);
        for (size_t k = 0; k < nodes.count; k++) {
            if (columns[nodes.ids[k]] != 0) {
                jacobian->positions = GROW_ARRAY(arena, struct position, jacobian->positions,
                                                 jacobian->count, &capacity);
                jacobian->positions[jacobian->count++] =
                    (struct position){row, columns[nodes.ids[k]] - 1};
            }
        }
        if (jacobian->count > ODE_MOST_COUPLINGS) {
            return REFUSE(fault, system->model->place,
                          "the equations are too densely coupled: counting each state once for "
                          "every equation that uses it gives more than the limit of %d",
                          ODE_MOST_COUPLINGS);
        }
    }
    return STATUS_OK;
}

static double node_degree(const struct expr_graph *graph, struct expr_node node, uint32_t kinds,
                          const double *degrees)
{
    double exponent = 0;
    if (!(node.kinds & kinds)) {
        return 0;
    }
    switch (node.op) {
    case EXPR_VARIABLE:
        return 1;
    case EXPR_NEGATE:
        return degrees[node.operands[0]];
    case EXPR_ADD:
    case EXPR_SUBTRACT:
        return fmax(degrees[node.operands[0]], degrees[node.operands[1]]);
    case EXPR_MULTIPLY:
        return degrees[node.operands[0]] + degrees[node.operands[1]];
    case EXPR_DIVIDE:
        return degrees[node.operands[1]] == 0 ? degrees[node.operands[0]] : INFINITY;
    case EXPR_POWER:
        return expr_is_constant(graph, node.operands[1], &exponent) && exponent > 0 &&
                       exponent == floor(exponent)
                   ? exponent * degrees[node.operands[0]]
                   : INFINITY;
    case EXPR_SELECT:
        return degrees[node.operands[0]] == 0
                   ? fmax(degrees[node.operands[1]], degrees[node.operands[2]])
                   : INFINITY;
    default:
        return INFINITY;
    }
}

/* The rates' highest degree as polynomials in the variables of the given kinds. */
static double degree_in(const struct system *system, struct arena *arena, uint32_t kinds)
{
    struct expr_graph *graph = system->graph;
    const struct expr_list nodes =
        expr_reachable(graph, (struct expr_list){system->size, system->rates}, arena);
    double *degrees = NEW_ARRAY(arena, double, expr_graph_size(graph));
    double highest = 0;
    for (size_t k = 0; k < nodes.count; k++) {
        degrees[nodes.ids[k]] = node_degree(graph, expr_node(graph, nodes.ids[k]), kinds, degrees);
    }
    for (size_t i = 0; i < system->size; i++) {
        highest = fmax(highest, degrees[system->rates[i]]);
    }
    return highest;
}

/* Replaces what the roots take from the parameters by new variables, and makes the kernel that
 * gives those their values. */
static void set_constants_apart(struct system *system, struct arena *arena,
                                struct kernel_set *kernels, expr_id *roots, size_t count)
{
    struct expr_graph *graph = system->graph;
    const struct ode_model *model = system->model;
    const struct expr_list all = {count, roots};
    const struct expr_list frontier = expr_frontier(graph, all, EXPR_RANDOM, arena);
    expr_id *constants = NEW_ARRAY(arena, expr_id, frontier.count);
    expr_id *initial = NEW_ARRAY(arena, expr_id, system->size);
    expr_id *otherwise = NEW_ARRAY(arena, expr_id, model->quantity_count);
    for (size_t k = 0; k < frontier.count; k++) {
        constants[k] = expr_variable(graph, EXPR_RANDOM);
    }
    for (size_t i = 0; i < system->size; i++) {
        initial[i] = i < model->state_count ? model->states[i].initial : expr_constant(graph, 0);
    }
    for (size_t q = 0; q < model->quantity_count; q++) {
        const struct crossing *crossing = system->observables[q].crossing;
        otherwise[q] = crossing && crossing->otherwise != EXPR_NONE ? crossing->otherwise
                                                                    : expr_constant(graph, NAN);
    }
    expr_substitute(graph, all, frontier, constants, roots);
    system->constants = (struct expr_list){frontier.count, constants};
    system->prepare = kernel_new(
        kernels, graph,
        &(struct kernel_signature){
            .inputs = {model->parameters.draws},
            .outputs = {frontier, {system->size, initial}, {model->quantity_count, otherwise}}});
}

/* The rates, the Jacobian and the curves are rewritten together, so that they go on sharing. */
static void finish_expressions(struct system *system, struct arena *arena,
                               struct kernel_set *kernels, struct observable *observables)
{
    struct expr_matrix *jacobian = &system->jacobian;
    const size_t count = system->size + jacobian->count + 2 * system->observable_count;
    expr_id *roots = NEW_ARRAY(arena, expr_id, count);
    expr_id *curves = roots + system->size + jacobian->count;
    memcpy(roots, system->rates, system->size * sizeof *roots);
    jacobian->values = roots + system->size;
    for (size_t k = 0; k < jacobian->count; k++) {
        const struct position at = jacobian->positions[k];
        jacobian->values[k] =
            expr_derivative(system->graph, system->rates[at.row], system->states[at.column]);
    }
    for (size_t q = 0; q < system->observable_count; q++) {
        curves[2 * q] = curves[2 * q + 1] = observables[q].curve;
        if (observables[q].kind != OBSERVE_VALUE) {
            curves[2 * q + 1] = rate_along_solutions(system, arena, observables[q].curve);
        }
    }
    share_divisions(system->graph, arena, roots, count);
    set_constants_apart(system, arena, kernels, roots, count);
    system->rates = roots;
    for (size_t q = 0; q < system->observable_count; q++) {
        observables[q].curve = curves[2 * q];
        observables[q].rate = curves[2 * q + 1];
    }
}

struct expr_list system_followed(const struct system *system, struct arena *arena)
{
    expr_id *roots = NEW_ARRAY(arena, expr_id, system->size + system->observable_count);
    size_t count = system->size;
    memcpy(roots, system->rates, system->size * sizeof *roots);
    for (size_t q = 0; q < system->observable_count; q++) {
        if (system->observables[q].kind != OBSERVE_VALUE) {
            roots[count++] = system->observables[q].curve;
        }
    }
    return (struct expr_list){count, roots};
}

static bool takes_roots(const struct system *system, struct arena *arena)
{
    struct expr_graph *graph = system->graph;
    const struct expr_list nodes =
        expr_reachable(graph, (struct expr_list){system->size, system->rates}, arena);
    for (size_t k = 0; k < nodes.count; k++) {
        const struct expr_node node = expr_node(graph, nodes.ids[k]);
        double power = 0;
        if ((node.op == EXPR_SQRT || node.op == EXPR_POWER) &&
            (expr_kinds(graph, node.operands[0]) & EXPR_STATE) &&
            (node.op == EXPR_SQRT || !expr_is_constant(graph, node.operands[1], &power) ||
             power != floor(power))) {
            return true;
        }
    }
    return false;
}

/* A linear model has no false solutions to be kept from. */
static const bool *find_kept_signs(const struct system *system, struct arena *arena)
{
    bool *keeps_sign = NEW_ARRAY(arena, bool, system->size);
    const expr_id zero = expr_constant(system->graph, 0);
    const bool examined = !system->linear && !system->has_roots && !system->triggers.abrupt;
    for (size_t i = 0; i < system->size && examined; i++) {
        const expr_id rate = expr_replace(system->graph, system->rates[i], system->states[i], zero);
        keeps_sign[i] = expr_is_zero(system->graph, rate);
    }
    return keeps_sign;
}

enum status system_make(struct arena *arena, const struct ode_model *model,
                        struct kernel_set *kernels, struct system *system, struct fault *fault)
{
    expr_id *states = NEW_ARRAY(arena, expr_id, model->state_count + model->quantity_count);
    expr_id *rates = NEW_ARRAY(arena, expr_id, model->state_count + model->quantity_count);
    struct observable *observables = NEW_ARRAY(arena, struct observable, model->quantity_count);
    *system = (struct system){.model = model,
                              .graph = model->graph,
                              .size = model->state_count,
                              .states = states,
                              .rates = rates,
                              .observable_count = model->quantity_count,
                              .observables = observables};
    for (size_t i = 0; i < model->state_count; i++) {
        states[i] = model->states[i].variable;
        rates[i] = model->states[i].rate;
    }
    for (size_t q = 0; q < model->quantity_count; q++) {
        observables[q] = observable_of(system, &model->quantities[q], states, rates);
        system->has_peaks |= observables[q].kind == OBSERVE_PEAK;
    }
    system->jacobian.size = system->size;
    TRY(find_positions(system, arena, fault));
    system->linear = degree_in(system, arena, EXPR_STATE) <= 1;
    system->degree = degree_in(system, arena, EXPR_STATE | EXPR_TIME);
    system->has_roots = takes_roots(system, arena);
    finish_expressions(system, arena, kernels, observables);
    system->triggers = switches_triggers(arena, system->graph, system_followed(system, arena));
    system->keeps_sign = find_kept_signs(system, arena);
    return STATUS_OK;
}
