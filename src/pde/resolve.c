/* The estimate compares elements of two degrees, and is blind where both are wrong alike.
 *
 * Across a barrier much thinner than a cell, every degree conducts as the arithmetic mean of the
 * diffusion does, and the truth as the harmonic mean. A small hot spot is smeared by every degree,
 * which a linear problem forgives and a nonlinear one does not.
 */
#include "pde/resolve.h"

enum { MOST_ADDED_CELLS = 4096, MOST_BISECTIONS = 24, RULE_DEGREE = 7, NO_AXIS = 2 };

/* No cell may hold, about its own mean, more than this share of the initial value's variance. */
#define MOST_VARIANCE 0.2

/* A cell resolves a function that a rule of RULE_DEGREE integrates to this tolerance. */
#define RESOLVED 1e-3

/* A function of the place that the mesh is to resolve. */
struct target {
    const struct weak *weak;
    expr_id function;
    struct features features;
    void (*mark)(struct arena *arena, const struct target *target, const struct domain *domain,
                 bool *marked);
};

/* At the median sample. */
static expr_id typical(struct arena *arena, const struct pde_model *model, expr_id root,
                       double time)
{
    const struct expr_list draws = model->parameters.draws;
    const size_t count = draws.count + model->field_count + 1;
    expr_id *variables = NEW_ARRAY(arena, expr_id, count);
    expr_id *values = NEW_ARRAY(arena, expr_id, count);
    variables[0] = model->time;
    values[0] = expr_constant(model->graph, time);
    for (size_t i = 0; i + 1 < count; i++) {
        variables[i + 1] = i < draws.count ? draws.ids[i] : model->fields[i - draws.count].variable;
        values[i + 1] = expr_constant(model->graph, i < draws.count ? 0.5 : 0);
    }
    expr_id result = root;
    const size_t first = model->is_parabolic ? 0 : 1;
    expr_substitute(model->graph, (struct expr_list){1, &root},
                    (struct expr_list){count - first, variables + first}, values + first, &result);
    return result;
}

static struct pieces resolved_cells(struct arena *arena, const struct features *features,
                                    const struct domain *domain, const struct cubature *rule)
{
    struct pieces pieces = support_pieces(arena, domain, &(struct support){.kind = OVER_DOMAIN});
    features_resolve(features, &(struct resolution){domain, rule, RESOLVED, false}, &pieces);
    return pieces;
}

/* Marks the cells that quadrature must subdivide; but not for a jump, which no bisection resolves.
 */
static void mark_subdivided(struct arena *arena, const struct target *target,
                            const struct domain *domain, bool *marked)
{
    const struct cubature rule = cubature_of_degree(domain->mesh.dimension, RULE_DEGREE);
    const struct features seams = {.seam_count = target->features.seam_count,
                                   .seams = target->features.seams};
    const struct pieces pieces = resolved_cells(arena, &target->features, domain, &rule);
    const struct pieces cut = resolved_cells(arena, &seams, domain, &rule);
    for (size_t i = 0; i < pieces.count; i++) {
        marked[pieces.items[i].cell] |= pieces.items[i].depth > 0;
    }
    for (size_t i = 0; i < cut.count; i++) {
        marked[cut.items[i].cell] &= cut.items[i].depth == 0;
    }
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
    const struct cubature rule = cubature_of_degree(domain->mesh.dimension, RULE_DEGREE);
    const struct pieces pieces = resolved_cells(arena, &target->features, domain, &rule);
    const size_t count = pieces.count * rule.count;
    struct point *points = NEW_ARRAY(arena, struct point, count);
    for (size_t i = 0; i < pieces.count; i++) {
        piece_apply_rule(&pieces.items[i], &rule, points + i * rule.count);
    }
    const struct shapes function =
        shapes_new(&target->weak->language.place, (struct expr_list){1, &target->function});
    const double *values = shapes_evaluate(arena, &function, domain, 1, points, count);
    struct powers *cells = NEW_ARRAY(arena, struct powers, domain->mesh.cell_count);
    struct powers whole = {{0}};
    for (size_t i = 0; i < count; i++) {
        double term = points[i].weight;
        for (size_t k = 0; k < COUNT_OF(whole.sums); k++) {
            cells[points[i].cell].sums[k] += term;
            whole.sums[k] += term;
            term *= values[i] - values[0];
        }
    }
    for (size_t cell = 0; cell < domain->mesh.cell_count; cell++) {
        marked[cell] = variance_of(&cells[cell]) > MOST_VARIANCE * variance_of(&whole);
    }
}

/* NULL if no cell is marked. */
static const bool *mark_cells(struct arena *arena, const struct target *target,
                              const struct mesh *mesh)
{
    const struct domain domain = domain_new(arena, target->weak->model, mesh);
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
    const expr_id zero = expr_constant(model->graph, 0);
    for (size_t axis = 0; axis < 2 && model->mesh.dimension == 2; axis++) {
        expr_id without = function;
        expr_substitute(model->graph, (struct expr_list){1, &function},
                        (struct expr_list){1, &model->position[axis]}, &zero, &without);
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

static bool resolve(struct arena *arena, const struct target *target, struct layout *layout)
{
    const struct pde_model *model = target->weak->model;
    const size_t layering = layout->is_box ? find_layering(model, target->function) : NO_AXIS;
    struct grid axes[2] = {{0}};
    for (size_t axis = 0; layering != NO_AXIS && axis < 2; axis++) {
        axes[axis] = layout_axis(arena, model, axis, 1);
    }
    const size_t most = layout->mesh.cell_count + MOST_ADDED_CELLS;
    bool is_resolved = target->features.probes.count == 0;
    for (size_t round = 0;
         !is_resolved && round < MOST_BISECTIONS && layout->mesh.cell_count < most; round++) {
        struct arena *scratch = arena_child(arena);
        const bool *marked = mark_cells(scratch, target, &layout->mesh);
        is_resolved = marked == NULL;
        layout->is_box &= is_resolved;
        if (marked && layering != NO_AXIS) {
            axes[layering] = halve_strips(arena, &axes[layering], layering, &layout->mesh, marked);
            layout->mesh = layout_product(arena, model, axes);
        } else if (marked) {
            layout->mesh = mesh_bisect(arena, &layout->mesh, marked, NULL);
        }
        arena_free(scratch);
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

bool resolve_data(struct arena *arena, const struct weak *weak, struct layout *layout)
{
    const struct pde_model *model = weak->model;
    const struct place_language *place = &weak->language.place;
    const expr_id diffusion =
        typical(arena, model, model->diffusion, (model->start + model->end) / 2);
    const expr_id means[] = {diffusion,
                             expr_divide(model->graph, expr_constant(model->graph, 1), diffusion)};
    const struct target barriers = {
        weak, diffusion, features_find(arena, place, (struct expr_list){COUNT_OF(means), means}),
        mark_subdivided};
    const bool is_resolved = resolve(arena, &barriers, layout);
    if (model->is_parabolic && !is_linear(weak)) {
        const expr_id initial = typical(arena, model, model->initial, model->start);
        const struct target spots = {weak, initial,
                                     features_find(arena, place, (struct expr_list){1, &initial}),
                                     mark_variance};
        resolve(arena, &spots, layout);
    }
    return is_resolved;
}
