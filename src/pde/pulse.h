/* Sudden changes of the data in time, whose length or moment varies with the sample or the place.
 */
#ifndef AMLMC_PDE_PULSE_H
#define AMLMC_PDE_PULSE_H

#include "pde/model.h"

/* Halves the steps that could miss one. False if some samples still have such steps. */
bool pulses_resolve(struct arena *arena, const struct pde_model *model, struct grid *grid);

struct wandering {
    bool occurs;   /* a change comes at quite different times in different samples */
    double length; /* of the briefest pulse, in the sample where it is longest; or infinite */
};

struct wandering pulses_wandering(struct arena *arena, const struct pde_model *model);

/* After pulses_resolve, shortens to that length the steps in which a pulse may fall. On longer ones
 * a quantity is a rough function of the pulse's moment, and needs many samples. */
void pulses_cover(struct arena *arena, double length, struct grid *grid);

#endif
