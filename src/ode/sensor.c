/* Each trigger's argument g is taken at four points of the step. A pulse, however narrow, shows
 * from afar in its argument: |t - T| - w and -((t - T)/w)^2 bend by more than their least size on
 * any step that holds T.
 */
#include "ode/sensor.h"

enum { POINTS = 4 };

/* A feedback sets in on a step if it ends so many times stronger than it began. */
static const double ONSET = 4;

/* What the points show of an argument. */
struct outline {
    expr_id low, high;
    expr_id least; /* in size */
    expr_id bend;  /* the sizes of the two second differences, summed */
};

static struct outline outline_of(struct expr_graph *graph, const expr_id *g)
{
    struct outline outline = {g[0], g[0], expr_unary(graph, EXPR_ABS, g[0]),
                              expr_constant(graph, 0)};
    for (size_t k = 1; k < POINTS; k++) {
        outline.low = expr_binary(graph, EXPR_MIN, outline.low, g[k]);
        outline.high = expr_binary(graph, EXPR_MAX, outline.high, g[k]);
        outline.least =
            expr_binary(graph, EXPR_MIN, outline.least, expr_unary(graph, EXPR_ABS, g[k]));
    }
    for (size_t k = 1; k + 1 < POINTS; k++) {
        const expr_id second = expr_subtract(graph, expr_subtract(graph, g[k + 1], g[k]),
                                             expr_subtract(graph, g[k], g[k - 1]));
        outline.bend = expr_add(graph, outline.bend, expr_unary(graph, EXPR_ABS, second));
    }
    return outline;
}

static expr_id alarm_of(struct expr_graph *graph, enum trigger_kind kind, struct outline g)
{
    const expr_id zero = expr_constant(graph, 0);
    const expr_id range = expr_subtract(graph, g.high, g.low);
    if (kind == TRIGGER_SMOOTH) {
        const expr_id most =
            expr_add(graph, expr_constant(graph, 4), expr_scale(graph, 3, g.least));
        return expr_divide(graph, range, most);
    }
    if (kind == TRIGGER_VALUE) {
        return expr_scale(graph, ALARM_CROSSED, expr_binary(graph, EXPR_LESS, zero, range));
    }
    const expr_id crossed = expr_binary(graph, EXPR_AND, expr_binary(graph, EXPR_LESS, g.low, zero),
                                        expr_binary(graph, EXPR_LESS, zero, g.high));
    /* An argument that rests on zero, or has just left it, hides nothing by bending. */
    const expr_id hidden =
        expr_binary(graph, EXPR_AND, expr_binary(graph, EXPR_LESS, zero, g.least),
                    expr_binary(graph, EXPR_LESS, g.least, g.bend));
    return expr_select(graph, crossed, expr_constant(graph, ALARM_CROSSED), hidden);
}

static expr_id end_of(struct expr_graph *graph, enum trigger_kind kind, const expr_id *g)
{
    const expr_id zero = expr_constant(graph, 0);
    const expr_id end = kind == TRIGGER_SIGN ? g[POINTS - 1] : zero;
    return expr_select(graph, expr_binary(graph, EXPR_LESS, g[0], zero), expr_scale(graph, -1, end),
                       end);
}

static void write_alarms(const struct element *element, const struct routine *routine,
                         expr_id *alarms, expr_id *ends)
{
    const struct blueprint *blueprint = element->blueprint;
    const struct triggers *triggers = &blueprint->system->triggers;
    struct expr_graph *graph = blueprint->system->graph;
    const expr_id *arguments[POINTS];
    for (size_t k = 0; k < POINTS; k++) {
        arguments[k] = element_at(element, routine, triggers->arguments, (double)k / (POINTS - 1));
    }
    for (size_t i = 0; i < triggers->arguments.count; i++) {
        const expr_id g[POINTS] = {arguments[0][i], arguments[1][i], arguments[2][i],
                                   arguments[3][i]};
        alarms[i] = alarm_of(graph, triggers->kinds[i], outline_of(graph, g));
        if (triggers->abrupt) {
            ends[i] = end_of(graph, triggers->kinds[i], g);
        }
    }
}

static expr_id write_decays(const struct element *element, const struct routine *routine)
{
    const struct system *system = element->blueprint->system;
    struct expr_graph *graph = system->graph;
    expr_id fastest = expr_constant(graph, 0);
    for (size_t k = 0; k < system->jacobian.count; k++) {
        if (system->jacobian.positions[k].row == system->jacobian.positions[k].column) {
            fastest = expr_binary(graph, EXPR_MAX, fastest,
                                  expr_scale(graph, -1, system->jacobian.values[k]));
        }
    }
    return expr_multiply(graph, routine_clock(routine)[CLOCK_LENGTH],
                         *element_at(element, routine, (struct expr_list){1, &fastest}, 1));
}

/* The Jacobian's entries come row by row. */
static expr_id jacobian_entry(const struct system *system, size_t row, size_t column)
{
    const struct expr_matrix *jacobian = &system->jacobian;
    size_t low = 0, high = jacobian->count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        const bool before = jacobian->positions[middle].row < row;
        low = before ? middle + 1 : low;
        high = before ? high : middle;
    }
    for (size_t k = low; k < jacobian->count && jacobian->positions[k].row == row; k++) {
        if (jacobian->positions[k].column == column) {
            return jacobian->values[k];
        }
    }
    return expr_constant(system->graph, 0);
}

/* The rate at which two states, or one, feed on each other: the larger eigenvalue of their block.
 */
static expr_id feedback(const struct system *system, size_t i, size_t j)
{
    struct expr_graph *graph = system->graph;
    const expr_id a = jacobian_entry(system, i, i), d = jacobian_entry(system, j, j);
    const expr_id zero = expr_constant(graph, 0);
    const expr_id loop =
        expr_multiply(graph, jacobian_entry(system, i, j), jacobian_entry(system, j, i));
    if (i == j || loop == zero) {
        return i == j ? a : zero;
    }
    const expr_id half = expr_scale(graph, 0.5, expr_subtract(graph, a, d));
    const expr_id root =
        expr_unary(graph, EXPR_SQRT, expr_add(graph, expr_multiply(graph, half, half), loop));
    return expr_select(graph, expr_binary(graph, EXPR_LESS, zero, loop),
                       expr_add(graph, expr_add(graph, d, half), root), zero);
}

expr_id sensor_feedback(const struct system *system)
{
    expr_id fastest = expr_constant(system->graph, 0);
    for (size_t k = 0; k < system->jacobian.count; k++) {
        const struct position at = system->jacobian.positions[k];
        if (at.row <= at.column) {
            fastest =
                expr_binary(system->graph, EXPR_MAX, fastest, feedback(system, at.row, at.column));
        }
    }
    return fastest;
}

/* A state grows at the lesser of its feedback and its actual relative rate: either alone may be
 * large in a stable system. */
static expr_id write_growths(const struct element *element, const struct routine *routine)
{
    const struct system *system = element->blueprint->system;
    struct expr_graph *graph = system->graph;
    const expr_id zero = expr_constant(graph, 0);
    expr_id fastest = zero;
    for (size_t k = 0; k < system->jacobian.count; k++) {
        const size_t i = system->jacobian.positions[k].row,
                     j = system->jacobian.positions[k].column;
        const expr_id most = i <= j ? feedback(system, i, j) : zero;
        if (most != zero) {
            const expr_id size = expr_unary(graph, EXPR_ABS, system->states[i]);
            const expr_id rate = expr_binary(
                graph, EXPR_MIN, most, expr_divide(graph, system->rates[i], system->states[i]));
            const expr_id present = expr_binary(graph, EXPR_LESS, zero, size);
            fastest =
                expr_binary(graph, EXPR_MAX, fastest, expr_select(graph, present, rate, zero));
        }
    }
    const struct expr_list roots = {1, &fastest};
    return expr_multiply(graph, routine_clock(routine)[CLOCK_LENGTH],
                         expr_binary(graph, EXPR_MAX, *element_at(element, routine, roots, 0),
                                     *element_at(element, routine, roots, 1)));
}

/* A feedback that lasts may be held in check by other states. One that sets in at once is the mark
 * of an unstable equilibrium, on which an implicit step rests as gladly as on a stable one. The
 * earlier feedback may be no number, and is looked at only if it matters. */
expr_id sensor_onsets(const struct system *system, struct arena *arena, expr_id length,
                      struct instant earlier, struct instant later)
{
    struct expr_graph *graph = system->graph;
    const expr_id zero = expr_constant(graph, 0);
    const expr_id most = expr_constant(graph, SENSOR_MOST_GROWTHS);
    expr_id *feedbacks = NEW_ARRAY(arena, expr_id, system->jacobian.count);
    struct expr_list roots = {0, feedbacks};
    for (size_t k = 0; k < system->jacobian.count; k++) {
        const struct position at = system->jacobian.positions[k];
        const expr_id rate = at.row <= at.column ? feedback(system, at.row, at.column) : zero;
        if (expr_kinds(graph, rate) & (EXPR_STATE | EXPR_TIME)) {
            const expr_id absent = expr_binary(graph, EXPR_EQUAL, system->states[at.row], zero);
            feedbacks[roots.count++] = expr_select(graph, absent, zero, rate);
        }
    }
    const expr_id *first = system_at(system, arena, roots, earlier.time, earlier.state);
    const expr_id *last = system_at(system, arena, roots, later.time, later.state);
    expr_id onsets = zero;
    for (size_t k = 0; k < roots.count; k++) {
        const expr_id growths = expr_multiply(graph, length, last[k]);
        const expr_id sets_in =
            expr_binary(graph, EXPR_AND, expr_binary(graph, EXPR_LESS, most, growths),
                        expr_binary(graph, EXPR_LESS, expr_scale(graph, ONSET, first[k]), last[k]));
        onsets = expr_binary(graph, EXPR_MAX, onsets, expr_select(graph, sets_in, growths, zero));
    }
    return onsets;
}

expr_id sensor_step_onsets(const struct element *element, const struct routine *routine)
{
    const expr_id *end = element->stages.ids + element->stages.count - element->start.count;
    return sensor_onsets(element->blueprint->system, element->blueprint->arena,
                         routine_clock(routine)[CLOCK_LENGTH],
                         (struct instant){routine_time(routine, 0), element->start.ids},
                         (struct instant){routine_time(routine, 1), end});
}

size_t sensor_ends(const struct system *system)
{
    return SENSOR_ALARMS + system->triggers.arguments.count;
}

size_t sensor_rows(const struct system *system)
{
    return sensor_ends(system) + (system->triggers.abrupt ? system->triggers.arguments.count : 0);
}

const struct routine *sensor_routine(const struct blueprint *blueprint)
{
    struct routine *routine = routine_begin(blueprint->arena, blueprint->system, blueprint->style);
    const struct element element = element_new(blueprint);
    const size_t count = sensor_rows(blueprint->system);
    expr_id *rows = NEW_ARRAY(blueprint->arena, expr_id, count);
    rows[SENSOR_DECAYS] = write_decays(&element, routine);
    rows[SENSOR_GROWTHS] = write_growths(&element, routine);
    rows[SENSOR_ONSETS] = sensor_step_onsets(&element, routine);
    write_alarms(&element, routine, rows + SENSOR_ALARMS, rows + sensor_ends(blueprint->system));
    routine_finish(routine, &(struct routine_signature){.inputs = {element.start, element.stages},
                                                        .outputs = {{count, rows}}});
    return routine;
}
