/* A sample is first solved plainly. If that breaks down it is solved carefully; if that fails too,
 * or an event is missed or in doubt, both are tried again with each element cut into 5, 25 and 125
 * steps. Refiners cut by 2 and 3, so a retry does not just repeat the next level's solve.
 *
 * What happens to a sample depends on the grid and that sample alone, and its values do not depend
 * on whether errors are wanted. Both levels that use a grid therefore see one function.
 */
#include "ode/batch.h"

#include "ode/estimate.h"

#include <math.h>
#include <string.h>

enum { DEPTHS = 4, CUT = 5 };

/* A retry may need this many times less than the most that a grid may. */
enum { RETRY_THRIFT = 4 };

/* The grid with each element cut into CUT^depth steps. */
struct course {
    struct timeline timeline;
    struct trajectory trajectory;
    size_t lanes;
    double work;
};

struct workspace {
    struct arena *arena;
    const struct ode_mesh *mesh;
    struct engine engine;
    struct sighting *sightings;
    struct estimator *estimator; /* NULL unless errors are wanted */
    struct course *courses[DEPTHS];
    size_t depths; /* that fit in memory */
    double *points, *values, *errors, *second_opinion;
    bool doubted[LANES]; /* by sample */
};

/* The lanes of one solve, and the samples of the batch that they hold. */
struct attempt {
    size_t depth;
    bool careful;
    size_t count;
    uint8_t samples[LANES];
};

double batch_bytes(const struct method *method, size_t steps)
{
    size_t width = 4 * (size_t)CLOCK_SIZE; /* the clock, and the grids behind it */
    for (size_t role = 0; role < method->routine_count; role++) {
        width += method->routines[role] ? routine_table_width(method->routines[role]) : 0;
    }
    return LANE_GROUP * trajectory_bytes(method, steps) +
           (double)steps * (double)(width * sizeof(double));
}

static size_t pieces_at(size_t depth)
{
    return depth == 0 ? 1 : CUT * pieces_at(depth - 1);
}

static struct course *course_at(struct workspace *workspace, size_t depth)
{
    const struct ode_mesh *mesh = workspace->mesh;
    if (!workspace->courses[depth]) {
        struct course *course = NEW(workspace->arena, struct course);
        course->timeline = depth == 0 ? mesh->timeline
                                      : timeline_make(workspace->arena, mesh->method, &mesh->grid,
                                                      pieces_at(depth));
        course->trajectory = trajectory_make(workspace->arena, mesh->method, course->timeline.steps,
                                             workspace->estimator != NULL);
        course->lanes = trajectory_lanes(mesh->method, course->timeline.steps);
        course->work = timeline_work(&course->timeline, mesh->method);
        workspace->courses[depth] = course;
    }
    return workspace->courses[depth];
}

struct workspace *batch_workspace(struct arena *arena, const struct ode_mesh *mesh, bool errors)
{
    const struct system *system = mesh->method->system;
    struct workspace *workspace = NEW(arena, struct workspace);
    *workspace = (struct workspace){
        .arena = arena,
        .mesh = mesh,
        .engine = engine_make(arena, mesh->method),
        .sightings = forward_sightings(arena, system),
        .estimator = errors && !system->rough ? estimator_new(arena, mesh->method) : NULL,
        .depths = 1,
        .points = lanes_new(arena, system->model->parameters.draws.count),
        .values = lanes_new(arena, system->observable_count),
        .errors = lanes_new(arena, 1),
        .second_opinion = lanes_new(arena, 1)};
    while (workspace->depths < DEPTHS &&
           batch_bytes(mesh->method, mesh->timeline.steps * pieces_at(workspace->depths)) <
               BATCH_MOST_BYTES / RETRY_THRIFT) {
        workspace->depths++;
    }
    return workspace;
}

VECTORISED static bool all_finite(const double *row, size_t lanes)
{
    int64_t any = 0;
    for (size_t lane = 0; lane < lanes; lane++) {
        any |= !(fabs(row[lane]) < INFINITY);
    }
    return any == 0;
}

VECTORISED static bool all_sure(const struct crossing_search *search)
{
    int64_t any = 0;
    for (size_t lane = 0; lane < search->lanes; lane++) {
        any |= (search->doubt[lane] != 0) | (search->step[lane] < 0);
    }
    return any == 0;
}

static bool all_settled(const struct workspace *workspace)
{
    bool settled = true;
    for (size_t q = 0; q < workspace->mesh->method->system->observable_count && settled; q++) {
        settled = all_finite(workspace->values + q * LANES, workspace->engine.lanes) &&
                  (!workspace->sightings[q].search || all_sure(workspace->sightings[q].search));
    }
    return settled;
}

/* The lane's outcome, were this its last attempt. An event that has an `otherwise` is in doubt
 * until a finer solve has missed it too. */
static uint8_t judge(const struct workspace *workspace, const struct attempt *attempt, size_t lane,
                     bool *doubted)
{
    const struct system *system = workspace->mesh->method->system;
    uint8_t outcome = attempt->depth > 0 || attempt->careful ? OUTCOME_RETRIED : OUTCOME_SOLVED;
    *doubted = false;
    for (size_t q = system->observable_count; q-- > 0;) {
        const struct crossing_search *search = workspace->sightings[q].search;
        const bool missed = search && search->step[lane] == CROSSING_NONE;
        const bool near_touch = search && search->doubt[lane] != 0;
        if (isfinite(workspace->values[q * LANES + lane])) {
            *doubted |= !system->model->as_paper && (near_touch || (missed && attempt->depth == 0));
        } else if (missed && system->observables[q].crossing->otherwise == EXPR_NONE) {
            const size_t named = q < OUTCOME_NAMED_QUANTITIES ? q : OUTCOME_NAMED_QUANTITIES;
            outcome = (uint8_t)((near_touch ? OUTCOME_TOUCH : OUTCOME_NO_EVENT) + 2 * named);
        } else {
            return OUTCOME_UNSOLVED;
        }
    }
    return outcome;
}

/* Solves the adjoint again, carefully, for the lanes in which it broke down. */
static void mend_errors(struct workspace *workspace, const struct attempt *attempt,
                        struct estimate_request request, double **contributions,
                        struct batch *batch)
{
    double *errors = request.errors;
    bool any = false;
    for (size_t lane = 0; lane < attempt->count; lane++) {
        if (!isfinite(request.values[lane]) || isfinite(errors[lane])) {
            contributions[lane] = NULL;
        } else {
            any = true;
        }
    }
    if (!any) {
        return;
    }
    request.errors = workspace->second_opinion;
    workspace->engine.careful = true;
    estimate_errors(workspace->estimator, &workspace->engine, &request);
    workspace->engine.careful = attempt->careful;
    for (size_t lane = 0; lane < attempt->count; lane++) {
        errors[lane] = isfinite(errors[lane]) ? errors[lane] : request.errors[lane];
        if (isfinite(request.values[lane]) && !isfinite(errors[lane])) {
            batch->remarks |= 1U << REMARK_NO_ESTIMATE;
            errors[lane] = 0;
            if (contributions[lane]) {
                memset(contributions[lane], 0, request.elements * sizeof(double));
            }
        }
    }
}

static void deliver(const struct attempt *attempt, const double *from, double *to)
{
    if (attempt->depth == 0 && !attempt->careful) {
        memcpy(to, from, attempt->count * sizeof *to);
        return;
    }
    for (size_t lane = 0; lane < attempt->count; lane++) {
        to[attempt->samples[lane]] = from[lane];
    }
}

static void estimate(struct workspace *workspace, const struct attempt *attempt, size_t q,
                     struct batch *batch)
{
    const size_t quantities = workspace->mesh->method->system->observable_count;
    const size_t elements = workspace->mesh->grid.elements;
    double *contributions[LANES] = {NULL};
    for (size_t lane = 0; batch->contributions && lane < attempt->count; lane++) {
        contributions[lane] =
            batch->contributions + (attempt->samples[lane] * quantities + q) * elements;
    }
    const struct estimate_request request = {
        .trajectory = &workspace->courses[attempt->depth]->trajectory,
        .quantity = q,
        .sighting = &workspace->sightings[q],
        .values = workspace->values + q * LANES,
        .errors = workspace->errors,
        .contributions = batch->contributions ? contributions : NULL,
        .elements = elements};
    estimate_errors(workspace->estimator, &workspace->engine, &request);
    if (!all_finite(request.errors, attempt->count)) {
        mend_errors(workspace, attempt, request, contributions, batch);
    }
    deliver(attempt, request.errors, batch->errors + q * LANES);
}

static void solve(struct workspace *workspace, const struct attempt *attempt, const double *points,
                  struct batch *batch)
{
    struct engine *engine = &workspace->engine;
    struct course *course = course_at(workspace, attempt->depth);
    engine->timeline = &course->timeline;
    engine->careful = attempt->careful;
    engine_load(engine, points, attempt->count);
    forward_solve(engine, &course->trajectory, workspace->sightings, workspace->values);
    for (size_t q = 0; q < engine->method->system->observable_count; q++) {
        deliver(attempt, workspace->values + q * LANES, batch->values + q * LANES);
        if (batch->errors && workspace->estimator) {
            estimate(workspace, attempt, q, batch);
        }
    }
}

static void judge_all(struct workspace *workspace, const struct attempt *attempt,
                      struct batch *batch)
{
    for (size_t lane = 0; lane < attempt->count; lane++) {
        const size_t sample = attempt->samples[lane];
        batch->outcomes[sample] = judge(workspace, attempt, lane, &workspace->doubted[sample]);
    }
}

static void solve_again(struct workspace *workspace, const struct attempt *attempt,
                        struct batch *batch)
{
    const size_t dimensions = workspace->mesh->method->system->model->parameters.draws.count;
    for (size_t lane = 0; lane < lanes_round_up(attempt->count); lane++) {
        const size_t sample = attempt->samples[lane < attempt->count ? lane : 0];
        for (size_t row = 0; row < dimensions; row++) {
            workspace->points[row * LANES + lane] = batch->points[row * LANES + sample];
        }
    }
    solve(workspace, attempt, workspace->points, batch);
    judge_all(workspace, attempt, batch);
    batch->extra_work += (double)attempt->count * workspace->courses[attempt->depth]->work;
}

static void retry(struct workspace *workspace, size_t depth, bool careful, struct batch *batch)
{
    struct attempt attempt = {.depth = depth, .careful = careful};
    for (size_t sample = 0; sample < batch->count; sample++) {
        const uint8_t outcome = batch->outcomes[sample];
        if (careful ? outcome == OUTCOME_UNSOLVED
                    : outcome >= OUTCOME_FAILED || workspace->doubted[sample]) {
            attempt.samples[attempt.count++] = (uint8_t)sample;
        }
        if (attempt.count > 0 &&
            (attempt.count == course_at(workspace, depth)->lanes || sample + 1 == batch->count)) {
            solve_again(workspace, &attempt, batch);
            attempt.count = 0;
        }
    }
}

void batch_evaluate(struct workspace *workspace, struct batch *batch)
{
    struct attempt first = {.count = batch->count};
    for (size_t lane = 0; lane < LANES; lane++) {
        first.samples[lane] = (uint8_t)lane;
    }
    solve(workspace, &first, batch->points, batch);
    if (all_settled(workspace)) {
        memset(batch->outcomes, OUTCOME_SOLVED, batch->count);
        return;
    }
    judge_all(workspace, &first, batch);
    retry(workspace, 0, true, batch);
    for (size_t depth = 1; depth < workspace->depths; depth++) {
        retry(workspace, depth, false, batch);
        retry(workspace, depth, true, batch);
    }
    for (size_t sample = 0; sample < batch->count; sample++) {
        const bool solved = batch->outcomes[sample] < OUTCOME_FAILED;
        batch->remarks |= (uint32_t)(solved && workspace->doubted[sample]) << REMARK_NEAR_TOUCH;
    }
}
