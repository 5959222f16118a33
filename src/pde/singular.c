/* Near a singularity r^a the error of the cells at the vertex falls only as their width to the
 * power 2a, and a is 0.13 where diffusions of contrast 100 meet crosswise. Cutting those cells
 * evenly would take a dozen levels, each twice as large. But every halving of the innermost cells
 * alone adds only one ring.
 */
#include "pde/singular.h"

#include <math.h>

enum { ROUNDS = 12 };

/* A vertex is singular if its cells make this share of the error, in that share of the area. */
#define MUCH_ERROR 0.05
#define LITTLE_AREA 1e-4

/* No cell gets narrower than this share of its coordinates, which would round its shape. */
#define NARROWEST 1e-12

static bool *find_singular(struct arena *arena, const struct mesh *mesh, const double *errors)
{
    double *own_errors = NEW_ARRAY(arena, double, mesh->vertex_count);
    double *own_areas = NEW_ARRAY(arena, double, mesh->vertex_count);
    double error = 0, area = 0;
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        const double size = mesh_cell_size(mesh, cell);
        for (size_t k = 0; k < 3; k++) {
            own_errors[mesh->corners[3 * cell + k]] += errors[cell];
            own_areas[mesh->corners[3 * cell + k]] += size;
        }
        error += errors[cell];
        area += size;
    }
    /* Only the worst corner of each cell counts. */
    bool *singular = NEW_ARRAY(arena, bool, mesh->vertex_count);
    for (size_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
        singular[vertex] =
            own_errors[vertex] > MUCH_ERROR * error && own_areas[vertex] < LITTLE_AREA * area;
    }
    for (size_t slot = 0; slot < 3 * mesh->cell_count; slot++) {
        const uint32_t *corners = mesh->corners + slot - slot % 3;
        singular[mesh->corners[slot]] &=
            own_errors[mesh->corners[slot]] >=
            fmax(own_errors[corners[(slot + 1) % 3]], own_errors[corners[(slot + 2) % 3]]);
    }
    return singular;
}

/* NULL if no cell is marked. */
static const bool *mark_around(struct arena *arena, const struct mesh *mesh, const bool *singular,
                               size_t vertices)
{
    const double reach = fmax(fmax(fabs(mesh->low[0]), fabs(mesh->high[0])),
                              fmax(fabs(mesh->low[1]), fabs(mesh->high[1])));
    bool *marked = NEW_ARRAY(arena, bool, mesh->cell_count);
    bool any = false;
    for (size_t slot = 0; slot < 3 * mesh->cell_count; slot++) {
        if (mesh->corners[slot] < vertices && singular[mesh->corners[slot]] &&
            sqrt(mesh_cell_size(mesh, slot / 3)) > NARROWEST * reach) {
            any = marked[slot / 3] = true;
        }
    }
    return any ? marked : NULL;
}

void singular_grade(struct arena *arena, const struct mesh *mesh, const double *errors,
                    struct mesh *finer)
{
    if (mesh->dimension != 2) {
        return;
    }
    struct arena *scratch = arena_child(arena);
    const bool *singular = find_singular(scratch, mesh, errors);
    const bool *marked = mark_around(scratch, finer, singular, mesh->vertex_count);
    for (size_t round = 1; marked && round < ROUNDS; round++) {
        *finer = mesh_bisect(scratch, finer, marked, NULL);
        marked = mark_around(scratch, finer, singular, mesh->vertex_count);
        if (!marked || round + 1 == ROUNDS) {
            *finer = mesh_bisect(
                arena, finer, marked ? marked : NEW_ARRAY(scratch, bool, finer->cell_count), NULL);
        }
    }
    arena_free(scratch);
}
