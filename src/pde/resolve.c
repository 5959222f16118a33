/* The estimate compares elements of two degrees, and is blind where both are wrong alike.
 *
 * Across a barrier much thinner than a cell, every degree conducts as the arithmetic mean of the
 * diffusion does, and the truth as the harmonic mean. A small hot spot is smeared by every degree,
 * which a linear problem forgives and a nonlinear one does not. And data whose place or width
 * varies with the sample are only sampled, so every rule may miss them.
 */
#include "pde/resolve.h"

#include "pde/analysis.h"
#include "pde/scenario.h"

#include <math.h>

enum { MOST_ADDED_CELLS = 4096, MOST_BISECTIONS = 24, RULE_DEGREE = 7, NO_AXIS = 2 };

/* A mesh serves every sample once it has served so many scenarios in a row: few if they are the
 * first, and more after it has had to change. The search ends if it has to change too often. To
 * halve some cells once is no change, since the error estimate's rules are that much finer. */
enum { FIRST_CALM = 3, LATER_CALM = 16, MOST_CHANGES = 24 };

/* A puff is smeared beyond the estimates' sight if a cell is so many halvings too wide. */
enum { PUFF_HALVINGS = 5 };

/* A rule that meets a jump errs by less than this share of the cell times the jump. */
#define SAMPLING_ERROR 0.125

/* No cell may hold, about its own mean, more than this share of the initial value's variance. */
#define MOST_VARIANCE 0.2

/* A cell resolves a function that a rule of RULE_DEGREE integrates to this tolerance. */
#define RESOLVED 1e-3

/* A function that the mesh is to resolve, and where. */
struct target {
    expr_id function;
    struct support support;
    bool with_reciprocal;
    void (*mark)(struct arena *arena, const struct target *target, const struct domain *domain,
                 bool *marked);
    /* Of the function in one scenario. */
    struct shapes shape;
    struct features features;
};

struct refinement {
    struct arena *arena;
    const struct weak *weak;
    struct layout *layout;
    size_t most_cells;
    struct grid axes[2]; /* of which the mesh is the product; no elements if it is none */
};

static struct pieces resolved_pieces(struct arena *arena, const struct support *support,
                                     const struct features *features, const struct domain *domain)
{
    struct pieces pieces = support_pieces(arena, domain, support);
    if (pieces.count > 0) {
        const struct cubature rule = cubature_of_degree(pieces.items->dimension, RULE_DEGREE);
        features_resolve(features, &(struct resolution){domain, &rule, RESOLVED, false}, &pieces);
    }
    return pieces;
}

/* A diffusion may vanish on a boundary where u is not given, as the radius does on an axis. That
 * bars no flow, so the cells there are unmarked. */
static void unmark_axis(struct arena *arena, const struct target *target,
                        const struct domain *domain, bool *marked)
{
    const struct mesh *mesh = &domain->mesh;
    const size_t corners = mesh->dimension + 1;
    bool *is_open = NEW_ARRAY(arena, bool, mesh->vertex_count);
    for (size_t end = 0; end < mesh->facet_count * mesh->dimension; end++) {
        const size_t facet = end / mesh->dimension;
        is_open[mesh->facet_corners[end]] |=
            mesh->facet_cells[2 * facet + 1] == MESH_NONE && !domain_facet_is_fixed(domain, facet);
    }
    for (size_t slot = 0; slot < mesh->cell_count * corners; slot++) {
        if (marked[slot / corners] && is_open[mesh->corners[slot]]) {
            struct point corner = {.cell = (uint32_t)(slot / corners), .side = SIDE_NONE};
            corner.barycentric[slot % corners] = 1;
            marked[corner.cell] =
                *shapes_evaluate(arena, &target->shape, domain, 1, &corner, 1) != 0;
        }
    }
}

/* Marks the cells that quadrature must subdivide; but not for a jump, which no bisection resolves.
 */
static void mark_subdivided(struct arena *arena, const struct target *target,
                            const struct domain *domain, bool *marked)
{
    if (target->features.probes.count == 0) {
        return;
    }
    const struct features seams = {.seam_count = target->features.seam_count,
                                   .seams = target->features.seams};
    const struct pieces pieces =
        resolved_pieces(arena, &target->support, &target->features, domain);
    const struct pieces cut = resolved_pieces(arena, &target->support, &seams, domain);
    for (size_t i = 0; i < pieces.count; i++) {
        marked[pieces.items[i].cell] |= pieces.items[i].depth > 0;
    }
    for (size_t i = 0; i < cut.count; i++) {
        marked[cut.items[i].cell] &= cut.items[i].depth == 0;
    }
    unmark_axis(arena, target, domain, marked);
}

/* A function's values at the points of a rule. */
struct survey {
    size_t count;
    const struct point *points;
    const double *values;
};

static struct survey survey_of(struct arena *arena, const struct target *target,
                               const struct features *features, const struct domain *domain,
                               size_t degree)
{
    const struct pieces pieces = resolved_pieces(arena, &target->support, features, domain);
    if (pieces.count == 0) {
        return (struct survey){0};
    }
    const struct cubature rule = cubature_of_degree(pieces.items->dimension, degree);
    const size_t count = pieces.count * rule.count;
    struct point *points = NEW_ARRAY(arena, struct point, count);
    for (size_t i = 0; i < pieces.count; i++) {
        piece_apply_rule(&pieces.items[i], &rule, points + i * rule.count);
    }
    return (struct survey){count, points,
                           shapes_evaluate(arena, &target->shape, domain, 1, points, count)};
}

/* Integrals of 1, of a function, and of its square. */
struct powers {
    double sums[3];
};

static double variance_of(const struct powers *powers)
{
    return powers->sums[2] - powers->sums[1] * powers->sums[1] / powers->sums[0];
}

static void mark_variance(struct arena *arena, const struct target *target,
                          const struct domain *domain, bool *marked)
{
    if (target->features.probes.count == 0) {
        return;
    }
    const struct survey survey = survey_of(arena, target, &target->features, domain, RULE_DEGREE);
    struct powers *cells = NEW_ARRAY(arena, struct powers, domain->mesh.cell_count);
    struct powers whole = {{0}};
    for (size_t i = 0; i < survey.count; i++) {
        double term = survey.points[i].weight;
        for (size_t k = 0; k < COUNT_OF(whole.sums); k++) {
            cells[survey.points[i].cell].sums[k] += term;
            whole.sums[k] += term;
            term *= survey.values[i] - survey.values[0];
        }
    }
    for (size_t cell = 0; cell < domain->mesh.cell_count; cell++) {
        marked[cell] = variance_of(&cells[cell]) > MOST_VARIANCE * variance_of(&whole);
    }
}

/* Marks the cells in which a sampling rule misses more than all that it has met could explain. */
static void mark_missed(struct arena *arena, const struct target *target,
                        const struct domain *domain, bool *marked)
{
    struct features cuts = target->features; /* which give the integral nearly enough */
    cuts.probes = (struct shapes){0};
    const struct survey exact = survey_of(arena, target, &cuts, domain, RULE_DEGREE);
    const struct survey sampled =
        survey_of(arena, target, &(struct features){.moves = true}, domain, 3);
    double *misses = NEW_ARRAY(arena, double, domain->mesh.cell_count);
    double *measures = NEW_ARRAY(arena, double, domain->mesh.cell_count);
    double low = INFINITY, high = -INFINITY, size = 0;
    for (size_t i = 0; i < exact.count; i++) {
        misses[exact.points[i].cell] += exact.points[i].weight * exact.values[i];
        size += exact.points[i].weight * fabs(exact.values[i]);
    }
    for (size_t i = 0; i < sampled.count; i++) {
        misses[sampled.points[i].cell] -= sampled.points[i].weight * sampled.values[i];
        measures[sampled.points[i].cell] += sampled.points[i].weight;
        low = fmin(low, sampled.values[i]);
        high = fmax(high, sampled.values[i]);
    }
    for (size_t cell = 0; cell < domain->mesh.cell_count; cell++) {
        marked[cell] = fabs(misses[cell]) >
                       SAMPLING_ERROR * (high - low) * measures[cell] + RESOLVED * RESOLVED * size;
    }
}

/* NULL if no cell is marked. */
static const bool *mark_cells(struct arena *arena, const struct pde_model *model,
                              const struct target *target, const struct mesh *mesh)
{
    const struct domain domain = domain_new(arena, model, mesh);
    bool *marked = NEW_ARRAY(arena, bool, mesh->cell_count);
    target->mark(arena, target, &domain, marked);
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        if (marked[cell]) {
            return marked;
        }
    }
    return NULL;
}

/* The axis of a rectangle along which alone a function varies, or else NO_AXIS. */
static size_t find_layering(const struct pde_model *model, expr_id function)
{
    for (size_t axis = 0; axis < 2 && model->mesh.dimension == 2; axis++) {
        const expr_id without = scenario_set(model, function, model->position[axis], 0);
        if (!(expr_kinds(model->graph, without) & EXPR_SPACE)) {
            return axis;
        }
    }
    return NO_AXIS;
}

/* Halves the strips across an axis that hold a marked triangle. */
static struct grid halve_strips(struct arena *arena, const struct grid *strips, size_t axis,
                                const struct mesh *mesh, const bool *marked)
{
    size_t *pieces = layout_pieces(arena, strips, 1);
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        double centre = 0;
        for (size_t k = 0; k < 3; k++) {
            centre += mesh->coordinates[2 * (size_t)mesh->corners[3 * cell + k] + axis] / 3;
        }
        if (marked[cell]) {
            pieces[grid_locate(strips, centre)] = 2;
        }
    }
    return grid_split(arena, strips, pieces);
}

static void refine_marked(struct refinement *refinement, size_t layering, const bool *marked)
{
    struct layout *layout = refinement->layout;
    struct grid *axes = refinement->axes;
    layout->is_box = false;
    if (layering != NO_AXIS && axes[0].elements > 0) {
        axes[layering] =
            halve_strips(refinement->arena, &axes[layering], layering, &layout->mesh, marked);
        layout->mesh = layout_product(refinement->arena, refinement->weak->model, axes);
    } else {
        axes[0].elements = 0;
        layout->mesh = mesh_bisect(refinement->arena, &layout->mesh, marked, NULL);
    }
}

/* Returns the rounds of bisection that this scenario needed, or MOST_BISECTIONS if they failed. */
static size_t resolve(struct refinement *refinement, struct target target, size_t scenario,
                      double time)
{
    const struct pde_model *model = refinement->weak->model;
    const struct place_language *place = &refinement->weak->language.place;
    const struct mesh *mesh = &refinement->layout->mesh;
    const expr_id function = scenario_at(refinement->arena, model, scenario, target.function, time);
    const expr_id functions[] = {
        function, expr_divide(model->graph, expr_constant(model->graph, 1), function)};
    target.shape = shapes_new(place, (struct expr_list){1, &function});
    target.features = features_find(refinement->arena, place,
                                    (struct expr_list){target.with_reciprocal ? 2 : 1, functions});
    for (size_t round = 0; round < MOST_BISECTIONS && mesh->cell_count < refinement->most_cells;
         round++) {
        struct arena *scratch = arena_child(refinement->arena);
        const bool *marked = mark_cells(scratch, model, &target, mesh);
        const bool is_resolved = marked == NULL;
        if (marked) {
            refine_marked(refinement, find_layering(model, function), marked);
        }
        arena_free(scratch);
        if (is_resolved) {
            return round;
        }
    }
    return MOST_BISECTIONS;
}

/* True if the shape of a function, and not only its size, varies with the sample or with time. */
static bool varies(const struct refinement *refinement, expr_id function)
{
    struct expr_graph *graph = refinement->weak->model->graph;
    const uint32_t kinds =
        expr_kinds(graph, analysis_separate(graph, function, refinement->arena).rest);
    return kinds & EXPR_SPACE && kinds & KINDS_OF_SAMPLE;
}

/* False if some scenario is still not resolved. */
static bool resolve_scenarios(struct refinement *refinement, struct target target)
{
    const struct pde_model *model = refinement->weak->model;
    const bool is_varied = varies(refinement, target.function);
    size_t wanted = is_varied ? FIRST_CALM : 1;
    for (size_t scenario = 0, changes = 0; scenario < wanted; scenario++) {
        const size_t rounds = resolve(refinement, target, scenario, scenario_time(model, scenario));
        if (rounds == MOST_BISECTIONS || changes == MOST_CHANGES) {
            return false;
        }
        if (is_varied && rounds > model->mesh.dimension) {
            wanted = scenario + 1 + LATER_CALM;
            changes++;
        }
    }
    return true;
}

/* The coefficients that are sampled, taken at u = 1. */
static bool resolve_sampled(struct refinement *refinement, const struct form *form)
{
    const struct pde_model *model = refinement->weak->model;
    bool is_resolved = true;
    for (size_t i = 0; !form->is_check && i < form->count; i++) {
        const struct integral *integral = &form->integrals[i];
        const struct term term = integral->terms[0];
        const bool is_plain =
            (term.test == TAKE_VALUE || term.test == TAKE_MOMENT) && term.trial == TAKE_VALUE;
        if (integral->kernel && is_plain && varies(refinement, term.coefficient)) {
            const struct target sampled = {
                .function = scenario_set(model, term.coefficient, model->solution, 1),
                .support = integral->support,
                .mark = mark_missed};
            is_resolved &= resolve_scenarios(refinement, sampled);
        }
    }
    return is_resolved;
}

static bool is_linear(const struct weak *weak)
{
    bool linear = weak->forms[FORM_REACTION].count == 0;
    for (size_t i = 0; i < weak->model->quantity_count; i++) {
        linear &= !(weak->forms[weak_functional(i, FUNCTIONAL_REST)].kinds & EXPR_STATE);
    }
    return linear;
}

/* True if a flow carries the initial value towards a probe, and it stays a puff far narrower than
 * a cell. No mesh that resolves its start would resolve its path, so the trial is thrown away. */
static bool carries_puff(struct refinement trial)
{
    const struct pde_model *model = trial.weak->model;
    struct layout layout = *trial.layout;
    bool has_probe = false;
    for (size_t i = 0; i < model->quantity_count; i++) {
        has_probe |= model->quantities[i].support.kind == PDE_POINT;
    }
    if (!model->is_parabolic || trial.weak->is_symmetric || !has_probe) {
        return false;
    }
    const size_t dimension = layout.mesh.dimension;
    double size = 0;
    for (size_t cell = 0; cell < layout.mesh.cell_count; cell++) {
        size = fmax(size, mesh_cell_size(&layout.mesh, cell));
    }
    const double diffusion = scenario_typical(trial.arena, model, model->diffusion);
    const double spread = sqrt(4 * diffusion * (model->end - model->start));
    trial.layout = &layout;
    return ldexp(spread, PUFF_HALVINGS) < pow(size, 1 / (double)dimension) &&
           resolve(&trial, (struct target){.function = model->initial, .mark = mark_variance}, 0,
                   model->start) > PUFF_HALVINGS * dimension;
}

struct unresolved resolve_data(struct arena *arena, const struct weak *weak, struct layout *layout)
{
    const struct pde_model *model = weak->model;
    struct refinement refinement = {.arena = arena, .weak = weak, .layout = layout};
    for (size_t axis = 0; layout->is_box && model->mesh.dimension == 2 && axis < 2; axis++) {
        refinement.axes[axis] = layout_axis(arena, model, axis, 1);
    }
    const struct target barriers = {
        .function = model->diffusion, .with_reciprocal = true, .mark = mark_subdivided};
    refinement.most_cells = layout->mesh.cell_count + MOST_ADDED_CELLS;
    struct unresolved left = {.diffusion = !resolve_scenarios(&refinement, barriers)};
    if (!left.diffusion && varies(&refinement, model->diffusion)) {
        const struct target walls = {
            .function = expr_divide(model->graph, expr_constant(model->graph, 1), model->diffusion),
            .mark = mark_missed};
        left.diffusion = !resolve_scenarios(&refinement, walls);
    }
    refinement.most_cells = layout->mesh.cell_count + MOST_ADDED_CELLS;
    left.puff = carries_puff(refinement);
    if (model->is_parabolic && !is_linear(weak)) {
        resolve(&refinement, (struct target){.function = model->initial, .mark = mark_variance}, 0,
                model->start);
    }
    refinement.most_cells = layout->mesh.cell_count + MOST_ADDED_CELLS;
    for (size_t i = 0; !left.sampled && i < weak->form_count; i++) {
        left.sampled = !resolve_sampled(&refinement, &weak->forms[i]);
    }
    return left;
}
