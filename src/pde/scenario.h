/* A few fixed samples, at which the data are examined before anything is solved. */
#ifndef AMLMC_PDE_SCENARIO_H
#define AMLMC_PDE_SCENARIO_H

#include "pde/model.h"

/* Scenario 0 is the median sample at the middle of the time. The others are spread evenly over the
 * draws and the time. Every field is zero. */
double scenario_coordinate(size_t index, size_t axis);
double scenario_time(const struct pde_model *model, size_t index);

/* The root with the scenario's draws and fields; scenario_at also sets the time. */
expr_id scenario_fix(struct arena *arena, const struct pde_model *model, size_t index,
                     expr_id root);
expr_id scenario_at(struct arena *arena, const struct pde_model *model, size_t index, expr_id root,
                    double time);

/* The root with one variable set. */
expr_id scenario_set(const struct pde_model *model, expr_id root, expr_id variable, double value);

/* The root at the middle of the domain's box; and its value there in scenario 0, at the start. */
expr_id scenario_centre(const struct pde_model *model, expr_id root);
double scenario_typical(struct arena *arena, const struct pde_model *model, expr_id root);

/* Whether a condition is true, or not a number, at any of some thousands of samples, times and
 * places. The variable u stands for a logarithm, of up to this size. */
#define SCENARIO_LOG_REACH 40
bool scenario_may_hold(struct arena *arena, const struct pde_model *model, expr_id condition);

#endif
