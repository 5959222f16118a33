/* The finer solve that a march's error is measured against. */
#ifndef AMLMC_ODE_SCRUTINY_H
#define AMLMC_ODE_SCRUTINY_H

#include "ode/march.h"

/* Answers the request with shorter steps than the plan's, whose own march gave `report`. `spare`
 * has a row for each quantity. */
void scrutiny_march(struct marcher *marcher, const struct march_plan *plan,
                    const struct march_report *report, struct march_request request, double *spare);

#endif
