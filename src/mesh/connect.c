/* Facets from cells, in linear time.
 *
 * A side is a facet as one cell sees it, numbered cell * (dimension + 1) + k. Two counting sorts
 * put the sides in the order of their corners, and those of one facet then lie together.
 */
#include "mesh/build.h"

#include <math.h>
#include <stdlib.h>

struct side {
    uint32_t ends[2]; /* ascending; equal in one dimension */
    bool forward;     /* the two cells at a facet must differ in this */
};

static struct side side_at(const struct mesh *mesh, size_t number)
{
    if (mesh->dimension == 1) {
        const uint32_t vertex = mesh->corners[number ^ 1];
        return (struct side){{vertex, vertex}, number % 2 == 0};
    }
    const uint32_t *corners = mesh->corners + number / 3 * 3;
    const uint32_t a = corners[(number + 1) % 3];
    const uint32_t b = corners[(number + 2) % 3];
    return a < b ? (struct side){{a, b}, true} : (struct side){{b, a}, false};
}

static bool same_facet(struct side a, struct side b)
{
    return a.ends[0] == b.ends[0] && a.ends[1] == b.ends[1];
}

static void sort_by_end(struct arena *arena, const struct mesh *mesh, size_t end,
                        const uint32_t *unsorted, uint32_t *sorted)
{
    const size_t count = mesh->cell_count * (mesh->dimension + 1);
    uint32_t *next = NEW_ARRAY(arena, uint32_t, mesh->vertex_count + 1);
    for (size_t s = 0; s < count; s++) {
        next[side_at(mesh, s).ends[end] + 1]++;
    }
    for (size_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
        next[vertex + 1] += next[vertex];
    }
    for (size_t s = 0; s < count; s++) {
        sorted[next[side_at(mesh, unsorted[s]).ends[end]]++] = unsorted[s];
    }
}

static const uint32_t *sorted_sides(struct arena *arena, const struct mesh *mesh, size_t count)
{
    uint32_t *sides = NEW_ARRAY(arena, uint32_t, count);
    uint32_t *by_upper_end = NEW_ARRAY(arena, uint32_t, count);
    for (size_t s = 0; s < count; s++) {
        sides[s] = (uint32_t)s;
    }
    sort_by_end(arena, mesh, 1, sides, by_upper_end);
    sort_by_end(arena, mesh, 0, by_upper_end, sides);
    return sides;
}

static void find_bounding_box(struct mesh *mesh)
{
    for (size_t axis = 0; axis < mesh->dimension; axis++) {
        mesh->low[axis] = mesh->high[axis] = mesh->coordinates[axis];
        for (size_t vertex = 1; vertex < mesh->vertex_count; vertex++) {
            const double x = mesh->coordinates[vertex * mesh->dimension + axis];
            mesh->low[axis] = fmin(mesh->low[axis], x);
            mesh->high[axis] = fmax(mesh->high[axis], x);
        }
    }
}

/* Numbers the facets, and returns each side's. */
static const uint32_t *number_facets(struct arena *arena, struct mesh *mesh, const uint32_t *sides,
                                     size_t count)
{
    uint32_t *facets = NEW_ARRAY(arena, uint32_t, count);
    struct side previous = {{MESH_NONE, MESH_NONE}, false};
    mesh->facet_count = 0;
    for (size_t s = 0; s < count; s++) {
        const struct side side = side_at(mesh, sides[s]);
        mesh->facet_count += !same_facet(side, previous);
        facets[sides[s]] = (uint32_t)mesh->facet_count - 1;
        previous = side;
    }
    return facets;
}

uint32_t mesh_connect(struct arena *arena, struct mesh *mesh)
{
    const size_t dimension = mesh->dimension;
    const size_t count = mesh->cell_count * (dimension + 1);
    struct arena *scratch = arena_child(arena);
    const uint32_t *sides = sorted_sides(scratch, mesh, count);
    mesh->cell_facets = number_facets(arena, mesh, sides, count);
    uint32_t *corners = NEW_ARRAY(arena, uint32_t, dimension * mesh->facet_count);
    uint32_t *cells = NEW_ARRAY(arena, uint32_t, 2 * mesh->facet_count);
    uint32_t overlapping = MESH_NONE;
    for (size_t s = 0; s < count; s++) {
        const struct side side = side_at(mesh, sides[s]);
        const size_t facet = mesh->cell_facets[sides[s]];
        const uint32_t cell = sides[s] / (uint32_t)(dimension + 1);
        if (s == 0 || facet != mesh->cell_facets[sides[s - 1]]) {
            corners[facet * dimension] = side.ends[0];
            corners[facet * dimension + dimension - 1] = side.ends[1];
            cells[2 * facet] = cell;
            cells[2 * facet + 1] = MESH_NONE;
        } else if (cells[2 * facet + 1] == MESH_NONE &&
                   side.forward != side_at(mesh, sides[s - 1]).forward) {
            cells[2 * facet + 1] = cell;
        } else {
            overlapping = cell;
        }
    }
    mesh->facet_corners = corners;
    mesh->facet_cells = cells;
    find_bounding_box(mesh);
    arena_free(scratch);
    return overlapping;
}

uint32_t mesh_find_facet(const struct mesh *mesh, uint32_t a, uint32_t b)
{
    const uint64_t wanted = a < b ? (uint64_t)a << 32 | b : (uint64_t)b << 32 | a;
    for (size_t low = 0, high = mesh->facet_count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        const uint32_t *corners = mesh->facet_corners + middle * mesh->dimension;
        const uint64_t key = (uint64_t)corners[0] << 32 | corners[mesh->dimension - 1];
        if (key == wanted) {
            return (uint32_t)middle;
        }
        if (key < wanted) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return MESH_NONE;
}

static int compare_members(const void *left, const void *right)
{
    const uint32_t a = *(const uint32_t *)left;
    const uint32_t b = *(const uint32_t *)right;
    return (a > b) - (a < b);
}

size_t mesh_sort_members(uint32_t *members, size_t count)
{
    qsort(members, count, sizeof *members, compare_members);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (kept == 0 || members[i] != members[kept - 1]) {
            members[kept++] = members[i];
        }
    }
    return kept;
}

static bool cell_is_valid(const struct mesh *mesh, size_t cell)
{
    const size_t first = cell * (mesh->dimension + 1);
    bool valid = true;
    for (size_t s = first; s <= first + mesh->dimension && valid; s++) {
        const struct side side = side_at(mesh, s);
        const size_t facet = mesh_find_facet(mesh, side.ends[0], side.ends[1]);
        valid = side.ends[1] < mesh->vertex_count && facet == mesh->cell_facets[s] &&
                facet != MESH_NONE &&
                (mesh->facet_cells[2 * facet] == cell || mesh->facet_cells[2 * facet + 1] == cell);
    }
    return valid && mesh_cell_size(mesh, cell) > 0;
}

static bool part_is_valid(const struct mesh *mesh, const struct mesh_part *part)
{
    bool valid = part->count > 0 && part->members[part->count - 1] <
                                        (part->is_region ? mesh->cell_count : mesh->facet_count);
    for (size_t i = 1; i < part->count; i++) {
        valid = valid && part->members[i - 1] < part->members[i];
    }
    return valid;
}

bool mesh_is_valid(const struct mesh *mesh)
{
    bool valid = (mesh->dimension == 1 || mesh->dimension == 2) && mesh->cell_count > 0;
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        valid = valid && cell_is_valid(mesh, cell);
    }
    size_t sides = 0;
    for (size_t facet = 0; facet < mesh->facet_count; facet++) {
        sides += mesh->facet_cells[2 * facet + 1] == MESH_NONE ? 1 : 2;
    }
    for (size_t p = 0; p < mesh->part_count; p++) {
        valid = valid && part_is_valid(mesh, &mesh->parts[p]);
    }
    return valid && sides == mesh->cell_count * (mesh->dimension + 1);
}
