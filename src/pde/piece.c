/* Subdividing and cutting simplices. A cut splits one crossed edge at a time, which needs no cases
 * and works in either dimension. */
#include "pde/piece.h"

#include <math.h>
#include <string.h>

/* A cut nearer to a corner than this share of an edge is taken to pass through the corner. */
#define GRAZING 1e-9

/* Steps finer than this many to a piece are left to the quadrature rule. */
enum { MOST_STEPS = 64 };

void pieces_add(struct pieces *pieces, const struct piece *piece)
{
    pieces->items =
        GROW_ARRAY(pieces->arena, struct piece, pieces->items, pieces->count, &pieces->capacity);
    pieces->items[pieces->count++] = *piece;
}

struct point piece_point(const struct piece *piece, const double *barycentric, double share)
{
    struct point point = {piece->cell, piece->side, {0}, share * piece->measure};
    for (size_t corner = 0; corner <= piece->dimension; corner++) {
        for (size_t k = 0; k < 3; k++) {
            point.barycentric[k] += barycentric[corner] * piece->corners[corner][k];
        }
    }
    return point;
}

void piece_apply_rule(const struct piece *piece, const struct cubature *rule, struct point *points)
{
    for (size_t i = 0; i < rule->count; i++) {
        points[i] = piece_point(piece, rule->barycentric[i], rule->weights[i]);
    }
}

static void blend(const struct piece *piece, size_t from, size_t to, double share, double *result)
{
    for (size_t k = 0; k < 3; k++) {
        result[k] = (1 - share) * piece->corners[from][k] + share * piece->corners[to][k];
    }
}

size_t piece_subdivide(const struct piece *piece, struct piece children[4])
{
    const size_t corners = piece->dimension + 1;
    const size_t count = (size_t)1 << piece->dimension;
    for (size_t child = 0; child < count; child++) {
        children[child] = *piece;
        children[child].depth++;
        children[child].measure /= (double)count;
        for (size_t k = 0; k < corners; k++) {
            /* A child shrinks towards a corner, but for the one in a triangle's middle. */
            blend(piece, k, child < corners ? child : (k + 1) % 3, 0.5, children[child].corners[k]);
        }
    }
    return count;
}

/* Splits the edge between two corners where the function takes the level, and cuts both parts. */
static void split_edge(const struct piece *piece, const double heights[3], const size_t ends[2],
                       double level, bool at_integers, struct pieces *parts)
{
    const double share = (level - heights[ends[0]]) / (heights[ends[1]] - heights[ends[0]]);
    for (size_t i = 0; i < 2; i++) {
        struct piece part = *piece;
        double part_heights[3];
        memcpy(part_heights, heights, sizeof part_heights);
        blend(piece, ends[0], ends[1], share, part.corners[ends[i]]);
        part_heights[ends[i]] = level;
        part.measure *= i == 0 ? 1 - share : share;
        piece_cut(&part, part_heights, at_integers, parts);
    }
}

void piece_cut(const struct piece *piece, const double heights[3], bool at_integers,
               struct pieces *parts)
{
    size_t ends[2] = {0, 0};
    for (size_t k = 1; k <= piece->dimension; k++) {
        ends[0] = heights[k] < heights[ends[0]] ? k : ends[0];
        ends[1] = heights[k] > heights[ends[1]] ? k : ends[1];
    }
    const double low = heights[ends[0]];
    const double high = heights[ends[1]];
    const double margin = GRAZING * (high - low);
    const double level = at_integers ? round((low + high) / 2) : 0;
    if (low + margin < level && level < high - margin &&
        (!at_integers || high - low < MOST_STEPS)) {
        split_edge(piece, heights, ends, level, at_integers, parts);
    } else {
        pieces_add(parts, piece);
    }
}
