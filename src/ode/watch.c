/* On each step an event's or a peak's curve is replaced by a cubic.
 *
 * A scheme of one stage knows nothing of the inside of a step, so its cubic takes the curve's rates
 * at the ends from the equations; that finds two crossings within a step. Other schemes interpolate
 * at four points. The paper joins the ends by a line. The error estimate takes the curve itself at
 * the point found, and so includes the cubic's error.
 */
#include "ode/watch.h"

#include "ode/crossing.h"
#include "ode/sensor.h"

#include <math.h>
#include <string.h>

/* A state that should keep its sign is overdrawn if it passes zero by this share of its start. */
static const double OVERDRAFT = 1e-3;

static expr_id sample_at(const struct element *element, const struct routine *routine, expr_id root,
                         double fraction)
{
    return *element_at(element, routine, (struct expr_list){1, &root}, fraction);
}

/* A third of the change that the slope at the start (0) or end (1) would make over the step. */
static expr_id third_of_slope(const struct element *element, const struct routine *routine,
                              const struct observable *observable, size_t end)
{
    static const double through_four[2][CUBIC_ROWS] = {{-11.0 / 6, 3, -1.5, 1.0 / 3},
                                                       {-1.0 / 3, 1.5, -3, 11.0 / 6}};
    const struct blueprint *blueprint = element->blueprint;
    struct expr_graph *graph = blueprint->system->graph;
    expr_id values[CUBIC_ROWS];
    for (size_t k = 0; k < CUBIC_ROWS; k++) {
        values[k] = sample_at(element, routine, observable->curve, (double)k / 3);
    }
    const expr_id chord = expr_scale(graph, 1.0 / 3, expr_subtract(graph, values[3], values[0]));
    if (blueprint->system->model->as_paper && observable->kind == OBSERVE_EVENT) {
        return chord;
    }
    if (blueprint->scheme->stages > 1) {
        return element_combine(graph, CUBIC_ROWS, through_four[end], expr_constant(graph, 1),
                               values);
    }
    const expr_id third = expr_scale(graph, 1.0 / 3, routine_clock(routine)[CLOCK_LENGTH]);
    return expr_multiply(graph, third, sample_at(element, routine, observable->rate, (double)end));
}

static void write_cubic(const struct element *element, const struct routine *routine,
                        const struct observable *observable, expr_id *cubic)
{
    struct expr_graph *graph = element->blueprint->system->graph;
    cubic[0] = sample_at(element, routine, observable->curve, 0);
    cubic[3] = sample_at(element, routine, observable->curve, 1);
    cubic[1] = expr_add(graph, cubic[0], third_of_slope(element, routine, observable, 0));
    cubic[2] = expr_subtract(graph, cubic[3], third_of_slope(element, routine, observable, 1));
}

/* With the slope 3 (a x^2 + 2 b x + c), the local maximum is at c / (sqrt(b^2 - a c) - b). Where
 * there is none inside the step this gives some other point of the step, which does no harm. */
static void write_summit(struct expr_graph *graph, const expr_id *cubic, expr_id *summit)
{
    const expr_id zero = expr_constant(graph, 0);
    const expr_id one = expr_constant(graph, 1);
    const expr_id c = expr_subtract(graph, cubic[1], cubic[0]);
    const expr_id middle = expr_subtract(graph, cubic[2], cubic[1]);
    const expr_id b = expr_subtract(graph, middle, c);
    const expr_id a = expr_subtract(
        graph, expr_subtract(graph, expr_subtract(graph, cubic[3], cubic[2]), middle), b);
    const expr_id square =
        expr_subtract(graph, expr_multiply(graph, b, b), expr_multiply(graph, a, c));
    const expr_id root = expr_unary(graph, EXPR_SQRT, expr_binary(graph, EXPR_MAX, square, zero));
    const expr_id falls = expr_binary(graph, EXPR_LESS, b, zero); /* the form without cancelling */
    const expr_id above = expr_select(graph, falls, c, expr_add(graph, root, b));
    const expr_id below =
        expr_select(graph, falls, expr_subtract(graph, root, b), expr_scale(graph, -1, a));
    const expr_id inside = expr_binary(graph, EXPR_AND, expr_binary(graph, EXPR_LESS, zero, above),
                                       expr_binary(graph, EXPR_LESS, above, below));
    const expr_id x = expr_select(graph, inside, expr_divide(graph, above, below), one);
    expr_id rise = expr_add(graph, expr_scale(graph, 3, b), expr_multiply(graph, a, x));
    rise = expr_add(graph, expr_scale(graph, 3, c), expr_multiply(graph, rise, x));
    summit[PEAK_HEIGHT] = expr_add(graph, cubic[0], expr_multiply(graph, rise, x));
    summit[PEAK_FRACTION] = x;
    summit[PEAK_BEND] = expr_multiply(graph, inside, expr_scale(graph, -6, root));
}

static void keep_higher(struct expr_graph *graph, expr_id *peak, const expr_id *candidate)
{
    const expr_id higher = expr_binary(graph, EXPR_LESS, peak[PEAK_HEIGHT], candidate[PEAK_HEIGHT]);
    for (size_t row = 0; row < PEAK_ROWS; row++) {
        peak[row] = expr_select(graph, higher, candidate[row], peak[row]);
    }
}

static void write_peak(struct expr_graph *graph, const expr_id *cubic, expr_id step, expr_id *peak)
{
    const expr_id zero = expr_constant(graph, 0);
    expr_id summit[PEAK_ROWS] = {[PEAK_STEP] = step};
    write_summit(graph, cubic, summit);
    keep_higher(graph, peak, (expr_id[]){cubic[0], step, zero, zero});
    keep_higher(graph, peak, summit);
    keep_higher(graph, peak, (expr_id[]){cubic[3], step, expr_constant(graph, 1), zero});
}

static void write_gradient(const struct blueprint *blueprint, expr_id root, expr_id time,
                           const expr_id *state, expr_id *adjoint)
{
    const struct system *system = blueprint->system;
    const struct expr_list gradient = {system->size,
                                       system_gradient(system, blueprint->arena, root)};
    memcpy(adjoint, system_at(system, blueprint->arena, gradient, time, state),
           system->size * sizeof *adjoint);
    adjoint[system->size] = expr_constant(system->graph, 0);
}

/* A shared mesh may take a sample through a pole, or past the end of a reagent, and find no error.
 * What it sees is then withheld, so that a march decides. */
static expr_id withhold(struct expr_graph *graph, expr_id condition, expr_id value)
{
    return expr_select(graph, condition, expr_constant(graph, NAN), value);
}

static expr_id is_opposed(struct expr_graph *graph, expr_id a, expr_id b)
{
    return expr_binary(graph, EXPR_LESS, expr_multiply(graph, a, b), expr_constant(graph, 0));
}

/* Only the long steps of a stiff, nonlinear model can come to rest on a false solution. */
static bool may_stray(const struct blueprint *blueprint)
{
    return !blueprint->style.own_clocks && !blueprint->system->linear &&
           blueprint->scheme->family == FAMILY_DISCONTINUOUS;
}

static expr_id write_unless_astray(const struct element *element, const struct routine *routine,
                                   struct instant first, struct instant now, expr_id value)
{
    const struct system *system = element->blueprint->system;
    struct expr_graph *graph = system->graph;
    for (size_t i = 0; i < system->size; i++) {
        if (system->keeps_sign[i]) {
            const expr_id spared =
                expr_add(graph, now.state[i], expr_scale(graph, OVERDRAFT, first.state[i]));
            value = withhold(graph, is_opposed(graph, first.state[i], spared), value);
        }
    }
    return withhold(graph,
                    sensor_onsets(system, element->blueprint->arena,
                                  routine_clock(routine)[CLOCK_LENGTH], first, now),
                    value);
}

static expr_id write_value(const struct element *element, const struct routine *routine,
                           const struct observable *observable, const expr_id *initial)
{
    const struct blueprint *blueprint = element->blueprint;
    const struct system *system = blueprint->system;
    const struct triggers *triggers = &system->triggers;
    struct expr_graph *graph = system->graph;
    struct arena *arena = blueprint->arena;
    const struct instant first = {expr_constant(graph, system->model->start), initial};
    const struct instant now = {expr_constant(graph, observable->time), element->start.ids};
    expr_id value =
        *system_at(system, arena, (struct expr_list){1, &observable->curve}, now.time, now.state);
    if (blueprint->style.own_clocks) {
        return value;
    }
    const expr_id *before = system_at(system, arena, triggers->arguments, first.time, first.state);
    const expr_id *after = system_at(system, arena, triggers->arguments, now.time, now.state);
    for (size_t i = 0; i < triggers->arguments.count; i++) {
        if (triggers->kinds[i] == TRIGGER_POLE) {
            value = withhold(graph, is_opposed(graph, before[i], after[i]), value);
        }
    }
    return may_stray(blueprint) ? write_unless_astray(element, routine, first, now, value) : value;
}

const struct routine *watch_routine(const struct blueprint *blueprint,
                                    const struct observable *observable)
{
    const struct system *system = blueprint->system;
    struct routine *routine = routine_begin(blueprint->arena, system, blueprint->style);
    const struct element element = element_new(blueprint);
    struct routine_signature signature = {.inputs = {element.start}};
    expr_id cubic[CUBIC_ROWS];
    expr_id peak[PEAK_ROWS];
    expr_id value = EXPR_NONE;
    const enum observable_kind kind = observable->kind;
    if (kind == OBSERVE_VALUE) {
        signature.inputs[1] = (struct expr_list){
            system->size, system_variables(system, blueprint->arena, system->size)};
        value = write_value(&element, routine, observable, signature.inputs[1].ids);
        signature.outputs[0] = (struct expr_list){1, &value};
    } else {
        write_cubic(&element, routine, observable, cubic);
        if (may_stray(blueprint)) {
            cubic[0] = withhold(system->graph, sensor_step_onsets(&element, routine), cubic[0]);
        }
        signature.inputs[1] = element.stages;
        signature.outputs[0] = (struct expr_list){CUBIC_ROWS, cubic};
    }
    if (kind == OBSERVE_PEAK) {
        signature.inputs[2] =
            (struct expr_list){PEAK_ROWS, system_variables(system, blueprint->arena, PEAK_ROWS)};
        memcpy(peak, signature.inputs[2].ids, sizeof peak);
        write_peak(system->graph, cubic, routine_clock(routine)[CLOCK_INDEX], peak);
        signature.outputs[blueprint->style.own_clocks] = (struct expr_list){PEAK_ROWS, peak};
    }
    routine_finish(routine, &signature);
    return routine;
}

static void write_value_origin(const struct element *element, struct routine *routine,
                               const struct observable *observable)
{
    const struct blueprint *blueprint = element->blueprint;
    const size_t rows = blueprint->system->size + 1;
    expr_id *adjoint = NEW_ARRAY(blueprint->arena, expr_id, rows);
    write_gradient(blueprint, observable->curve,
                   expr_constant(blueprint->system->graph, observable->time), element->start.ids,
                   adjoint);
    routine_finish(routine, &(struct routine_signature){.inputs = {element->start},
                                                        .outputs = {{rows, adjoint}}});
}

static void write_inner_origin(const struct element *element, struct routine *routine,
                               const struct observable *observable)
{
    const struct blueprint *blueprint = element->blueprint;
    const struct system *system = blueprint->system;
    struct expr_graph *graph = system->graph;
    const size_t size = system->size;
    const expr_id fraction = expr_variable(graph, EXPR_STATE);
    expr_id *stages = NEW_ARRAY(blueprint->arena, expr_id, element->stages.count);
    expr_id *adjoints = NEW_ARRAY(blueprint->arena, expr_id, 2 * (size + 1));
    expr_id clock[CLOCK_SIZE];
    memcpy(clock, routine_clock(routine), sizeof clock);
    const expr_id span = expr_subtract(graph, clock[CLOCK_LATE], clock[CLOCK_EARLY]);
    clock[CLOCK_LATE] = expr_add(graph, clock[CLOCK_EARLY], expr_multiply(graph, fraction, span));
    clock[CLOCK_LENGTH] = expr_multiply(graph, fraction, clock[CLOCK_LENGTH]);
    for (size_t j = 1; j <= blueprint->scheme->stages; j++) {
        element_curve(element, expr_scale(graph, blueprint->scheme->nodes[j], fraction),
                      stages + (j - 1) * size);
    }
    const expr_id *state = stages + element->stages.count - size;
    const expr_id roots[ORIGIN_ROWS] = {observable->curve, observable->rate};
    for (size_t side = 0; side < ORIGIN_ROWS; side++) {
        write_gradient(blueprint, roots[side], clock[CLOCK_LATE], state,
                       adjoints + side * (size + 1));
    }
    const expr_id *values = system_at(
        system, blueprint->arena, (struct expr_list){ORIGIN_ROWS, roots}, clock[CLOCK_LATE], state);
    routine_finish(routine, &(struct routine_signature){
                                .inputs = {element->start, element->stages, {1, &fraction}},
                                .outputs = {{2 * (size + 1), adjoints},
                                            {element->stages.count, stages},
                                            {CLOCK_SIZE, clock},
                                            {ORIGIN_ROWS, values}}});
}

const struct routine *watch_origin(const struct blueprint *blueprint,
                                   const struct observable *observable)
{
    struct routine_style style = blueprint->style;
    style.own_clocks = observable->kind != OBSERVE_VALUE;
    struct routine *routine = routine_begin(blueprint->arena, blueprint->system, style);
    const struct element element = element_new(blueprint);
    if (style.own_clocks) {
        write_inner_origin(&element, routine, observable);
    } else {
        write_value_origin(&element, routine, observable);
    }
    return routine;
}
