/* A system and a scheme, compiled: every routine that solving and estimating errors will call. */
#ifndef AMLMC_ODE_METHOD_H
#define AMLMC_ODE_METHOD_H

#include "ode/routine.h"

/* A routine's number. Those that solve come twice: plain, and then careful, which means split.
 * Two for each quantity follow. */
enum role {
    ROLE_STEP,
    ROLE_SWEEP_VALUE, /* the adjoint of a value */
    ROLE_SWEEP_PAIR,  /* the two adjoints of an event or a peak */
    ROLE_PARTIAL,     /* the same over the part of a step that precedes it */
    ROLE_CAREFUL,
    ROLE_PREDICT = 2 * ROLE_CAREFUL,
    ROLE_SENSE,
    ROLE_QUANTITIES
};

static inline size_t role_watch(size_t quantity)
{
    return ROLE_QUANTITIES + 2 * quantity;
}

static inline size_t role_origin(size_t quantity)
{
    return role_watch(quantity) + 1;
}

struct method {
    const struct system *system;
    struct scheme scheme;
    size_t routine_count;
    const struct routine **routines; /* NULL where not needed, or careful and plain are alike */
};

/* The plain routines go into `kernels`. */
const struct method *method_new(struct arena *arena, const struct system *system,
                                enum scheme_kind kind, struct kernel_set *kernels);

/* One for a march, in which lanes have their own clocks. Without `kernels` it is always careful,
 * and quick to make. */
const struct method *method_new_marching(struct arena *arena, const struct system *system,
                                         enum scheme_kind kind, struct kernel_set *kernels);

#endif
