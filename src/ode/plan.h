/* The rules of a march, which all its samples share. */
#ifndef AMLMC_ODE_PLAN_H
#define AMLMC_ODE_PLAN_H

#include "ode/timeline.h"

struct march_plan {
    const struct method *method; /* from method_new_marching */
    struct timeline stops;
    /* The size that each state reaches, then each quantity's curve; or NULL for steps that need
     * only be solvable. */
    const double *magnitudes;
    /* For each state, whether it is held to a relative error however small it gets; or NULL. */
    const bool *revives;
    double tolerance;  /* on a step's error relative to the state */
    double longest;    /* step */
    double refinement; /* 1 at first; whatever else limits a step, limits it this much more */
    size_t most_tries;
    bool minds_corners; /* in states, which the pilot leaves to the adjoint */
};

/* The plan with steps `factor` times shorter, and the tolerance that goes with them. */
struct march_plan march_refined(const struct march_plan *plan, double factor);

/* Modelled nanoseconds for one lane to try one step. */
double march_try_work(const struct method *method);

#endif
