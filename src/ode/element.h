/* The solution on one step, as expressions: what the routines are written in terms of. */
#ifndef AMLMC_ODE_ELEMENT_H
#define AMLMC_ODE_ELEMENT_H

#include "ode/routine.h"
#include "ode/scheme.h"

/* What the routines of one scheme are made from. */
struct blueprint {
    struct arena *arena;
    const struct system *system;
    const struct scheme *scheme;
    struct routine_style style;
};

/* Y_0, and Y_1 .. Y_s one after another. They are the first two inputs of a routine on a step. */
struct element {
    const struct blueprint *blueprint;
    struct expr_list start, stages;
};

/* An element whose values are new variables. */
struct element element_new(const struct blueprint *blueprint);

/* sum_j weights[j] (Y_j - Y_0), and the same added to Y_0, for weights that sum to 0 and to 1. */
expr_id *element_change(const struct element *element, const double *weights);
expr_id *element_value(const struct element *element, const double *weights);

/* The curve at a fraction of the step that is itself an expression, written to `values`. */
void element_curve(const struct element *element, expr_id fraction, expr_id *values);

/* Expressions of the states and time, on the curve at a fixed fraction of the routine's step. */
expr_id *element_at(const struct element *element, const struct routine *routine,
                    struct expr_list roots, double fraction);

/* The system's rates and Jacobian at each point of a rule. */
struct samples {
    const expr_id *rates[SCHEME_MOST_POINTS];
    const expr_id *jacobian[SCHEME_MOST_POINTS];
};

void element_sample(const struct element *element, struct samples *samples, size_t point,
                    expr_id time, const expr_id *state);

/* sum_k weights[k] factor terms[k], with equal terms taken once; and the same added to `sum`. */
expr_id element_combine(struct expr_graph *graph, size_t count, const double *weights,
                        expr_id factor, const expr_id *terms);
expr_id element_accumulate(struct expr_graph *graph, expr_id sum, size_t count,
                           const double *weights, expr_id factor, const expr_id *terms);

/* The derivative of a step's equations with respect to Y_1 .. Y_s: the blocks
 * delta_ij - h sum_g integration[i][g] trial[g][j] J_g, with each J_g transposed if asked. */
struct expr_matrix element_matrix(const struct blueprint *blueprint, const struct scheme *scheme,
                                  const struct samples *samples, expr_id length, bool transposed);

#endif
