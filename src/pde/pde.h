/* Partial differential equations behind the problem seam. */
#ifndef AMLMC_PDE_PDE_H
#define AMLMC_PDE_PDE_H

#include "kernel/kernel.h"
#include "pde/model.h"

enum { PDE_MOST_ELEMENTS = 20000000 };

/* The model, its graph and the kernels outlive the problem, which lives in the arena. */
enum status pde_problem_new(struct arena *arena, const struct pde_model *model,
                            struct kernel_set *kernels, struct problem *problem,
                            struct fault *fault);

#endif
