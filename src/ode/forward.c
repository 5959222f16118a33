/* All lanes take the same steps, and the batch stops at its last event. A group of lanes that
 * has met all its events rests meanwhile, if nothing else is awaited. */
#include "ode/forward.h"

#include "ode/watch.h"

#include <math.h>
#include <string.h>

struct sighting *forward_sightings(struct arena *arena, const struct system *system)
{
    struct sighting *sightings = NEW_ARRAY(arena, struct sighting, system->observable_count);
    for (size_t q = 0; q < system->observable_count; q++) {
        if (system->observables[q].kind == OBSERVE_EVENT) {
            sightings[q].search = NEW(arena, struct crossing_search);
            sightings[q].rows[0] = lanes_new(arena, CUBIC_ROWS);
        } else if (system->observables[q].kind == OBSERVE_PEAK) {
            sightings[q].rows[0] = lanes_new(arena, PEAK_ROWS);
            sightings[q].rows[1] = lanes_new(arena, PEAK_ROWS);
        }
    }
    return sightings;
}

static void set_initial(const struct engine *engine, const struct trajectory *trajectory)
{
    for (size_t row = 0; row < engine->method->system->size; row++) {
        memcpy(trajectory_start(trajectory, 0) + row * LANES, engine->initial + row * LANES,
               engine->lanes * sizeof(double));
    }
}

static void guess(struct engine *engine, const struct trajectory *trajectory, size_t step)
{
    double *stages = *trajectory_stages(trajectory, step);
    if (engine->careful || engine->timeline->clocks[step * CLOCK_SIZE + CLOCK_RATIO] == 0) {
        engine_guess_constant(engine, trajectory_start(trajectory, step), stages);
    } else {
        engine_run(engine, ROLE_PREDICT, step,
                   &(struct routine_call){.inputs = {trajectory_start(trajectory, step - 1),
                                                     *trajectory_stages(trajectory, step - 1)},
                                          .outputs = {stages}});
    }
}

void forward_step(struct engine *engine, struct trajectory *trajectory, size_t step)
{
    if (step == 0) {
        set_initial(engine, trajectory);
    }
    if (!engine->method->system->linear) {
        guess(engine, trajectory, step);
    }
    (void)engine_step(engine, step, trajectory_start(trajectory, step),
                      trajectory_stages(trajectory, step), &trajectory->spare);
}

static void begin_sighting(struct engine *engine, size_t q, struct sighting *sighting,
                           double *values)
{
    const struct observable *observable = &engine->method->system->observables[q];
    sighting->complete = observable->kind == OBSERVE_VALUE && engine->timeline->marks[q] == 0;
    if (sighting->complete) {
        engine_run(engine, role_watch(q), 0,
                   &(struct routine_call){.inputs = {engine->initial, engine->initial},
                                          .outputs = {values}});
    } else if (observable->kind == OBSERVE_EVENT) {
        crossing_begin(sighting->search, observable->crossing, engine->lanes);
    } else if (observable->kind == OBSERVE_PEAK) {
        for (size_t lane = 0; lane < engine->lanes; lane++) {
            sighting->rows[0][PEAK_HEIGHT * LANES + lane] = -INFINITY;
        }
    }
}

/* Returns whether the quantity is now known. */
static bool watch(struct engine *engine, const struct trajectory *trajectory, size_t step, size_t q,
                  struct sighting *sighting, double *values)
{
    const enum observable_kind kind = engine->method->system->observables[q].kind;
    const size_t mark = engine->timeline->marks[q];
    if (step + (kind == OBSERVE_VALUE) < mark) {
        return false;
    }
    if (kind == OBSERVE_VALUE) {
        engine_run(
            engine, role_watch(q), step,
            &(struct routine_call){.inputs = {trajectory_start(trajectory, mark), engine->initial},
                                   .outputs = {values}});
        return true;
    }
    double *before = sighting->rows[0];
    double *output = sighting->rows[kind == OBSERVE_PEAK];
    engine_run(engine, role_watch(q), step,
               &(struct routine_call){.inputs = {trajectory_start(trajectory, step),
                                                 *trajectory_stages(trajectory, step), before},
                                      .outputs = {output}});
    if (kind == OBSERVE_EVENT) {
        return crossing_advance(sighting->search, step, output);
    }
    sighting->rows[0] = output;
    sighting->rows[1] = before;
    return false;
}

static void read_event(const struct engine *engine, struct crossing_search *search,
                       const double *otherwise, double *values)
{
    crossing_locate(search);
    for (size_t lane = 0; lane < engine->lanes; lane++) {
        if (search->step[lane] >= 0) {
            const double *node = engine->timeline->nodes + (ptrdiff_t)search->step[lane];
            values[lane] = node[0] + search->fraction[lane] * (node[1] - node[0]);
        } else {
            values[lane] = search->step[lane] == CROSSING_NONE ? otherwise[lane] : NAN;
        }
    }
}

static void end_sighting(const struct engine *engine, size_t q, const struct sighting *sighting,
                         double *values)
{
    const struct observable *observable = &engine->method->system->observables[q];
    if (observable->kind == OBSERVE_EVENT) {
        read_event(engine, sighting->search, engine->otherwise + q * LANES, values);
    } else if (observable->kind == OBSERVE_PEAK) {
        for (size_t lane = 0; lane < engine->lanes; lane++) {
            values[lane] = observable->sign * sighting->rows[0][PEAK_HEIGHT * LANES + lane];
        }
    }
}

void forward_solve(struct engine *engine, struct trajectory *trajectory, struct sighting *sightings,
                   double *values)
{
    const size_t quantities = engine->method->system->observable_count;
    bool complete = false;
    for (size_t q = 0; q < quantities; q++) {
        begin_sighting(engine, q, &sightings[q], values + q * LANES);
    }
    for (size_t step = 0; step < engine->timeline->steps && !complete; step++) {
        forward_step(engine, trajectory, step);
        complete = true;
        uint32_t idle = UINT32_MAX;
        for (size_t q = 0; q < quantities; q++) {
            struct sighting *sighting = &sightings[q];
            sighting->complete = sighting->complete ||
                                 watch(engine, trajectory, step, q, sighting, values + q * LANES);
            if (!sighting->complete) {
                complete = false;
                idle &= sighting->search ? sighting->search->finished : 0;
            }
        }
        engine->idle = idle;
    }
    engine->idle = 0;
    for (size_t q = 0; q < quantities; q++) {
        end_sighting(engine, q, &sightings[q], values + q * LANES);
    }
}
