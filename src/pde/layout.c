/* The first layout. Its time grid has a node wherever a quantity is taken. */
#include "pde/layout.h"

#include <math.h>

enum { FIRST_STEPS = 8 };

struct mesh layout_box(struct arena *arena, const struct pde_model *model, double growth)
{
    const struct mesh *first = &model->mesh;
    size_t cells[2] = {0};
    for (size_t axis = 0; axis < first->dimension; axis++) {
        cells[axis] = (size_t)ceil((double)model->box_cells[axis] * growth * (1 - 1e-12));
    }
    return mesh_box(arena, first->dimension, first->low, first->high, cells);
}

static struct grid first_grid(struct arena *arena, const struct pde_model *model)
{
    double *times = NEW_ARRAY(arena, double, model->quantity_count);
    for (size_t i = 0; i < model->quantity_count; i++) {
        const struct pde_quantity *quantity = &model->quantities[i];
        times[i] = quantity->is_event ? quantity->crossing.after : quantity->at;
    }
    const struct grid grid =
        grid_uniform(arena, model->start, model->end, model->steps ? model->steps : FIRST_STEPS);
    return grid_pin(arena, &grid, times, model->quantity_count);
}

struct layout layout_first(struct arena *arena, const struct pde_model *model)
{
    return (struct layout){.mesh = model->mesh,
                           .grid =
                               model->is_parabolic ? first_grid(arena, model) : (struct grid){0}};
}
