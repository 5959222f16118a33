/* Newest-vertex bisection.
 *
 * A triangle is cut from corner 0 to the middle of the opposite edge, and that midpoint is
 * corner 0 of both halves. All descendants of a triangle then have one of four shapes, so angles
 * stay bounded. For conformity, a triangle with any edge cut has its edge 0 cut too; it falls
 * into two, three or four pieces. Each edge is cut once at most, so the time is linear.
 */
#include "mesh/build.h"

#include <string.h>

struct bisection {
    const struct mesh *old;
    struct mesh finer;
    /* The new vertex in each old edge (a facet, or a cell in one dimension). It is 0 for none,
     * which no new vertex is numbered. */
    uint32_t *midpoints;
    uint32_t *first_child; /* per old cell, and one more */
};

static size_t edge_count(const struct mesh *mesh)
{
    return mesh->dimension == 1 ? mesh->cell_count : mesh->facet_count;
}

/* Cuts an edge, then edge 0 of the triangle beyond it, and so on along the chain. */
static void cut_from(const struct mesh *mesh, size_t cell, uint32_t *is_cut)
{
    while (cell != MESH_NONE && !is_cut[mesh->cell_facets[3 * cell]]) {
        const size_t edge = mesh->cell_facets[3 * cell];
        const uint32_t *neighbours = mesh->facet_cells + 2 * edge;
        is_cut[edge] = true;
        cell = neighbours[neighbours[0] == cell ? 1 : 0];
    }
}

static void choose_midpoints(struct bisection *task, const bool *marked)
{
    const struct mesh *old = task->old;
    for (size_t cell = 0; cell < old->cell_count; cell++) {
        if (old->dimension == 1) {
            task->midpoints[cell] = marked[cell];
        } else if (marked[cell]) {
            cut_from(old, cell, task->midpoints);
        }
    }
    task->finer.vertex_count = old->vertex_count;
    task->finer.cell_count = old->cell_count;
    for (size_t edge = 0; edge < edge_count(old); edge++) {
        if (task->midpoints[edge] != 0) {
            const bool is_shared =
                old->dimension == 2 && old->facet_cells[2 * edge + 1] != MESH_NONE;
            task->midpoints[edge] = (uint32_t)task->finer.vertex_count++;
            task->finer.cell_count += is_shared ? 2 : 1;
        }
    }
}

static const double *place_vertices(struct arena *arena, const struct bisection *task)
{
    const struct mesh *old = task->old;
    const size_t dimension = old->dimension;
    const uint32_t *ends = dimension == 1 ? old->corners : old->facet_corners;
    double *coordinates = NEW_ARRAY(arena, double, dimension * task->finer.vertex_count);
    memcpy(coordinates, old->coordinates, dimension * old->vertex_count * sizeof *coordinates);
    for (size_t edge = 0; edge < edge_count(old); edge++) {
        for (size_t axis = 0; axis < dimension && task->midpoints[edge] != 0; axis++) {
            coordinates[task->midpoints[edge] * dimension + axis] =
                (coordinates[ends[2 * edge] * dimension + axis] +
                 coordinates[ends[2 * edge + 1] * dimension + axis]) /
                2;
        }
    }
    return coordinates;
}

/* These write cells at `next`, and return where the next one goes. */
static uint32_t *put_segment(uint32_t *next, uint32_t left, uint32_t right)
{
    next[0] = left;
    next[1] = right;
    return next + 2;
}

static uint32_t *put_triangle(uint32_t *next, uint32_t newest, uint32_t b, uint32_t c)
{
    next[0] = newest;
    return put_segment(next + 1, b, c);
}

/* The triangle, or its halves if the edge from b to c has a midpoint. */
static uint32_t *put_halves(uint32_t *next, uint32_t a, uint32_t b, uint32_t c, uint32_t middle)
{
    return middle == 0 ? put_triangle(next, a, b, c)
                       : put_triangle(put_triangle(next, middle, a, b), middle, c, a);
}

static uint32_t *put_children(const struct bisection *task, size_t cell, uint32_t *next)
{
    const uint32_t *v = task->old->corners + cell * (task->old->dimension + 1);
    if (task->old->dimension == 1) {
        const uint32_t middle = task->midpoints[cell];
        return middle == 0 ? put_segment(next, v[0], v[1])
                           : put_segment(put_segment(next, v[0], middle), middle, v[1]);
    }
    const uint32_t *edges = task->old->cell_facets + 3 * cell;
    const uint32_t middle = task->midpoints[edges[0]];
    if (middle == 0) {
        return put_triangle(next, v[0], v[1], v[2]);
    }
    next = put_halves(next, middle, v[0], v[1], task->midpoints[edges[2]]);
    return put_halves(next, middle, v[2], v[0], task->midpoints[edges[1]]);
}

static void carry_region(struct arena *arena, const struct bisection *task, struct mesh_part *part)
{
    size_t count = 0;
    for (size_t i = 0; i < part->count; i++) {
        count += task->first_child[part->members[i] + 1] - task->first_child[part->members[i]];
    }
    uint32_t *members = NEW_ARRAY(arena, uint32_t, count);
    for (size_t i = 0, made = 0; i < part->count; i++) {
        const uint32_t *children = task->first_child + part->members[i];
        for (uint32_t child = children[0]; child < children[1]; child++) {
            members[made++] = child;
        }
    }
    part->members = members;
    part->count = count;
}

static void carry_facets(struct arena *arena, const struct bisection *task, struct mesh_part *part)
{
    const size_t dimension = task->old->dimension;
    uint32_t *members = NEW_ARRAY(arena, uint32_t, 2 * part->count);
    size_t count = 0;
    for (size_t i = 0; i < part->count; i++) {
        const uint32_t *ends = task->old->facet_corners + part->members[i] * dimension;
        uint32_t from = ends[0];
        if (dimension == 2 && task->midpoints[part->members[i]] != 0) {
            from = task->midpoints[part->members[i]];
            members[count++] = mesh_find_facet(&task->finer, ends[0], from);
        }
        members[count++] = mesh_find_facet(&task->finer, from, ends[dimension - 1]);
    }
    part->members = members;
    part->count = mesh_sort_members(members, count);
}

static const struct mesh_part *carry_parts(struct arena *arena, const struct bisection *task)
{
    struct mesh_part *parts = NEW_ARRAY(arena, struct mesh_part, task->old->part_count);
    for (size_t p = 0; p < task->old->part_count; p++) {
        parts[p] = task->old->parts[p];
        if (parts[p].name != NULL) {
            parts[p].name = text_format(arena, "%s", parts[p].name);
        }
        (parts[p].is_region ? carry_region : carry_facets)(arena, task, &parts[p]);
    }
    return parts;
}

static const uint32_t *list_parents(struct arena *arena, const struct bisection *task)
{
    uint32_t *parents = NEW_ARRAY(arena, uint32_t, task->finer.cell_count);
    for (uint32_t child = 0, parent = 0; child < task->finer.cell_count; child++) {
        parent += child == task->first_child[parent + 1];
        parents[child] = parent;
    }
    return parents;
}

struct mesh mesh_bisect(struct arena *arena, const struct mesh *mesh, const bool *marked,
                        const uint32_t **parents)
{
    struct arena *scratch = arena_child(arena);
    struct bisection task = {
        .old = mesh,
        .finer = {.dimension = mesh->dimension, .part_count = mesh->part_count},
        .midpoints = NEW_ARRAY(scratch, uint32_t, edge_count(mesh)),
        .first_child = NEW_ARRAY(scratch, uint32_t, mesh->cell_count + 1),
    };
    choose_midpoints(&task, marked);
    if (task.finer.cell_count > MESH_MOST_CELLS) {
        arena_exhausted(arena);
    }
    task.finer.coordinates = place_vertices(arena, &task);
    uint32_t *corners = NEW_ARRAY(arena, uint32_t, (mesh->dimension + 1) * task.finer.cell_count);
    uint32_t *next = corners;
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        next = put_children(&task, cell, next);
        task.first_child[cell + 1] = (uint32_t)((size_t)(next - corners) / (mesh->dimension + 1));
    }
    task.finer.corners = corners;
    mesh_connect(arena, &task.finer);
    task.finer.parts = carry_parts(arena, &task);
    if (parents != NULL) {
        *parents = list_parents(arena, &task);
    }
    arena_free(scratch);
    return task.finer;
}
