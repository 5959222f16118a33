/* Ahead of a front a solution falls through the subnormal numbers, on which some processors are a
 * hundred times slower. */
#ifndef AMLMC_PDE_UNDERFLOW_H
#define AMLMC_PDE_UNDERFLOW_H

#include "base/arena.h"

/* Runs the task with such results set to zero, where the processor has that mode. The thread's own
 * mode returns afterwards, even if the task exhausts `arena`. */
void underflow_flush_during(struct arena *arena, enum status (*task)(void *context), void *context);

#endif
