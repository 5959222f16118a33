/* Evaluating a batch on a grid, with retries for the samples that need them. */
#ifndef AMLMC_ODE_BATCH_H
#define AMLMC_ODE_BATCH_H

#include "ode/march.h"
#include "problem/problem.h"

/* An event's failures come in pairs, one pair for each quantity as far as they fit in a byte. */
enum {
    OUTCOME_UNSOLVED = OUTCOME_FAILED,
    OUTCOME_EXHAUSTED,
    OUTCOME_NO_EVENT,
    OUTCOME_TOUCH,
    OUTCOME_NAMED_QUANTITIES = 125 /* the number that stands for any later quantity too */
};

enum { REMARK_NEAR_TOUCH, REMARK_NO_ESTIMATE, REMARK_SLIDING };

/* No grid is used on which a group of lanes needs more bytes than this. */
#define BATCH_MOST_BYTES 1e9

/* A grid, ready for a method. If there is no method every sample marches, and the grid only counts
 * their steps; otherwise a march is the last resort. */
struct ode_mesh {
    const struct system *system;
    const struct method *method;
    struct grid grid;
    struct timeline timeline;
    struct march_plan march;
    double work; /* modelled, of a forward solve */
};

struct workspace;

/* The bytes that a group of lanes needs for so many steps. */
double batch_bytes(const struct method *method, size_t steps);

struct workspace *batch_workspace(struct arena *arena, const struct ode_mesh *mesh, bool errors);
void batch_evaluate(struct workspace *workspace, struct batch *batch);

#endif
