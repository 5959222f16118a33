/* A step's error is judged by taking it whole and in two halves. Steps are halved and doubled, so
 * that the grid has long runs of equal ones. */
#include "ode/march.h"

#include "ode/engine.h"

#include <math.h>

/* Steps are no shorter than this share of the time, nor, near zero, of the interval. */
static const double SHORTEST = 1e-12;
static const double SHORTEST_AT_ZERO = 1e-20;

/* A jump would draw steps without end, so a rough system's are judged only down to this share of
 * an element. And beyond so many steps, none is judged. */
static const double SHORTEST_ROUGH = 1.0 / 16;
enum { MOST_JUDGED_STEPS = 100000 };

/* A state below this share of its magnitude is held to an absolute error. */
static const double NEGLIGIBLE = 1e-3;

struct marcher {
    struct arena *arena;
    const struct march_plan *plan;
    const struct system *system;
    struct engine engine;
    struct timeline timeline;
    double clock[CLOCK_SIZE];
    double *state, *whole, *halves[2], *spare;
    const struct kernel *diagonal;
    double *decays, *scratch;
    bool lost[LANE_GROUP];
    double noise; /* the rounding error of the largest state */
    size_t capacity;
    struct march result;
};

static const struct kernel *diagonal_kernel(struct arena *arena, const struct system *system)
{
    expr_id *diagonal = NEW_ARRAY(arena, expr_id, system->size);
    for (size_t i = 0; i < system->size; i++) {
        diagonal[i] = expr_constant(system->graph, 0);
    }
    for (size_t k = 0; k < system->jacobian.count; k++) {
        const struct position at = system->jacobian.positions[k];
        diagonal[at.row] = at.row == at.column ? system->jacobian.values[k] : diagonal[at.row];
    }
    return kernel_new(
        kernel_set_new(arena, KERNEL_TAPE), system->graph,
        &(struct kernel_signature){.scalars = {1, &system->model->time},
                                   .inputs = {system->constants, {system->size, system->states}},
                                   .outputs = {{system->size, diagonal}}});
}

/* Returns the state at `to`, which lies in *stages. */
static const double *take_step(struct marcher *marcher, double from, double to, const double *start,
                               double **stages)
{
    timeline_set_clock(marcher->clock, from, to);
    engine_guess_constant(&marcher->engine, start, *stages);
    engine_step(&marcher->engine, 0, start, stages, &marcher->spare);
    return *stages + (marcher->plan->stepper->scheme.stages - 1) * marcher->system->size * LANES;
}

/* A lane's error over what is allowed; infinite if the step was not solved. */
static double lane_excess(const struct marcher *marcher, const double *coarse, const double *fine,
                          size_t lane)
{
    const struct march_plan *plan = marcher->plan;
    double worst = 0;
    for (size_t i = 0; i < marcher->system->size; i++) {
        const double difference = fabs(coarse[i * LANES + lane] - fine[i * LANES + lane]);
        if (!isfinite(difference)) {
            return INFINITY;
        }
        if (difference > marcher->noise) {
            const double scale = fabs(fine[i * LANES + lane]) + NEGLIGIBLE * plan->magnitudes[i];
            worst = fmax(worst, fmin(difference / (plan->tolerance * scale), 1e9));
        }
    }
    return worst;
}

static void note_state(struct marcher *marcher, double time, double length)
{
    struct march *result = &marcher->result;
    kernel_run(marcher->diagonal,
               &(struct kernel_arguments){.lanes = LANE_GROUP,
                                          .scalars = &time,
                                          .inputs = {marcher->engine.constants, marcher->state},
                                          .outputs = {marcher->decays},
                                          .scratch = marcher->scratch});
    for (size_t i = 0; i < marcher->system->size; i++) {
        for (size_t lane = 0; lane < LANE_GROUP; lane++) {
            const double size = fabs(marcher->state[i * LANES + lane]);
            const double decays = -length * marcher->decays[i * LANES + lane];
            if (!marcher->lost[lane]) {
                result->magnitudes[i] = fmax(result->magnitudes[i], size);
                result->stiffness =
                    isfinite(decays) ? fmax(result->stiffness, decays) : result->stiffness;
            }
        }
        result->final_state[i] =
            marcher->lost[0] ? result->final_state[i] : marcher->state[i * LANES];
    }
}

static void add_node(struct marcher *marcher, double time)
{
    struct march *result = &marcher->result;
    result->nodes =
        GROW_ARRAY(marcher->arena, double, result->nodes, result->steps + 1, &marcher->capacity);
    result->nodes[++result->steps] = time;
}

/* Tries a step, and takes it unless its excess, which is returned, is above 1. If `forced` it is
 * taken regardless, and the lanes that object are lost. */
static double try_step(struct marcher *marcher, double from, double to, bool judged, bool forced)
{
    const double middle = from + (to - from) / 2;
    const double *coarse = take_step(marcher, from, to, marcher->state, &marcher->whole);
    const double *fine = coarse;
    if (judged) {
        fine = take_step(marcher, from, middle, marcher->state, &marcher->halves[0]);
        fine = take_step(marcher, middle, to, fine, &marcher->halves[1]);
    }
    double worst = 0;
    for (size_t lane = 0; lane < LANE_GROUP; lane++) {
        const double excess = marcher->lost[lane] ? 0 : lane_excess(marcher, coarse, fine, lane);
        if (excess > 1 && forced) {
            marcher->lost[lane] = true;
            marcher->result.stalled_at = lane == 0 ? from : marcher->result.stalled_at;
        } else {
            worst = fmax(worst, excess);
        }
    }
    if (worst <= 1) {
        for (size_t k = 0; k < marcher->system->size * LANE_GROUP; k++) {
            const size_t at = k / LANE_GROUP * LANES + k % LANE_GROUP;
            marcher->state[at] = marcher->lost[k % LANE_GROUP] ? NAN : fine[at];
        }
        note_state(marcher, marcher->clock[CLOCK_LATE], to - from);
        add_node(marcher, to);
    }
    return worst;
}

/* `done` and `share` are dyadic fractions of the element. Doubling a step multiplies its error by
 * 16. Returns the length of step with which to go on. */
static double cross_element(struct marcher *marcher, double start, double end, double length)
{
    const struct ode_model *model = marcher->system->model;
    double done = 0;
    double share = fmin(1, exp2(ceil(log2(length / (end - start)))));
    while (done < 1) {
        const double from = marcher->result.nodes[marcher->result.steps];
        const double to = done + share < 1 ? start + (done + share) * (end - start) : end;
        const double shortest =
            fmax(SHORTEST * fabs(from), SHORTEST_AT_ZERO * (model->end - model->start));
        const bool judged = marcher->plan->magnitudes &&
                            marcher->result.steps < MOST_JUDGED_STEPS &&
                            !(marcher->system->rough && share <= SHORTEST_ROUGH);
        const bool hopeless = marcher->result.steps > 2 * (size_t)MOST_JUDGED_STEPS;
        const bool forced = to - from <= shortest || share <= SHORTEST * done || hopeless;
        const double excess = try_step(marcher, from, to, judged, forced);
        if (excess > 1) {
            share /= 2;
            continue;
        }
        done += share;
        if (excess < 1.0 / 16 && fmod(done, 2 * share) == 0) {
            share *= 2;
        }
    }
    return share * (end - start);
}

struct march march_run(struct arena *arena, const struct march_plan *plan)
{
    const struct system *system = plan->stepper->system;
    const size_t rows = system->size * plan->stepper->scheme.stages;
    struct arena *brief = arena_child(arena);
    struct marcher marcher = {.arena = arena,
                              .plan = plan,
                              .system = system,
                              .engine = engine_make(brief, plan->stepper),
                              .whole = lanes_new(brief, rows),
                              .halves = {lanes_new(brief, rows), lanes_new(brief, rows)},
                              .spare = lanes_new(brief, rows),
                              .diagonal = diagonal_kernel(brief, system),
                              .decays = lanes_new(brief, system->size),
                              .capacity = 1,
                              .result = {.nodes = COPY_ARRAY(arena, double, plan->grid->nodes, 1),
                                         .magnitudes = NEW_ARRAY(arena, double, system->size),
                                         .stalled_at = NAN,
                                         .final_state = NEW_ARRAY(arena, double, system->size)}};
    marcher.scratch = lanes_new(brief, kernel_scratch_rows(marcher.diagonal));
    marcher.timeline.clocks = marcher.clock;
    marcher.engine.timeline = &marcher.timeline;
    marcher.state = marcher.engine.initial;
    for (size_t i = 0; plan->magnitudes && i < system->size; i++) {
        marcher.noise = fmax(marcher.noise, 1e-15 * plan->magnitudes[i]);
    }
    engine_load(&marcher.engine, plan->points, LANE_GROUP);
    note_state(&marcher, plan->grid->nodes[0], 0);
    double length = INFINITY;
    for (size_t k = 0; k < plan->grid->elements; k++) {
        length = cross_element(&marcher, plan->grid->nodes[k], plan->grid->nodes[k + 1],
                               plan->grid->pinned[k] ? INFINITY : length);
    }
    arena_free(brief);
    return marcher.result;
}
