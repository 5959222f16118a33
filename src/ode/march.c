/* A step's error is judged by taking it whole and in two halves: in the states at its end, and in
 * the curves of events and peaks at its middle. */
#include "ode/march.h"

#include "ode/lookout.h"
#include "ode/pace.h"
#include "ode/sliding.h"

#include <math.h>
#include <string.h>

/* A state below this share of the most it has been is held to an absolute error. */
static const double NEGLIGIBLE = 1e-3;

/* For a state that revives, that most shrinks by this factor with each step. */
static const double FORGETTING = 0.25;

/* Differences below this share of a lane's largest state may be its rounding error. */
static const double ROUNDING = 1e-15;

/* A curve may be noise, or singular. So it has no say over steps below this share of the longest.
 */
static const double SHORTEST_FOR_CURVES = 1.0 / 4096;

/* On the tiny step that passes a pole, growth of this order is a blow-up. */
static const double GROWTHS_AT_POLE = 1e-2;

/* Across a corner the whole step and its halves may agree by chance, so they must agree better. */
static const double CORNER_MARGIN = 30;

struct marcher {
    const struct system *system;
    const struct march_plan *plan;
    const struct march_request *request;
    struct engine engine;
    struct lookout *lookout;
    struct trial trial;
    double *state, *reach; /* a row for each state and curve: its value, and its greatest size */
    double *spare, *curves, *misfits, *sensed, *sensed_before, *excess, *noise, *quiet;
    double overdraft[LANES]; /* an excess too */
    struct pace_rules rules;
    struct pace paces[LANES];
    size_t tries[LANES];
    bool going[LANES];
    bool wavered[LANES]; /* some iteration of the trial did not converge */
    struct march_report report;
};

struct marcher *marcher_new(struct arena *arena, const struct method *method)
{
    const struct system *system = method->system;
    const size_t stage_rows = system->size * method->scheme.stages;
    struct marcher *marcher = NEW(arena, struct marcher);
    marcher->system = system;
    marcher->engine = engine_make(arena, method);
    marcher->lookout = lookout_new(arena, &marcher->engine);
    for (size_t part = 0; part < PARTS; part++) {
        marcher->trial.times[part] = lanes_new(arena, 1);
        marcher->trial.clocks[part] = lanes_new(arena, CLOCK_SIZE);
        marcher->trial.stages[part] = lanes_new(arena, stage_rows);
    }
    marcher->state = lanes_new(arena, system->size + system->observable_count);
    marcher->reach = lanes_new(arena, system->size + system->observable_count);
    marcher->spare = lanes_new(arena, stage_rows);
    marcher->curves = lanes_new(arena, system->observable_count);
    marcher->misfits = lanes_new(arena, system->observable_count);
    marcher->sensed = lanes_new(arena, sensor_rows(system));
    marcher->sensed_before = lanes_new(arena, sensor_rows(system));
    marcher->excess = lanes_new(arena, 1);
    marcher->noise = lanes_new(arena, 1);
    marcher->quiet = lanes_new(arena, 1);
    return marcher;
}

static double *end_of(const struct marcher *marcher, enum part part)
{
    const size_t earlier = marcher->engine.method->scheme.stages - 1;
    return marcher->trial.stages[part] + earlier * marcher->system->size * LANES;
}

/* Raises each lane's excess to one state's; a NaN stays. */
VECTORISED static void weigh_state(double *restrict excess, const double *restrict noise,
                                   const double *coarse, const double *fine, const double *reach,
                                   double tolerance, size_t lanes)
{
#pragma omp simd
    for (size_t lane = 0; lane < lanes; lane++) {
        const double allowed = tolerance * (fabs(fine[lane]) + NEGLIGIBLE * reach[lane]);
        const double ratio = fabs(coarse[lane] - fine[lane]) / (allowed + noise[lane]);
        excess[lane] = ((ratio > excess[lane]) | (ratio != ratio)) ? ratio : excess[lane];
    }
}

static bool revives(const struct marcher *marcher, size_t row)
{
    return marcher->plan->revives && row < marcher->system->size && marcher->plan->revives[row];
}

static void weigh_row(const struct marcher *marcher, size_t i, const double *coarse,
                      const double *fine, double *excess)
{
    weigh_state(excess, revives(marcher, i) ? marcher->quiet : marcher->noise, coarse, fine,
                marcher->reach + i * LANES, marcher->plan->tolerance, marcher->engine.lanes);
}

/* Raises each lane's excess to that of the difference between two states. */
static void weigh_states(const struct marcher *marcher, const double *coarse, const double *fine,
                         double *excess)
{
    for (size_t i = 0; i < marcher->system->size; i++) {
        weigh_row(marcher, i, coarse + i * LANES, fine + i * LANES, excess);
    }
}

/* Whatever a state that should keep its sign has gone past zero is an error. */
static void weigh_overdrafts(const struct marcher *marcher, const double *end, double *excess)
{
    double kept[LANES];
    for (size_t i = 0; i < marcher->system->size; i++) {
        if (marcher->system->keeps_sign[i]) {
            const double *from = marcher->state + i * LANES, *to = end + i * LANES;
            for (size_t lane = 0; lane < marcher->engine.lanes; lane++) {
                kept[lane] = from[lane] * to[lane] < 0 ? 0 : to[lane];
            }
            weigh_row(marcher, i, kept, to, excess);
        }
    }
}

/* An iteration that goes round may end at the same false state on the whole step and the halves. So
 * its last move counts as an error too. */
static void weigh_wavering(struct marcher *marcher, enum part part, const double *unconverged)
{
    const double *end = end_of(marcher, part);
    double excess[LANES] = {0};
    weigh_states(marcher, marcher->spare + (end - marcher->trial.stages[part]), end, excess);
    for (size_t lane = 0; lane < marcher->engine.lanes; lane++) {
        if (unconverged[lane] == 1) {
            marcher->wavered[lane] = true;
            marcher->excess[lane] = fmax(marcher->excess[lane], excess[lane]);
        }
    }
}

static void solve_part(struct marcher *marcher, enum part part)
{
    struct trial *trial = &marcher->trial;
    const double *from = trial->times[part == PART_SECOND];
    const double *to = trial->times[part == PART_FIRST ? 1 : 2];
    for (size_t lane = 0; lane < marcher->engine.lanes; lane++) {
        timeline_set_clock(trial->clocks[part] + lane, LANES, from[lane], to[lane]);
    }
    trial->starts[part] = part == PART_SECOND ? end_of(marcher, PART_FIRST) : marcher->state;
    marcher->engine.clock = trial->clocks[part];
    engine_guess_constant(&marcher->engine, trial->starts[part], trial->stages[part]);
    const double *unconverged = engine_step(&marcher->engine, 0, trial->starts[part],
                                            &trial->stages[part], &marcher->spare);
    if (unconverged) {
        weigh_wavering(marcher, part, unconverged);
    }
    if (unconverged && marcher->system->triggers.abrupt) {
        sliding_mix(&marcher->engine, trial->starts[part], trial->stages[part], marcher->spare,
                    unconverged, (double *[]){marcher->sensed, marcher->sensed_before});
    }
}

static bool passes(const struct marcher *marcher, size_t lane, enum trigger_kind kind)
{
    const struct triggers *triggers = &marcher->system->triggers;
    for (size_t i = 0; i < triggers->arguments.count; i++) {
        if (triggers->kinds[i] == kind &&
            marcher->sensed[(SENSOR_ALARMS + i) * LANES + lane] == ALARM_CROSSED) {
            return true;
        }
    }
    return false;
}

/* A curve that ceases to be a number is closed in on, since an event may come just before. A scheme
 * may pass through infinity with no error at all, as on y' = y / (1 - t). */
static double lane_excess(const struct marcher *marcher, size_t lane, double length)
{
    const struct march_plan *plan = marcher->plan;
    const bool cornered = plan->minds_corners && passes(marcher, lane, TRIGGER_CORNER);
    double excess = marcher->excess[lane] * (cornered ? CORNER_MARGIN : 1);
    if (passes(marcher, lane, TRIGGER_POLE) &&
        marcher->sensed[SENSOR_GROWTHS * LANES + lane] > GROWTHS_AT_POLE) {
        return INFINITY;
    }
    if (!plan->magnitudes || !isfinite(excess)) {
        return 0 * excess;
    }
    for (size_t q = 0;
         q < marcher->system->observable_count && length > SHORTEST_FOR_CURVES * plan->longest;
         q++) {
        const size_t at = (marcher->system->size + q) * LANES + lane;
        const double misfit = marcher->misfits[q * LANES + lane];
        if (misfit != 0 && isfinite(marcher->state[at])) {
            excess = fmax(excess, fmin(misfit / (plan->tolerance * marcher->reach[at]), 1e3));
        }
    }
    return excess;
}

/* A corner near the end of a step escapes the whole step and its halves alike, and costs the square
 * of its length. A pole may be passed only if the shortest of steps finds nothing amiss. */
static enum alarm trigger_alarm(const struct marcher *marcher, enum trigger_kind kind,
                                double sensed, const struct pace *pace, double length)
{
    const struct march_plan *plan = marcher->plan;
    if (kind == TRIGGER_SMOOTH) {
        return sensed * plan->refinement > 1 ? ALARM_HIDDEN : ALARM_NONE;
    }
    if (kind == TRIGGER_SIGN || kind == TRIGGER_VALUE) {
        return sensed > 0 ? (enum alarm)sensed : ALARM_NONE;
    }
    const bool minded = kind == TRIGGER_POLE ||
                        (plan->minds_corners && length > sqrt(plan->tolerance) * plan->longest);
    return minded && sensed == ALARM_CROSSED && length > 4 * pace->resolution ? ALARM_HIDDEN
                                                                              : ALARM_NONE;
}

/* Where a rate jumps, a step's equations may have no solution: the iteration goes to and fro. */
static enum alarm lane_alarm(const struct marcher *marcher, size_t lane, double length)
{
    const struct triggers *triggers = &marcher->system->triggers;
    if (marcher->wavered[lane] && triggers->abrupt) {
        return ALARM_CROSSED;
    }
    const double growths = marcher->sensed[SENSOR_GROWTHS * LANES + lane];
    const bool stifles = growths * marcher->plan->refinement > SENSOR_MOST_GROWTHS &&
                         length > 4 * marcher->paces[lane].resolution;
    enum alarm alarm = stifles ? ALARM_HIDDEN : ALARM_NONE;
    for (size_t i = 0; i < triggers->arguments.count; i++) {
        const enum alarm own = trigger_alarm(marcher, triggers->kinds[i],
                                             marcher->sensed[(SENSOR_ALARMS + i) * LANES + lane],
                                             &marcher->paces[lane], length);
        alarm = own > alarm ? own : alarm;
    }
    return alarm;
}

static void set_value(struct marcher *marcher, size_t row, size_t lane, double value)
{
    const double size = fabs(value);
    double *reach = &marcher->reach[row * LANES + lane];
    marcher->state[row * LANES + lane] = value;
    *reach *= revives(marcher, row) && size > 0 ? FORGETTING : 1;
    *reach = size > *reach ? size : *reach;
    if (row < marcher->system->size && ROUNDING * size > marcher->noise[lane]) {
        marcher->noise[lane] = ROUNDING * size;
    }
}

static void take_step(struct marcher *marcher, size_t lane)
{
    const struct system *system = marcher->system;
    const struct march_request *request = marcher->request;
    const double *end = end_of(marcher, PART_SECOND);
    for (size_t i = 0; i < system->size; i++) {
        set_value(marcher, i, lane, end[i * LANES + lane]);
    }
    for (size_t q = 0; q < system->observable_count; q++) {
        set_value(marcher, system->size + q, lane, marcher->curves[q * LANES + lane]);
    }
    if (request->witness && lane < request->count) {
        request->witness(request->context,
                         &(struct march_step){lane, marcher->trial.times[0][lane],
                                              marcher->trial.times[2][lane], marcher->state + lane,
                                              marcher->sensed[SENSOR_DECAYS * LANES + lane],
                                              marcher->sensed[SENSOR_GROWTHS * LANES + lane]});
    }
}

/* Returns whether the lane takes the trial. */
static bool decide(struct marcher *marcher, size_t lane)
{
    struct pace *pace = &marcher->paces[lane];
    const double to = marcher->trial.times[2][lane];
    const bool exhausted = ++marcher->tries[lane] > marcher->plan->most_tries;
    const enum alarm alarm = lane_alarm(marcher, lane, to - pace->time);
    const double excess = lane_excess(marcher, lane, to - pace->time);
    const double astray = fmax(marcher->plan->magnitudes ? marcher->overdraft[lane] : 0,
                               marcher->sensed[SENSOR_ONSETS * LANES + lane] / SENSOR_MOST_GROWTHS);
    const bool lured = excess <= 1 && astray > 1 && isfinite(astray) && alarm == ALARM_NONE;
    const enum pace_verdict verdict =
        exhausted
            ? PACE_LOST
            : pace_judge(pace, &marcher->rules, to, lured ? astray : excess, alarm, astray > 1);
    marcher->report.lured |= lured;
    marcher->report.exhausted[lane] = exhausted;
    if (verdict == PACE_TAKEN) {
        const bool pole = passes(marcher, lane, TRIGGER_POLE);
        if (pole || alarm != ALARM_NONE) {
            lookout_straighten(marcher->lookout, lane, pole);
        }
        take_step(marcher, lane);
    } else if (verdict == PACE_LOST) {
        marcher->going[lane] = false;
        lookout_lose(marcher->lookout, lane);
        for (size_t i = 0; i < marcher->system->size; i++) {
            marcher->state[i * LANES + lane] = NAN;
        }
    }
    return verdict == PACE_TAKEN;
}

static void mind_landings(struct marcher *marcher, size_t lane)
{
    const struct march_plan *plan = marcher->plan;
    const double longest =
        lookout_approach(marcher->lookout, &marcher->trial, lane, plan->tolerance,
                         marcher->sensed[SENSOR_DECAYS * LANES + lane]);
    marcher->paces[lane].step = fmin(marcher->paces[lane].step, longest / plan->refinement);
}

/* The whole step is looked at, but with the end that would be kept: a switch that lay between the
 * two ends would otherwise be passed unseen. */
static void sense(struct marcher *marcher)
{
    const struct trial *trial = &marcher->trial;
    for (size_t i = 0; i < marcher->system->size; i++) {
        memcpy(end_of(marcher, PART_WHOLE) + i * LANES, end_of(marcher, PART_SECOND) + i * LANES,
               marcher->engine.lanes * sizeof(double));
    }
    engine_run(&marcher->engine, ROLE_SENSE, 0,
               &(struct routine_call){.clock = trial->clocks[PART_WHOLE],
                                      .inputs = {marcher->state, trial->stages[PART_WHOLE]},
                                      .outputs = {marcher->sensed}});
}

/* Every lane that is still on its way to the node tries a step; the others try one of no length.
 * Returns false if there is none. */
static bool try_steps(struct marcher *marcher, size_t node)
{
    const double *nodes = marcher->plan->stops.nodes;
    const double stop = nodes[node];
    const double longest = (stop - nodes[node - 1]) / marcher->plan->refinement;
    struct trial *trial = &marcher->trial;
    const size_t lanes = marcher->engine.lanes;
    const bool to_the_end = marcher->request->witness && !lookout_landed(marcher->lookout);
    bool chosen[LANES];
    bool any = false;
    for (size_t lane = 0; lane < lanes; lane++) {
        const struct pace *pace = &marcher->paces[lane];
        chosen[lane] = marcher->going[lane] && pace->time < stop &&
                       (to_the_end || lookout_needs(marcher->lookout, lane));
        const double to = chosen[lane] ? pace_aim(pace, stop, longest) : pace->time;
        trial->times[0][lane] = pace->time;
        trial->times[1][lane] = pace->time + (to - pace->time) / 2;
        trial->times[2][lane] = to;
        marcher->excess[lane] = marcher->overdraft[lane] = 0;
        marcher->wavered[lane] = false;
        any = any || chosen[lane];
    }
    if (!any) {
        return false;
    }
    for (enum part part = 0; part < PARTS; part++) {
        solve_part(marcher, part);
    }
    lookout_survey(marcher->lookout, trial, marcher->curves, marcher->misfits);
    weigh_states(marcher, end_of(marcher, PART_WHOLE), end_of(marcher, PART_SECOND),
                 marcher->excess);
    weigh_overdrafts(marcher, end_of(marcher, PART_SECOND), marcher->overdraft);
    sense(marcher);
    for (size_t lane = 0; lane < lanes; lane++) {
        chosen[lane] = chosen[lane] && decide(marcher, lane);
        trial->blurs[lane] = pace_blur(&marcher->paces[lane], &marcher->rules);
    }
    lookout_take(marcher->lookout, trial, chosen);
    for (size_t lane = 0; lane < lanes; lane++) {
        if (chosen[lane]) {
            mind_landings(marcher, lane);
        }
    }
    return true;
}

/* A state that starts at zero has no size of its own to be judged by, so it borrows the plan's. */
static void set_out(struct marcher *marcher, size_t lane)
{
    const struct system *system = marcher->system;
    const struct march_request *request = marcher->request;
    const double *magnitudes = marcher->plan->magnitudes;
    marcher->paces[lane] = pace_begin(&marcher->rules, system->model->start);
    marcher->tries[lane] = 0;
    marcher->going[lane] = lane < request->count && (!request->chosen || request->chosen[lane]);
    marcher->noise[lane] = marcher->quiet[lane] = MARCH_SMALLEST;
    for (size_t row = 0; row < system->size + system->observable_count; row++) {
        const double value = row < system->size ? marcher->engine.initial[row * LANES + lane] : 0;
        marcher->reach[row * LANES + lane] = value == 0 && magnitudes ? magnitudes[row] : 0;
        set_value(marcher, row, lane, value);
    }
}

/* Where steps are judged, it is for the halves to say whether an unfinished iteration will do. */
struct march_report march_run(struct marcher *marcher, const struct march_plan *plan,
                              const struct march_request *request)
{
    const struct system *system = marcher->system;
    struct engine *engine = &marcher->engine;
    marcher->plan = plan;
    marcher->request = request;
    marcher->report = (struct march_report){0};
    marcher->rules = (struct pace_rules){system->model->end - system->model->start, plan->tolerance,
                                         plan->longest, (double)plan->method->scheme.order + 1};
    engine->timeline = &plan->stops;
    engine->clock = marcher->trial.clocks[PART_WHOLE];
    engine->careful = request->careful;
    engine->lenient = plan->magnitudes || system->triggers.abrupt;
    engine_load(engine, request->points, request->count);
    lookout_begin(marcher->lookout, request->sightings, request->values);
    for (size_t lane = 0; lane < engine->lanes; lane++) {
        set_out(marcher, lane);
    }
    lookout_arrive(marcher->lookout, 0, marcher->state);
    for (size_t node = 1; node <= plan->stops.steps; node++) {
        while (try_steps(marcher, node)) {
        }
        lookout_arrive(marcher->lookout, node, marcher->state);
    }
    lookout_end(marcher->lookout);
    marcher->report.landed = lookout_landed(marcher->lookout);
    const double try_work = march_try_work(plan->method);
    for (size_t lane = 0; lane < request->count; lane++) {
        marcher->report.work += (double)marcher->tries[lane] * try_work;
        marcher->report.slid |= marcher->paces[lane].slid;
        marcher->report.switches[lane] =
            marcher->paces[lane].slid ? 0 : marcher->paces[lane].switches;
    }
    return marcher->report;
}
