/* For a value, one adjoint gives the error. For an event or a peak at the computed time T, two give
 * the true curve's height g and rate r there, and with them
 *
 *     true event - T = -g / r,          true peak = g + r d + g'' d^2 / 2,   d = -r / g''.
 *
 * The first is the formula of Chaudhry, Estep, Stevens and Tavener. T differs from lane to lane, so
 * each lane first goes back to the start of its own step; one sweep then serves them all, and a
 * lane joins it on reaching that step. Nothing after T contributes.
 */
#include "ode/estimate.h"

#include "ode/watch.h"

#include <math.h>
#include <string.h>

struct estimator {
    double *adjoints[2];                       /* the present ones, and room for the next */
    double *start, *stages, *clock, *fraction; /* each lane's own step */
    double *cut_stages, *cut_clock, *origin;
    double *stop;
    double *weight; /* of the first adjoint's error in the quantity's */
};

struct estimator *estimator_new(struct arena *arena, const struct method *method)
{
    const size_t size = method->system->size;
    struct estimator *estimator = NEW(arena, struct estimator);
    *estimator = (struct estimator){.adjoints = {lanes_new(arena, ORIGIN_ROWS * (size + 1)),
                                                 lanes_new(arena, ORIGIN_ROWS * (size + 1))},
                                    .start = lanes_new(arena, size),
                                    .stages = lanes_new(arena, size * method->scheme.stages),
                                    .clock = lanes_new(arena, CLOCK_SIZE),
                                    .fraction = lanes_new(arena, 1),
                                    .cut_stages = lanes_new(arena, size * method->scheme.stages),
                                    .cut_clock = lanes_new(arena, CLOCK_SIZE),
                                    .origin = lanes_new(arena, ORIGIN_ROWS),
                                    .stop = lanes_new(arena, 1),
                                    .weight = lanes_new(arena, 1)};
    return estimator;
}

static void swap_adjoints(struct estimator *estimator)
{
    double *next = estimator->adjoints[1];
    estimator->adjoints[1] = estimator->adjoints[0];
    estimator->adjoints[0] = next;
}

/* The row of the error that an adjoint has gathered. */
static const double *gathered(const struct engine *engine, const double *adjoints, size_t side)
{
    const size_t size = engine->method->system->size;
    return adjoints + (side * (size + 1) + size) * LANES;
}

static void sweep(struct estimator *estimator, struct engine *engine,
                  const struct estimate_request *request, enum role role, size_t steps)
{
    for (size_t step = steps; step-- > 0;) {
        engine_run(engine, role, step,
                   &(struct routine_call){.inputs = {trajectory_start(request->trajectory, step),
                                                     *trajectory_stages(request->trajectory, step),
                                                     estimator->adjoints[0], estimator->stop},
                                          .outputs = {estimator->adjoints[1]}});
        swap_adjoints(estimator);
        const double *now = gathered(engine, estimator->adjoints[0], 0);
        const double *before = gathered(engine, estimator->adjoints[1], 0);
        for (size_t lane = 0; request->contributions && lane < engine->lanes; lane++) {
            if (request->contributions[lane]) {
                request->contributions[lane][engine->timeline->elements[step]] +=
                    now[lane] - before[lane];
            }
        }
    }
}

static void estimate_value(struct estimator *estimator, struct engine *engine,
                           const struct estimate_request *request)
{
    const size_t mark = engine->timeline->marks[request->quantity];
    engine_run(engine, role_origin(request->quantity), 0,
               &(struct routine_call){.inputs = {trajectory_start(request->trajectory, mark)},
                                      .outputs = {estimator->adjoints[0]}});
    sweep(estimator, engine, request, ROLE_SWEEP_VALUE, mark);
    memcpy(request->errors, gathered(engine, estimator->adjoints[0], 0),
           engine->lanes * sizeof(double));
}

static void copy_lane(double *to, const double *from, size_t rows)
{
    for (size_t row = 0; row < rows; row++) {
        to[row * LANES] = from[row * LANES];
    }
}

/* Brings each lane's own step into common rows, and returns the latest of them. A lane that has
 * none is given the very start. */
static size_t gather_steps(struct estimator *estimator, const struct engine *engine,
                           const struct trajectory *trajectory, const double *steps,
                           const double *fractions)
{
    const size_t size = engine->method->system->size;
    size_t latest = 0;
    for (size_t lane = 0; lane < engine->lanes; lane++) {
        const size_t step = steps[lane] >= 0 ? (size_t)steps[lane] : 0;
        latest = step > latest ? step : latest;
        estimator->stop[lane] = (double)step;
        estimator->fraction[lane] = steps[lane] >= 0 ? fractions[lane] : 0;
        copy_lane(estimator->start + lane, trajectory_start(trajectory, step) + lane, size);
        copy_lane(estimator->stages + lane, *trajectory_stages(trajectory, step) + lane,
                  size * engine->method->scheme.stages);
        for (size_t k = 0; k < CLOCK_SIZE; k++) {
            estimator->clock[k * LANES + lane] = engine->timeline->clocks[step * CLOCK_SIZE + k];
        }
    }
    return latest;
}

/* Corrects the origin's curve and rate by their errors. */
static void correct_origin(struct estimator *estimator, struct engine *engine,
                           const struct estimate_request *request, const double *steps,
                           const double *fractions)
{
    const size_t latest = gather_steps(estimator, engine, request->trajectory, steps, fractions);
    engine_run(
        engine, role_origin(request->quantity), 0,
        &(struct routine_call){.clock = estimator->clock,
                               .inputs = {estimator->start, estimator->stages, estimator->fraction},
                               .outputs = {estimator->adjoints[1], estimator->cut_stages,
                                           estimator->cut_clock, estimator->origin}});
    engine_run(engine, ROLE_PARTIAL, 0,
               &(struct routine_call){
                   .clock = estimator->cut_clock,
                   .inputs = {estimator->start, estimator->cut_stages, estimator->adjoints[1]},
                   .outputs = {estimator->adjoints[0]}});
    sweep(estimator, engine, request, ROLE_SWEEP_PAIR, latest);
    for (size_t side = 0; side < ORIGIN_ROWS; side++) {
        const double *error = gathered(engine, estimator->adjoints[0], side);
        for (size_t lane = 0; lane < engine->lanes; lane++) {
            estimator->origin[side * LANES + lane] += error[lane];
        }
    }
}

/* A crossing on the very start of a step may be a jump there, which no error moves. An event that
 * truly falls after the end has its `otherwise`. */
static void estimate_event(struct estimator *estimator, struct engine *engine,
                           const struct estimate_request *request)
{
    const struct crossing_search *search = request->sighting->search;
    const struct ode_model *model = engine->method->system->model;
    const double *otherwise = engine->otherwise + request->quantity * LANES;
    correct_origin(estimator, engine, request, search->step, search->fraction);
    for (size_t lane = 0; lane < engine->lanes; lane++) {
        const double height = estimator->origin[ORIGIN_CURVE * LANES + lane];
        const bool moves = search->step[lane] >= 0 && search->high[lane] > 0 && height != 0;
        estimator->weight[lane] = moves ? -1 / estimator->origin[ORIGIN_RATE * LANES + lane] : 0;
        request->errors[lane] = moves ? estimator->weight[lane] * height : 0;
        if (request->values[lane] + request->errors[lane] > model->end && !model->as_paper &&
            !isnan(otherwise[lane])) {
            request->errors[lane] = otherwise[lane] - request->values[lane];
        }
    }
}

/* The true peak is not looked for farther than a step away, or outside the interval. */
static void estimate_peak(struct estimator *estimator, struct engine *engine,
                          const struct estimate_request *request)
{
    const struct system *system = engine->method->system;
    const double sign = system->observables[request->quantity].sign;
    const double *peak = request->sighting->rows[0];
    correct_origin(estimator, engine, request, peak + PEAK_STEP * LANES,
                   peak + PEAK_FRACTION * LANES);
    for (size_t lane = 0; lane < engine->lanes; lane++) {
        const double length = estimator->clock[CLOCK_LENGTH * LANES + lane];
        const double time = estimator->cut_clock[CLOCK_LATE * LANES + lane];
        const double rate = estimator->origin[ORIGIN_RATE * LANES + lane];
        const double bend = peak[PEAK_BEND * LANES + lane] / (length * length);
        double height = estimator->origin[ORIGIN_CURVE * LANES + lane];
        if (bend < 0) {
            const double shift =
                fmin(fmax(-rate / bend, fmax(-length, system->model->start - time)),
                     fmin(length, system->model->end - time));
            height += shift * (rate + bend * shift / 2);
        }
        estimator->weight[lane] = sign;
        request->errors[lane] = sign * height - request->values[lane];
    }
}

/* What the sweep did not account for belongs to the element of the event or the peak. */
static void weigh_contributions(const struct estimator *estimator, const struct engine *engine,
                                const struct estimate_request *request, size_t lane)
{
    double *contributions = request->contributions[lane];
    const size_t own = engine->timeline->elements[(size_t)estimator->stop[lane]];
    double rest = request->errors[lane];
    for (size_t k = 0; k <= own; k++) {
        contributions[k] *= estimator->weight[lane];
        rest -= contributions[k];
    }
    contributions[own] += rest;
}

void estimate_errors(struct estimator *estimator, struct engine *engine,
                     const struct estimate_request *request)
{
    const enum observable_kind kind = engine->method->system->observables[request->quantity].kind;
    for (size_t lane = 0; request->contributions && lane < engine->lanes; lane++) {
        if (request->contributions[lane]) {
            memset(request->contributions[lane], 0, request->elements * sizeof(double));
        }
    }
    if (kind == OBSERVE_VALUE) {
        estimate_value(estimator, engine, request);
        return;
    }
    (kind == OBSERVE_EVENT ? estimate_event : estimate_peak)(estimator, engine, request);
    for (size_t lane = 0; request->contributions && lane < engine->lanes; lane++) {
        if (request->contributions[lane]) {
            weigh_contributions(estimator, engine, request, lane);
        }
    }
}
