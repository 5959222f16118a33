/* Functions of the place alone, evaluated at many points when a mesh is set up. */
#ifndef AMLMC_PDE_SHAPES_H
#define AMLMC_PDE_SHAPES_H

#include "kernel/kernel.h"
#include "pde/element.h"

/* The variables that describe a place. The slopes are the gradients of the cell's first two
 * barycentric coordinates, times the degree: one over the spacing of the nodes. */
enum { PLACE_POSITION = 0, PLACE_NORMAL = 2, PLACE_SLOPES = 4, PLACE_VARIABLES = 8 };

/* What is needed to compile them. */
struct place_language {
    struct expr_graph *graph;
    struct kernel_set *kernels;
    expr_id variables[PLACE_VARIABLES];
};

struct shapes {
    size_t count;
    const struct kernel *kernel; /* NULL if there are none */
};

struct place_language place_language_new(struct arena *arena, const struct pde_model *model);
struct shapes shapes_new(const struct place_language *language, struct expr_list functions);

/* Returns values[point][shape]. */
double *shapes_evaluate(struct arena *arena, const struct shapes *shapes,
                        const struct domain *domain, size_t degree, const struct point *points,
                        size_t count);

#endif
