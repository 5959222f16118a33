/* What an integral runs over, as simplices that each lie within one cell. */
#ifndef AMLMC_PDE_PIECE_H
#define AMLMC_PDE_PIECE_H

#include "pde/cubature.h"
#include "pde/element.h"

struct piece {
    uint32_t cell, side;  /* as those of a point */
    uint32_t dimension;   /* 0 for a point */
    uint32_t depth;       /* how often it has been subdivided */
    double corners[3][3]; /* barycentric in the cell */
    double measure;
};

/* Start one as `{.arena = arena}`. */
struct pieces {
    struct arena *arena;
    struct piece *items;
    size_t count, capacity;
};

void pieces_add(struct pieces *pieces, const struct piece *piece);

/* The point with the given barycentric coordinates in the piece, and that share of its measure. */
struct point piece_point(const struct piece *piece, const double *barycentric, double share);

/* Writes rule->count points. */
void piece_apply_rule(const struct piece *piece, const struct cubature *rule, struct point *points);

/* Halves the edges of a segment or a triangle; returns the number of children. */
size_t piece_subdivide(const struct piece *piece, struct piece children[4]);

/* Adds the parts into which the piece is cut where an affine function, given at its corners, is
 * zero; or, for `at_integers`, wherever it is a whole number. */
void piece_cut(const struct piece *piece, const double heights[3], bool at_integers,
               struct pieces *parts);

#endif
