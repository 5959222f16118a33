/* Plain words on what the samples show: what the run chose, and what should worry its user. */
#ifndef AMLMC_MLMC_DIAGNOSIS_H
#define AMLMC_MLMC_DIAGNOSIS_H

#include "mlmc/hierarchy.h"

void diagnosis_write(const struct hierarchy *hierarchy, struct notes *notes,
                     struct notes *warnings);

#endif
