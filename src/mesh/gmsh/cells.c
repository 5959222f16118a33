/* From a Gmsh file's elements of the highest dimension to the cells of a mesh. */
#include "mesh/build.h"
#include "mesh/gmsh/contents.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static enum status refuse(const struct gmsh_contents *contents, const char *item, uint64_t tag,
                          const char *complaint)
{
    return FAIL(contents->fault, STATUS_INPUT, "%s: %s %" PRIu64 " %s", contents->file, item, tag,
                complaint);
}

static int compare_nodes(const void *left, const void *right)
{
    return gmsh_compare((int64_t)((const struct gmsh_node *)left)->tag,
                        (int64_t)((const struct gmsh_node *)right)->tag);
}

/* Sorts the nodes by tag. One may be listed again, as partitions do, but only at the same point. */
static enum status sort_nodes(struct gmsh_contents *contents)
{
    struct gmsh_node *nodes = contents->nodes;
    qsort(nodes, contents->node_count, sizeof *nodes, compare_nodes);
    size_t last = 0;
    for (size_t i = 1; i < contents->node_count; i++) {
        const double *a = nodes[last].point;
        const double *b = nodes[i].point;
        if (nodes[i].tag != nodes[last].tag) {
            nodes[++last] = nodes[i];
        } else if (a[0] != b[0] || a[1] != b[1] || a[2] != b[2]) {
            return refuse(contents, "node", nodes[i].tag, "is listed twice, at different points");
        }
    }
    contents->node_count = last + 1;
    return STATUS_OK;
}

/* Replaces the tags of the elements' corners by indices of nodes. */
static enum status find_corners(struct gmsh_contents *contents)
{
    for (size_t e = 0; e < contents->element_count; e++) {
        struct gmsh_element *element = &contents->elements[e];
        for (size_t k = 0; k < element->corner_count; k++) {
            const struct gmsh_node key = {.tag = element->corners[k]};
            const struct gmsh_node *node =
                bsearch(&key, contents->nodes, contents->node_count, sizeof key, compare_nodes);
            if (node == NULL) {
                return refuse(contents, "element", element->tag,
                              text_format(contents->arena,
                                          "uses node %" PRIu64 ", which $Nodes does not list",
                                          key.tag));
            }
            element->corners[k] = (uint64_t)(node - contents->nodes);
        }
    }
    return STATUS_OK;
}

/* The nodes that cells use become vertices, in the order in which they are first used. */
static size_t number_vertices(struct gmsh_contents *contents, size_t dimension)
{
    uint32_t count = 0;
    for (size_t e = 0; e < contents->element_count; e++) {
        const struct gmsh_element *element = &contents->elements[e];
        for (size_t k = 0; k < element->corner_count && element->dimension == dimension; k++) {
            struct gmsh_node *node = &contents->nodes[element->corners[k]];
            node->vertex = node->vertex == MESH_NONE ? count++ : node->vertex;
        }
    }
    return count;
}

/* The coordinates beyond the mesh's dimension must be the same everywhere. */
static enum status check_flat(const struct gmsh_contents *contents, size_t dimension,
                              const double low[3], const double high[3])
{
    const double extent = fmax(high[0] - low[0], high[1] - low[1]);
    for (size_t axis = dimension; axis < 3; axis++) {
        if (high[axis] - low[axis] > 1e-9 * extent + 16 * DBL_EPSILON * fabs(low[axis])) {
            return FAIL(contents->fault, STATUS_INPUT, "%s: %c runs from %g to %g, but %s",
                        contents->file, "xyz"[axis], low[axis], high[axis],
                        dimension == 2
                            ? "a surface must lie in a plane of constant z; 3-D meshes and shells "
                              "cannot be solved on"
                            : "a mesh of lines alone must run along x. If it is the outline of a "
                              "surface, add a Physical Surface and mesh it with gmsh -2");
        }
    }
    return STATUS_OK;
}

static enum status make_vertices(struct gmsh_contents *contents, struct arena *arena,
                                 struct mesh *mesh)
{
    mesh->vertex_count = number_vertices(contents, mesh->dimension);
    double *coordinates = NEW_ARRAY(arena, double, mesh->dimension * mesh->vertex_count);
    double low[3] = {INFINITY, INFINITY, INFINITY};
    double high[3] = {-INFINITY, -INFINITY, -INFINITY};
    for (size_t i = 0; i < contents->node_count; i++) {
        const struct gmsh_node *node = &contents->nodes[i];
        for (size_t axis = 0; axis < 3 && node->vertex != MESH_NONE; axis++) {
            if (!(fabs(node->point[axis]) < 1e100)) {
                return refuse(contents, "node", node->tag,
                              "has a coordinate that is not a number below 1e100");
            }
            low[axis] = fmin(low[axis], node->point[axis]);
            high[axis] = fmax(high[axis], node->point[axis]);
            if (axis < mesh->dimension) {
                coordinates[node->vertex * mesh->dimension + axis] = node->point[axis];
            }
        }
    }
    mesh->coordinates = coordinates;
    return check_flat(contents, mesh->dimension, low, high);
}

struct signature {
    uint32_t corners[4]; /* ascending, then MESH_NONE */
    uint32_t element;
};

static int compare_signatures(const void *left, const void *right)
{
    const struct signature *a = left;
    const struct signature *b = right;
    const int order = memcmp(a->corners, b->corners, sizeof a->corners);
    return order != 0 ? order : gmsh_compare(a->element, b->element);
}

/* For each element, the first with the same corners: version 2 repeats it for each group. */
static const uint32_t *find_originals(const struct gmsh_contents *contents)
{
    const size_t count = contents->element_count;
    struct signature *signatures = NEW_ARRAY(contents->arena, struct signature, count);
    for (uint32_t e = 0; e < count; e++) {
        const struct gmsh_element *element = &contents->elements[e];
        signatures[e].element = e;
        for (size_t k = 0; k < 4; k++) {
            signatures[e].corners[k] =
                k < element->corner_count ? (uint32_t)element->corners[k] : MESH_NONE;
        }
        mesh_sort_members(signatures[e].corners, element->corner_count);
    }
    qsort(signatures, count, sizeof *signatures, compare_signatures);
    uint32_t *originals = NEW_ARRAY(contents->arena, uint32_t, count);
    for (size_t i = 0, first = 0; i < count; i++) {
        if (memcmp(signatures[i].corners, signatures[first].corners, sizeof(uint32_t[4])) != 0) {
            first = i;
        }
        originals[signatures[i].element] = signatures[first].element;
    }
    return originals;
}

static size_t cells_of(const struct gmsh_element *element)
{
    return element->corner_count == 4 ? 2 : 1;
}

/* Returns the triangle's sense as given, 1 or -1, or 0 if it has no area to speak of. */
static int put_triangle(const double *coordinates, uint32_t a, uint32_t b, uint32_t c,
                        uint32_t *corners)
{
    const double area = mesh_signed_area(coordinates + 2 * (size_t)a, coordinates + 2 * (size_t)b,
                                         coordinates + 2 * (size_t)c);
    corners[0] = a;
    corners[1] = area > 0 ? b : c;
    corners[2] = area > 0 ? c : b;
    mesh_lead_with_longest_edge(coordinates, corners);
    const double squared = mesh_squared_distance(coordinates + 2 * (size_t)corners[1],
                                                 coordinates + 2 * (size_t)corners[2]);
    return fabs(area) <= fmax(1e-14 * squared, 1e-200) ? 0 : area > 0 ? 1 : -1;
}

/* Cuts along the shorter diagonal, unless that one runs outside. */
static bool put_quadrilateral(const double *coordinates, const uint32_t *v, uint32_t *corners)
{
    const size_t shorter =
        mesh_squared_distance(coordinates + 2 * (size_t)v[1], coordinates + 2 * (size_t)v[3]) <
        mesh_squared_distance(coordinates + 2 * (size_t)v[0], coordinates + 2 * (size_t)v[2]);
    for (size_t k = shorter; k < shorter + 2; k++) {
        const int first = put_triangle(coordinates, v[k], v[k + 1], v[(k + 2) % 4], corners);
        if (first != 0 &&
            first == put_triangle(coordinates, v[k], v[(k + 2) % 4], v[(k + 3) % 4], corners + 3)) {
            return true;
        }
    }
    return false;
}

/* False if the element is degenerate. */
static bool put_element(const struct gmsh_contents *contents, const struct gmsh_element *element,
                        const double *coordinates, uint32_t *corners)
{
    uint32_t v[4] = {0};
    for (size_t k = 0; k < element->corner_count; k++) {
        v[k] = contents->nodes[element->corners[k]].vertex;
    }
    if (element->corner_count == 2) {
        const bool forward = coordinates[v[0]] < coordinates[v[1]];
        corners[0] = v[!forward];
        corners[1] = v[forward];
        return coordinates[corners[1]] - coordinates[corners[0]] > 1e-100;
    }
    return element->corner_count == 3 ? put_triangle(coordinates, v[0], v[1], v[2], corners) != 0
                                      : put_quadrilateral(coordinates, v, corners);
}

/* Sets each element's first cell, and returns the element that each cell comes from. */
static const uint32_t *number_cells(struct gmsh_contents *contents, struct mesh *mesh)
{
    const uint32_t *originals = find_originals(contents);
    uint32_t *sources = NEW_ARRAY(contents->arena, uint32_t, 2 * contents->element_count);
    for (uint32_t e = 0; e < contents->element_count; e++) {
        struct gmsh_element *element = &contents->elements[e];
        const struct gmsh_element *original = &contents->elements[originals[e]];
        if (element != original && element->corner_count == original->corner_count) {
            element->first_cell = original->first_cell;
        } else if (element->dimension == mesh->dimension) {
            element->first_cell = (uint32_t)mesh->cell_count;
            for (size_t k = 0; k < cells_of(element); k++) {
                sources[mesh->cell_count++] = e;
            }
        }
    }
    return sources;
}

static enum status connect_cells(struct gmsh_contents *contents, struct arena *arena,
                                 struct mesh *mesh)
{
    const uint32_t *sources = number_cells(contents, mesh);
    uint32_t *corners = NEW_ARRAY(arena, uint32_t, (mesh->dimension + 1) * mesh->cell_count);
    for (size_t cell = 0; cell < mesh->cell_count;) {
        const struct gmsh_element *element = &contents->elements[sources[cell]];
        if (!put_element(contents, element, mesh->coordinates,
                         corners + (mesh->dimension + 1) * cell)) {
            return refuse(contents, "element", element->tag,
                          mesh->dimension == 1 ? "has no length"
                                               : "has no area, or crosses itself");
        }
        cell += cells_of(element);
    }
    mesh->corners = corners;
    const uint32_t overlapping = mesh_connect(arena, mesh);
    return overlapping == MESH_NONE
               ? STATUS_OK
               : refuse(contents, "element", contents->elements[sources[overlapping]].tag,
                        "overlaps a neighbour; the mesh is folded, or meshes an area twice");
}

enum status gmsh_make_cells(struct gmsh_contents *contents, struct arena *arena, struct mesh *mesh)
{
    *mesh = (struct mesh){0};
    for (size_t e = 0; e < contents->element_count; e++) {
        const size_t dimension = contents->elements[e].dimension;
        mesh->dimension = dimension > mesh->dimension ? dimension : mesh->dimension;
    }
    if (mesh->dimension == 0 || contents->node_count == 0) {
        return FAIL(contents->fault, STATUS_INPUT,
                    "%s has no %s: it is truncated, or was saved before meshing (gmsh -2), or its "
                    "physical groups leave the domain out",
                    contents->file,
                    contents->node_count == 0 ? "nodes" : "lines, triangles or quadrilaterals");
    }
    if (contents->element_count > MESH_MOST_CELLS / 2 || contents->node_count >= MESH_NONE) {
        arena_exhausted(arena);
    }
    TRY(sort_nodes(contents));
    TRY(find_corners(contents));
    TRY(make_vertices(contents, arena, mesh));
    return connect_cells(contents, arena, mesh);
}
