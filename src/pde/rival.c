/* A run takes the first stable solution that it finds, and every mesh then agrees on it. So one
 * group of samples is solved from all the guesses. That is needless if the net source never rises
 * with u, for then the solution is unique.
 */
#include "pde/rival.h"

#include "pde/scenario.h"
#include "pde/solver.h"
#include "pde/underflow.h"

#include <math.h>

/* Solutions differ if they are this share of their size apart, and that is not mere underflow. */
#define APART 1e-3
#define VANISHING 1e-100

static bool may_rise(struct arena *arena, const struct weak *weak)
{
    const struct pde_model *model = weak->model;
    struct expr_graph *graph = model->graph;
    const expr_id slope = expr_derivative(graph, weak->continuation.source, model->solution);
    const expr_id rises = expr_binary(graph, EXPR_LESS, model->reaction, slope);
    bool any = false;
    for (int sign = 1; sign >= -1 && !any; sign -= 2) {
        const expr_id u = expr_scale(graph, sign, expr_unary(graph, EXPR_EXP, model->solution));
        any = scenario_may_hold(arena, model, expr_replace(graph, rises, model->solution, u));
    }
    return any;
}

/* Returns the lanes in which the two differ, and overwrites `earlier`. */
static lane_set find_apart(struct extent extent, const double *later, double *earlier)
{
    double sizes[LANE_GROUP], gaps[LANE_GROUP];
    vector_largest(extent, later, sizes);
    vector_add(extent, -1, later, earlier);
    vector_largest(extent, earlier, gaps);
    lane_set apart = 0;
    for (size_t lane = 0; lane < extent.width; lane++) {
        apart |= (lane_set)(gaps[lane] > fmax(APART * sizes[lane], VANISHING)) << lane;
    }
    return apart;
}

struct search {
    struct solver *solver;
    bool is_found;
};

static enum status try_guesses(void *context)
{
    struct search *search = context;
    struct solver *solver = search->solver;
    const struct extent extent = solver->evaluator->vector;
    const double *solution = solver->start + evaluator_offset(solver->evaluator, 1);
    const size_t count = solver->level->coarse->weak->guesses.count;
    double *kept[COUNT_OF(solver->level->coarse->weak->guesses.items)];
    lane_set stable[COUNT_OF(kept)];
    double *copy = vector_new(solver->arena, extent);
    for (size_t i = 0; i < count && !search->is_found; i++) {
        stable[i] = solver_open(solver, lane_set_first(extent.width), i);
        kept[i] = vector_new(solver->arena, extent);
        vector_copy(extent, solution, kept[i]);
        for (size_t k = 0; k < i; k++) {
            vector_copy(extent, kept[k], copy);
            search->is_found |= (stable[i] & stable[k] & find_apart(extent, solution, copy)) != 0;
        }
    }
    return STATUS_OK;
}

static struct solver *solver_of_scenarios(struct arena *arena, struct level *level)
{
    struct solver *solver = solver_new(arena, level, false);
    const size_t dimensions = level->coarse->weak->inputs.dimensions;
    double *points = lanes_new(arena, dimensions);
    for (size_t i = 0; i < dimensions * LANES; i++) {
        points[i] = scenario_coordinate(i % LANES, i / LANES);
    }
    sample_draw(solver->sample, points, solver->sample->width);
    sample_select(solver->sample, 0);
    return solver;
}

bool rival_is_found(struct arena *arena, struct level *level)
{
    const struct weak *weak = level->coarse->weak;
    struct arena *scratch = arena_child(arena);
    struct search search = {0};
    if (!weak->model->is_parabolic && weak->forms[FORM_REACTION].count > 0 &&
        may_rise(scratch, weak)) {
        search.solver = solver_of_scenarios(scratch, level);
        underflow_flush_during(scratch, try_guesses, &search);
    }
    arena_free(scratch);
    return search.is_found;
}
