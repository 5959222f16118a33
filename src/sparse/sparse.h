/* Many linear systems with one pattern: order and analyse once, then factor batch after batch.
 *
 * Systems are factored together, a sample to a vector lane; the largest go one at a time to
 * SuiteSparse. Arrays are interleaved by the plan's width: values[entry * width + lane].
 * The pattern alone decides the method, so results do not depend on threads or memory.
 */
#ifndef AMLMC_SPARSE_SPARSE_H
#define AMLMC_SPARSE_SPARSE_H

#include "base/arena.h"

#include <stdbool.h>

/* Compressed rows with ascending columns; structurally symmetric, with the whole diagonal. */
struct sparse_pattern {
    size_t size;
    const int32_t *row_starts;
    const int32_t *columns;
};

struct sparse_plan;   /* read-only once made, and shared by threads */
struct sparse_factor; /* one thread's */

/* `symmetric` promises symmetric values, which are usually but not surely positive definite.
 * `width` is LANE_GROUP or 1, or 0 to take whichever is faster. */
const struct sparse_plan *sparse_plan_new(struct arena *arena, const struct sparse_pattern *pattern,
                                          bool symmetric, size_t width);
size_t sparse_plan_width(const struct sparse_plan *plan);

/* Modelled nanoseconds per system. */
double sparse_factor_work(const struct sparse_plan *plan);
double sparse_solve_work(const struct sparse_plan *plan);

struct sparse_factor *sparse_factor_new(struct arena *arena, const struct sparse_plan *plan);

/* Returns a bit for each lane that is singular or not finite. A lane that needs pivoting is
 * redone apart, unseen by the caller; that may take more of the factor's arena. */
uint32_t sparse_factorise(struct sparse_factor *factor, const double *values);

/* Overwrites right[row * width + lane] with the solution, which is NaN in a singular lane. */
void sparse_solve(struct sparse_factor *factor, bool transposed, double *right);

#endif
