/* The error of a quantity, true minus computed, from the adjoint sweep over a kept trajectory. */
#ifndef AMLMC_ODE_ESTIMATE_H
#define AMLMC_ODE_ESTIMATE_H

#include "ode/forward.h"

struct estimator;

struct estimate_request {
    const struct trajectory *trajectory;
    size_t quantity;
    const struct sighting *sighting;
    const double *values; /* the quantity's row */
    double *errors;       /* the same; not finite where the adjoint broke down */
    /* NULL, or for each lane NULL or a number per element, which are overwritten */
    double *const *contributions;
    size_t elements;
};

struct estimator *estimator_new(struct arena *arena, const struct method *method);

void estimate_errors(struct estimator *estimator, struct engine *engine,
                     const struct estimate_request *request);

#endif
