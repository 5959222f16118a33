/* Hierarchical finite elements of degree 1 to 3 on segments and triangles.
 *
 * In barycentric coordinates l, the functions are l_i at the corners, then 4 l_i l_j on the
 * edges, then 8 l_i l_j (l_i - l_j) on the edges, with i the lower vertex, and 27 l_0 l_1 l_2.
 * A higher degree only adds functions, and those it adds vanish at the lower degree's Lagrange
 * nodes. So raising the degree pads with zeros, and interpolating drops the padding.
 */
#ifndef AMLMC_PDE_ELEMENT_H
#define AMLMC_PDE_ELEMENT_H

#include "pde/domain.h"

enum { ELEMENT_MOST_FUNCTIONS = 10, SIDE_NONE = 3 };

/* What is taken of a basis function. A moment is a weight on the function's own facet, by which
 * space_fit_boundary finds its coefficient. */
enum derivative { TAKE_VALUE, TAKE_DX, TAKE_DY, TAKE_LAPLACIAN, TAKE_MOMENT, TAKE_COUNT };

/* A quadrature point. */
struct point {
    uint32_t cell;
    uint32_t side; /* the cell's facet on which it lies, or SIDE_NONE */
    double barycentric[3];
    double weight;
};

struct basis {
    double of[TAKE_COUNT][ELEMENT_MOST_FUNCTIONS];
};

size_t element_functions(size_t dimension, size_t degree);

/* The values alone, and everything. */
void element_values(const struct mesh *mesh, size_t degree, const struct point *point,
                    double *values);
void element_basis(const struct domain *domain, size_t degree, const struct point *point,
                   struct basis *basis);

#endif
