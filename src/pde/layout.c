/* The first layout. Its time grid has a node wherever a quantity is taken or the data switch. A
 * box's mesh has a line wherever the diffusion jumps across x or y alone: the solution has a kink
 * there, which elements of no degree could follow. */
#include "pde/layout.h"

#include "ode/switches.h"
#include "pde/analysis.h"

#include <math.h>
#include <string.h>

enum { FIRST_STEPS = 8, MOST_LAYERS = 256 };

/* Jumps nearer to each other, or to the boundary, than this share of the box are taken as one. */
#define THINNEST 1e-9

/* Every layer between two jumps gets its share of the cells, and one at least. */
struct grid layout_axis(struct arena *arena, const struct pde_model *model, size_t axis,
                        double growth)
{
    const double cells = ceil((double)model->box_cells[axis] * growth * (1 - 1e-12));
    const struct switch_search search = {{1, &model->diffusion},
                                         model->position[axis],
                                         model->mesh.low[axis],
                                         model->mesh.high[axis],
                                         false};
    const double length = search.end - search.start;
    size_t count = 0;
    const double *jumps = NULL;
    if (analysis_jump_kinds(model->graph, search.roots, arena) & EXPR_SPACE) {
        jumps = switches_find(arena, model->graph, &search, &count);
    }
    count = jumps && count < MOST_LAYERS ? count : 0;
    struct grid_run *layers = NEW_ARRAY(arena, struct grid_run, count + 1);
    size_t made = 0;
    for (size_t i = 0; i <= count; i++) {
        const double start = made > 0 ? layers[made - 1].end : search.start;
        const double end = i < count ? jumps[i] : search.end;
        if (i == count || fmin(end - start, search.end - end) > THINNEST * length) {
            const double share = fmax(round(cells * (end - start) / length), 1);
            layers[made++] = (struct grid_run){.end = end, .elements = (size_t)share};
        }
    }
    return grid_from_runs(arena, search.start, layers, made);
}

struct mesh layout_product(struct arena *arena, const struct pde_model *model,
                           const struct grid axes[2])
{
    const size_t dimension = model->mesh.dimension == 1 ? 1 : 2;
    const size_t cells[2] = {axes[0].elements, axes[1].elements};
    struct mesh mesh = mesh_box(arena, dimension, model->mesh.low, model->mesh.high, cells);
    double *coordinates = NEW_ARRAY(arena, double, mesh.vertex_count *dimension);
    for (size_t axis = 0; axis < dimension; axis++) {
        const double spacing = (mesh.high[axis] - mesh.low[axis]) / (double)axes[axis].elements;
        for (size_t i = axis; i < mesh.vertex_count * dimension; i += dimension) {
            coordinates[i] =
                axes[axis].nodes[lround((mesh.coordinates[i] - mesh.low[axis]) / spacing)];
        }
    }
    mesh.coordinates = coordinates;
    return mesh;
}

struct mesh layout_box(struct arena *arena, const struct pde_model *model, double growth)
{
    const struct grid axes[2] = {layout_axis(arena, model, 0, growth),
                                 model->mesh.dimension == 1 ? (struct grid){0}
                                                            : layout_axis(arena, model, 1, growth)};
    return layout_product(arena, model, axes);
}

size_t *layout_pieces(struct arena *arena, const struct grid *grid, size_t each)
{
    size_t *pieces = NEW_ARRAY(arena, size_t, grid->elements);
    for (size_t i = 0; i < grid->elements; i++) {
        pieces[i] = each;
    }
    return pieces;
}

struct mesh layout_bisect(struct arena *arena, const struct mesh *mesh, const uint32_t **parents)
{
    bool *marked = NEW_ARRAY(arena, bool, mesh->cell_count);
    memset(marked, true, mesh->cell_count * sizeof *marked);
    return mesh_bisect(arena, mesh, marked, parents);
}

struct expr_list layout_data(struct arena *arena, const struct pde_model *model)
{
    const expr_id coefficients[] = {model->diffusion, model->velocity[0], model->velocity[1],
                                    model->reaction, model->source};
    expr_id *data = NEW_ARRAY(arena, expr_id, COUNT_OF(coefficients) + 2 * model->condition_count);
    size_t count = 0;
    for (; count < COUNT_OF(coefficients); count++) {
        data[count] = coefficients[count];
    }
    for (size_t i = 0; i < model->condition_count; i++) {
        data[count++] = model->conditions[i].data;
        data[count++] = model->conditions[i].ambient;
    }
    return (struct expr_list){count, data};
}

static const double *switches_of(struct arena *arena, const struct pde_model *model,
                                 struct expr_list roots, size_t *count)
{
    const struct switch_search search = {roots, model->time, model->start, model->end, true};
    const double *times = switches_find(arena, model->graph, &search, count);
    *count = times ? *count : 0;
    return times;
}

const double *layout_switches(struct arena *arena, const struct pde_model *model, size_t *count)
{
    return switches_of(arena, model, layout_data(arena, model), count);
}

static struct grid pin_switches(struct arena *arena, const struct pde_model *model,
                                const struct grid *grid, struct expr_list roots)
{
    size_t count = 0;
    const double *times = switches_of(arena, model, roots, &count);
    return count > 0 ? grid_pin(arena, grid, times, count) : *grid;
}

static struct grid first_grid(struct arena *arena, const struct pde_model *model)
{
    struct grid grid =
        grid_uniform(arena, model->start, model->end, model->steps ? model->steps : FIRST_STEPS);
    grid = pin_switches(arena, model, &grid, layout_data(arena, model));
    for (size_t i = 0; i < model->quantity_count; i++) {
        const struct pde_quantity *quantity = &model->quantities[i];
        grid = grid_pin(arena, &grid,
                        quantity->is_event ? &quantity->crossing.after : &quantity->at, 1);
        if (quantity->is_event) {
            const expr_id roots[] = {quantity->expression, quantity->condition};
            grid = pin_switches(arena, model, &grid, (struct expr_list){COUNT_OF(roots), roots});
        }
    }
    return grid;
}

struct layout layout_first(struct arena *arena, const struct pde_model *model)
{
    const bool has_layers =
        model->box_cells[0] > 0 &&
        analysis_jump_kinds(model->graph, (struct expr_list){1, &model->diffusion}, arena) &
            EXPR_SPACE;
    return (struct layout){.mesh = has_layers ? layout_box(arena, model, 1) : model->mesh,
                           .is_box = model->box_cells[0] > 0,
                           .grid =
                               model->is_parabolic ? first_grid(arena, model) : (struct grid){0}};
}
