/* Pieces of a mesh that touch without sharing their nodes are parted by a slit that nobody sees.
 * To find one, the boundary's vertices are sorted along a slanting direction, and each boundary
 * facet looks at those which fall between its ends.
 */
#include "mesh/build.h"

#include <math.h>
#include <stdlib.h>

struct rim_vertex {
    double along;
    double point[2];
    uint32_t number;
};

static struct rim_vertex rim_vertex(const struct mesh *mesh, uint32_t number)
{
    const double *x = mesh->coordinates + number * mesh->dimension;
    const double y = mesh->dimension == 2 ? x[1] : 0;
    return (struct rim_vertex){0.83 * x[0] + 0.55 * y, {x[0], y}, number};
}

static int compare_along(const void *left, const void *right)
{
    const struct rim_vertex *a = left;
    const struct rim_vertex *b = right;
    return a->along != b->along ? (a->along > b->along) - (a->along < b->along)
                                : (a->number > b->number) - (a->number < b->number);
}

struct rim {
    struct rim_vertex *vertices;
    size_t count;
    size_t patience; /* how many more pairs may be tried; the search is only for a warning */
};

static struct rim sorted_rim(struct arena *arena, const struct mesh *mesh)
{
    struct rim rim = {.vertices = NEW_ARRAY(arena, struct rim_vertex, 1)};
    size_t capacity = 1;
    bool *listed = NEW_ARRAY(arena, bool, mesh->vertex_count);
    for (size_t k = 0; k < mesh->facet_count * mesh->dimension; k++) {
        const uint32_t vertex = mesh->facet_corners[k];
        if (mesh->facet_cells[2 * (k / mesh->dimension) + 1] == MESH_NONE && !listed[vertex]) {
            listed[vertex] = true;
            rim.vertices = GROW_ARRAY(arena, struct rim_vertex, rim.vertices, rim.count, &capacity);
            rim.vertices[rim.count++] = rim_vertex(mesh, vertex);
        }
    }
    qsort(rim.vertices, rim.count, sizeof *rim.vertices, compare_along);
    rim.patience = 1000 * rim.count;
    return rim;
}

static double distance_to_segment(const double *point, const double *a, const double *b)
{
    const double squared = mesh_squared_distance(a, b);
    const double dot = (point[0] - a[0]) * (b[0] - a[0]) + (point[1] - a[1]) * (b[1] - a[1]);
    const double t = squared > 0 ? fmin(1, fmax(0, dot / squared)) : 0;
    return hypot(a[0] + t * (b[0] - a[0]) - point[0], a[1] + t * (b[1] - a[1]) - point[1]);
}

static uint32_t vertex_on_facet(struct rim *rim, const struct mesh *mesh, size_t facet)
{
    const uint32_t *ends = mesh->facet_corners + facet * mesh->dimension;
    const struct rim_vertex a = rim_vertex(mesh, ends[0]);
    const struct rim_vertex b = rim_vertex(mesh, ends[mesh->dimension - 1]);
    const double size = mesh_cell_size(mesh, mesh->facet_cells[2 * facet]);
    const double depth =
        mesh->dimension == 1 ? size : size / sqrt(mesh_squared_distance(a.point, b.point));
    const double near = 1e-6 * depth;
    size_t i = 0;
    for (size_t high = rim->count; i < high;) {
        const size_t middle = i + (high - i) / 2;
        if (rim->vertices[middle].along < fmin(a.along, b.along) - near) {
            i = middle + 1;
        } else {
            high = middle;
        }
    }
    for (; i < rim->count && rim->patience > 0; i++, rim->patience--) {
        const struct rim_vertex *other = &rim->vertices[i];
        if (other->along > fmax(a.along, b.along) + near) {
            break;
        }
        if (other->number != a.number && other->number != b.number &&
            distance_to_segment(other->point, a.point, b.point) <= near) {
            return other->number;
        }
    }
    return MESH_NONE;
}

uint32_t mesh_find_slit(struct arena *arena, const struct mesh *mesh)
{
    struct arena *scratch = arena_child(arena);
    struct rim rim = sorted_rim(scratch, mesh);
    uint32_t found = MESH_NONE;
    for (size_t facet = 0; facet < mesh->facet_count && found == MESH_NONE; facet++) {
        if (mesh->facet_cells[2 * facet + 1] == MESH_NONE) {
            found = vertex_on_facet(&rim, mesh, facet);
        }
    }
    arena_free(scratch);
    return found;
}

size_t mesh_count_pieces(struct arena *arena, const struct mesh *mesh)
{
    struct arena *scratch = arena_child(arena);
    bool *reached = NEW_ARRAY(scratch, bool, mesh->cell_count);
    uint32_t *stack = NEW_ARRAY(scratch, uint32_t, mesh->cell_count);
    size_t pieces = 0;
    for (uint32_t seed = 0; seed < mesh->cell_count; seed++) {
        size_t height = !reached[seed];
        pieces += height;
        stack[0] = seed;
        reached[seed] = true;
        while (height > 0) {
            const uint32_t *facets = mesh->cell_facets + stack[--height] * (mesh->dimension + 1);
            for (size_t k = 0; k < 2 * (mesh->dimension + 1); k++) {
                const uint32_t cell = mesh->facet_cells[2 * (size_t)facets[k / 2] + k % 2];
                if (cell != MESH_NONE && !reached[cell]) {
                    reached[cell] = true;
                    stack[height++] = cell;
                }
            }
        }
    }
    arena_free(scratch);
    return pieces;
}
