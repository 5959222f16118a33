/* Marching a few samples through time together, with steps that follow the solution.
 *
 * It uses dG(1), which is sound whether or not the system is stiff. A lane that cannot go on is
 * left behind, and the rest carry on without it.
 */
#ifndef AMLMC_ODE_MARCH_H
#define AMLMC_ODE_MARCH_H

#include "mesh/grid.h"
#include "ode/method.h"

struct march_plan {
    const struct method *stepper; /* of dG(1) */
    const double *points;         /* of one group of lanes */
    const struct grid *grid;      /* steps are its elements, halved as often as needed */
    /* The size that each state reaches, or NULL for steps that need only be solvable. */
    const double *magnitudes;
    double tolerance; /* on a step's error relative to the state */
};

struct march {
    size_t steps;
    double *nodes;
    double *magnitudes;
    double stiffness;    /* the most times that a step exceeded a state's time of decay */
    double stalled_at;   /* when the first lane was left behind, or NaN */
    double *final_state; /* the first lane's last */
};

struct march march_run(struct arena *arena, const struct march_plan *plan);

#endif
