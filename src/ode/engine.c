/* Newton's iteration goes on until the last lane has converged, leaving the others as they are. So
 * a sample's result does not depend on which others share its batch. */
#include "ode/engine.h"

#include "ode/groups.h"

#include <math.h>
#include <string.h>

/* Far from its root, a quadratic rate's iteration only halves the distance. At a switch an
 * iteration may go round in two or three moves, and must not end where it began. */
enum { PLAIN_ITERATIONS = 11, CAREFUL_ITERATIONS = 41 };

struct engine engine_make(struct arena *arena, const struct method *method)
{
    const struct system *system = method->system;
    struct engine engine = {.method = method,
                            .initial = lanes_new(arena, system->size),
                            .otherwise = lanes_new(arena, system->observable_count),
                            .constants = lanes_new(arena, system->constants.count),
                            .ones = lanes_new(arena, 1),
                            .pending = lanes_new(arena, 1),
                            .excess = lanes_new(arena, 1),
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

void engine_run(struct engine *engine, size_t role, size_t step, const struct routine_call *call)
{
    const struct timeline *timeline = engine->timeline;
    const double *clock = engine->clock ? engine->clock : timeline->clocks + step * CLOCK_SIZE;
    if (engine->careful && role < ROLE_CAREFUL && engine->memories[ROLE_CAREFUL + role]) {
        role += ROLE_CAREFUL;
    }
    const struct routine_table *table = &timeline->tables[role];
    /* A march has no table. */
    const double *scalars = table->scalars ? table->scalars + step * table->width : NULL;
    const struct routine_setting setting = {.lanes = engine->lanes,
                                            .idle = engine->idle,
                                            .constants = engine->constants,
                                            .clock = clock,
                                            .scalars = scalars,
                                            .scratch = engine->scratch};
    routine_run(engine->method->routines[role], engine->memories[role], &setting, call);
}

void engine_guess_constant(const struct engine *engine, const double *start, double *stages)
{
    const size_t size = engine->method->system->size;
    for (size_t row = 0; row < size * engine->method->scheme.stages; row++) {
        memcpy(stages + row * LANES, start + row % size * LANES, engine->lanes * sizeof *start);
    }
}

enum { SOME_PENDING = 1, SOME_BROKEN = 2 };

/* A lane is pending (1), done (0) or broken (NaN). `before` may be `pending` itself. */
VECTORISED static int64_t update_pending(double *pending, const double *before,
                                         const double *excess, uint32_t groups)
{
    int64_t summary[LANE_GROUP] = {0};
    for (; groups != 0; groups &= groups - 1) {
        const size_t first = groups_first_lane(groups);
#pragma omp simd
        for (size_t k = 0; k < LANE_GROUP; k++) {
            const double left = before[first + k] * excess[first + k];
            pending[first + k] = blend(left > 0, 1, 0 * left);
            summary[k] |=
                (left > 0 ? (int64_t)SOME_PENDING : 0) | (isnan(left) ? (int64_t)SOME_BROKEN : 0);
        }
    }
    return groups_merge(summary);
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
                                          .outputs = {better, engine->excess}});
        *spare = *stages;
        *stages = better;
        summary = update_pending(engine->pending, pending, engine->excess,
                                 groups_busy(engine->lanes, engine->idle));
        pending = engine->pending;
    }
    if (summary == 0) {
        return NULL;
    }
    spoil_unsolved(engine, pending, *stages);
    return pending;
}
