/* A sample whose Newton iteration fails, which grows too fast for its steps, or whose event never
 * happens, is solved again on a subdivided level. The rule depends on the level and the sample
 * alone. */
#ifndef AMLMC_PDE_RETRY_H
#define AMLMC_PDE_RETRY_H

#include "pde/solver.h"

/* Takes a batch that solver_evaluate has filled. */
void retry_failures(const struct solver *solver, struct batch *batch);

#endif
