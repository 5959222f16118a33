/* If -phi' = J^T phi along the curve U, and phi(T) = psi, then to first order in e = u - U
 *
 *     psi . e(T) = integral up to T of  phi . (f(t, U) - U').
 *
 * The residual is all but orthogonal to the forward scheme's test functions, so phi is taken one
 * degree higher. Its rule is more exact than the forward one, and so the sum sees the forward
 * quadrature's error too.
 */
#include "ode/adjoint.h"

/* The step as the adjoint's scheme sees it, at its points. */
struct backward {
    const struct blueprint *blueprint;
    struct scheme scheme;
    expr_id length;
    struct samples samples;
    const expr_id *slopes[SCHEME_MOST_POINTS]; /* h U' */
};

static struct backward look_back(const struct element *element, const struct routine *routine)
{
    const struct scheme *forward = element->blueprint->scheme;
    struct backward back = {.blueprint = element->blueprint,
                            .scheme = scheme_adjoint(forward),
                            .length = routine_clock(routine)[CLOCK_LENGTH]};
    for (size_t g = 0; g < back.scheme.rule.count; g++) {
        const double x = 1 - back.scheme.rule.points[g];
        double weights[SCHEME_MOST_STAGES + 1];
        scheme_curve(forward, x, weights);
        element_sample(element, &back.samples, g, routine_time(routine, x),
                       element_value(element, weights));
        scheme_slope(forward, x, weights);
        back.slopes[g] = element_change(element, weights);
    }
    return back;
}

/* h sum_g integration[i][g] J_g^T phi, for each stage i. */
static void write_right_side(const struct backward *back, const expr_id *phi, expr_id *right)
{
    const struct system *system = back->blueprint->system;
    struct expr_graph *graph = system->graph;
    const size_t points = back->scheme.rule.count;
    const size_t size = system->size;
    expr_id *products = NEW_ARRAY(back->blueprint->arena, expr_id, size * points);
    for (size_t k = 0; k < size * points; k++) {
        products[k] = expr_constant(graph, 0);
    }
    for (size_t k = 0; k < system->jacobian.count * points; k++) {
        const struct position at = system->jacobian.positions[k / points];
        const expr_id entry = back->samples.jacobian[k % points][k / points];
        expr_id *sum = &products[at.column * points + k % points];
        *sum = expr_add(graph, *sum, expr_multiply(graph, entry, phi[at.row]));
    }
    for (size_t k = 0; k < size * back->scheme.stages; k++) {
        right[k] = element_combine(graph, points, back->scheme.integration[k / size + 1],
                                   back->length, products + k % size * points);
    }
}

/* One state's residual, integrated against the adjoint's basis function j; j = 0 stands for 1. */
static expr_id residual_moment(const struct backward *back, size_t state, size_t j)
{
    struct expr_graph *graph = back->blueprint->system->graph;
    const struct quadrature *rule = &back->scheme.rule;
    double weights[SCHEME_MOST_POINTS];
    expr_id residuals[SCHEME_MOST_POINTS];
    for (size_t g = 0; g < rule->count; g++) {
        const expr_id rate = expr_multiply(graph, back->length, back->samples.rates[g][state]);
        residuals[g] = expr_subtract(graph, rate, back->slopes[g][state]);
        weights[g] = rule->weights[g] * (j == 0 ? 1 : back->scheme.trial[g][j]);
    }
    return element_combine(graph, rule->count, weights, expr_constant(graph, 1), residuals);
}

static void write_side(const struct backward *back, const expr_id *later, const expr_id *changes,
                       expr_id *earlier)
{
    struct expr_graph *graph = back->blueprint->system->graph;
    const size_t size = back->blueprint->system->size;
    const size_t stages = back->scheme.stages;
    expr_id error = later[size];
    for (size_t i = 0; i < size; i++) {
        for (size_t j = 0; j <= stages; j++) {
            const expr_id weight = j == 0 ? later[i] : changes[(j - 1) * size + i];
            error =
                expr_add(graph, error, expr_multiply(graph, weight, residual_moment(back, i, j)));
        }
        earlier[i] = expr_add(graph, later[i], changes[(stages - 1) * size + i]);
    }
    earlier[size] = error;
}

const struct routine *adjoint_step(const struct blueprint *blueprint, size_t sides, bool masked)
{
    const struct system *system = blueprint->system;
    struct routine *routine = routine_begin(blueprint->arena, system, blueprint->style);
    const struct element element = element_new(blueprint);
    const struct backward back = look_back(&element, routine);
    const size_t rows = system->size + 1;
    const size_t unknowns = system->size * back.scheme.stages;
    const expr_id *later = system_variables(system, blueprint->arena, sides * rows);
    expr_id *earlier = NEW_ARRAY(blueprint->arena, expr_id, sides * rows);
    expr_id *right = NEW_ARRAY(blueprint->arena, expr_id, sides * unknowns);
    for (size_t side = 0; side < sides; side++) {
        write_right_side(&back, later + side * rows, right + side * unknowns);
    }
    const struct expr_matrix matrix =
        element_matrix(blueprint, &back.scheme, &back.samples, back.length, true);
    const expr_id *changes =
        routine_solve(routine, &(struct linear_system){matrix, sides, right, .iterated = false});
    for (size_t side = 0; side < sides; side++) {
        write_side(&back, later + side * rows, changes + side * unknowns, earlier + side * rows);
    }
    const expr_id stop = expr_variable(system->graph, EXPR_STATE);
    const expr_id active =
        expr_binary(system->graph, EXPR_LESS, routine_clock(routine)[CLOCK_INDEX], stop);
    for (size_t k = 0; masked && k < sides * rows; k++) {
        earlier[k] = expr_select(system->graph, active, earlier[k], later[k]);
    }
    routine_finish(
        routine,
        &(struct routine_signature){
            .inputs = {element.start, element.stages, {sides * rows, later}, {masked, &stop}},
            .outputs = {{sides * rows, earlier}}});
    return routine;
}
