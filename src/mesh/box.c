/* Intervals and rectangles of equal cells. Vertices are numbered along x first. */
#include "mesh/build.h"

static double between(double low, double high, size_t i, size_t count)
{
    return i == count ? high : low + (high - low) * (double)i / (double)count;
}

static const double *box_vertices(struct arena *arena, const struct mesh *mesh, const double *low,
                                  const double *high, const size_t *cells)
{
    double *coordinates = NEW_ARRAY(arena, double, mesh->vertex_count * mesh->dimension);
    for (size_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
        double *point = coordinates + vertex * mesh->dimension;
        point[0] = between(low[0], high[0], vertex % (cells[0] + 1), cells[0]);
        if (mesh->dimension == 2) {
            point[1] = between(low[1], high[1], vertex / (cells[0] + 1), cells[1]);
        }
    }
    return coordinates;
}

static const uint32_t *box_segments(struct arena *arena, size_t count)
{
    uint32_t *corners = NEW_ARRAY(arena, uint32_t, 2 * count);
    for (size_t k = 0; k < 2 * count; k++) {
        corners[k] = (uint32_t)(k + 1) / 2;
    }
    return corners;
}

/* Each triangle starts at its right angle, so that bisection cuts the diagonal. */
static const uint32_t *box_triangles(struct arena *arena, const size_t *cells)
{
    uint32_t *corners = NEW_ARRAY(arena, uint32_t, 6 * cells[0] * cells[1]);
    for (size_t square = 0; square < cells[0] * cells[1]; square++) {
        const uint32_t lower = (uint32_t)(square + square / cells[0]);
        const uint32_t upper = lower + (uint32_t)cells[0] + 1;
        const uint32_t pair[6] = {lower + 1, upper + 1, lower, upper, lower, upper + 1};
        for (size_t k = 0; k < 6; k++) {
            corners[6 * square + k] = pair[k];
        }
    }
    return corners;
}

/* The `count` facets from vertex `first` on, whose corners' numbers are `stride` apart. */
static struct mesh_part box_side(struct arena *arena, const struct mesh *mesh, const char *name,
                                 size_t first, size_t stride, size_t count)
{
    uint32_t *members = NEW_ARRAY(arena, uint32_t, count);
    for (size_t i = 0; i < count; i++) {
        members[i] = mesh_find_facet(mesh, (uint32_t)(first + i * stride),
                                     (uint32_t)(first + (i + 1) * stride));
    }
    return (struct mesh_part){.name = name, .count = count, .members = members};
}

struct mesh mesh_box(struct arena *arena, size_t dimension, const double *low, const double *high,
                     const size_t *cells)
{
    const bool is_flat = dimension == 2;
    const size_t columns = cells[0];
    const size_t rows = is_flat ? cells[1] : 1;
    if (columns > MESH_MOST_CELLS / dimension / rows) {
        arena_exhausted(arena);
    }
    struct mesh mesh = {.dimension = dimension,
                        .vertex_count = (columns + 1) * (is_flat ? rows + 1 : 1),
                        .cell_count = dimension * columns * rows,
                        .part_count = 2 * dimension};
    mesh.coordinates = box_vertices(arena, &mesh, low, high, cells);
    mesh.corners = is_flat ? box_triangles(arena, cells) : box_segments(arena, columns);
    mesh_connect(arena, &mesh);

    struct mesh_part *parts = NEW_ARRAY(arena, struct mesh_part, mesh.part_count);
    const size_t upward = is_flat ? columns + 1 : 0;
    parts[0] = box_side(arena, &mesh, "left", 0, upward, rows);
    parts[1] = box_side(arena, &mesh, "right", columns, upward, rows);
    if (is_flat) {
        parts[2] = box_side(arena, &mesh, "bottom", 0, 1, columns);
        parts[3] = box_side(arena, &mesh, "top", rows * upward, 1, columns);
    }
    mesh.parts = parts;
    return mesh;
}
