/* The pilot is eight samples: the median, and a Latin hypercube that reaches into the tails. They
 * are fixed, so the choice depends on the model alone. */
#include "ode/pilot.h"

#include "ode/grading.h"
#include "ode/revival.h"
#include "ode/sensor.h"
#include "random/points.h"

#include <float.h>
#include <math.h>

/* Of a grid that is found, before any is halved. */
enum { FEWEST_ELEMENTS = 16 };

/* The first level is meant to be cheap, and just fine enough to show the solution's shape. */
static const double STEP_TOLERANCE = 1e-3;

/* Over a step of more decay times than this, no continuous scheme damps as it should. */
static const double STIFF = 10;

/* A front this much narrower than the time before it is moved off its fine steps by any error. Its
 * steps are a burst: this much shorter than the longest before them. */
static const double SHARP = 1e-5;
static const double BURST = 1e-3;

/* The samples' features lie apart if a grid for them all has so many times the steps of one. */
static const double APART = 8;

/* On a mesh with so many times too few elements, a damping scheme may wipe out an oscillation and
 * its adjoint, on the next mesh too. */
static const double WIPED_OUT = 30;

/* Of the first march and of the second, besides those for the shared switches; and what following
 * the states that revive may add to three times the steps. */
enum { ROUGH_TRIES = 5000, MOST_TRIES = 200000, REVIVAL_TRIES = 50000 };

/* One sample gives way to the liveliest of so many points, if that is so many times livelier. */
enum { CANDIDATES = 32 * LANES, LIVELIER = 4 };

struct findings {
    struct arena *arena;
    const struct march_plan *plan;
    struct track tracks[LANE_GROUP];
    struct revival *revival;
    double *magnitudes;
    double stiffness;           /* the most times of decay in a step */
    double growth;              /* the fastest rate */
    double longest[LANE_GROUP]; /* step so far */
    bool sharp, exhausted, landed;
};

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

/* From the constants and the initial state to two rows: the sum of the sizes of the Jacobian's
 * entries, and the fastest growth that this state would have at the start, the middle or the end.
 */
static const struct kernel *liveliness_kernel(struct arena *arena, const struct system *system)
{
    struct expr_graph *graph = system->graph;
    const struct ode_model *model = system->model;
    const expr_id feedback = sensor_feedback(system);
    expr_id sum = expr_constant(graph, 0), growth = feedback;
    for (size_t k = 0; k < system->jacobian.count; k++) {
        sum = expr_add(graph, sum, expr_unary(graph, EXPR_ABS, system->jacobian.values[k]));
    }
    for (int half = 1; half <= 2; half++) {
        const expr_id time =
            expr_constant(graph, model->start + half * (model->end - model->start) / 2);
        growth = expr_binary(
            graph, EXPR_MAX, growth,
            *system_at(system, arena, (struct expr_list){1, &feedback}, time, system->states));
    }
    return kernel_new(
        kernel_set_new(arena, KERNEL_TAPE), graph,
        &(struct kernel_signature){.scalars = {1, &model->time},
                                   .inputs = {system->constants, {system->size, system->states}},
                                   .outputs = {{2, (expr_id[]){sum, growth}}}});
}

/* A rare regime may be far faster than the rest. It shows in the Jacobian, with no solve. Growth is
 * judged apart, since a stiff state would mask it, but only if the longest step could stifle it. */
static void admit_rare_regime(struct arena *arena, const struct method *method, double *points)
{
    const struct system *system = method->system;
    const struct ode_model *model = system->model;
    const size_t dimensions = model->parameters.draws.count;
    if (dimensions == 0) {
        return;
    }
    const struct kernel *kernel = liveliness_kernel(arena, system);
    struct engine engine = engine_make(arena, method);
    double *candidates = COPY_ARRAY(arena, double, points, dimensions *LANES);
    double *sums = lanes_new(arena, 2), *growths = sums + LANES;
    double *scratch = lanes_new(arena, kernel_scratch_rows(kernel));
    const struct points *source = points_new(arena, POINTS_RANDOM, 0, 0, dimensions);
    double usual_growth = FEWEST_ELEMENTS / (model->end - model->start);
    double usual_sum = DBL_EPSILON * usual_growth;
    double bar = LIVELIER;
    for (size_t first = 0; first <= CANDIDATES; first += LANES) {
        engine_load(&engine, candidates, first == 0 ? LANE_GROUP : LANES);
        kernel_run(kernel, &(struct kernel_arguments){.lanes = engine.lanes,
                                                      .scalars = &model->start,
                                                      .inputs = {engine.constants, engine.initial},
                                                      .outputs = {sums},
                                                      .scratch = scratch});
        for (size_t lane = 0; first == 0 && lane < LANE_GROUP; lane++) {
            usual_sum = fmax(usual_sum, sums[lane]);
            usual_growth = fmax(usual_growth, growths[lane]);
        }
        for (size_t lane = 0; lane < engine.lanes; lane++) {
            const double liveliness = fmax(sums[lane] / usual_sum, growths[lane] / usual_growth);
            const bool admitted = liveliness > bar && isfinite(liveliness);
            for (size_t row = 0; admitted && row < dimensions; row++) {
                points[row * LANES] = candidates[row * LANES + lane];
            }
            bar = admitted ? liveliness : bar;
        }
        points_fill(source, first, LANES, candidates);
    }
}

static enum status find_switches(struct arena *arena, const struct system *system, double **times,
                                 size_t *count, struct fault *fault)
{
    const struct ode_model *model = system->model;
    const struct switch_search search = {system_followed(system, arena), model->time, model->start,
                                         model->end, .sudden = true};
    *times = switches_find(arena, system->graph, &search, count);
    if (!*times) {
        return REFUSE(fault, model->place,
                      "the equations switch more than %d times in the interval; shorten it, or "
                      "use the switching term's average",
                      SWITCHES_MOST);
    }
    return STATUS_OK;
}

/* Magnitudes leave out what is reached only in a burst, which may be a blow-up. */
static void note_step(void *context, const struct march_step *step)
{
    struct findings *findings = context;
    const struct system *system = findings->plan->method->system;
    const struct timeline *stops = &findings->plan->stops;
    const size_t stop =
        grid_locate(&(struct grid){stops->steps, stops->nodes, NULL, 0, NULL}, step->to);
    const double share = (step->to - step->from) / (step->to - stops->nodes[stop]);
    track_add(findings->arena, &findings->tracks[step->lane], step->to);
    revival_note(findings->revival, step);
    double *longest = &findings->longest[step->lane];
    *longest = fmax(*longest, step->to - step->from);
    findings->sharp |= share < SHARP && step->to - step->from < BURST * *longest;
    if (isfinite(step->growths)) {
        findings->growth = fmax(findings->growth, step->growths / (step->to - step->from));
    }
    if (isfinite(step->decays)) {
        findings->stiffness = fmax(findings->stiffness, step->decays);
    }
    for (size_t row = 0; row < system->size + system->observable_count && share > BURST; row++) {
        const double size = fabs(step->state[row * LANES]);
        findings->magnitudes[row] = fmax(findings->magnitudes[row], isfinite(size) ? size : 0);
    }
}

static struct findings explore(struct arena *arena, struct marcher *marcher,
                               const struct march_plan *plan, const double *points)
{
    const struct system *system = plan->method->system;
    const size_t dimensions = system->model->parameters.draws.count;
    struct findings findings = {
        .arena = arena,
        .plan = plan,
        .revival = revival_new(arena, system),
        .magnitudes = NEW_ARRAY(arena, double, system->size + system->observable_count)};
    const struct march_report report =
        march_run(marcher, plan,
                  &(struct march_request){.points = points,
                                          .count = dimensions > 0 ? LANE_GROUP : 1,
                                          .sightings = forward_sightings(arena, system),
                                          .values = lanes_new(arena, system->observable_count),
                                          .witness = note_step,
                                          .context = &findings});
    findings.landed = report.landed;
    findings.sharp |= report.lured;
    for (size_t lane = 0; lane < LANE_GROUP; lane++) {
        findings.exhausted |= report.exhausted[lane];
    }
    return findings;
}

static double mean_steps(const struct findings *findings)
{
    double steps = 0, tracks = 0;
    for (size_t lane = 0; lane < LANE_GROUP; lane++) {
        steps += (double)findings->tracks[lane].count;
        tracks += findings->tracks[lane].count > 0;
    }
    return steps / fmax(tracks, 1);
}

static struct grid pinned_uniform(struct arena *arena, const struct ode_model *model,
                                  size_t elements, const double *times, size_t count)
{
    const struct grid uniform = grid_uniform(arena, model->start, model->end, elements);
    return grid_pin(arena, &uniform, times, count);
}

/* With random inputs nearly all the work is on the first mesh, where cG(2) costs half of cG(3).
 * Neither takes the rates at a step's end, and so either may run on past a switch or a rest. */
static enum scheme_kind choose_scheme(const struct findings *findings, bool stiff)
{
    const struct system *system = findings->plan->method->system;
    if (stiff || system->triggers.abrupt || findings->landed) {
        return SCHEME_DG1;
    }
    return system->model->parameters.draws.count > 0 ? SCHEME_CG2 : SCHEME_CG3;
}

static bool is_stiff(const struct findings *findings, const struct ode_model *model)
{
    const double shortening = fmax(1, (double)model->elements / mean_steps(findings));
    return findings->stiffness / shortening > STIFF;
}

/* On steps far longer than its times of decay or growth, a nonlinear model may settle on a false
 * solution that is the same on the next mesh too, and in which the adjoint finds no error. */
static bool may_go_astray(const struct findings *findings, const struct system *system)
{
    const struct ode_model *model = system->model;
    return !system->linear && !model->as_paper && model->elements > 0 &&
           (is_stiff(findings, model) ||
            findings->growth * (model->end - model->start) > 3 * (double)model->elements);
}

/* The found grid, with no element longer than half of those given. */
static struct grid second_grid(struct arena *arena, const struct grid *found,
                               const struct ode_model *model)
{
    size_t *pieces = NEW_ARRAY(arena, size_t, found->elements);
    for (size_t k = 0; k < found->elements; k++) {
        pieces[k] = (size_t)ceil(2 * (double)model->elements * grid_step(found, k) /
                                 (model->end - model->start) * (1 - 1e-9));
    }
    return grid_split(arena, found, pieces);
}

/* Returns the grid that the pilot calls for, which may not be the one chosen. */
static struct grid lay_grids(struct arena *arena, const struct findings *findings,
                             const double *times, bool judged, struct choice *choice)
{
    const struct system *system = findings->plan->method->system;
    const struct ode_model *model = system->model;
    /* A scheme of higher order than the march's makes do with half the steps. */
    const double stride = scheme_of_kind(choice->scheme, 0).order > 3 ? 2 : 1;
    const struct grid coarse = pinned_uniform(
        findings->arena, model, (size_t)(FEWEST_ELEMENTS / stride), times, choice->switches);
    const struct grid graded =
        grading_grid(findings->arena, findings->tracks, &coarse, 1.4 * stride);
    const struct grid found = grid_pin(arena, &graded, times, choice->switches);
    choice->steps = mean_steps(findings) / stride;
    const bool apart = (double)(graded.elements - coarse.elements) > APART * choice->steps;
    choice->marches = system->triggers.abrupt || findings->landed ||
                      (judged && (findings->sharp || apart)) ||
                      (findings->exhausted && model->elements == 0);
    const size_t elements = model->elements ? model->elements : (size_t)choice->steps + 1;
    choice->grid = model->elements == 0 && !choice->marches
                       ? found
                       : pinned_uniform(arena, model, elements, times, choice->switches);
    return found;
}

/* Marches again if some states fade and may revive. Returns whether that led to new findings. */
static bool follow_revival(struct arena *arena, struct marcher *marcher, const double *points,
                           struct findings *findings, struct choice *choice)
{
    const struct ode_model *model = choice->plan.method->system->model;
    struct march_plan plan = choice->plan;
    plan.revives = model->as_paper
                       ? NULL
                       : revival_find(arena, findings->revival, plan.method, points, INFINITY);
    if (!plan.revives) {
        return false;
    }
    plan.most_tries = REVIVAL_TRIES + (size_t)(3 * mean_steps(findings));
    const struct findings closer = explore(findings->arena, marcher, &plan, points);
    const bool *lost = closer.exhausted ? plan.revives
                                        : revival_find(findings->arena, closer.revival, plan.method,
                                                       points, MARCH_SMALLEST / STEP_TOLERANCE);
    for (size_t i = model->state_count; lost && i-- > 0;) {
        choice->lost = lost[i] ? model->states[i].name : choice->lost;
    }
    if (closer.exhausted) {
        return false;
    }
    choice->plan.revives = plan.revives;
    *findings = closer;
    findings->plan = &choice->plan;
    return true;
}

/* A first march, which need only be solvable, finds the magnitudes by which a second is judged. */
static void look_ahead(struct arena *arena, const struct system *system, const double *times,
                       struct choice *choice)
{
    const struct ode_model *model = system->model;
    struct arena *brief = arena_child(arena);
    struct marcher *marcher = marcher_new(brief, choice->plan.method);
    double *points = pilot_points(brief, model->parameters.draws.count);
    admit_rare_regime(brief, choice->plan.method, points);
    struct findings findings = explore(brief, marcher, &choice->plan, points);
    choice->plan.magnitudes =
        COPY_ARRAY(arena, double, findings.magnitudes, system->size + system->observable_count);
    choice->plan.most_tries += MOST_TRIES;
    bool astray = may_go_astray(&findings, system);
    const bool damps = choice->scheme == SCHEME_DEFAULT ? is_stiff(&findings, model)
                                                        : choice->scheme >= SCHEME_DG0;
    bool judged = model->elements == 0 || system->triggers.arguments.count > 0 || astray || damps;
    if (judged) {
        findings = explore(brief, marcher, &choice->plan, points);
    }
    astray |=
        damps && model->elements > 0 && mean_steps(&findings) > WIPED_OUT * (double)model->elements;
    if (follow_revival(arena, marcher, points, &findings, choice)) {
        judged = true;
        astray = model->elements > 0;
    }
    choice->stiff = is_stiff(&findings, model);
    if (choice->scheme == SCHEME_DEFAULT) {
        choice->scheme = choose_scheme(&findings, choice->stiff);
    }
    const struct grid found = lay_grids(arena, &findings, times, judged, choice);
    /* The other schemes may run on past a corner, and a march has no adjoint to notice. */
    if (model->scheme == SCHEME_DEFAULT && !model->as_paper && choice->marches &&
        system->triggers.cornered) {
        choice->scheme = SCHEME_DG1;
    }
    if (astray && !choice->marches) {
        choice->second = second_grid(arena, &found, model);
    }
    arena_free(brief);
}

enum status pilot_choose(struct arena *arena, const struct system *system, struct choice *choice,
                         struct fault *fault)
{
    const struct ode_model *model = system->model;
    double *times = NULL;
    *choice = (struct choice){.scheme = model->as_paper ? SCHEME_CG1 : model->scheme};
    TRY(find_switches(arena, system, &times, &choice->switches, fault));
    const struct method *method = method_new_marching(arena, system, SCHEME_DG1, NULL);
    const struct grid stops = pinned_uniform(arena, model, 1, times, choice->switches);
    choice->plan = (struct march_plan){.method = method,
                                       .stops = timeline_make(arena, method, &stops, 1),
                                       .tolerance = STEP_TOLERANCE,
                                       .refinement = 1,
                                       .longest = (model->end - model->start) / FEWEST_ELEMENTS,
                                       .most_tries = ROUGH_TRIES + 10 * choice->switches};
    look_ahead(arena, system, times, choice);
    return STATUS_OK;
}
