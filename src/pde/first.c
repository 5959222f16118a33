/* The estimate compares elements of two degrees, and is blind where both are wrong alike.
 *
 * Across a barrier much thinner than a cell, every degree conducts as the arithmetic mean of the
 * diffusion does, and the truth as the harmonic mean. Just after rough data the solution is flat
 * and then steep, but every polynomial in time rises at once. Both are judged at the median sample.
 */
#include "pde/first.h"

#include "pde/solver.h"

#include <math.h>

enum {
    MOST_ADDED_CELLS = 4096,
    MOST_BISECTIONS = 24,
    MOST_PILOTS = 32,
    MOST_PIECES = 1024,
    RULE_DEGREE = 7,
    NO_AXIS = 2
};

/* A cell resolves a function that a rule of RULE_DEGREE integrates to this tolerance. */
#define RESOLVED 1e-3

/* At the median sample and the middle of the time interval. */
static expr_id typical_diffusion(struct arena *arena, const struct language *language)
{
    const struct pde_model *model = language->model;
    const struct expr_list draws = model->parameters.draws;
    const size_t count = draws.count + model->field_count + 1;
    expr_id *variables = NEW_ARRAY(arena, expr_id, count);
    expr_id *values = NEW_ARRAY(arena, expr_id, count);
    variables[0] = model->time;
    values[0] = expr_constant(model->graph, (model->start + model->end) / 2);
    for (size_t i = 0; i + 1 < count; i++) {
        variables[i + 1] = i < draws.count ? draws.ids[i] : model->fields[i - draws.count].variable;
        values[i + 1] = expr_constant(model->graph, i < draws.count ? 0.5 : 0);
    }
    expr_id typical = model->diffusion;
    const size_t first = model->is_parabolic ? 0 : 1;
    expr_substitute(model->graph, (struct expr_list){1, &model->diffusion},
                    (struct expr_list){count - first, variables + first}, values + first, &typical);
    return typical;
}

/* Jumps are left alone, since no bisection resolves one. NULL if no cell is marked. */
static const bool *mark_unresolved(struct arena *arena, const struct pde_model *model,
                                   const struct features *features, const struct mesh *mesh)
{
    const struct domain domain = domain_new(arena, model, mesh);
    const struct cubature rule = cubature_of_degree(mesh->dimension, RULE_DEGREE);
    const struct resolution resolution = {&domain, &rule, RESOLVED, false};
    struct pieces pieces = support_pieces(arena, &domain, &(struct support){.kind = OVER_DOMAIN});
    features_resolve(features, &resolution, &pieces);
    struct pieces cut = support_pieces(arena, &domain, &(struct support){.kind = OVER_DOMAIN});
    features_resolve(
        &(struct features){.seam_count = features->seam_count, .seams = features->seams},
        &resolution, &cut);
    bool *marked = NEW_ARRAY(arena, bool, mesh->cell_count);
    for (size_t i = 0; i < pieces.count; i++) {
        marked[pieces.items[i].cell] |= pieces.items[i].depth > 0;
    }
    for (size_t i = 0; i < cut.count; i++) {
        marked[cut.items[i].cell] &= cut.items[i].depth == 0;
    }
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        if (marked[cell]) {
            return marked;
        }
    }
    return NULL;
}

/* The axis of a rectangle along which alone the diffusion varies, or else NO_AXIS. */
static size_t find_layering(const struct pde_model *model, expr_id diffusion)
{
    const expr_id zero = expr_constant(model->graph, 0);
    for (size_t axis = 0; axis < 2 && model->box_cells[0] > 0 && model->mesh.dimension == 2;
         axis++) {
        expr_id without = diffusion;
        expr_substitute(model->graph, (struct expr_list){1, &diffusion},
                        (struct expr_list){1, &model->position[axis]}, &zero, &without);
        if (!(expr_kinds(model->graph, without) & EXPR_SPACE)) {
            return axis;
        }
    }
    return NO_AXIS;
}

static size_t *single_pieces(struct arena *arena, const struct grid *grid)
{
    size_t *pieces = NEW_ARRAY(arena, size_t, grid->elements);
    for (size_t i = 0; i < grid->elements; i++) {
        pieces[i] = 1;
    }
    return pieces;
}

/* Halves the strips across an axis that hold a marked triangle. */
static struct grid halve_strips(struct arena *arena, const struct grid *strips, size_t axis,
                                const struct mesh *mesh, const bool *marked)
{
    size_t *pieces = single_pieces(arena, strips);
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

bool first_resolve_diffusion(struct arena *arena, const struct weak *weak, struct layout *layout)
{
    const struct pde_model *model = weak->model;
    const expr_id typical = typical_diffusion(arena, &weak->language);
    const expr_id means[] = {typical,
                             expr_divide(model->graph, expr_constant(model->graph, 1), typical)};
    const struct features features =
        features_find(arena, &weak->language.place, (struct expr_list){COUNT_OF(means), means});
    const size_t layering = find_layering(model, typical);
    struct grid axes[2] = {{0}};
    for (size_t axis = 0; layering != NO_AXIS && axis < 2; axis++) {
        axes[axis] = layout_axis(arena, model, axis, 1);
    }
    const size_t most = layout->mesh.cell_count + MOST_ADDED_CELLS;
    bool is_resolved = features.probes.count == 0;
    for (size_t round = 0;
         !is_resolved && round < MOST_BISECTIONS && layout->mesh.cell_count < most; round++) {
        struct arena *scratch = arena_child(arena);
        const bool *marked = mark_unresolved(scratch, model, &features, &layout->mesh);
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

static bool opens_at_switch(const struct grid *grid, size_t step, const double *switches,
                            size_t count)
{
    const double slack = 1e-6 * grid_step(grid, step);
    bool opens = step == 0;
    for (size_t i = 0; i < count; i++) {
        opens |=
            grid->nodes[step] - slack <= switches[i] && switches[i] <= grid->nodes[step] + slack;
    }
    return opens;
}

/* It leaves room for other samples to grow twice as fast. */
static const struct solver *solve_median(struct arena *arena, struct level *level)
{
    const struct weak *weak = level->coarse->weak;
    struct solver *solver = solver_new(arena, level, false);
    solver->most_excess = 0.5;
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

/* The pieces that each step needs; NULL if all are 1. */
static const size_t *find_long_steps(struct arena *arena, const struct solver *solver)
{
    const struct grid *grid = &solver->level->layout.grid;
    size_t *pieces = single_pieces(arena, grid);
    if (solver->outcomes[0] == FAILURE_GROWTH || solver->outcomes[0] == FAILURE_NEWTON) {
        const double wanted =
            solver->outcomes[0] == FAILURE_GROWTH ? solver->excesses[0] / solver->most_excess : 4;
        pieces[solver->ends[0]] = (size_t)fmin(exp2(ceil(log2(wanted))), MOST_PIECES);
        return pieces;
    }
    size_t count = 0;
    const double *switches = layout_switches(arena, solver->model, &count);
    bool any = false;
    for (size_t i = 0; i < solver->model->quantity_count; i++) {
        const struct reading *reading = &solver->readings[i];
        const struct probe *event = &reading->probes[PROBE_VALUE];
        if (reading->search && event->scale[0] != 0 &&
            opens_at_switch(grid, event->step[0], switches, count)) {
            pieces[event->step[0]] = 2;
            any = true;
        }
    }
    return any ? pieces : NULL;
}

void first_resolve_time(struct arena *arena, const struct weak *weak, struct method method,
                        struct layout *layout)
{
    bool goes_on = weak->forms[FORM_GAIN].count > 0;
    for (size_t i = 0; i < weak->model->quantity_count; i++) {
        goes_on |= weak->model->quantities[i].is_event;
    }
    for (size_t round = 0; goes_on && round < MOST_PILOTS; round++) {
        struct arena *scratch = arena_child(arena);
        struct level *level = level_new(scratch, weak, method, layout).self;
        const size_t *pieces = find_long_steps(scratch, solve_median(scratch, level));
        goes_on = pieces != NULL;
        if (goes_on) {
            layout->grid = grid_split(arena, &layout->grid, pieces);
        }
        arena_free(scratch);
    }
}
