/* A support on one mesh: whole cells, facets and vertices, but for the cells that a box cuts. */
#include "pde/support.h"

#include <math.h>

bool support_equals(const struct support *a, const struct support *b)
{
    return a->kind == b->kind && a->condition == b->condition && a->part == b->part &&
           a->low[0] == b->low[0] && a->low[1] == b->low[1] && a->high[0] == b->high[0] &&
           a->high[1] == b->high[1];
}

static struct pieces whole_cells(struct arena *arena, const struct mesh *mesh,
                                 const struct mesh_part *region)
{
    const size_t count = region ? region->count : mesh->cell_count;
    struct piece *items = NEW_ARRAY(arena, struct piece, count);
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t cell = region ? region->members[i] : i;
        items[i] = (struct piece){.cell = cell,
                                  .side = SIDE_NONE,
                                  .dimension = (uint32_t)mesh->dimension,
                                  .corners = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
                                  .measure = mesh_cell_size(mesh, cell)};
    }
    return (struct pieces){arena, items, count, count};
}

/* The height of each corner above a side of the box, and their sum. */
static double heights_above(const struct domain *domain, const struct piece *piece, size_t axis,
                            double side, double heights[3])
{
    double sum = 0;
    for (size_t k = 0; k <= piece->dimension; k++) {
        double position[2];
        domain_position(domain, piece->cell, piece->corners[k], position);
        heights[k] = position[axis] - side;
        sum += heights[k];
    }
    return sum;
}

/* The parts of the pieces on one side of a line: above it for a sign of 1, below for -1. */
static struct pieces clip(const struct domain *domain, const struct pieces *pieces, size_t axis,
                          double side, double sign)
{
    struct pieces parts = {.arena = pieces->arena};
    double heights[3] = {0};
    for (size_t i = 0; i < pieces->count; i++) {
        size_t kept = parts.count;
        heights_above(domain, &pieces->items[i], axis, side, heights);
        piece_cut(&pieces->items[i], heights, false, &parts);
        for (size_t j = kept; j < parts.count; j++) {
            if (sign * heights_above(domain, &parts.items[j], axis, side, heights) > 0) {
                parts.items[kept++] = parts.items[j];
            }
        }
        parts.count = kept;
    }
    return parts;
}

static struct pieces box_pieces(struct arena *arena, const struct domain *domain,
                                const struct support *box)
{
    struct pieces pieces = whole_cells(arena, &domain->mesh, NULL);
    for (size_t axis = 0; axis < domain->mesh.dimension; axis++) {
        pieces = clip(domain, &pieces, axis, box->low[axis], 1);
        pieces = clip(domain, &pieces, axis, box->high[axis], -1);
    }
    return pieces;
}

static struct piece whole_facet(const struct domain *domain, size_t facet)
{
    const struct mesh *mesh = &domain->mesh;
    const size_t corners = mesh->dimension + 1;
    struct piece piece = {.cell = mesh->facet_cells[2 * facet],
                          .dimension = (uint32_t)mesh->dimension - 1};
    while (mesh->cell_facets[piece.cell * corners + piece.side] != facet) {
        piece.side++;
    }
    for (size_t k = 0; k < mesh->dimension; k++) {
        piece.corners[k][(piece.side + 1 + k) % corners] = 1;
    }
    /* The cell is a cone over the facet, and the gradient's length is one over its height. */
    const double *gradient = domain->gradients + 6 * (size_t)piece.cell + 2 * (size_t)piece.side;
    piece.measure = (double)mesh->dimension * mesh_cell_size(mesh, piece.cell) *
                    hypot(gradient[0], gradient[1]);
    return piece;
}

static bool *mark_neighbours(struct arena *arena, const struct domain *domain, size_t part)
{
    const struct mesh *mesh = &domain->mesh;
    const bool *outlet = domain_mark_outlet(arena, domain, part);
    bool *marks = domain_mark_facets(arena, mesh, part);
    for (size_t facet = 0; facet < mesh->facet_count; facet++) {
        const uint32_t *ends = mesh->facet_corners + facet * mesh->dimension;
        marks[facet] = !marks[facet] && domain_facet_is_fixed(domain, facet) &&
                       (outlet[ends[0]] || outlet[ends[mesh->dimension - 1]]);
    }
    return marks;
}

static struct pieces facet_pieces(struct arena *arena, const struct domain *domain,
                                  const struct support *support)
{
    const enum support_kind kind = support->kind;
    const bool *marks = NULL;
    if (kind == OVER_NEIGHBOURS) {
        marks = mark_neighbours(arena, domain, support->part);
    } else if (kind == OVER_PART || kind == OVER_BOTH) {
        marks = domain_mark_facets(arena, &domain->mesh, support->part);
    }
    const bool any_owner = kind == OVER_PART || kind == OVER_NEIGHBOURS;
    struct pieces pieces = {.arena = arena};
    for (size_t facet = 0; facet < domain->mesh.facet_count; facet++) {
        if ((!marks || marks[facet]) &&
            (any_owner || domain->facet_owners[facet] == support->condition)) {
            struct piece piece = whole_facet(domain, facet);
            piece.measure = kind == OVER_EDGE_MEANS ? 1 : piece.measure;
            pieces_add(&pieces, &piece);
        }
    }
    return pieces;
}

static struct pieces vertex_pieces(struct arena *arena, const struct domain *domain,
                                   uint32_t condition)
{
    const struct mesh *mesh = &domain->mesh;
    const size_t corners = mesh->dimension + 1;
    bool *taken = NEW_ARRAY(arena, bool, mesh->vertex_count);
    struct pieces pieces = {.arena = arena};
    for (size_t slot = 0; slot < mesh->cell_count * corners; slot++) {
        const uint32_t vertex = mesh->corners[slot];
        if (domain->vertex_owners[vertex] == condition && !taken[vertex]) {
            struct piece piece = {(uint32_t)(slot / corners), SIDE_NONE, .measure = 1};
            piece.corners[0][slot % corners] = 1;
            pieces_add(&pieces, &piece);
            taken[vertex] = true;
        }
    }
    return pieces;
}

static struct pieces point_piece(struct arena *arena, const struct mesh *mesh, const double *point)
{
    struct pieces pieces = {.arena = arena};
    struct piece piece = {.side = SIDE_NONE, .measure = 1};
    piece.cell = mesh_locate(mesh, point, piece.corners[0]);
    if (piece.cell == MESH_NONE) {
        /* Only rounding can lose a point that the first mesh held; it must not count as zero. */
        piece = (struct piece){.side = SIDE_NONE, .corners = {{1}}, .measure = NAN};
    }
    pieces_add(&pieces, &piece);
    return pieces;
}

struct pieces support_pieces(struct arena *arena, const struct domain *domain,
                             const struct support *support)
{
    switch (support->kind) {
    case OVER_DOMAIN:
        return whole_cells(arena, &domain->mesh, NULL);
    case OVER_REGION:
        return whole_cells(arena, &domain->mesh, &domain->mesh.parts[support->part]);
    case OVER_BOX:
        return box_pieces(arena, domain, support);
    case OVER_POINT:
        return point_piece(arena, &domain->mesh, support->low);
    case OVER_VERTICES:
        return vertex_pieces(arena, domain, support->condition);
    default:
        return facet_pieces(arena, domain, support);
    }
}

void support_weigh(struct arena *arena, const struct domain *domain, const struct support *support,
                   struct point *points, size_t count)
{
    if (support->kind != OVER_NEIGHBOURS) {
        return;
    }
    const bool *outlet = domain_mark_outlet(arena, domain, support->part);
    const size_t corners = domain->mesh.dimension + 1;
    for (size_t i = 0; i < count; i++) {
        double height = 0;
        for (size_t k = 0; k < corners; k++) {
            const uint32_t vertex = domain->mesh.corners[points[i].cell * corners + k];
            height += outlet[vertex] ? points[i].barycentric[k] : 0;
        }
        points[i].weight *= height;
    }
}
