/* The linear systems of one step: a block for each pair of stages, each with the pattern of the
 * space's free coefficients. The steady equations are a single step of dG(0) without mass. */
#ifndef AMLMC_PDE_SYSTEM_H
#define AMLMC_PDE_SYSTEM_H

#include "ode/scheme.h"
#include "pde/vector.h"
#include "sparse/sparse.h"

enum { MOST_NODES = SCHEME_MOST_STAGES + 1 };

/* A place in the unit step, with the weights of the step's nodes in u and in its slope there. */
struct instant {
    double place;
    size_t nodes;
    double value[MOST_NODES], slope[MOST_NODES];
};

/* With as many quadrature points as stages, a Galerkin scheme says that the residual vanishes at
 * each point. That is the form in which it is solved. */
struct system {
    const struct space *space;
    struct scheme scheme;
    struct instant points[SCHEME_MOST_STAGES], nodes[MOST_NODES];
    const struct sparse_plan *plan;
    size_t width;
    size_t entries; /* of the whole matrix */
};

struct system system_new(struct arena *arena, const struct space *space,
                         const struct scheme *scheme, bool is_symmetric, size_t width);

/* A space's matrix, and its multiple in each block of a row. */
struct block_term {
    const double *matrix;
    double scales[SCHEME_MOST_STAGES];
};

/* Sets one row of blocks to the sum of the terms. */
void system_set_blocks(const struct system *system, size_t row, const struct block_term *terms,
                       size_t count, double *matrix);

/* Solves in place for a vector of the space per stage, and zeroes their fixed coefficients.
 * `scratch` has the same size. */
void system_solve(const struct system *system, struct sparse_factor *factor, bool transposed,
                  double *stages, double *scratch);

#endif
