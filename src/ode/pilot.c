/* The pilot is eight samples: the median, and a Latin hypercube that reaches into the tails. They
 * are fixed, so the choice depends on the model and the tolerance alone. */
#include "ode/pilot.h"

#include "ode/switches.h"

#include <math.h>
#include <string.h>

/* Of a grid that is found, before any is halved. */
enum { FEWEST_ELEMENTS = 16 };

/* The first level is meant to be cheap, and just fine enough to show the solution's shape. */
static const double STEP_TOLERANCE = 1e-3;

/* Over a step of more decay times than this, no continuous scheme damps as it should. */
static const double STIFF = 10;

static double *pilot_points(struct arena *arena, size_t dimensions)
{
    static const double levels[LANE_GROUP - 1] = {0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99};
    const size_t count = COUNT_OF(levels);
    double *points = lanes_new(arena, dimensions);
    for (size_t row = 0; row < dimensions; row++) {
        const size_t stride = 1 + 2 * row % (count - 1) + row / 3 % 2; /* prime to the count */
        points[row * LANES] = 0.5;
        for (size_t k = 0; k < count; k++) {
            points[row * LANES + 1 + k] = levels[(k * stride + row) % count];
        }
    }
    return points;
}

static enum status find_switches(struct arena *arena, const struct system *system, double **times,
                                 size_t *count, struct fault *fault)
{
    const struct ode_model *model = system->model;
    expr_id *roots = NEW_ARRAY(arena, expr_id, system->size + system->observable_count);
    size_t root_count = system->size;
    memcpy(roots, system->rates, system->size * sizeof *roots);
    for (size_t q = 0; q < system->observable_count; q++) {
        if (system->observables[q].kind != OBSERVE_VALUE) {
            roots[root_count++] = system->observables[q].curve;
        }
    }
    const struct switch_search search = {
        {root_count, roots}, model->time, model->start, model->end, .sudden = true};
    *times = switches_find(arena, system->graph, &search, count);
    if (!*times) {
        return REFUSE(fault, model->place,
                      "the equations switch more than %d times in the interval; shorten it, or "
                      "use the switching term's average",
                      SWITCHES_MOST);
    }
    return STATUS_OK;
}

static struct march_plan rough_plan(struct arena *arena, const struct system *system,
                                    const double *points, const struct grid *grid)
{
    return (struct march_plan){
        .stepper = method_new_stepper(arena, system, SCHEME_DG1), .points = points, .grid = grid};
}

/* A first, rough pass finds the states' magnitudes. */
struct march pilot_march(struct arena *arena, const struct system *system, const double *points,
                         const struct grid *grid)
{
    struct march_plan plan = rough_plan(arena, system, points, grid);
    plan.magnitudes = march_run(arena, &plan).magnitudes;
    plan.tolerance = STEP_TOLERANCE;
    return march_run(arena, &plan);
}

static enum scheme_kind choose_scheme(const struct system *system, bool stiff, const double *rmse)
{
    (void)rmse;
    if (stiff) {
        return SCHEME_DG1;
    }
    return system->rough ? SCHEME_CG1 : SCHEME_CG3;
}

/* A scheme of higher order than the march's makes do with every other node. */
static struct grid grid_for(struct arena *arena, struct march *march, enum scheme_kind scheme)
{
    const size_t stride = scheme == SCHEME_CG2 || scheme == SCHEME_CG3 ? 2 : 1;
    const size_t elements = (march->steps + stride - 1) / stride;
    for (size_t k = 1; k <= elements; k++) {
        march->nodes[k] = march->nodes[k < elements ? k * stride : march->steps];
    }
    return grid_from_nodes(arena, march->nodes, elements);
}

enum status pilot_choose(struct arena *arena, const struct system *system, const double *rmse,
                         struct choice *choice, struct fault *fault)
{
    const struct ode_model *model = system->model;
    double *times = NULL;
    *choice = (struct choice){.scheme = model->as_paper ? SCHEME_CG1 : model->scheme};
    TRY(find_switches(arena, system, &times, &choice->switches, fault));
    const struct grid uniform = grid_uniform(arena, model->start, model->end,
                                             model->elements ? model->elements : FEWEST_ELEMENTS);
    choice->grid = grid_pin(arena, &uniform, times, choice->switches);
    if (model->elements != 0 && choice->scheme != SCHEME_DEFAULT) {
        return STATUS_OK;
    }
    struct arena *brief = arena_child(arena);
    const double *points = pilot_points(brief, model->parameters.draws.count);
    struct march march;
    if (model->elements == 0) {
        march = pilot_march(brief, system, points, &choice->grid);
    } else {
        const struct march_plan plan = rough_plan(brief, system, points, &choice->grid);
        march = march_run(brief, &plan);
    }
    choice->stiff = march.stiffness > STIFF;
    if (choice->scheme == SCHEME_DEFAULT) {
        choice->scheme = choose_scheme(system, choice->stiff, rmse);
    }
    if (model->elements == 0) {
        const struct grid found = grid_for(brief, &march, choice->scheme);
        choice->grid = grid_pin(arena, &found, times, choice->switches);
    }
    arena_free(brief);
    return STATUS_OK;
}
