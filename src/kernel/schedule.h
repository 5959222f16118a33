/* Which operations a kernel does, and in what order. */
#ifndef AMLMC_KERNEL_SCHEDULE_H
#define AMLMC_KERNEL_SCHEDULE_H

#include "kernel/program.h"

/* In a kernel's own graph, the kind of the inputs that differ between lanes. */
enum { KIND_VARYING = 1 };

struct task {
    uint32_t op; /* as a step's */
    expr_id result, operands[3];
};

struct schedule {
    const struct task *tasks;
    size_t count, uniform_count; /* the uniform tasks come first */
};

struct schedule schedule_new(struct arena *arena, const struct expr_graph *graph,
                             struct expr_list outputs);

#endif
