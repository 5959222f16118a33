/* A Gmsh file is read in three steps: its sections to plain lists, the elements of the highest
 * dimension to cells, and the physical groups to parts. */
#ifndef AMLMC_MESH_GMSH_CONTENTS_H
#define AMLMC_MESH_GMSH_CONTENTS_H

#include "mesh/mesh.h"

struct gmsh_node {
    uint64_t tag;
    double point[3];
    uint32_t vertex; /* in the mesh, or MESH_NONE */
};

struct gmsh_element {
    uint64_t tag;
    uint64_t corners[4]; /* tags of nodes as read; then indices into the nodes */
    int32_t owner;       /* the entity in version 4, the physical group in version 2 */
    uint32_t first_cell; /* of one, or two for a quadrilateral */
    uint8_t dimension, corner_count;
};

/* Says that an entity is in a physical group. */
struct gmsh_link {
    int32_t dimension, entity, group;
};

struct gmsh_name {
    int32_t dimension, group;
    const char *text;
};

struct gmsh_contents {
    struct arena *arena; /* for the lists, and other scratch */
    const char *file;
    struct notes *warnings;
    struct fault *fault;
    int version; /* 2 or 4 */
    bool is_curved, has_surfaces;
    struct gmsh_node *nodes;
    size_t node_count, node_capacity;
    struct gmsh_element *elements;
    size_t element_count, element_capacity;
    struct gmsh_link *links;
    size_t link_count, link_capacity;
    struct gmsh_name *names;
    size_t name_count, name_capacity;
};

enum status gmsh_read_sections(struct gmsh_contents *contents, const char *bytes, size_t length);
enum status gmsh_make_cells(struct gmsh_contents *contents, struct arena *arena, struct mesh *mesh);
enum status gmsh_make_parts(struct gmsh_contents *contents, struct arena *arena, struct mesh *mesh);

/* For the comparisons that sort the lists. */
static inline int gmsh_compare(int64_t a, int64_t b)
{
    return (a > b) - (a < b);
}

#endif
