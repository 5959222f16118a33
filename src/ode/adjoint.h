/* The routine that takes the adjoint back over one step, and weighs that step's residual. */
#ifndef AMLMC_ODE_ADJOINT_H
#define AMLMC_ODE_ADJOINT_H

#include "ode/element.h"

/* An adjoint's rows are a value per state, then the error gathered so far. The routine goes from an
 * element and `sides` adjoints at its end, to those adjoints at its start. If `masked`, a fourth
 * input gives each lane the index of a step, and that step and later ones change nothing. */
const struct routine *adjoint_step(const struct blueprint *blueprint, size_t sides, bool masked);

#endif
