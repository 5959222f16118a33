/* The error estimate: the residual, weighted by the adjoint.
 *
 * The computed solution U is also a function of the *fine* discretisation, which has one degree
 * more in space and time, finer quadrature, less stabilisation and closer boundary values. With r
 * the fine residual, K minus its Jacobian, J the fine functional and g the fine boundary values,
 *
 *     K^T z = J'(U),     error = J(U) - Q + z . r(U) + (J'(U) - K^T z) . (g - U),
 *
 * where z is zero on the fixed coefficients. For a linear problem Q + error is exactly the fine
 * discretisation's answer, so whatever biases Q is counted, to the fine one's accuracy.
 *
 * The same expression with the coarse forms, and z interpolated in space, is the part from time.
 * The rest is from space, and in it the residual is weighted by z minus its interpolant.
 */
#ifndef AMLMC_PDE_WEIGHER_H
#define AMLMC_PDE_WEIGHER_H

#include "pde/reading.h"
#include "pde/stepper.h"

/* The error at one of a quantity's probes, in a group of samples. */
struct ledger {
    size_t quantity, probe;
    /* For the caller to set before each step: the weights of its fine nodes in the functional. */
    double weights[MOST_NODES][LANE_GROUP];
    double total[LANE_GROUP];
    double from_time[LANE_GROUP];  /* in the latest step, if the weigher localises */
    double *fine, *coarse, *cells; /* the part from space: by coefficient, and by cell */
    double *carried;               /* the derivative with respect to the step's last node */
    bool has_begun;
};

struct weigher {
    struct evaluator *coarse, *fine;
    struct stepper *opening, *stepping; /* fine */
    bool localises;
    size_t ledger_count;
    struct ledger *ledgers; /* one for each quantity, and a second for an event */
    double *lifted, *nodes; /* U at the fine nodes of a step, in the coarse and the fine space */
    double *loads, *adjoint;
    double *coarse_spare[2], *fine_spare;
    double *shares; /* per fine coefficient: one over the number of its cells */
};

struct weigher *weigher_new(struct arena *arena, struct evaluator *coarse,
                            const struct discrete *discrete);

void weigher_begin(struct weigher *weigher, bool localises);

/* Takes in the steps from last to first, and then the opening one. `nodes` are the solution's, on
 * `system`, which is the coarse discretisation's stepping or opening system. */
void weigher_step(struct weigher *weigher, const struct system *system, const struct step *step,
                  const double *nodes);

/* Adds a multiple of one lane's part from space to an array with an entry per cell. */
void weigher_share_out(const struct weigher *weigher, const struct ledger *ledger, size_t lane,
                       double factor, double *cells);

#endif
