/* One thread's means of running a method's routines on a batch, and of solving one step. */
#ifndef AMLMC_ODE_ENGINE_H
#define AMLMC_ODE_ENGINE_H

#include "ode/timeline.h"

struct engine {
    const struct method *method;
    const struct timeline *timeline;
    size_t lanes;
    uint32_t idle;               /* lane groups that need not be solved, and may be left anything */
    bool careful;                /* to pivot, to distrust extrapolation, and to iterate longer */
    bool lenient;                /* to keep what an iteration leaves that has not converged */
    const double *clock;         /* the rows of a marching method's clock, or NULL */
    double *initial, *otherwise; /* the batch's rows: a state, and one per quantity */

    double *constants;
    double *scratch;
    double *ones, *pending, *excess;
    struct routine_memory **memories;
};

struct engine engine_make(struct arena *arena, const struct method *method);

/* Rows with the one point in every lane. */
double *engine_spread_point(struct arena *arena, const struct system *system, const double *point);

/* Starts a batch. The timeline is the caller's to set. */
void engine_load(struct engine *engine, const double *points, size_t count);

void engine_run(struct engine *engine, size_t role, size_t step, const struct routine_call *call);

/* Sets the guess at the stages to the start, in every stage. */
void engine_guess_constant(const struct engine *engine, const double *start, double *stages);

/* Solves from the guess in *stages, which a linear system does without. The buffer may change
 * places with *spare. A lane that cannot be solved becomes NaN. Returns NULL, or a row that is 1
 * where a lenient engine kept an iterate that had not converged; *spare has the one before. */
const double *engine_step(struct engine *engine, size_t step, const double *start, double **stages,
                          double **spare);

#endif
