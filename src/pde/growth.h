/* An implicit step that is long beside the time in which a mode grows will damp that mode, and so
 * will the error estimate's: both then rest on an unstable equilibrium, and agree. */
#ifndef AMLMC_PDE_GROWTH_H
#define AMLMC_PDE_GROWTH_H

#include "pde/stepper.h"

/* Sets each lane's rate of growth times the length of a solved step, over the most that the scheme
 * can follow. It is not positive if the equation is stable. */
void growth_measure(struct stepper *stepper, const struct step *step, const double *nodes,
                    double *excesses);

#endif
