/* Sums are taken over differences from Y_0, so that a constant state stays exactly constant. */
#include "ode/element.h"

#include <math.h>

struct element element_new(const struct blueprint *blueprint)
{
    const size_t size = blueprint->system->size;
    const size_t unknowns = size * blueprint->scheme->stages;
    const expr_id *values = system_variables(blueprint->system, blueprint->arena, size + unknowns);
    return (struct element){blueprint, {size, values}, {unknowns, values + size}};
}

static expr_id weighted_change(const struct element *element, const expr_id *weights, size_t state)
{
    struct expr_graph *graph = element->blueprint->system->graph;
    expr_id sum = expr_constant(graph, 0);
    for (size_t j = 1; j <= element->blueprint->scheme->stages; j++) {
        const expr_id stage = element->stages.ids[(j - 1) * element->start.count + state];
        if (stage != element->start.ids[state]) {
            const expr_id change = expr_subtract(graph, stage, element->start.ids[state]);
            sum = expr_add(graph, sum, expr_multiply(graph, weights[j], change));
        }
    }
    return sum;
}

expr_id *element_change(const struct element *element, const double *weights)
{
    const struct blueprint *blueprint = element->blueprint;
    expr_id *changes = NEW_ARRAY(blueprint->arena, expr_id, element->start.count);
    expr_id constants[SCHEME_MOST_STAGES + 1];
    for (size_t j = 0; j <= blueprint->scheme->stages; j++) {
        constants[j] = expr_constant(blueprint->system->graph, weights[j]);
    }
    for (size_t i = 0; i < element->start.count; i++) {
        changes[i] = weighted_change(element, constants, i);
    }
    return changes;
}

/* The j for which the weights pick out Y_j alone, or 0. */
static size_t stage_picked(const double *weights, size_t stages)
{
    size_t picked = 0;
    for (size_t j = 1; j <= stages; j++) {
        if (weights[j] != 0 && (weights[j] != 1 || picked != 0)) {
            return 0;
        }
        picked = weights[j] == 1 ? j : picked;
    }
    return picked;
}

expr_id *element_value(const struct element *element, const double *weights)
{
    const struct blueprint *blueprint = element->blueprint;
    const size_t size = element->start.count;
    const size_t picked = stage_picked(weights, blueprint->scheme->stages);
    if (picked != 0) {
        return COPY_ARRAY(blueprint->arena, expr_id, element->stages.ids + (picked - 1) * size,
                          size);
    }
    expr_id *values = element_change(element, weights);
    for (size_t i = 0; i < size; i++) {
        values[i] = expr_add(blueprint->system->graph, element->start.ids[i], values[i]);
    }
    return values;
}

void element_curve(const struct element *element, expr_id fraction, expr_id *values)
{
    struct expr_graph *graph = element->blueprint->system->graph;
    const struct scheme *scheme = element->blueprint->scheme;
    expr_id weights[SCHEME_MOST_STAGES + 1];
    for (size_t j = 1; j <= scheme->stages; j++) {
        expr_id product = expr_constant(graph, 1);
        double denominator = 1;
        for (size_t k = 0; k <= scheme->stages; k++) {
            if (k != j) {
                const expr_id node = expr_constant(graph, scheme->nodes[k]);
                product = expr_multiply(graph, product, expr_subtract(graph, fraction, node));
                denominator *= scheme->nodes[j] - scheme->nodes[k];
            }
        }
        weights[j] = expr_scale(graph, 1 / denominator, product);
    }
    for (size_t i = 0; i < element->start.count; i++) {
        values[i] = expr_add(graph, element->start.ids[i], weighted_change(element, weights, i));
    }
}

expr_id *element_at(const struct element *element, const struct routine *routine,
                    struct expr_list roots, double fraction)
{
    const struct blueprint *blueprint = element->blueprint;
    double weights[SCHEME_MOST_STAGES + 1];
    scheme_curve(blueprint->scheme, fraction, weights);
    return system_at(blueprint->system, blueprint->arena, roots, routine_time(routine, fraction),
                     element_value(element, weights));
}

void element_sample(const struct element *element, struct samples *samples, size_t point,
                    expr_id time, const expr_id *state)
{
    const struct system *system = element->blueprint->system;
    const struct expr_list rates = {system->size, system->rates};
    const struct expr_list jacobian = {system->jacobian.count, system->jacobian.values};
    samples->rates[point] = system_at(system, element->blueprint->arena, rates, time, state);
    samples->jacobian[point] = system_at(system, element->blueprint->arena, jacobian, time, state);
}

expr_id element_combine(struct expr_graph *graph, size_t count, const double *weights,
                        expr_id factor, const expr_id *terms)
{
    return element_accumulate(graph, expr_constant(graph, 0), count, weights, factor, terms);
}

expr_id element_accumulate(struct expr_graph *graph, expr_id sum, size_t count,
                           const double *weights, expr_id factor, const expr_id *terms)
{
    const double rounding = 1e-15; /* of weights whose exact sum is zero */
    for (size_t k = 0; k < count; k++) {
        double weight = 0;
        bool first = true;
        for (size_t other = 0; other < count; other++) {
            weight += terms[other] == terms[k] ? weights[other] : 0;
            first = first && (other >= k || terms[other] != terms[k]);
        }
        if (first && fabs(weight) > rounding) {
            const expr_id coefficient = expr_scale(graph, weight, factor);
            sum = expr_add(graph, sum, expr_multiply(graph, coefficient, terms[k]));
        }
    }
    return sum;
}

static expr_id block_entry(struct expr_graph *graph, const struct scheme *scheme,
                           const struct samples *samples, expr_id length, struct position block,
                           size_t entry)
{
    double weights[SCHEME_MOST_POINTS];
    expr_id terms[SCHEME_MOST_POINTS];
    for (size_t g = 0; g < scheme->rule.count; g++) {
        weights[g] = -scheme->integration[block.row + 1][g] * scheme->trial[g][block.column + 1];
        terms[g] = samples->jacobian[g][entry];
    }
    return element_combine(graph, scheme->rule.count, weights, length, terms);
}

/* The diagonal comes first, so that an entry on it is found by its row. */
struct expr_matrix element_matrix(const struct blueprint *blueprint, const struct scheme *scheme,
                                  const struct samples *samples, expr_id length, bool transposed)
{
    struct expr_graph *graph = blueprint->system->graph;
    const struct expr_matrix *jacobian = &blueprint->system->jacobian;
    const size_t stages = scheme->stages;
    const size_t size = jacobian->size * stages;
    const size_t most = size + jacobian->count * stages * stages;
    struct expr_matrix matrix = {size, size, NEW_ARRAY(blueprint->arena, struct position, most),
                                 NEW_ARRAY(blueprint->arena, expr_id, most)};
    for (size_t k = 0; k < size; k++) {
        matrix.positions[k] = (struct position){k, k};
        matrix.values[k] = expr_constant(graph, 1);
    }
    for (size_t k = 0; k < jacobian->count * stages * stages; k++) {
        const size_t entry = k / (stages * stages);
        const struct position block = {k / stages % stages, k % stages};
        const struct position at = jacobian->positions[entry];
        const size_t row = block.row * jacobian->size + (transposed ? at.column : at.row);
        const size_t column = block.column * jacobian->size + (transposed ? at.row : at.column);
        const expr_id value = block_entry(graph, scheme, samples, length, block, entry);
        if (row == column) {
            matrix.values[row] = expr_add(graph, matrix.values[row], value);
        } else if (!expr_is_zero(graph, value)) {
            matrix.positions[matrix.count] = (struct position){row, column};
            matrix.values[matrix.count++] = value;
        }
    }
    return matrix;
}
