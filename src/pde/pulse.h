/* Sudden changes of the data in time, whose length or moment varies with the sample or the place.
 */
#ifndef AMLMC_PDE_PULSE_H
#define AMLMC_PDE_PULSE_H

#include "pde/model.h"

/* Halves the steps that could miss one. False if some samples still have such steps. */
bool pulses_resolve(struct arena *arena, const struct pde_model *model, struct grid *grid);

#endif
