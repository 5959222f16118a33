/* Gaussian elimination carried out on expressions, so that a small system's solution becomes
 * straight-line code in which structural zeros cost nothing. */
#ifndef AMLMC_ODE_ELIMINATION_H
#define AMLMC_ODE_ELIMINATION_H

#include "ode/system.h"

/* The matrix is the identity less a multiple of the step, so its pivots are near 1 unless the step
 * is long. `right` holds one side after another. */
struct linear_system {
    struct expr_matrix matrix;
    size_t sides;
    const expr_id *right;
    bool iterated; /* whether a poor solution would be noticed and mended */
};

/* Pivots are taken from the diagonal. Unless the system is iterated, a small one gives NaN. */
expr_id *elimination_solve(struct expr_graph *graph, struct arena *arena,
                           const struct linear_system *system);

#endif
