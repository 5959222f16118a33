/* The continuous piecewise polynomials of one degree on a domain: their coefficients, and the
 * pattern of their matrices.
 *
 * The free coefficients come first, and then those that boundary values fix. A matrix is stored in
 * runs. Run r < free holds the free columns of row r, which is what the linear solver sees; run
 * free + r holds the rest of row r. Both kinds of array are interleaved by `width` samples.
 */
#ifndef AMLMC_PDE_SPACE_H
#define AMLMC_PDE_SPACE_H

#include "pde/element.h"

struct space {
    const struct domain *domain;
    size_t degree;
    size_t functions; /* on a cell */
    size_t size, free, entries;
    /* The coefficient of each function in the hierarchy: those of the vertices, then the edges'
     * quadratics, their cubics, and the cells' bubbles. A lower degree's are a prefix. */
    const uint32_t *numbers;
    const uint32_t *cell_numbers; /* [cell][function] */
    const uint32_t *cell_entries; /* [cell][test function][trial function] */
    const int32_t *run_starts;    /* free + size + 1 */
    const int32_t *columns;
    size_t fixed_edge_count;
    const uint32_t *fixed_edges; /* the facets whose own functions are fixed */
};

size_t space_size(const struct mesh *mesh, size_t degree);
struct space space_new(struct arena *arena, const struct domain *domain, size_t degree);

/* Copies a function to a space of another degree: exactly if higher, and else by interpolation. */
void space_transfer(const struct space *from, const struct space *to, size_t width,
                    const double *source, double *target);

/* Turns boundary data's values at the vertices and moments on the edges into the coefficients of
 * the function that shares them. Unlike interpolation, this leaves an error that is orthogonal to
 * polynomials of two degrees less on each edge, even where the data jump. The error meets the
 * adjoint's flux, which vanishes at a corner; so the moments lean away from a corner. */
void space_fit_boundary(const struct space *space, size_t width, double *data);

#endif
