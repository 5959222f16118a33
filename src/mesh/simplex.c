/* Sizes of cells, and finding points in them. */
#include "mesh/build.h"

#include <float.h>
#include <math.h>
#include <string.h>

double mesh_signed_area(const double *a, const double *b, const double *c)
{
    return ((b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1])) / 2;
}

double mesh_squared_distance(const double *a, const double *b)
{
    return (b[0] - a[0]) * (b[0] - a[0]) + (b[1] - a[1]) * (b[1] - a[1]);
}

void mesh_lead_with_longest_edge(const double *coordinates, uint32_t corners[3])
{
    const uint32_t old[3] = {corners[0], corners[1], corners[2]};
    size_t first = 0;
    double longest = 0;
    for (size_t k = 0; k < 3; k++) {
        const double length = mesh_squared_distance(coordinates + 2 * (size_t)old[(k + 1) % 3],
                                                    coordinates + 2 * (size_t)old[(k + 2) % 3]);
        if (length > longest) {
            longest = length;
            first = k;
        }
    }
    for (size_t k = 0; k < 3; k++) {
        corners[k] = old[(first + k) % 3];
    }
}

static const double *corner_of(const struct mesh *mesh, size_t cell, size_t k)
{
    return mesh->coordinates + mesh->dimension * mesh->corners[cell * (mesh->dimension + 1) + k];
}

double mesh_cell_size(const struct mesh *mesh, size_t cell)
{
    const double *a = corner_of(mesh, cell, 0);
    const double *b = corner_of(mesh, cell, 1);
    return mesh->dimension == 1 ? *b - *a : mesh_signed_area(a, b, corner_of(mesh, cell, 2));
}

/* Sets the point's barycentric coordinates, and returns how far it lies beyond the cell's
 * facets: not at all if that is negative. */
static double distance_outside(const struct mesh *mesh, size_t cell, const double *point,
                               double weights[3])
{
    const double size = mesh_cell_size(mesh, cell);
    if (mesh->dimension == 1) {
        weights[1] = (*point - *corner_of(mesh, cell, 0)) / size;
        weights[0] = 1 - weights[1];
        return -size * fmin(weights[0], weights[1]);
    }
    double distance = -INFINITY;
    for (size_t k = 0; k < 3; k++) {
        const double *a = corner_of(mesh, cell, (k + 1) % 3);
        const double *b = corner_of(mesh, cell, (k + 2) % 3);
        const double area = mesh_signed_area(a, b, point);
        weights[k] = area / size;
        distance = fmax(distance, -2 * area / sqrt(mesh_squared_distance(a, b)));
    }
    return distance;
}

uint32_t mesh_locate(const struct mesh *mesh, const double *point, double *barycentric)
{
    /* Mesh generators leave errors of about 1e-12 in their coordinates. */
    double nearest = 0;
    for (size_t axis = 0; axis < mesh->dimension; axis++) {
        if (!isfinite(point[axis])) {
            return MESH_NONE;
        }
        nearest += 1e-10 * (mesh->high[axis] - mesh->low[axis]) +
                   4 * DBL_EPSILON * fmax(fabs(mesh->low[axis]), fabs(mesh->high[axis]));
    }
    uint32_t found = MESH_NONE;
    for (uint32_t cell = 0; cell < mesh->cell_count && nearest > 0; cell++) {
        double weights[3];
        const double distance = distance_outside(mesh, cell, point, weights);
        if (distance < nearest) {
            nearest = distance;
            found = cell;
            memcpy(barycentric, weights, (mesh->dimension + 1) * sizeof *weights);
        }
    }
    return found;
}
