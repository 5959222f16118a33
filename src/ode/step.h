/* The routines that advance the solution by one step. */
#ifndef AMLMC_ODE_STEP_H
#define AMLMC_ODE_STEP_H

#include "ode/element.h"

/* From the element before, to a guess at this one's stages. */
const struct routine *step_predictor(const struct blueprint *blueprint);

/* For a linear system, from the start to the stages. For any other, one Newton iteration: from the
 * start, the stages and a row that is 1 in the lanes still pending, to better stages and a row that
 * is positive where another is needed, or NaN where it broke down. A lane at 0 is left as it is. */
const struct routine *step_solver(const struct blueprint *blueprint);

#endif
