/* The weak form on one space and with one scheme. It is read-only, and shared by threads. */
#ifndef AMLMC_PDE_DISCRETE_H
#define AMLMC_PDE_DISCRETE_H

#include "pde/assembly.h"
#include "pde/system.h"
#include "pde/weak.h"

struct method {
    size_t degree;
    enum scheme_family family; /* in time */
    size_t time_degree;
    bool is_fine; /* for the error estimate */
};

/* One degree more in space and in time. */
struct method method_enrich(struct method method);

struct discrete {
    const struct weak *weak;
    struct space space;
    size_t width;
    const struct assembly *assemblies; /* per form */
    /* Per quantity: for an outflow, the function that is 1 at the vertices where its residual
     * counts and 0 at the others, in every lane; else NULL. */
    const double **outlets;
    struct system opening;  /* of the stationary equation, or of the initial value */
    struct system stepping; /* parabolic only */
};

const struct discrete *discrete_new(struct arena *arena, const struct weak *weak,
                                    const struct domain *domain, struct method method,
                                    size_t width);

#endif
