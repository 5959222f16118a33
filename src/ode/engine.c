/* Newton's iteration goes on until the last lane has converged, leaving the others as they are. So
 * a sample's result does not depend on which others share its batch. */
#include "ode/engine.h"

#include <math.h>
#include <string.h>

/* Far from its root, a quadratic rate's iteration only halves the distance. */
enum { PLAIN_ITERATIONS = 10, CAREFUL_ITERATIONS = 40 };

struct engine engine_make(struct arena *arena, const struct method *method)
{
    const struct system *system = method->system;
    struct engine engine = {.method = method,
                            .initial = lanes_new(arena, system->size),
                            .otherwise = lanes_new(arena, system->observable_count),
                            .constants = lanes_new(arena, system->constants.count),
                            .ones = lanes_new(arena, 1),
                            .pending = {lanes_new(arena, 1), lanes_new(arena, 1)},
                            .memories =
                                NEW_ARRAY(arena, struct routine_memory *, method->routine_count)};
    size_t scratch_rows = kernel_scratch_rows(system->prepare);
    for (size_t role = 0; role < method->routine_count; role++) {
        if (method->routines[role]) {
            const size_t rows = routine_scratch_rows(method->routines[role]);
            scratch_rows = rows > scratch_rows ? rows : scratch_rows;
            engine.memories[role] = routine_memory_new(arena, method->routines[role]);
        }
    }
    engine.scratch = lanes_new(arena, scratch_rows);
    for (size_t lane = 0; lane < LANES; lane++) {
        engine.ones[lane] = 1;
    }
    return engine;
}

double *engine_spread_point(struct arena *arena, const struct system *system, const double *point)
{
    const size_t dimensions = system->model->parameters.draws.count;
    double *points = lanes_new(arena, dimensions);
    for (size_t k = 0; k < dimensions * LANES; k++) {
        points[k] = point[k / LANES];
    }
    return points;
}

void engine_load(struct engine *engine, const double *points, size_t count)
{
    engine->lanes = lanes_round_up(count);
    kernel_run(engine->method->system->prepare,
               &(struct kernel_arguments){
                   .lanes = engine->lanes,
                   .inputs = {points},
                   .outputs = {engine->constants, engine->initial, engine->otherwise},
                   .scratch = engine->scratch});
    for (size_t role = 0; role < engine->method->routine_count; role++) {
        if (engine->memories[role]) {
            routine_forget(engine->memories[role]);
        }
    }
}

void engine_run(struct engine *engine, size_t role, size_t step, struct routine_call *call)
{
    const struct timeline *timeline = engine->timeline;
    const double *clock = engine->clock ? engine->clock : timeline->clocks + step * CLOCK_SIZE;
    if (engine->careful && role < ROLE_CAREFUL && engine->memories[ROLE_CAREFUL + role]) {
        role += ROLE_CAREFUL;
    }
    call->lanes = engine->lanes;
    call->constants = engine->constants;
    call->scratch = engine->scratch;
    call->clock = call->clock ? call->clock : clock;
    call->scalars = timeline->tables[role].scalars + step * timeline->tables[role].width;
    routine_run(engine->method->routines[role], engine->memories[role], call);
}

void engine_guess_constant(const struct engine *engine, const double *start, double *stages)
{
    const size_t size = engine->method->system->size;
    for (size_t row = 0; row < size * engine->method->scheme.stages; row++) {
        memcpy(stages + row * LANES, start + row % size * LANES, engine->lanes * sizeof *start);
    }
}

enum { SOME_PENDING = 1, SOME_BROKEN = 2 };

VECTORISED static int64_t survey_pending(const double *pending, size_t lanes)
{
    int64_t summary = 0;
#pragma omp simd reduction(| : summary)
    for (size_t lane = 0; lane < lanes; lane++) {
        summary |= (pending[lane] == 1 ? (int64_t)SOME_PENDING : 0) |
                   (isnan(pending[lane]) ? (int64_t)SOME_BROKEN : 0);
    }
    return summary;
}

static void spoil_unsolved(const struct engine *engine, const double *pending, double *stages)
{
    const struct system *system = engine->method->system;
    for (size_t lane = 0; lane < engine->lanes; lane++) {
        if (pending[lane] == 0 || (pending[lane] == 1 && engine->lenient)) {
            continue;
        }
        for (size_t row = 0; row < system->size * engine->method->scheme.stages; row++) {
            stages[row * LANES + lane] = NAN;
        }
    }
}

const double *engine_step(struct engine *engine, size_t step, const double *start, double **stages,
                          double **spare)
{
    if (engine->method->system->linear) {
        engine_run(engine, ROLE_STEP, step,
                   &(struct routine_call){.inputs = {start}, .outputs = {*stages}});
        return NULL;
    }
    const size_t iterations = engine->careful ? CAREFUL_ITERATIONS : PLAIN_ITERATIONS;
    const double *pending = engine->ones;
    int64_t summary = SOME_PENDING;
    for (size_t k = 0; k < iterations && (summary & SOME_PENDING); k++) {
        double *better = *spare;
        engine_run(engine, ROLE_STEP, step,
                   &(struct routine_call){.inputs = {start, *stages, pending},
                                          .outputs = {better, engine->pending[k % 2]}});
        *spare = *stages;
        *stages = better;
        pending = engine->pending[k % 2];
        summary = survey_pending(pending, engine->lanes);
    }
    if (summary == 0) {
        return NULL;
    }
    spoil_unsolved(engine, pending, *stages);
    return pending;
}
