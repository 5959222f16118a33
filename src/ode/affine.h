/* A small linear system's step as one matrix, which is hoisted whole.
 *
 * With constant coefficients the step's outputs are affine in its inputs and in the forcing's
 * values. Written so, they take one product per term and no elimination.
 */
#ifndef AMLMC_ODE_AFFINE_H
#define AMLMC_ODE_AFFINE_H

#include "expr/transform.h"

/* Rewrites the roots as sums of hoistable coefficients times the variables and functions of time.
 * Leaves them alone if they are not of that form, or have too many terms to gain by it. */
void affine_collect(struct expr_graph *graph, struct arena *arena, expr_id *roots, size_t count,
                    struct expr_list variables);

#endif
