/* Lengths and areas, by which the chapters on meshes know a part. */
#ifndef AMLMC_TESTS_MESH_MEASURE_H
#define AMLMC_TESTS_MESH_MEASURE_H

#include "mesh/mesh.h"

#include <math.h>

/* A facet's length; in one dimension, its position. */
static inline double facet_measure(const struct mesh *mesh, size_t facet)
{
    const uint32_t *ends = mesh->facet_corners + facet * mesh->dimension;
    const double *a = mesh->coordinates + ends[0] * mesh->dimension;
    const double *b = mesh->coordinates + ends[mesh->dimension - 1] * mesh->dimension;
    return mesh->dimension == 1 ? *a : hypot(b[0] - a[0], b[1] - a[1]);
}

static inline double part_measure(const struct mesh *mesh, const struct mesh_part *part)
{
    double sum = 0;
    for (size_t i = 0; i < part->count; i++) {
        sum += (part->is_region ? mesh_cell_size : facet_measure)(mesh, part->members[i]);
    }
    return sum;
}

static inline double boundary_measure(const struct mesh *mesh)
{
    double sum = 0;
    for (size_t facet = 0; facet < mesh->facet_count; facet++) {
        sum += mesh->facet_cells[2 * facet + 1] == MESH_NONE ? facet_measure(mesh, facet) : 0;
    }
    return sum;
}

#endif
