/* The inner loops of assembly: from coefficients at quadrature points to a vector or a matrix. */
#ifndef AMLMC_PDE_INTEGRATE_H
#define AMLMC_PDE_INTEGRATE_H

#include "pde/form.h"
#include "pde/vector.h"

/* A request to apply a form to two functions, and to move each cell's share of the result from
 * an account kept by coefficient to one kept by cell. The two accounts' sum does not change. */
struct relocation {
    const double *test, *trial; /* `trial` is NULL for a vector's form */
    size_t functions; /* of a cell, beyond which the test function's coefficients are zero */
    double scale;
    double *by_coefficient, *by_cell;
};

/* Points in order of their cells, at most LANES / width of them. */
struct chunk {
    const struct space *space;
    size_t width;
    const struct point *points;
    size_t count;
};

/* Adds the chunk's part of the integral to `target`, or relocates it. The coefficients are a row
 * for each term, with the lane point * width + sample. */
void integrate_chunk(const struct chunk *chunk, const struct integral *integral, bool is_matrix,
                     const double *coefficients, double *target);
void integrate_relocate(const struct chunk *chunk, const struct integral *integral,
                        const double *coefficients, const struct relocation *relocation);

/* The row of a function's values at the points. */
void integrate_interpolate(const struct chunk *chunk, const double *function, double *row);

#endif
