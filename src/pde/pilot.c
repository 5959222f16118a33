/* A step that the median sample fails in is split. So is the step after the start or a switch
 * while it holds an event: there the solution is flat and then steep, but every polynomial in time
 * rises at once, the error estimate's too.
 *
 * A solution that blows up whatever the steps may be an undershoot which an unstable source has
 * amplified. So elements and unstable steps are halved together, and kept only if that helps.
 */
#include "pde/pilot.h"

#include "pde/solver.h"

#include <math.h>

enum {
    LEAST_ROUNDS = 8,
    EVENT_ROUNDS = 32,
    MOST_ROUNDS = 256,
    MOST_PIECES = 1024,
    MOST_BISECTIONS = 8,
    MOST_HALVINGS = 3
};

/* A failing step shorter than this share of the interval is taken for a blow-up. */
#define SHORTEST 1e-7

/* Modelled nanoseconds after which the search ends. */
#define MOST_WORK 1e9

struct pilot {
    struct arena *arena;
    const struct weak *weak;
    struct method method;
    double most_excess; /* as a solver's: at first it leaves room for samples twice as fast */
    double work;
};

static bool opens_at(const struct grid *grid, size_t step, const double *times, size_t count)
{
    const double slack = 1e-6 * grid_step(grid, step);
    bool opens = false;
    for (size_t i = 0; i < count; i++) {
        opens |= grid->nodes[step] - slack <= times[i] && times[i] <= grid->nodes[step] + slack;
    }
    return opens;
}

static const struct solver *solve_median(struct arena *arena, struct level *level,
                                         double most_excess)
{
    const struct weak *weak = level->coarse->weak;
    struct solver *solver = solver_new(arena, level, false);
    solver->most_excess = most_excess;
    double *median = lanes_new(arena, weak->inputs.dimensions);
    for (size_t i = 0; i < weak->inputs.dimensions * LANES; i++) {
        median[i] = 0.5;
    }
    solver_evaluate(solver, &(struct batch){.count = 1,
                                            .points = median,
                                            .values = lanes_new(arena, weak->model->quantity_count),
                                            .outcomes = NEW_ARRAY(arena, uint8_t, LANES)});
    return solver;
}

static bool step_fails(const struct solver *solver)
{
    return solver->outcomes[0] == FAILURE_GROWTH || solver->outcomes[0] == FAILURE_NEWTON;
}

/* The pieces that each step needs, and any halving after the sample's own switches; or NULL. */
static const size_t *find_long_steps(struct arena *arena, const struct solver *solver,
                                     struct itinerary *itinerary)
{
    const struct layout *layout = &solver->level->layout;
    const struct grid *grid = &solver->timeline.grid;
    size_t *pieces = layout_pieces(arena, &layout->grid, 1);
    if (step_fails(solver)) {
        const double wanted =
            solver->outcomes[0] == FAILURE_GROWTH ? solver->excesses[0] / solver->most_excess : 4;
        pieces[layout_parent_step(layout, grid, solver->ends[0])] =
            (size_t)fmin(exp2(ceil(log2(wanted))), MOST_PIECES);
        return pieces;
    }
    size_t count = 0;
    const double *switches = layout_switches(arena, solver->model, &count);
    bool any = false;
    for (size_t i = 0; i < solver->model->quantity_count; i++) {
        const struct reading *reading = &solver->readings[i];
        const struct probe *event = &reading->probes[PROBE_VALUE];
        const size_t step = event->step[0];
        if (!reading->search || event->scale[0] == 0) {
            continue;
        }
        if (step == 0 || opens_at(grid, step, switches, count)) {
            pieces[layout_parent_step(layout, grid, step)] = 2;
            any = true;
        } else if (opens_at(grid, step, itinerary->usual, itinerary->usual_count)) {
            itinerary->halvings = layout->itinerary.halvings + 1;
            any = true;
        }
    }
    return any ? pieces : NULL;
}

/* False if the sample still fails when the work is spent, or its step is at the shortest. */
static bool split_steps(struct pilot *pilot, struct layout *layout)
{
    const struct pde_model *model = pilot->weak->model;
    struct arena *own = arena_child(pilot->arena);
    struct level *level = level_new(own, pilot->weak, pilot->method, layout).self;
    bool goes_on = true, fails = false;
    for (size_t round = 0; goes_on && round < MOST_ROUNDS; round++) {
        struct arena *scratch = arena_child(pilot->arena);
        const struct solver *solver = solve_median(scratch, level, pilot->most_excess);
        const size_t *pieces = find_long_steps(scratch, solver, &layout->itinerary);
        const struct grid *grid = &solver->timeline.grid;
        const size_t end = solver->ends[0];
        fails = step_fails(solver);
        pilot->work += level->work * (double)level->coarse->width *
                       (fails ? (double)(end + 1) / (double)grid->elements : 1);
        goes_on = pieces && (round < LEAST_ROUNDS || pilot->work < MOST_WORK) &&
                  (fails ? grid_step(grid, end) > SHORTEST * (model->end - model->start)
                         : round < EVENT_ROUNDS);
        if (goes_on) {
            layout->grid = grid_split(pilot->arena, &layout->grid, pieces);
            level_set_time(own, level, layout);
        }
        arena_free(scratch);
    }
    arena_free(own);
    return !fails;
}

struct layout pilot_layout(struct arena *arena, const struct weak *weak, struct method method,
                           const struct layout *given)
{
    bool is_needed = weak->forms[FORM_GAIN].count > 0;
    for (size_t i = 0; i < weak->model->quantity_count; i++) {
        is_needed |= weak->model->quantities[i].is_event;
    }
    struct pilot pilot = {arena, weak, method, 0.5, 0};
    struct layout layout = *given;
    if (!is_needed || split_steps(&pilot, &layout)) {
        return layout;
    }
    struct layout finer = *given;
    finer.is_box = false;
    for (size_t round = 0; round < MOST_BISECTIONS && pilot.work < MOST_WORK; round++) {
        const struct mesh mesh = finer.mesh;
        finer.mesh = layout_bisect(arena, &mesh, NULL);
        finer.grid = given->grid;
        finer.itinerary = given->itinerary;
        pilot.most_excess /= round < MOST_HALVINGS ? 2 : 1;
        if (split_steps(&pilot, &finer)) {
            return finer;
        }
    }
    return layout;
}
