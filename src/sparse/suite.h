/* SuiteSparse, with its memory counted in arenas and its threads kept still. */
#ifndef AMLMC_SPARSE_SUITE_H
#define AMLMC_SPARSE_SUITE_H

#include "sparse/sparse.h"

#include <cholmod.h>

/* A fill-reducing order, and the shape of the Cholesky factor in that order. */
struct analysis {
    cholmod_sparse matrix;  /* the pattern's rows as columns, without values */
    cholmod_factor *factor; /* supernodal and symbolic */
    struct arena *factor_arena;
    double entries;  /* of the triangular factor */
    double products; /* multiply-adds that make it */
};

struct analysis *analysis_new(struct arena *arena, const struct sparse_pattern *pattern);

/* Pads the supernodes with zeros until they are large enough to repay calls to BLAS. */
void analysis_pad(struct arena *arena, struct analysis *analysis);

enum suite_method {
    SUITE_CHOLESKY, /* CHOLMOD, and the next method if the matrix is not positive definite */
    SUITE_DIAGONAL, /* UMFPACK in the analysis's order, leaving the diagonal only where it must */
    SUITE_EXCHANGES /* UMFPACK in an order that bounds the fill whatever rows it exchanges */
};

/* One system at a time. Each library takes its memory when it is first needed. */
struct suite_factor;

struct suite_factor *suite_factor_new(struct arena *arena, const struct analysis *analysis,
                                      enum suite_method method);

/* Takes values[entry * stride]. Returns the smallest pivot over the largest, or 0 if the matrix is
 * plainly singular or not finite. */
double suite_factorise(struct suite_factor *factor, const double *values, size_t stride);

/* Overwrites right[row]. */
void suite_solve(struct suite_factor *factor, bool transposed, double *right);

#endif
