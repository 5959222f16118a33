/* The first mesh and time grid, and each next one. */
#ifndef AMLMC_PDE_LAYOUT_H
#define AMLMC_PDE_LAYOUT_H

#include "pde/model.h"

struct layout {
    struct mesh mesh;
    struct grid grid;  /* no elements if the problem is stationary */
    size_t generation; /* how often a box has been refined uniformly */
};

/* The powers of the element's size and of the step by which a quantity's error falls. */
struct orders {
    double space, time;
};

/* The equation's coefficients and its boundary data. */
struct expr_list layout_data(struct arena *arena, const struct pde_model *model);

struct layout layout_first(struct arena *arena, const struct pde_model *model);

/* The model's box with its cells multiplied by `growth` in each direction, rounded up. */
struct mesh layout_box(struct arena *arena, const struct pde_model *model, double growth);

/* The new layout borrows nothing from the old. */
enum status layout_refine(struct arena *arena, const struct pde_model *model, struct orders orders,
                          const struct layout *layout, const struct evidence *evidence,
                          struct layout *finer, struct fault *fault);

#endif
