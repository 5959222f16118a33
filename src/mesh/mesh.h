/* Conforming meshes of simplices: segments in one dimension, triangles in two. */
#ifndef AMLMC_MESH_MESH_H
#define AMLMC_MESH_MESH_H

#include "base/text.h"

#include <stdbool.h>

#define MESH_NONE UINT32_MAX

/* A named set of cells (a region) or of facets (a boundary part, or an interior curve).
 * Parts may overlap, and refinement carries them to the children. */
struct mesh_part {
    const char *name; /* NULL if it has only a number */
    long number;      /* Gmsh's physical tag, or 0 */
    bool is_region;
    size_t count;
    const uint32_t *members; /* ascending */
};

/* A facet is an edge in two dimensions and a vertex in one. A cell's facet k lies opposite its
 * corner k. Triangles run anticlockwise and segments from left to right. Facets are in
 * the order of their corners, and bisection cuts a triangle's facet 0. */
struct mesh {
    size_t dimension;
    size_t vertex_count, cell_count, facet_count;
    const double *coordinates;     /* [vertex][dimension] */
    const uint32_t *corners;       /* [cell][dimension + 1] */
    const uint32_t *cell_facets;   /* [cell][dimension + 1] */
    const uint32_t *facet_corners; /* [facet][dimension], ascending */
    const uint32_t *facet_cells;   /* [facet][2]; the second is MESH_NONE on the boundary */
    size_t part_count;
    const struct mesh_part *parts;
    double low[2], high[2]; /* the bounding box */
};

/* Equal cells on an interval or a rectangle, with the parts left, right, bottom and top. A
 * rectangle's cells are cut from lower left to upper right. */
struct mesh mesh_box(struct arena *arena, size_t dimension, const double *low, const double *high,
                     const size_t *cells);

/* Bisects each marked cell at least once, and others as conformity needs; angles stay bounded.
 * The vertices keep their numbers, and the parts their order. Unless `parents` is NULL it receives
 * each new cell's old one. */
struct mesh mesh_bisect(struct arena *arena, const struct mesh *mesh, const bool *marked,
                        const uint32_t **parents);

/* A cell that holds the point, up to rounding, and the point's barycentric coordinates in it;
 * MESH_NONE if there is none. */
uint32_t mesh_locate(const struct mesh *mesh, const double *point, double *barycentric);

double mesh_cell_size(const struct mesh *mesh, size_t cell); /* length or area */
bool mesh_is_valid(const struct mesh *mesh);

/* The facet with these corners, in either order, or MESH_NONE. In one dimension a equals b. */
uint32_t mesh_find_facet(const struct mesh *mesh, uint32_t a, uint32_t b);

/* Reads Gmsh's MSH 2.2 or 4.1, as text or binary. A fault's message names the file and line. */
enum status mesh_read_gmsh(struct arena *arena, const char *path, struct mesh *mesh,
                           struct notes *warnings, struct fault *fault);

/* The same, from memory; `name` stands for the file in messages. */
enum status mesh_parse_gmsh(struct arena *arena, const char *name, const char *bytes, size_t length,
                            struct mesh *mesh, struct notes *warnings, struct fault *fault);

#endif
