/* An event is where a condition c(J, t) changes sign. An error dJ in the functional moves it by
 *
 *     dt = -(c + c_J dJ) / (dc/dt),
 *
 * in which c is zero but for the interpolation by which the time was found.
 */
#include "pde/reading.h"

#include <math.h>
#include <string.h>

struct reading *readings_new(struct arena *arena, const struct pde_model *model)
{
    struct reading *readings = NEW_ARRAY(arena, struct reading, model->quantity_count);
    for (size_t i = 0; i < model->quantity_count; i++) {
        if (model->quantities[i].is_event) {
            readings[i].search = NEW(arena, struct crossing_search);
        }
    }
    return readings;
}

void reading_begin(struct reading *reading, const struct pde_quantity *quantity)
{
    *reading = (struct reading){.search = reading->search};
    if (quantity->is_event) {
        crossing_begin(reading->search, &quantity->crossing, LANE_GROUP);
    }
}

static void read_node(size_t quantity, const struct solved_step *solved, size_t node,
                      double *values)
{
    struct evaluator *evaluator = solved->evaluator;
    const struct state state =
        evaluator_state(evaluator, functional_equation(evaluator, quantity),
                        &solved->system->nodes[node], solved->step, solved->nodes);
    functional_value(evaluator, quantity, &state, values);
}

static void take(struct reading *reading, size_t quantity, const struct solved_step *solved,
                 size_t node)
{
    read_node(quantity, solved, node, reading->value);
    reading->taken = lane_set_first(solved->system->width);
    for (size_t lane = 0; lane < solved->system->width; lane++) {
        reading->step[lane] = solved->index;
        reading->place[lane] = solved->system->nodes[node].place;
        reading->scale[lane] = 1;
        reading->offset[lane] = -reading->value[lane];
    }
}

static double interpolate(const struct reading *reading, size_t nodes, const double *weights,
                          size_t lane)
{
    double sum = 0;
    for (size_t j = 0; j < nodes; j++) {
        sum += weights[j] * reading->history[j][lane];
    }
    return sum;
}

/* Runs an event's kernel on the functionals and times in the first two rows of `factors`. */
static const double *run_event(const struct evaluator *evaluator, size_t quantity, size_t lanes)
{
    const struct sample *sample = evaluator->sample;
    const struct kernel_arguments call = {.lanes = lanes,
                                          .inputs = {sample->parameters, sample->factors},
                                          .outputs = {sample->results},
                                          .scratch = sample->scratch};
    kernel_run(evaluator->discrete->weak->events[quantity], &call);
    return sample->results;
}

static void search_step(struct reading *reading, size_t quantity, const struct solved_step *solved)
{
    const struct scheme *scheme = &solved->system->scheme;
    double *rows = solved->evaluator->sample->factors;
    for (size_t k = 0; k < CUBIC_ROWS; k++) {
        double weights[MOST_NODES];
        const double time = step_time(solved->step, (double)k / 3);
        scheme_curve(scheme, (double)k / 3, weights);
        for (size_t lane = 0; lane < LANE_GROUP; lane++) {
            rows[k * LANE_GROUP + lane] =
                interpolate(reading, scheme->stages + 1, weights, lane % solved->system->width);
            rows[LANES + k * LANE_GROUP + lane] = time;
        }
    }
    const double *condition = run_event(solved->evaluator, quantity, CUBIC_ROWS * LANE_GROUP);
    double cubic[CUBIC_ROWS * LANES];
    for (size_t lane = 0; lane < LANE_GROUP; lane++) {
        const double v[CUBIC_ROWS] = {condition[lane], condition[LANE_GROUP + lane],
                                      condition[2 * LANE_GROUP + lane],
                                      condition[3 * LANE_GROUP + lane]};
        cubic[lane] = v[0];
        cubic[LANES + lane] = (-5 * v[0] + 18 * v[1] - 9 * v[2] + 2 * v[3]) / 6;
        cubic[2 * LANES + lane] = (-5 * v[3] + 18 * v[2] - 9 * v[1] + 2 * v[0]) / 6;
        cubic[3 * LANES + lane] = v[3];
    }
    crossing_advance(reading->search, solved->index, cubic);
    for (size_t lane = 0; lane < solved->system->width; lane++) {
        reading->taken |= (lane_set)(reading->search->step[lane] >= 0) << lane;
    }
}

/* A step's first node is the last of the step before, which keeps an outflow continuous. */
static void extend_history(struct reading *reading, size_t quantity,
                           const struct solved_step *solved)
{
    const size_t stages = solved->system->scheme.stages;
    for (size_t node = 0; node <= stages; node++) {
        double values[LANE_GROUP];
        if (node == 0 && reading->has_history) {
            memcpy(values, reading->history[stages], sizeof values);
        } else {
            read_node(quantity, solved, node, values);
        }
        for (size_t lane = 0; lane < solved->system->width; lane++) {
            if (!lane_set_has(reading->taken, lane)) {
                reading->history[node][lane] = values[lane];
            }
        }
    }
    reading->has_history = true;
}

void reading_advance(struct reading *reading, size_t quantity, const struct solved_step *solved)
{
    const struct pde_model *model = solved->evaluator->discrete->weak->model;
    const struct pde_quantity *asked = &model->quantities[quantity];
    const struct step *step = solved->step;
    if (reading->taken == lane_set_first(solved->system->width)) {
        return;
    }
    /* The times that are asked about are nodes, up to rounding. */
    const double time = asked->is_event ? asked->crossing.after : asked->at;
    const bool has_come = time <= step->end + 1e-9 * step->length;
    const bool is_at_start = time < (step->start + step->end) / 2;
    if (!model->is_parabolic) {
        take(reading, quantity, solved, 1);
    } else if (has_come && !asked->is_event) {
        take(reading, quantity, solved, is_at_start ? 0 : solved->system->scheme.stages);
    } else if (has_come) {
        extend_history(reading, quantity, solved);
        if (is_at_start) {
            search_step(reading, quantity, solved);
        }
    }
}

static double condition_slope(const struct crossing_search *search, size_t lane)
{
    const double *b = search->cubic + lane;
    const double x = search->fraction[lane];
    return 3 *
           ((1 - x) * (1 - x) * (b[LANES] - b[0]) + 2 * x * (1 - x) * (b[2 * LANES] - b[LANES]) +
            x * x * (b[3 * LANES] - b[2 * LANES]));
}

void reading_finish(struct reading *reading, size_t quantity, struct evaluator *evaluator,
                    const struct timeline *timeline)
{
    const struct scheme *scheme = &evaluator->discrete->stepping.scheme;
    double *rows = evaluator->sample->factors;
    crossing_locate(reading->search);
    for (size_t lane = 0; lane < evaluator->vector.width; lane++) {
        if (lane_set_has(reading->taken, lane)) {
            double weights[MOST_NODES];
            reading->step[lane] = (size_t)reading->search->step[lane];
            reading->place[lane] = reading->search->fraction[lane];
            scheme_curve(scheme, reading->place[lane], weights);
            rows[lane] = interpolate(reading, scheme->stages + 1, weights, lane);
            rows[LANES + lane] =
                step_time(&timeline->steps[reading->step[lane]], reading->place[lane]);
        }
    }
    const double *event = run_event(evaluator, quantity, LANE_GROUP);
    for (size_t lane = 0; lane < evaluator->vector.width; lane++) {
        if (!lane_set_has(reading->taken, lane)) {
            const bool is_undefined = reading->search->step[lane] == CROSSING_UNDEFINED;
            reading->value[lane] = is_undefined ? NAN : event[EVENT_OTHERWISE * LANES + lane];
            continue;
        }
        reading->value[lane] = rows[LANES + lane];
        const double delay =
            -timeline->steps[reading->step[lane]].length / condition_slope(reading->search, lane);
        /* A condition that jumps across zero at a node does so whatever the error. */
        const bool is_jump = reading->search->high[lane] == 0 && reading->search->cubic[lane] != 0;
        if (isfinite(delay) && !is_jump) {
            reading->scale[lane] = delay * event[EVENT_SENSITIVITY * LANES + lane];
            reading->offset[lane] =
                delay * event[EVENT_CONDITION * LANES + lane] - reading->scale[lane] * rows[lane];
        }
    }
}

void reading_weights(const struct reading *reading, const struct scheme *scheme, size_t index,
                     double weights[MOST_NODES][LANE_GROUP])
{
    memset(weights, 0, MOST_NODES * sizeof *weights);
    for (size_t lane = 0; lane < LANE_GROUP; lane++) {
        const size_t own = reading->step[lane];
        if (reading->scale[lane] == 0 || (own != index && own != index + 1)) {
            continue;
        }
        double curve[MOST_NODES];
        scheme_curve(scheme, reading->place[lane], curve);
        if (own != index) {
            weights[scheme->stages][lane] = reading->scale[lane] * curve[0];
        }
        for (size_t node = index > 0; own == index && node <= scheme->stages; node++) {
            weights[node][lane] = reading->scale[lane] * curve[node];
        }
    }
}

double reading_offset_in_step(const struct reading *reading, const struct scheme *scheme,
                              size_t index, size_t lane)
{
    const size_t own = reading->step[lane];
    if (own != index && own != index + 1) {
        return 0;
    }
    double curve[MOST_NODES];
    scheme_curve(scheme, reading->place[lane], curve);
    const double earlier =
        own > 0 ? -reading->scale[lane] * curve[0] * reading->history[0][lane] : 0;
    return own == index ? reading->offset[lane] - earlier : earlier;
}
