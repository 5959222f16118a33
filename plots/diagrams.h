/* The paper's figures that explain its method and its PDE, drawn from the product's own steps. */
#ifndef AMLMC_PLOTS_DIAGRAMS_H
#define AMLMC_PLOTS_DIAGRAMS_H

#include "example.h"
#include "report/figure.h"

/* The oscillator's fifth zero, and its accumulated error with the meso-regions. */
enum status diagrams_add_event(struct gallery *gallery, const struct example *example,
                               struct fault *fault);

/* Two panels on merging the regions of two grids. */
void diagrams_add_merge(struct gallery *gallery);

/* The supports of the PDE's source and of its quantity. */
enum status diagrams_add_supports(struct gallery *gallery, const struct example *example,
                                  struct fault *fault);

#endif
