/* Telling the user why a sample failed, and of what to beware. */
#ifndef AMLMC_ODE_EXPLAIN_H
#define AMLMC_ODE_EXPLAIN_H

#include "ode/batch.h"

/* `plan` is the pilot's. */
void explain_failure(const struct march_plan *plan, const double *point, uint8_t outcome,
                     struct text *text);

void explain_remark(unsigned bit, struct text *text);

#endif
