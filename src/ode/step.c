/* Newton's method on  Y_i - Y_0 - h sum_g integration[i][g] f(t_g, U_g) = 0.
 *
 * The guess extends the previous step's curve, so it is off by O(h^(s+1)), and one iteration leaves
 * O(h^(2s+3)): less than the scheme's own error in a step. The stopping rule thus matters only on
 * coarse meshes, and what it leaves there is part of the residual that the adjoint weighs.
 */
#include "ode/step.h"

#include "ode/affine.h"

/* A correction this small beside the sum of all states may be their rounding error. */
static const double ROUNDING = 1e-15;

const struct routine *step_predictor(const struct blueprint *blueprint)
{
    struct expr_graph *graph = blueprint->system->graph;
    struct routine *routine = routine_begin(blueprint->arena, blueprint->system, blueprint->style);
    const struct element before = element_new(blueprint);
    expr_id *guess = NEW_ARRAY(blueprint->arena, expr_id, before.stages.count);
    for (size_t j = 1; j <= blueprint->scheme->stages; j++) {
        const expr_id beyond =
            expr_scale(graph, blueprint->scheme->nodes[j], routine_clock(routine)[CLOCK_RATIO]);
        element_curve(&before, expr_add(graph, expr_constant(graph, 1), beyond),
                      guess + (j - 1) * before.start.count);
    }
    routine_finish(routine, &(struct routine_signature){.inputs = {before.start, before.stages},
                                                        .outputs = {{before.stages.count, guess}}});
    return routine;
}

static expr_id *defects(const struct element *guess, const struct samples *samples, expr_id length)
{
    struct expr_graph *graph = guess->blueprint->system->graph;
    const struct scheme *scheme = guess->blueprint->scheme;
    const size_t size = guess->start.count;
    expr_id *right = NEW_ARRAY(guess->blueprint->arena, expr_id, guess->stages.count);
    for (size_t k = 0; k < guess->stages.count; k++) {
        const expr_id start = guess->start.ids[k % size];
        expr_id rates[SCHEME_MOST_POINTS];
        for (size_t g = 0; g < scheme->rule.count; g++) {
            rates[g] = samples->rates[g][k % size];
        }
        const expr_id change = guess->stages.ids[k] == start
                                   ? expr_constant(graph, 0)
                                   : expr_subtract(graph, guess->stages.ids[k], start);
        right[k] = element_accumulate(graph, expr_scale(graph, -1, change), scheme->rule.count,
                                      scheme->integration[k / size + 1], length, rates);
    }
    return right;
}

/* The same for a constant guess and affine rates, whose mean is the rate at the terms' means. A
 * forcing is then integrated once for the mesh, and not in every lane. */
static expr_id *affine_defects(const struct routine *routine, const struct element *guess,
                               const struct affine *rates)
{
    const struct blueprint *blueprint = guess->blueprint;
    struct expr_graph *graph = blueprint->system->graph;
    const struct scheme *scheme = blueprint->scheme;
    const struct expr_list terms = affine_terms(rates);
    const size_t size = guess->start.count;
    const expr_id *samples[SCHEME_MOST_POINTS];
    for (size_t g = 0; g < scheme->rule.count; g++) {
        samples[g] = element_at(guess, routine, terms, scheme->rule.points[g]);
    }
    expr_id *means = NEW_ARRAY(blueprint->arena, expr_id, terms.count);
    expr_id *right = NEW_ARRAY(blueprint->arena, expr_id, guess->stages.count);
    for (size_t j = 1; j <= scheme->stages; j++) {
        const expr_id inverse = expr_constant(graph, 1 / scheme->nodes[j]);
        for (size_t k = 0; k < terms.count; k++) {
            expr_id values[SCHEME_MOST_POINTS];
            for (size_t g = 0; g < scheme->rule.count; g++) {
                values[g] = samples[g][k];
            }
            means[k] = k < size ? guess->start.ids[k]
                                : element_combine(graph, scheme->rule.count, scheme->integration[j],
                                                  inverse, values);
        }
        const expr_id span =
            expr_scale(graph, scheme->nodes[j], routine_clock(routine)[CLOCK_LENGTH]);
        expr_id *stage = right + (j - 1) * size;
        affine_at(rates, means, stage);
        for (size_t i = 0; i < size; i++) {
            stage[i] = expr_multiply(graph, span, stage[i]);
        }
    }
    return right;
}

/* `rates` is NULL unless the guess is constant. */
static const expr_id *correction(struct routine *routine, const struct element *guess,
                                 const struct affine *rates)
{
    const struct blueprint *blueprint = guess->blueprint;
    const struct scheme *scheme = blueprint->scheme;
    const expr_id length = routine_clock(routine)[CLOCK_LENGTH];
    struct samples samples = {0};
    for (size_t g = 0; g < scheme->rule.count; g++) {
        element_sample(guess, &samples, g, routine_time(routine, scheme->rule.points[g]),
                       element_value(guess, scheme->trial[g]));
    }
    return routine_solve(routine,
                         &(struct linear_system){
                             .matrix = element_matrix(blueprint, scheme, &samples, length, false),
                             .sides = 1,
                             .right = rates ? affine_defects(routine, guess, rates)
                                            : defects(guess, &samples, length),
                             .iterated = !blueprint->system->linear});
}

/* The error that a last correction leaves is about its square. No adjoint follows a march, so
 * there it must be negligible. */
static double relative_tolerance(const struct blueprint *blueprint)
{
    const size_t order = blueprint->scheme->order;
    if (blueprint->style.own_clocks) {
        return 1e-6;
    }
    if (order == 3) {
        return 1e-4; /* dG(1), whose steps may be stiff */
    }
    return order <= 4 ? 1e-3 : 1e-5;
}

/* Positive unless each state's correction is small beside that state. Integrals follow the rest.
 * A state that is over its allowance adds twice as much, and one that is under it takes away a
 * sliver of the difference: at most ROUNDING times its size. */
static expr_id excess_of(const struct element *guess, const expr_id *change)
{
    const struct blueprint *blueprint = guess->blueprint;
    struct expr_graph *graph = blueprint->system->graph;
    const size_t size = guess->start.count;
    const size_t tested = blueprint->system->model->state_count;
    const expr_id *end = guess->stages.ids + guess->stages.count - size;
    const double tolerance = relative_tolerance(blueprint);
    expr_id excess = expr_constant(graph, 0);
    for (size_t i = 0; i < tested; i++) {
        const expr_id scale = expr_add(graph, expr_unary(graph, EXPR_ABS, guess->start.ids[i]),
                                       expr_unary(graph, EXPR_ABS, end[i]));
        expr_id over = expr_scale(graph, -tolerance, scale);
        for (size_t k = i; k < guess->stages.count; k += size) {
            over = expr_add(graph, over, expr_unary(graph, EXPR_ABS, change[k]));
        }
        const expr_id most =
            expr_scale(graph, 1 - ROUNDING / tolerance, expr_unary(graph, EXPR_ABS, over));
        excess = expr_add(graph, excess, expr_add(graph, over, most));
    }
    return excess;
}

static void write_iteration(const struct blueprint *blueprint, struct routine *routine)
{
    struct expr_graph *graph = blueprint->system->graph;
    const struct element guess = element_new(blueprint);
    const expr_id *change = correction(routine, &guess, NULL);
    const expr_id pending = expr_variable(graph, EXPR_STATE);
    const expr_id excess = excess_of(&guess, change);
    expr_id *better = NEW_ARRAY(blueprint->arena, expr_id, guess.stages.count);
    for (size_t k = 0; k < guess.stages.count; k++) {
        better[k] = expr_add(graph, guess.stages.ids[k], expr_multiply(graph, pending, change[k]));
    }
    routine_finish(routine, &(struct routine_signature){
                                .inputs = {guess.start, guess.stages, {1, &pending}},
                                .outputs = {{guess.stages.count, better}, {1, &excess}}});
}

/* One iteration from a constant guess is exact. */
static void write_linear_step(const struct blueprint *blueprint, struct routine *routine)
{
    struct expr_graph *graph = blueprint->system->graph;
    struct element guess = element_new(blueprint);
    const size_t count = guess.stages.count;
    expr_id *stages = NEW_ARRAY(blueprint->arena, expr_id, count);
    for (size_t k = 0; k < count; k++) {
        stages[k] = guess.start.ids[k % guess.start.count];
    }
    guess.stages.ids = stages;
    const struct system *system = blueprint->system;
    const struct affine *rates = NULL;
    if (!blueprint->style.split && !blueprint->style.own_clocks) {
        rates = affine_new(graph, blueprint->arena, (struct expr_list){system->size, system->rates},
                           (struct expr_list){system->size, system->states});
    }
    expr_id *change =
        COPY_ARRAY(blueprint->arena, expr_id, correction(routine, &guess, rates), count);
    const struct affine *whole =
        rates ? affine_new(graph, blueprint->arena, (struct expr_list){count, change}, guess.start)
              : NULL;
    if (whole) {
        affine_at(whole, affine_terms(whole).ids, change);
    }
    for (size_t k = 0; k < count; k++) {
        stages[k] = expr_add(graph, stages[k], change[k]);
    }
    routine_finish(routine,
                   &(struct routine_signature){.inputs = {guess.start}, .outputs = {guess.stages}});
}

const struct routine *step_solver(const struct blueprint *blueprint)
{
    struct routine *routine = routine_begin(blueprint->arena, blueprint->system, blueprint->style);
    if (blueprint->system->linear) {
        write_linear_step(blueprint, routine);
    } else {
        write_iteration(blueprint, routine);
    }
    return routine;
}
