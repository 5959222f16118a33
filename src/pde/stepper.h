/* Solves the equations of one step, or a steady equation, for a group of samples. */
#ifndef AMLMC_PDE_STEPPER_H
#define AMLMC_PDE_STEPPER_H

#include "pde/evaluator.h"
#include "problem/problem.h"

enum failure {
    FAILURE_DIFFUSION = OUTCOME_FAILED,
    FAILURE_SINGULAR,
    FAILURE_NOT_FINITE,
    FAILURE_NEWTON,
    FAILURE_GROWTH,
    FAILURE_NO_EVENT,
    FAILURE_ESTIMATE
};

struct stepper {
    struct evaluator *evaluator;
    const struct equation *equation;
    const struct system *system;
    struct extent stages; /* a vector for each */
    double *residuals, *update, *scratch;
    double *matrix; /* NULL where it is the stiffness itself */
    struct sparse_factor *factor;
    /* What the factor was made for, and the lanes in which that failed. */
    uint64_t serial;
    double length;
    lane_set singular, not_finite;
};

struct stepper *stepper_new(struct arena *arena, struct evaluator *evaluator,
                            const struct equation *equation, const struct system *system);

/* The kinds of variable on which an equation's Jacobian depends. */
uint32_t equation_jacobian_kinds(const struct weak *weak, const struct equation *equation);

/* Fills `residuals`, a vector for each quadrature point; and factors minus their Jacobian with
 * respect to the stages, unless it is as it was. */
void stepper_residuals(struct stepper *stepper, const struct step *step, const double *nodes);
void stepper_factorise(struct stepper *stepper, const struct step *step, const double *nodes);

/* From the first of `nodes`, finds the others. An idle lane keeps its value, and so does one that
 * fails; those are returned, and their `outcomes` set. */
lane_set stepper_solve(struct stepper *stepper, const struct step *step, double *nodes,
                       lane_set idle, uint8_t *outcomes);

/* Of a steady equation that has just been solved. */
lane_set stepper_find_unstable(struct stepper *stepper);

#endif
