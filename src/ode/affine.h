/* A small linear system's step as one matrix, which is hoisted whole.
 *
 * With constant coefficients the step's outputs are affine in its inputs and in the forcing's
 * values. Written so, they take one product per term and no elimination.
 */
#ifndef AMLMC_ODE_AFFINE_H
#define AMLMC_ODE_AFFINE_H

#include "expr/transform.h"

struct affine;

/* The roots as sums of hoistable coefficients times terms. NULL if they are not of that form, or
 * have too many terms to gain by it. */
const struct affine *affine_new(struct expr_graph *graph, struct arena *arena,
                                struct expr_list roots, struct expr_list variables);

/* The variables, and then the functions of time. */
struct expr_list affine_terms(const struct affine *form);

/* Writes the sum for each root, with these values for the terms. */
void affine_at(const struct affine *form, const expr_id *terms, expr_id *sums);

#endif
