/* A sample is first solved plainly. If that breaks down it is solved carefully; if that fails too,
 * both are tried again with each element cut into 5 steps, and then it marches. An event that is
 * missed or in doubt is looked for with 5, 25 and 125 steps. Refiners cut by 2 and 3, so a retry
 * does not just repeat the next level's solve.
 *
 * What happens to a sample depends on the grid and that sample alone, and its values do not depend
 * on whether errors are wanted. Both levels that use a grid therefore see one function.
 */
#include "ode/batch.h"

#include "ode/estimate.h"
#include "ode/scrutiny.h"
#include "ode/watch.h"

#include <math.h>
#include <string.h>

enum { DEPTHS = 4, CUT = 5, MARCHING = DEPTHS };

/* A retry may need this many times less than the most that a grid may. */
enum { RETRY_THRIFT = 4 };

/* A finer solve refutes an error estimate by a change so many times as large, beyond rounding. */
static const double UNFORESEEN = 50;
static const double ROUNDING = 1e-12;

/* The grid with each element cut into CUT^depth steps. */
struct course {
    struct timeline timeline;
    struct trajectory trajectory;
    struct trajectory latest; /* for a whole batch, whatever `lanes` */
    size_t lanes;
    double work;
};

struct workspace {
    struct arena *arena;
    const struct ode_mesh *mesh;
    struct engine engine;
    struct sighting *sightings;
    struct estimator *estimator;      /* NULL unless errors are wanted on a shared grid */
    struct marcher *marcher;          /* once needed */
    struct sighting *finer_sightings; /* of a second solve, made for an error's sake */
    double *finer_values;
    struct course *courses[DEPTHS];
    size_t depths; /* that fit in memory */
    double *points, *values, *errors, *second_opinion;
    bool doubted[LANES]; /* by sample */
    size_t depths_reached[LANES];
    struct march_report marched; /* of the latest march */
};

/* The lanes of one solve, and the samples of the batch that they hold. */
struct attempt {
    size_t depth; /* or MARCHING */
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
        course->latest = trajectory_make(workspace->arena, mesh->method, 1, false);
        course->lanes = trajectory_lanes(mesh->method, course->timeline.steps);
        course->work = timeline_work(&course->timeline, mesh->method);
        workspace->courses[depth] = course;
    }
    return workspace->courses[depth];
}

struct workspace *batch_workspace(struct arena *arena, const struct ode_mesh *mesh, bool errors)
{
    const struct system *system = mesh->system;
    struct workspace *workspace = NEW(arena, struct workspace);
    *workspace = (struct workspace){
        .arena = arena,
        .mesh = mesh,
        .sightings = forward_sightings(arena, system),
        .finer_sightings = errors ? forward_sightings(arena, system) : NULL,
        .finer_values = errors ? lanes_new(arena, system->observable_count) : NULL,
        .depths = 1,
        .points = lanes_new(arena, system->model->parameters.draws.count),
        .values = lanes_new(arena, system->observable_count),
        .errors = lanes_new(arena, 1),
        .second_opinion = lanes_new(arena, system->observable_count)};
    if (!mesh->method) {
        return workspace;
    }
    workspace->engine = engine_make(arena, mesh->method);
    workspace->estimator = errors ? estimator_new(arena, mesh->method) : NULL;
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
#pragma omp simd reduction(| : any)
    for (size_t lane = 0; lane < lanes; lane++) {
        any |= !(fabs(row[lane]) < INFINITY);
    }
    return any == 0;
}

VECTORISED static bool all_sure(const struct crossing_search *search)
{
    int64_t any = 0;
#pragma omp simd reduction(| : any)
    for (size_t lane = 0; lane < search->lanes; lane++) {
        any |= (search->doubt[lane] != 0) | (search->step[lane] < 0);
    }
    return any == 0;
}

static bool all_settled(const struct workspace *workspace)
{
    bool settled = true;
    for (size_t q = 0; q < workspace->mesh->system->observable_count && settled; q++) {
        settled = all_finite(workspace->values + q * LANES, workspace->engine.lanes) &&
                  (!workspace->sightings[q].search || all_sure(workspace->sightings[q].search));
    }
    return settled;
}

static bool is_first(const struct workspace *workspace, const struct attempt *attempt)
{
    return attempt->depth == (workspace->mesh->method ? 0 : MARCHING) && !attempt->careful;
}

/* The lane's outcome, were this its last attempt. An event that has an `otherwise` is in doubt
 * until a finer solve has missed it too; or two, where one sample is all there is. */
static uint8_t judge(const struct workspace *workspace, const struct attempt *attempt, size_t lane,
                     bool *doubted)
{
    const struct system *system = workspace->mesh->system;
    uint8_t outcome = is_first(workspace, attempt) ? OUTCOME_SOLVED : OUTCOME_RETRIED;
    const size_t looks = system->model->parameters.draws.count > 0 ? 1 : 2;
    const bool sure =
        attempt->depth >= looks || (attempt->depth > 0 && attempt->depth + 1 >= workspace->depths);
    *doubted = false;
    for (size_t q = system->observable_count; q-- > 0;) {
        const struct crossing_search *search = workspace->sightings[q].search;
        const bool missed = search && search->step[lane] == CROSSING_NONE;
        const bool near_touch = search && search->doubt[lane] != 0;
        if (isfinite(workspace->values[q * LANES + lane])) {
            *doubted |= !system->model->as_paper && (near_touch || (missed && !sure));
        } else if (missed && system->observables[q].crossing->otherwise == EXPR_NONE) {
            const size_t named = q < OUTCOME_NAMED_QUANTITIES ? q : OUTCOME_NAMED_QUANTITIES;
            outcome = (uint8_t)((near_touch ? OUTCOME_TOUCH : OUTCOME_NO_EVENT) + 2 * named);
        } else {
            return attempt->depth == MARCHING && workspace->marched.exhausted[lane]
                       ? OUTCOME_EXHAUSTED
                       : OUTCOME_UNSOLVED;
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
    const size_t quantities = workspace->mesh->system->observable_count;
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

/* Takes a finer solve's difference for the lane's error, and spreads it over the elements. */
static void adopt_difference(const struct workspace *workspace, size_t q, size_t lane,
                             size_t sample, struct batch *batch)
{
    const size_t elements = workspace->mesh->grid.elements;
    const size_t first = (sample * workspace->mesh->system->observable_count + q) * elements;
    double error = workspace->finer_values[q * LANES + lane] - workspace->values[q * LANES + lane];
    if (!isfinite(error)) {
        batch->remarks |= (uint32_t)(isfinite(workspace->values[q * LANES + lane]) != 0)
                          << REMARK_NO_ESTIMATE;
        error = 0;
    }
    batch->errors[q * LANES + sample] = error;
    for (size_t k = 0; batch->contributions && k < elements; k++) {
        batch->contributions[first + k] = error / (double)elements;
    }
}

static bool peak_is_elsewhere(const struct workspace *workspace, size_t depth, size_t q,
                              size_t lane)
{
    const size_t at = PEAK_STEP * LANES + lane;
    const size_t found = (size_t)workspace->sightings[q].rows[0][at];
    const size_t finer = (size_t)workspace->finer_sightings[q].rows[0][at];
    return fabs((double)workspace->courses[depth + 1]->timeline.elements[finer] -
                (double)workspace->courses[depth]->timeline.elements[found]) > 1;
}

/* The adjoint speaks only of what the computed solution does. The true one may have a higher peak
 * elsewhere, or pass a threshold that wakes a term such as max(x - 1, 0). A solve with finer steps
 * that shows either overrules the adjoint. */
static void check_unseen(struct workspace *workspace, const struct attempt *attempt,
                         struct batch *batch)
{
    const struct system *system = workspace->mesh->system;
    struct engine *engine = &workspace->engine;
    const bool dormant = system->triggers.dormant && !system->model->as_paper;
    if (!(system->has_peaks || dormant) || attempt->depth + 1 >= workspace->depths) {
        return;
    }
    struct course *course = course_at(workspace, attempt->depth + 1);
    engine->timeline = &course->timeline;
    forward_solve(engine, &course->latest, workspace->finer_sightings, workspace->finer_values);
    for (size_t q = 0; q < system->observable_count; q++) {
        const bool peak = system->observables[q].kind == OBSERVE_PEAK;
        for (size_t lane = 0; lane < attempt->count; lane++) {
            const double value = workspace->values[q * LANES + lane];
            const double change = fabs(workspace->finer_values[q * LANES + lane] - value);
            const double foreseen = fabs(batch->errors[q * LANES + attempt->samples[lane]]);
            if (isfinite(change) &&
                ((dormant && change > UNFORESEEN * foreseen + ROUNDING * fabs(value)) ||
                 (peak && peak_is_elsewhere(workspace, attempt->depth, q, lane)))) {
                adopt_difference(workspace, q, lane, attempt->samples[lane], batch);
            }
        }
    }
}

static void solve_on_grid(struct workspace *workspace, const struct attempt *attempt,
                          const double *points, struct batch *batch)
{
    struct engine *engine = &workspace->engine;
    struct course *course = course_at(workspace, attempt->depth);
    if (!course->trajectory.slots) {
        course->trajectory = trajectory_make(workspace->arena, engine->method,
                                             course->timeline.steps, workspace->estimator != NULL);
    }
    engine->timeline = &course->timeline;
    engine->careful = attempt->careful;
    engine_load(engine, points, attempt->count);
    forward_solve(engine, &course->trajectory, workspace->sightings, workspace->values);
    for (size_t q = 0; q < engine->method->system->observable_count; q++) {
        deliver(attempt, workspace->values + q * LANES, batch->values + q * LANES);
        if (batch->errors) {
            estimate(workspace, attempt, q, batch);
        }
    }
    if (batch->errors) {
        check_unseen(workspace, attempt, batch);
    }
    batch->extra_work += is_first(workspace, attempt) ? 0 : (double)attempt->count * course->work;
}

/* A march has no adjoint. Its error is its difference from one with shorter steps. */
static void solve_marching(struct workspace *workspace, const struct attempt *attempt,
                           const double *points, struct batch *batch)
{
    const struct ode_mesh *mesh = workspace->mesh;
    struct march_request request = {.points = points,
                                    .count = attempt->count,
                                    .careful = attempt->careful,
                                    .sightings = workspace->sightings,
                                    .values = workspace->values};
    if (!workspace->marcher) {
        workspace->marcher = marcher_new(workspace->arena, mesh->march.method);
    }
    const struct march_report report = march_run(workspace->marcher, &mesh->march, &request);
    workspace->marched = report;
    const double foreseen = is_first(workspace, attempt) ? (double)attempt->count * mesh->work : 0;
    batch->extra_work += fmax(0, report.work - foreseen);
    batch->remarks |= (uint32_t)report.slid << REMARK_SLIDING;
    if (batch->errors) {
        request.sightings = workspace->finer_sightings;
        request.values = workspace->finer_values;
        scrutiny_march(workspace->marcher, &mesh->march, &report, request,
                       workspace->second_opinion);
    }
    for (size_t q = 0; q < mesh->system->observable_count; q++) {
        deliver(attempt, workspace->values + q * LANES, batch->values + q * LANES);
        for (size_t lane = 0; batch->errors && lane < attempt->count; lane++) {
            adopt_difference(workspace, q, lane, attempt->samples[lane], batch);
        }
    }
}

static void solve(struct workspace *workspace, const struct attempt *attempt, const double *points,
                  struct batch *batch)
{
    (attempt->depth == MARCHING ? solve_marching : solve_on_grid)(workspace, attempt, points,
                                                                  batch);
}

static void judge_all(struct workspace *workspace, const struct attempt *attempt,
                      struct batch *batch)
{
    for (size_t lane = 0; lane < attempt->count; lane++) {
        const size_t sample = attempt->samples[lane];
        batch->outcomes[sample] = judge(workspace, attempt, lane, &workspace->doubted[sample]);
        workspace->depths_reached[sample] = attempt->depth;
    }
}

static void solve_again(struct workspace *workspace, const struct attempt *attempt,
                        struct batch *batch)
{
    const size_t dimensions = workspace->mesh->system->model->parameters.draws.count;
    for (size_t lane = 0; lane < lanes_round_up(attempt->count); lane++) {
        const size_t sample = attempt->samples[lane < attempt->count ? lane : 0];
        for (size_t row = 0; row < dimensions; row++) {
            workspace->points[row * LANES + lane] = batch->points[row * LANES + sample];
        }
    }
    solve(workspace, attempt, workspace->points, batch);
    judge_all(workspace, attempt, batch);
}

/* Beyond the first cut, a sample that cannot be solved waits for the march. */
static bool needs_retry(const struct workspace *workspace, const struct attempt *attempt,
                        size_t sample, uint8_t outcome)
{
    if (outcome == OUTCOME_UNSOLVED) {
        return attempt->careful ? workspace->depths_reached[sample] == attempt->depth ||
                                      attempt->depth == MARCHING
                                : attempt->depth == 1;
    }
    return !attempt->careful && (outcome >= OUTCOME_FAILED || workspace->doubted[sample]);
}

static void retry(struct workspace *workspace, size_t depth, bool careful, struct batch *batch)
{
    struct attempt attempt = {.depth = depth, .careful = careful};
    for (size_t sample = 0; sample < batch->count; sample++) {
        if (needs_retry(workspace, &attempt, sample, batch->outcomes[sample])) {
            attempt.samples[attempt.count++] = (uint8_t)sample;
        }
        if (attempt.count > 0 &&
            (sample + 1 == batch->count ||
             (depth != MARCHING && attempt.count == course_at(workspace, depth)->lanes))) {
            solve_again(workspace, &attempt, batch);
            attempt.count = 0;
        }
    }
}

void batch_evaluate(struct workspace *workspace, struct batch *batch)
{
    struct attempt first = {.depth = workspace->mesh->method ? 0 : MARCHING, .count = batch->count};
    for (size_t lane = 0; lane < LANES; lane++) {
        first.samples[lane] = (uint8_t)lane;
    }
    solve(workspace, &first, batch->points, batch);
    if (workspace->mesh->method && all_settled(workspace)) {
        memset(batch->outcomes, OUTCOME_SOLVED, batch->count);
        return;
    }
    judge_all(workspace, &first, batch);
    retry(workspace, 0, true, batch);
    for (size_t depth = 1; depth < workspace->depths; depth++) {
        retry(workspace, depth, false, batch);
        retry(workspace, depth, true, batch);
    }
    retry(workspace, MARCHING, true, batch);
    for (size_t sample = 0; sample < batch->count; sample++) {
        const bool solved = batch->outcomes[sample] < OUTCOME_FAILED;
        batch->remarks |= (uint32_t)(solved && workspace->doubted[sample]) << REMARK_NEAR_TOUCH;
    }
}
