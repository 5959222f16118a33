/* Choosing the first grid and the scheme, where the file does not, from a few fixed samples. */
#ifndef AMLMC_ODE_PILOT_H
#define AMLMC_ODE_PILOT_H

#include "ode/march.h"

struct choice {
    enum scheme_kind scheme;
    struct grid grid;
    size_t switches; /* times that were made nodes */
    bool stiff;      /* as far as was looked into */
};

/* `rmse` holds each quantity's absolute tolerance, or 0 where that is not known. */
enum status pilot_choose(struct arena *arena, const struct system *system, const double *rmse,
                         struct choice *choice, struct fault *fault);

/* Marches with steps that keep the samples at a group's `points` accurate. */
struct march pilot_march(struct arena *arena, const struct system *system, const double *points,
                         const struct grid *grid);

#endif
