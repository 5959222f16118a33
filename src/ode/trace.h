/* One sample's curves over the whole interval, for a picture. */
#ifndef AMLMC_ODE_TRACE_H
#define AMLMC_ODE_TRACE_H

#include "ode/batch.h"

/* The curves end where the solution does. Returns false if it cannot take a step. */
bool trace_solution(struct arena *arena, const struct ode_mesh *mesh, const double *point,
                    struct solution_view *solution);

#endif
