/* What the shape of an expression says about it. */
#ifndef AMLMC_PDE_ANALYSIS_H
#define AMLMC_PDE_ANALYSIS_H

#include "expr/transform.h"

/* The kinds of variable: the outward normal, and the cell's size and shape. */
enum { KIND_NORMAL = EXPR_FIRST_FREE_KIND, KIND_CELL = EXPR_FIRST_FREE_KIND << 1 };

/* Those that are the same at every point, and those that are the same in every sample. */
enum { KINDS_OF_SAMPLE = EXPR_RANDOM | EXPR_TIME, KINDS_OF_PLACE = EXPR_SPACE | KIND_NORMAL };

enum { SEPARATION_MOST = 32 };

struct product {
    expr_id factor; /* of the parameters and time, or 1 */
    expr_id shape;  /* of the place */
};

/* The sum of the products and the rest. No two products have the same factor. */
struct separation {
    size_t count;
    struct product products[SEPARATION_MOST];
    expr_id rest;
};

struct separation analysis_separate(struct expr_graph *graph, expr_id root, struct arena *arena);

/* True if the expression is surely affine in the variables of these kinds. */
bool analysis_is_affine(struct expr_graph *graph, expr_id root, uint32_t kinds,
                        struct arena *arena);

/* An expression that is not zero wherever the root fails to be positive, and zero elsewhere. It is
 * the constant 0 if the root's shape rules that out, as that of exp(g) does. */
expr_id analysis_doubt(struct expr_graph *graph, expr_id root, struct arena *arena);

/* A place where an expression jumps or bends: where `argument` is zero, or a whole number. */
struct seam {
    expr_id argument;
    bool at_integers;
    bool jumps;
};

struct seams {
    size_t count;
    const struct seam *items;
};

/* Those of comparisons, floor, abs, min and max beneath the roots, the innermost first. */
struct seams analysis_seams(struct expr_graph *graph, struct expr_list roots, struct arena *arena);

/* The kinds of variable with which the roots jump, and those that move the jumps. */
uint32_t analysis_jump_kinds(struct expr_graph *graph, struct expr_list roots, struct arena *arena);

#endif
