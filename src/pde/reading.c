/* An event is where a condition c(J, t) changes sign. An error dJ in the functional moves it by
 *
 *     dt = -(c + c_J dJ) / (dc/dt),
 *
 * in which c is zero but for the interpolation by which the time was found.
 *
 * A crossing may also have been smeared away, so that the event comes late or never. At the nearest
 * miss, the error closes the share r = -c_J dJ / c of the gap. That adds to the event's error
 * min(1, (4 r)^2) times the change that a hit would make, which soon vanishes on finer meshes.
 */
#include "pde/reading.h"

#include <math.h>
#include <string.h>

/* Before an event, a miss counts if it comes within this share of the condition's largest size. */
#define NEAR_ENOUGH 0.9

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
        for (size_t lane = 0; lane < LANE_GROUP; lane++) {
            reading->approached[lane] = reading->missed[lane] = INFINITY;
        }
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
    struct probe *probe = &reading->probes[PROBE_VALUE];
    for (size_t lane = 0; lane < solved->system->width; lane++) {
        probe->step[lane] = solved->index;
        probe->place[lane] = solved->system->nodes[node].place;
        probe->scale[lane] = 1;
        probe->offset[lane] = -reading->value[lane];
    }
}

static double interpolate(const struct probe *probe, size_t nodes, const double *weights,
                          size_t lane)
{
    double sum = 0;
    for (size_t j = 0; j < nodes; j++) {
        sum += weights[j] * probe->history[j][lane];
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

static void set_probe(struct probe *probe, size_t lane, size_t step, double place,
                      const struct probe *source)
{
    probe->step[lane] = step;
    probe->place[lane] = place;
    for (size_t node = 0; node < MOST_NODES; node++) {
        probe->history[node][lane] = source->history[node][lane];
    }
}

static void end_approach(struct reading *reading, size_t lane)
{
    const struct probe *approach = &reading->approach;
    if (reading->approached[lane] < reading->missed[lane]) {
        reading->missed[lane] = reading->approached[lane];
        set_probe(&reading->probes[PROBE_MISS], lane, approach->step[lane], approach->place[lane],
                  approach);
    }
    reading->approached[lane] = INFINITY;
}

/* An approach is a miss unless it ends in a crossing. */
static void track_approach(struct reading *reading, size_t lane, size_t index,
                           const double conditions[CUBIC_ROWS])
{
    for (size_t k = 1; k < CUBIC_ROWS; k++) {
        const double before = fabs(conditions[k - 1]), size = fabs(conditions[k]);
        if (conditions[k - 1] * conditions[k] <= 0) {
            reading->approached[lane] = INFINITY;
            return;
        }
        if (size <= before) {
            reading->approached[lane] = size;
            reading->farthest[lane] = fmax(reading->farthest[lane], before);
            set_probe(&reading->approach, lane, index, (double)k / 3,
                      &reading->probes[PROBE_VALUE]);
        } else {
            end_approach(reading, lane);
        }
    }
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
                interpolate(&reading->probes[PROBE_VALUE], scheme->stages + 1, weights,
                            lane % solved->system->width);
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
        if (lane < solved->system->width && !lane_set_has(reading->taken, lane)) {
            track_approach(reading, lane, solved->index, v);
        }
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
    struct probe *latest = &reading->probes[PROBE_VALUE];
    for (size_t node = 0; node <= stages; node++) {
        double values[LANE_GROUP];
        if (node == 0 && reading->has_history) {
            memcpy(values, latest->history[stages], sizeof values);
        } else {
            read_node(quantity, solved, node, values);
        }
        for (size_t lane = 0; lane < solved->system->width; lane++) {
            if (!lane_set_has(reading->taken, lane)) {
                latest->history[node][lane] = values[lane];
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

/* Runs the event's kernel at a probe. The sample's `factors` are left holding J and t. */
static const double *run_at(const struct probe *probe, size_t quantity,
                            const struct evaluator *evaluator, const struct timeline *timeline)
{
    const struct scheme *scheme = &evaluator->discrete->stepping.scheme;
    double *rows = evaluator->sample->factors;
    for (size_t lane = 0; lane < evaluator->vector.width; lane++) {
        double weights[MOST_NODES];
        scheme_curve(scheme, probe->place[lane], weights);
        rows[lane] = interpolate(probe, scheme->stages + 1, weights, lane);
        rows[LANES + lane] = step_time(&timeline->steps[probe->step[lane]], probe->place[lane]);
    }
    return run_event(evaluator, quantity, LANE_GROUP);
}

static void finish_value(struct reading *reading, size_t lane, const double *event,
                         const double *rows, const struct timeline *timeline)
{
    if (!lane_set_has(reading->taken, lane)) {
        const bool is_undefined = reading->search->step[lane] == CROSSING_UNDEFINED;
        reading->value[lane] = is_undefined ? NAN : event[EVENT_OTHERWISE * LANES + lane];
        end_approach(reading, lane);
        return;
    }
    struct probe *probe = &reading->probes[PROBE_VALUE];
    reading->value[lane] = rows[LANES + lane];
    const double delay =
        -timeline->steps[probe->step[lane]].length / condition_slope(reading->search, lane);
    /* A condition that jumps across zero at a node does so whatever the error. */
    const bool is_jump = reading->search->high[lane] == 0 && reading->search->cubic[lane] != 0;
    if (isfinite(delay) && !is_jump) {
        probe->scale[lane] = delay * event[EVENT_SENSITIVITY * LANES + lane];
        probe->offset[lane] =
            delay * event[EVENT_CONDITION * LANES + lane] - probe->scale[lane] * rows[lane];
    }
}

static void finish_miss(struct reading *reading, size_t lane, const double *event,
                        const double *rows)
{
    const double bar =
        lane_set_has(reading->taken, lane) ? NEAR_ENOUGH * reading->farthest[lane] : INFINITY;
    const double scale =
        -event[EVENT_SENSITIVITY * LANES + lane] / event[EVENT_CONDITION * LANES + lane];
    if (reading->missed[lane] < bar && isfinite(scale)) {
        reading->probes[PROBE_MISS].scale[lane] = scale;
        reading->probes[PROBE_MISS].offset[lane] = -scale * rows[lane];
        reading->leap[lane] = rows[LANES + lane] - reading->value[lane];
    }
}

void reading_finish(struct reading *reading, size_t quantity, struct evaluator *evaluator,
                    const struct timeline *timeline)
{
    const size_t width = evaluator->vector.width;
    const double *rows = evaluator->sample->factors;
    struct probe *probe = &reading->probes[PROBE_VALUE];
    crossing_locate(reading->search);
    for (size_t lane = 0; lane < width; lane++) {
        if (lane_set_has(reading->taken, lane)) {
            probe->step[lane] = (size_t)reading->search->step[lane];
            probe->place[lane] = reading->search->fraction[lane];
        }
    }
    const double *event = run_at(probe, quantity, evaluator, timeline);
    for (size_t lane = 0; lane < width; lane++) {
        finish_value(reading, lane, event, rows, timeline);
    }
    event = run_at(&reading->probes[PROBE_MISS], quantity, evaluator, timeline);
    for (size_t lane = 0; lane < width; lane++) {
        finish_miss(reading, lane, event, rows);
    }
}

double reading_factor(const struct reading *reading, size_t probe, size_t lane, double estimate)
{
    if (probe == PROBE_VALUE) {
        return 1;
    }
    return reading->leap[lane] * (fabs(estimate) < 0.25 ? 16 * estimate : 1 / estimate);
}

void probe_weights(const struct probe *probe, const struct scheme *scheme, size_t index,
                   double weights[MOST_NODES][LANE_GROUP])
{
    memset(weights, 0, MOST_NODES * sizeof *weights);
    for (size_t lane = 0; lane < LANE_GROUP; lane++) {
        const size_t own = probe->step[lane];
        if (probe->scale[lane] == 0 || (own != index && own != index + 1)) {
            continue;
        }
        double curve[MOST_NODES];
        scheme_curve(scheme, probe->place[lane], curve);
        if (own != index) {
            weights[scheme->stages][lane] = probe->scale[lane] * curve[0];
        }
        for (size_t node = index > 0; own == index && node <= scheme->stages; node++) {
            weights[node][lane] = probe->scale[lane] * curve[node];
        }
    }
}

double probe_offset_in_step(const struct probe *probe, const struct scheme *scheme, size_t index,
                            size_t lane)
{
    const size_t own = probe->step[lane];
    if (own != index && own != index + 1) {
        return 0;
    }
    double curve[MOST_NODES];
    scheme_curve(scheme, probe->place[lane], curve);
    const double earlier = own > 0 ? -probe->scale[lane] * curve[0] * probe->history[0][lane] : 0;
    return own == index ? probe->offset[lane] - earlier : earlier;
}
