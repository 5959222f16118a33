/* What the makers of meshes share. */
#ifndef AMLMC_MESH_BUILD_H
#define AMLMC_MESH_BUILD_H

#include "mesh/mesh.h"

/* With no more cells than this, every corner of every cell has a 32-bit number. */
#define MESH_MOST_CELLS (UINT32_MAX / 4)

/* Positive if the triangle runs anticlockwise. */
double mesh_signed_area(const double *a, const double *b, const double *c);

double mesh_squared_distance(const double *a, const double *b);

/* Turns the corners until the longest edge is facet 0, as the first bisection needs. */
void mesh_lead_with_longest_edge(const double *coordinates, uint32_t corners[3]);

/* Fills in the facets and the bounding box from the vertices and cells. Returns MESH_NONE, or a
 * cell that lies on the same side of a facet as another. */
uint32_t mesh_connect(struct arena *arena, struct mesh *mesh);

/* Sorts a part's members and drops repeats; returns how many are left. */
size_t mesh_sort_members(uint32_t *members, size_t count);

/* A boundary vertex that lies on a boundary facet of which it is no corner, or MESH_NONE. */
uint32_t mesh_find_slit(struct arena *arena, const struct mesh *mesh);

/* The number of sets of cells that share no facet with each other. */
size_t mesh_count_pieces(struct arena *arena, const struct mesh *mesh);

#endif
