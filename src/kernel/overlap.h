/* The order in which native code does a run of arithmetic. */
#ifndef AMLMC_KERNEL_OVERLAP_H
#define AMLMC_KERNEL_OVERLAP_H

#include "kernel/program.h"

/* Lists the steps from `first` up to `end`, at most PROGRAM_STRETCH of them, in an order that
 * computes the same values and keeps the processor from waiting for each. */
void overlap_order(const struct step *steps, size_t first, size_t end, size_t *order);

#endif
