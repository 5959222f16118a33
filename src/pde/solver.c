/* A batch is solved in groups of lanes. Where Newton's method fails on a stationary problem, or
 * finds an unstable solution, it starts again from another guess. If the guesses give only
 * unstable ones, they are tried once more, and any solution will do. */
#include "pde/solver.h"

#include "pde/growth.h"
#include "pde/underflow.h"

#include <math.h>
#include <string.h>

static double *vectors_of(struct arena *arena, const struct solver *solver, size_t count)
{
    return arena_allocate(arena, count, evaluator_offset(solver->evaluator, 1) * sizeof(double));
}

/* Makes room for the steps of the sample with these parameters, or NULL for the level's. */
static void plan_journey(struct solver *solver, const double *parameters)
{
    if (solver->journey) {
        arena_free(solver->journey);
        solver->journey = NULL;
    }
    struct arena *arena = solver->journey = arena_child(solver->arena);
    solver->timeline =
        parameters ? level_timeline(arena, solver->level, parameters) : solver->level->timeline;
    const size_t segment = solver->weigher ? solver->timeline.segment : 1;
    const size_t segments = (solver->timeline.grid.elements + segment - 1) / segment;
    solver->trajectory = (struct trajectory){
        segment, vectors_of(arena, solver, segment * solver->stepping->system->scheme.stages + 1),
        solver->weigher ? vectors_of(arena, solver, segments) : NULL};
    solver->time_parts = NULL;
}

struct solver *solver_new(struct arena *arena, struct level *level, bool errors)
{
    const struct discrete *coarse = level->coarse;
    const struct weak *weak = coarse->weak;
    struct solver *solver = NEW(arena, struct solver);
    *solver = (struct solver){.arena = arena,
                              .level = level,
                              .model = weak->model,
                              .sample = sample_new(arena, &weak->inputs, coarse->width),
                              .readings = readings_new(arena, weak->model),
                              .most_excess = 1};
    solver->evaluator = evaluator_new(arena, coarse, solver->sample);
    solver->opening = stepper_new(arena, solver->evaluator, weak_opening(weak), &coarse->opening);
    solver->start = vectors_of(arena, solver, 2);
    if (errors) {
        solver->weigher = weigher_new(arena, solver->evaluator, level_fine(level, arena));
    }
    if (weak->model->is_parabolic) {
        solver->stepping =
            stepper_new(arena, solver->evaluator, &weak->equation, &coarse->stepping);
        plan_journey(solver, NULL);
    }
    return solver;
}

static struct step opening_step(const struct solver *solver)
{
    return timeline_opening(solver->model->start, solver->model->end);
}

/* Returns those of the lanes in which the diffusion is not positive. */
static lane_set check_diffusion(struct solver *solver, lane_set lanes, double time)
{
    double doubts[LANE_GROUP];
    vector_largest(solver->evaluator->vector,
                   evaluator_form(solver->evaluator, FORM_DOUBT, time, NULL), doubts);
    lane_set failed = 0;
    for (size_t lane = 0; lane < solver->sample->width; lane++) {
        if (lane_set_has(lanes, lane) && doubts[lane] > 0) {
            solver->outcomes[lane] = FAILURE_DIFFUSION;
            failed |= (lane_set)1 << lane;
        }
    }
    return failed;
}

static void start_from(struct solver *solver, struct guess guess)
{
    const struct space *space = solver->evaluator->space;
    const size_t width = solver->sample->width;
    const double *given = evaluator_form(solver->evaluator, FORM_BOUNDARY, 0, NULL);
    double sums[LANE_GROUP] = {0};
    double count = 0;
    for (size_t vertex = 0; given && vertex < space->domain->mesh.vertex_count; vertex++) {
        const size_t number = space->numbers[vertex];
        count += number >= space->free;
        for (size_t lane = 0; number >= space->free && lane < width; lane++) {
            sums[lane] += given[number * width + lane];
        }
    }
    for (size_t vertex = 0; vertex < space->domain->mesh.vertex_count; vertex++) {
        for (size_t lane = 0; lane < width; lane++) {
            solver->start[space->numbers[vertex] * width + lane] =
                guess.value + (guess.is_shift ? sums[lane] / fmax(count, 1) : 0);
        }
    }
}

size_t solver_attempts(const struct solver *solver)
{
    return solver->model->is_parabolic ? 1 : 2 * solver->level->coarse->weak->guesses.count;
}

lane_set solver_open(struct solver *solver, lane_set lanes, size_t attempt)
{
    const struct step step = opening_step(solver);
    const struct guesses *guesses = &solver->level->coarse->weak->guesses;
    const bool is_nonlinear = solver->evaluator->forms[solver->opening->equation->reaction].values;
    if (is_nonlinear) {
        start_from(solver, guesses->items[attempt % guesses->count]);
    }
    if (solver->level->layout.itinerary.finder) {
        plan_journey(solver, solver->sample->parameters);
    }
    memset(solver->outcomes, attempt == 0 ? OUTCOME_SOLVED : OUTCOME_RETRIED, LANE_GROUP);
    lanes &= ~check_diffusion(solver, lanes, step.start);
    lanes &= ~stepper_solve(solver->opening, &step, solver->start, ~lanes, solver->outcomes);
    solver->unstable = is_nonlinear && lanes ? lanes & stepper_find_unstable(solver->opening) : 0;
    for (size_t lane = 0; lane < LANE_GROUP; lane++) {
        if (lane_set_has(solver->unstable, lane) && attempt < guesses->count) {
            solver->outcomes[lane] = FAILURE_NEWTON;
            lanes ^= (lane_set)1 << lane;
        }
        solver->ends[lane] = lane_set_has(lanes, lane) ? SIZE_MAX : 0;
    }
    return lanes;
}

static lane_set lanes_in_step(const struct solver *solver, size_t index)
{
    lane_set lanes = 0;
    for (size_t lane = 0; lane < LANE_GROUP; lane++) {
        lanes |= (lane_set)(index < solver->ends[lane]) << lane;
    }
    return lanes;
}

static void stop_lanes(struct solver *solver, lane_set lanes, size_t end)
{
    for (size_t lane = 0; lane < LANE_GROUP; lane++) {
        if (lane_set_has(lanes, lane) && end < solver->ends[lane]) {
            solver->ends[lane] = end;
        }
    }
}

static double *nodes_of(const struct solver *solver, size_t index)
{
    const size_t first =
        index % solver->trajectory.segment * solver->stepping->system->scheme.stages;
    return solver->trajectory.nodes + evaluator_offset(solver->evaluator, first);
}

static double *checkpoint_of(const struct solver *solver, size_t index)
{
    return solver->trajectory.checkpoints +
           evaluator_offset(solver->evaluator, index / solver->trajectory.segment);
}

/* Returns those of the lanes that grow too fast for a step just solved. */
static lane_set check_growth(struct solver *solver, lane_set lanes, size_t index)
{
    double excesses[LANE_GROUP];
    growth_measure(solver->stepping, &solver->timeline.steps[index], nodes_of(solver, index),
                   excesses);
    lane_set failed = 0;
    for (size_t lane = 0; lane < LANE_GROUP; lane++) {
        if (lane_set_has(lanes, lane) && excesses[lane] > solver->most_excess) {
            solver->outcomes[lane] = FAILURE_GROWTH;
            solver->excesses[lane] = excesses[lane];
            failed |= (lane_set)1 << lane;
        }
    }
    return failed;
}

static void solve_step(struct solver *solver, size_t index)
{
    const struct step *step = &solver->timeline.steps[index];
    const struct system *system = solver->stepping->system;
    lane_set lanes = lanes_in_step(solver, index);
    if (solver->level->coarse->weak->forms[FORM_DOUBT].kinds & EXPR_TIME) {
        for (size_t i = 0; i < system->scheme.stages; i++) {
            lanes &= ~check_diffusion(solver, lanes, step_time(step, system->points[i].place));
        }
    }
    lanes &=
        ~stepper_solve(solver->stepping, step, nodes_of(solver, index), ~lanes, solver->outcomes);
    if (solver->evaluator->forms[FORM_GAIN].values) {
        lanes &= ~check_growth(solver, lanes, index);
    }
    stop_lanes(solver, ~lanes, index);
}

const double *solver_step(struct solver *solver, size_t index)
{
    const struct evaluator *evaluator = solver->evaluator;
    if (index % solver->trajectory.segment == 0) {
        const size_t last = solver->trajectory.segment * solver->stepping->system->scheme.stages;
        const double *value = index == 0
                                  ? solver->start + evaluator_offset(evaluator, 1)
                                  : solver->trajectory.nodes + evaluator_offset(evaluator, last);
        vector_copy(evaluator->vector, value, solver->trajectory.nodes);
        if (solver->trajectory.checkpoints) {
            vector_copy(evaluator->vector, value, checkpoint_of(solver, index));
        }
    }
    solve_step(solver, index);
    return nodes_of(solver, index);
}

/* Returns the lanes that have every quantity. */
static lane_set read_step(struct solver *solver, const struct solved_step *solved)
{
    lane_set done = lane_set_first(LANE_GROUP);
    for (size_t i = 0; i < solver->model->quantity_count; i++) {
        reading_advance(&solver->readings[i], i, solved);
        done &= solver->readings[i].taken;
    }
    return done;
}

/* Returns the number of steps that it took. */
static size_t sweep_forward(struct solver *solver)
{
    const struct timeline *timeline = &solver->timeline;
    size_t index = 0;
    for (; index < timeline->grid.elements && lanes_in_step(solver, index); index++) {
        const struct solved_step solved = {solver->evaluator, solver->stepping->system,
                                           &timeline->steps[index], index,
                                           solver_step(solver, index)};
        stop_lanes(solver, read_step(solver, &solved), index + 1);
    }
    for (size_t i = 0; i < solver->model->quantity_count; i++) {
        if (solver->model->quantities[i].is_event) {
            reading_finish(&solver->readings[i], i, solver->evaluator, timeline);
        }
    }
    return index;
}

/* A group of the batch's samples, and which of them this attempt is for. */
struct group {
    struct batch *batch;
    size_t first;
    lane_set lanes;
};

static const struct probe *probe_of(const struct solver *solver, const struct ledger *ledger)
{
    return &solver->readings[ledger->quantity].probes[ledger->probe];
}

static double *time_parts_of(const struct solver *solver, size_t ledger, size_t lane)
{
    return solver->time_parts +
           (ledger * solver->sample->width + lane) * solver->timeline.grid.elements;
}

static void store_time_part(const struct solver *solver, size_t index)
{
    const struct weigher *weigher = solver->weigher;
    for (size_t i = 0; i < weigher->ledger_count; i++) {
        for (size_t lane = 0; lane < solver->sample->width; lane++) {
            time_parts_of(solver, i, lane)[index] =
                weigher->ledgers[i].from_time[lane] +
                probe_offset_in_step(probe_of(solver, &weigher->ledgers[i]),
                                     &weigher->stepping->system->scheme, index, lane);
        }
    }
}

static void set_weights(const struct solver *solver, const struct stepper *stepper, size_t index)
{
    for (size_t i = 0; i < solver->weigher->ledger_count; i++) {
        struct ledger *ledger = &solver->weigher->ledgers[i];
        probe_weights(probe_of(solver, ledger), &stepper->system->scheme, index, ledger->weights);
    }
}

static void sweep_back(struct solver *solver, size_t steps)
{
    const struct trajectory *trajectory = &solver->trajectory;
    for (size_t index = steps; index-- > 0;) {
        if (index + 1 < steps && (index + 1) % trajectory->segment == 0) {
            vector_copy(solver->evaluator->vector, checkpoint_of(solver, index), trajectory->nodes);
            for (size_t again = index + 1 - trajectory->segment; again <= index; again++) {
                solve_step(solver, again);
            }
        }
        set_weights(solver, solver->weigher->stepping, index);
        weigher_step(solver->weigher, solver->stepping->system, &solver->timeline.steps[index],
                     nodes_of(solver, index));
        if (solver->weigher->localises) {
            store_time_part(solver, index);
        }
    }
}

static void store_error(const struct solver *solver, const struct group *group, size_t lane,
                        size_t index, size_t steps)
{
    const struct layout *layout = &solver->level->layout;
    const struct ledger *ledger = &solver->weigher->ledgers[index];
    const size_t sample = group->first + lane;
    const double estimate = ledger->total[lane] + probe_of(solver, ledger)->offset[lane];
    const double factor =
        reading_factor(&solver->readings[ledger->quantity], ledger->probe, lane, estimate);
    double *error = &group->batch->errors[ledger->quantity * LANES + sample];
    *error = (ledger->probe == PROBE_VALUE ? 0 : *error) + factor * estimate;
    if (!isfinite(*error)) {
        group->batch->outcomes[sample] = FAILURE_ESTIMATE;
    } else if (group->batch->contributions && factor != 0) {
        const size_t row = sample * solver->model->quantity_count + ledger->quantity;
        double *cells = group->batch->contributions + row * layout_cells(layout);
        weigher_share_out(solver->weigher, ledger, lane, factor, cells);
        for (size_t step = 0; step < steps; step++) {
            cells[layout->mesh.cell_count +
                  layout_parent_step(layout, &solver->timeline.grid, step)] +=
                factor * time_parts_of(solver, index, lane)[step];
        }
    }
}

static void estimate_errors(struct solver *solver, const struct group *group, size_t steps)
{
    struct weigher *weigher = solver->weigher;
    const struct step opening = opening_step(solver);
    weigher_begin(weigher, group->batch->contributions != NULL);
    if (weigher->localises && solver->journey && !solver->time_parts) {
        solver->time_parts = NEW_ARRAY(solver->journey, double,
                                       weigher->ledger_count * solver->sample->width *
                                           solver->timeline.grid.elements);
    }
    sweep_back(solver, steps);
    /* No quantity of a parabolic problem is read in the opening step. */
    set_weights(solver, weigher->opening, solver->model->is_parabolic ? SIZE_MAX - 1 : 0);
    weigher_step(weigher, solver->opening->system, &opening, solver->start);
    for (size_t i = 0; i < weigher->ledger_count; i++) {
        for (size_t lane = 0; lane < LANE_GROUP; lane++) {
            if (lane_set_has(group->lanes, lane)) {
                store_error(solver, group, lane, i, steps);
            }
        }
    }
}

/* Stores one lane's values, and returns what became of it. */
static uint8_t store_values(const struct solver *solver, const struct group *group, size_t lane)
{
    uint8_t outcome = solver->outcomes[lane];
    for (size_t i = 0; i < solver->model->quantity_count && outcome < OUTCOME_FAILED; i++) {
        const struct reading *reading = &solver->readings[i];
        group->batch->values[i * LANES + group->first + lane] = reading->value[lane];
        if (!isfinite(reading->value[lane])) {
            outcome = FAILURE_NOT_FINITE;
        } else if (!lane_set_has(reading->taken, lane) &&
                   solver->model->quantities[i].crossing.otherwise == EXPR_NONE) {
            outcome = FAILURE_NO_EVENT;
        } else if (reading->search && reading->search->doubt[lane] != 0) {
            group->batch->remarks |= 1U << REMARK_NEAR_TOUCH;
        }
    }
    return outcome;
}

/* Returns the lanes that are worth another attempt. */
static lane_set attempt_group(struct solver *solver, struct group group, size_t attempt)
{
    const struct pde_model *model = solver->model;
    for (size_t i = 0; i < model->quantity_count; i++) {
        reading_begin(&solver->readings[i], &model->quantities[i]);
    }
    solver_open(solver, group.lanes, attempt);
    size_t steps = 0;
    if (model->is_parabolic) {
        steps = sweep_forward(solver);
    } else {
        const struct step step = opening_step(solver);
        read_step(solver, &(struct solved_step){solver->evaluator, solver->opening->system, &step,
                                                0, solver->start});
    }
    lane_set again = 0;
    for (size_t lane = 0; lane < LANE_GROUP; lane++) {
        if (lane_set_has(group.lanes, lane)) {
            const uint8_t outcome = store_values(solver, &group, lane);
            group.batch->outcomes[group.first + lane] = outcome;
            group.lanes ^= (lane_set)(outcome >= OUTCOME_FAILED) << lane;
            again |= (lane_set)(outcome == FAILURE_NEWTON) << lane;
        }
    }
    group.batch->remarks |= group.lanes & solver->unstable ? 1U << REMARK_UNSTABLE : 0;
    if (group.batch->errors && group.lanes) {
        estimate_errors(solver, &group, steps);
    }
    return again;
}

struct evaluation {
    struct solver *solver;
    struct batch *batch;
};

static enum status solve_groups(void *context)
{
    struct solver *solver = ((struct evaluation *)context)->solver;
    struct batch *batch = ((struct evaluation *)context)->batch;
    const size_t width = solver->sample->width;
    sample_draw(solver->sample, batch->points, batch->count);
    for (size_t first = 0; first < batch->count; first += width) {
        const size_t left = batch->count - first;
        struct group group = {batch, first, lane_set_first(left < width ? left : width)};
        sample_select(solver->sample, first);
        lane_set solvable = 0;
        for (size_t attempt = 0; group.lanes && attempt < solver_attempts(solver); attempt++) {
            batch->extra_work += attempt > 0 ? (double)width * solver->level->work : 0;
            group.lanes = attempt_group(solver, group, attempt);
            solvable |= solver->unstable;
            group.lanes &= 2 * (attempt + 1) < solver_attempts(solver) ? group.lanes : solvable;
        }
    }
    return STATUS_OK;
}

void solver_evaluate(struct solver *solver, struct batch *batch)
{
    underflow_flush_during(solver->arena, solve_groups, &(struct evaluation){solver, batch});
}
