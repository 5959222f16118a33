/* The first mesh and time grid, and each next one. */
#ifndef AMLMC_PDE_LAYOUT_H
#define AMLMC_PDE_LAYOUT_H

#include "pde/itinerary.h"

struct layout {
    struct mesh mesh;
    struct grid grid; /* no elements if the problem is stationary */
    struct itinerary itinerary;
    bool is_box;                      /* the mesh is one of layout_box */
    size_t generation;                /* how often the box has been refined uniformly */
    bool has_wandering_pulse;         /* so that any step may hold some sample's error */
    double space_before, time_before; /* the errors of the layout from which it was made, or 0 */
};

/* The number of a quantity's contributions. */
static inline size_t layout_cells(const struct layout *layout)
{
    return layout->mesh.cell_count + layout->grid.elements;
}

/* The layout's step that holds one of a finer grid's. */
static inline size_t layout_parent_step(const struct layout *layout, const struct grid *finer,
                                        size_t step)
{
    return grid_locate(&layout->grid, finer->nodes[step] + grid_step(finer, step) / 2);
}

/* The powers of the element's size and of the step by which a quantity's error falls. */
struct orders {
    double space, time;
};

/* The equation's coefficients and its boundary data. */
struct expr_list layout_data(struct arena *arena, const struct pde_model *model);

/* The times at which they switch. */
const double *layout_switches(struct arena *arena, const struct pde_model *model, size_t *count);

struct layout layout_first(struct arena *arena, const struct pde_model *model);

/* The model's box with its cells multiplied by `growth` in each direction, rounded up. */
struct mesh layout_box(struct arena *arena, const struct pde_model *model, double growth);

/* The same in two stages: the lines across one axis, and the mesh that has those of both. */
struct grid layout_axis(struct arena *arena, const struct pde_model *model, size_t axis,
                        double growth);
struct mesh layout_product(struct arena *arena, const struct pde_model *model,
                           const struct grid axes[2]);

/* For grid_split: the same number of pieces for every element. */
size_t *layout_pieces(struct arena *arena, const struct grid *grid, size_t each);

/* As mesh_bisect, with every cell marked. */
struct mesh layout_bisect(struct arena *arena, const struct mesh *mesh, const uint32_t **parents);

/* The new layout borrows nothing from the old. */
enum status layout_refine(struct arena *arena, const struct pde_model *model, struct orders orders,
                          const struct layout *layout, const struct evidence *evidence,
                          struct layout *finer, struct fault *fault);

#endif
