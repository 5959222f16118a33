/* Ordinary differential equations behind the problem seam. */
#ifndef AMLMC_ODE_ODE_H
#define AMLMC_ODE_ODE_H

#include "kernel/kernel.h"
#include "ode/model.h"

/* A coupling is the use of a state by an equation. */
enum { ODE_MOST_STATES = 2000, ODE_MOST_COUPLINGS = 50000, ODE_MOST_ELEMENTS = 10000000 };

/* The model, its graph and the kernels outlive the problem, which lives in the arena. */
enum status ode_problem_new(struct arena *arena, const struct ode_model *model,
                            struct kernel_set *kernels, struct problem *problem,
                            struct fault *fault);

#endif
