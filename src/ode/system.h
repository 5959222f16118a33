/* A model in the form that the solvers work on, whatever the scheme.
 *
 * Whatever depends on the parameters alone has become a variable, a *constant* of the sample. Each
 * integral has become one more state, so that it is a value at the end like any other. A minimum
 * is the maximum of the negated expression.
 */
#ifndef AMLMC_ODE_SYSTEM_H
#define AMLMC_ODE_SYSTEM_H

#include "kernel/kernel.h"
#include "ode/model.h"
#include "ode/switches.h"

struct position {
    size_t row, column;
};

struct expr_matrix {
    size_t size;
    size_t count; /* of the entries that are not structurally zero */
    struct position *positions;
    expr_id *values;
};

enum observable_kind { OBSERVE_VALUE, OBSERVE_EVENT, OBSERVE_PEAK };

struct observable {
    enum observable_kind kind;
    double time; /* of a value, or from which an event or peak is looked for */
    double sign; /* -1 for a minimum */
    expr_id curve;
    expr_id rate; /* of the curve along solutions; not for a value */
    const struct crossing *crossing;
};

struct system {
    const struct ode_model *model;
    struct expr_graph *graph;
    size_t size; /* the model's states, then the integrals */
    const expr_id *states;
    const expr_id *rates;
    struct expr_matrix jacobian; /* row by row */
    bool linear;
    bool has_peaks;
    bool has_roots; /* of states, in the rates; without them no two solutions merge smoothly */
    const bool *keeps_sign; /* for each state: its rate is smooth, and zero whenever the state is */
    struct triggers triggers;
    double degree; /* of the rates as polynomials in states and time, or infinity */
    size_t observable_count;
    const struct observable *observables;
    struct expr_list constants;
    /* From a point to three groups: the constants, the initial state, and each quantity's
     * `otherwise` (NaN if it has none). */
    const struct kernel *prepare;
};

enum status system_make(struct arena *arena, const struct ode_model *model,
                        struct kernel_set *kernels, struct system *system, struct fault *fault);

/* What must be followed all along: the rates, and the curves of events and peaks. */
struct expr_list system_followed(const struct system *system, struct arena *arena);

/* New variables that differ from lane to lane and from step to step. */
expr_id *system_variables(const struct system *system, struct arena *arena, size_t count);

/* The roots at another time and state. */
expr_id *system_at(const struct system *system, struct arena *arena, struct expr_list roots,
                   expr_id time, const expr_id *state);

/* The derivative with respect to each state. */
expr_id *system_gradient(const struct system *system, struct arena *arena, expr_id root);

#endif
