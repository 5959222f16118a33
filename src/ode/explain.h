/* Telling the user why a sample failed, and of what to beware. */
#ifndef AMLMC_ODE_EXPLAIN_H
#define AMLMC_ODE_EXPLAIN_H

#include "ode/batch.h"

/* `grid` is the first one. */
void explain_failure(const struct system *system, const struct grid *grid, const double *point,
                     uint8_t outcome, struct text *text);

void explain_remark(unsigned bit, struct text *text);

#endif
