/* Figures of a result's sample solutions, with the quantities marked. */
#ifndef AMLMC_REPORT_SOLUTIONS_H
#define AMLMC_REPORT_SOLUTIONS_H

#include "mlmc/result.h"
#include "report/figure.h"

/* The curve that a quantity of an ODE is read from, in each of the samples. */
void solutions_draw_curves(struct figure *figure, const char *heading,
                           const struct solution_view *solutions, size_t count, size_t quantity);

/* A PDE's solution: in several samples if it is stationary, and else at several times in one. */
void solutions_draw_fields(struct figure *figure, const struct result *result);

#endif
