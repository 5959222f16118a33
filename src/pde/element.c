/* The functions are products of up to three affine factors, so one product rule serves all. */
#include "pde/element.h"

/* A function's value, gradient and Laplacian at a point. */
struct jet {
    double value, dx, dy, laplacian;
};

size_t element_functions(size_t dimension, size_t degree)
{
    return dimension == 1 ? degree + 1 : (degree + 1) * (degree + 2) / 2;
}

static inline struct jet times_affine(double scale, struct jet a, struct jet b)
{
    return (struct jet){scale * a.value * b.value, scale * (a.dx * b.value + a.value * b.dx),
                        scale * (a.dy * b.value + a.value * b.dy),
                        scale * (a.laplacian * b.value + 2 * (a.dx * b.dx + a.dy * b.dy))};
}

static inline void store(struct basis *basis, size_t function, struct jet jet, double moment)
{
    basis->of[TAKE_VALUE][function] = jet.value;
    basis->of[TAKE_DX][function] = jet.dx;
    basis->of[TAKE_DY][function] = jet.dy;
    basis->of[TAKE_LAPLACIAN][function] = jet.laplacian;
    basis->of[TAKE_MOMENT][function] = moment;
}

void element_basis(const struct domain *domain, size_t degree, const struct point *point,
                   struct basis *basis)
{
    const double *gradients = domain->gradients + 6 * (size_t)point->cell;
    struct jet l[3];
    for (size_t k = 0; k < 3; k++) {
        l[k] = (struct jet){point->barycentric[k], gradients[2 * k], gradients[2 * k + 1], 0};
        store(basis, k, l[k], 0);
    }
    const size_t corners = domain->mesh.dimension + 1;
    const size_t edges = degree > 1 ? element_edges(domain->mesh.dimension) : 0;
    const double leaning =
        point->side != SIDE_NONE
            ? domain->leanings[domain->mesh.cell_facets[point->cell * corners + point->side]]
            : 0;
    for (size_t k = 0; k < edges; k++) {
        const struct element_edge edge = element_edge(&domain->mesh, point->cell, k);
        const struct jet a = l[edge.low];
        const struct jet b = l[edge.high];
        const struct jet quadratic = times_affine(4, a, b);
        const struct jet along = {a.value - b.value, a.dx - b.dx, a.dy - b.dy, 0};
        const double moment = k == point->side ? 1 + leaning * along.value : 0;
        store(basis, corners + k, quadratic, moment);
        if (degree > 2) {
            store(basis, corners + edges + k, times_affine(2, quadratic, along),
                  moment * along.value);
        }
    }
    if (degree > 2) {
        store(basis, 9, times_affine(27, times_affine(1, l[0], l[1]), l[2]), 0);
    }
}
