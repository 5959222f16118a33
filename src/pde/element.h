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

/* The local corners of an edge, the lower vertex first. A segment is its own only edge. */
struct element_edge {
    size_t low, high;
};

static inline size_t element_edges(size_t dimension)
{
    return dimension == 1 ? 1 : 3;
}

static inline struct element_edge element_edge(const struct mesh *mesh, size_t cell, size_t k)
{
    if (mesh->dimension == 1) {
        return (struct element_edge){0, 1};
    }
    const size_t i = k == 2 ? 0 : k + 1;
    const size_t j = k == 0 ? 2 : k - 1;
    const uint32_t *corners = mesh->corners + 3 * cell;
    return corners[i] < corners[j] ? (struct element_edge){i, j} : (struct element_edge){j, i};
}

/* The values alone. They are needed at every point of every step, and a call would cost more. */
__attribute__((always_inline)) static inline void
element_values(const struct mesh *mesh, size_t degree, const struct point *point, double *values)
{
    const double *l = point->barycentric;
    values[0] = l[0];
    values[1] = l[1];
    values[2] = l[2];
    if (mesh->dimension == 1) {
        values[2] = 4 * l[0] * l[1];
        values[3] = 2 * values[2] * (l[0] - l[1]);
    } else if (degree == 2) {
        values[3] = 4 * l[1] * l[2];
        values[4] = 4 * l[2] * l[0];
        values[5] = 4 * l[0] * l[1];
    } else if (degree > 2) {
        for (size_t k = 0; k < 3; k++) {
            const struct element_edge edge = element_edge(mesh, point->cell, k);
            values[3 + k] = 4 * l[edge.low] * l[edge.high];
            values[6 + k] = 2 * values[3 + k] * (l[edge.low] - l[edge.high]);
        }
        values[9] = 27 * l[0] * l[1] * l[2];
    }
}

void element_basis(const struct domain *domain, size_t degree, const struct point *point,
                   struct basis *basis);

#endif
