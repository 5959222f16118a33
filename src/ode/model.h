/* An initial value problem u' = f(t, u), and what is asked of it, checked and ready to solve. */
#ifndef AMLMC_ODE_MODEL_H
#define AMLMC_ODE_MODEL_H

#include "ode/scheme.h"
#include "random/parameters.h"
#include "refine/refine.h"

enum direction { DIRECTION_ANY, DIRECTION_UP, DIRECTION_DOWN };

/* Which change of sign of left - right is meant. */
struct crossing {
    size_t occurrence; /* from 1 */
    double after;      /* the start of the interval unless given */
    enum direction direction;
    expr_id otherwise; /* of the parameters; EXPR_NONE if the event must happen */
};

enum ode_quantity_kind { ODE_VALUE, ODE_WHEN, ODE_INTEGRAL, ODE_MAXIMUM, ODE_MINIMUM };

struct ode_quantity {
    enum ode_quantity_kind kind;
    const char *name;
    const char *label;  /* the text of `expression` */
    expr_id expression; /* of states, time and parameters; an event's left side */
    expr_id threshold;  /* an event's right side */
    double at;          /* of a value */
    struct crossing crossing;
    struct place place;
};

struct ode_state {
    const char *name;
    expr_id variable; /* of kind EXPR_STATE */
    expr_id rate;
    expr_id initial; /* of the parameters */
};

struct ode_model {
    struct expr_graph *graph;
    struct parameters parameters;
    expr_id time; /* of kind EXPR_TIME */
    double start, end;
    size_t state_count;
    const struct ode_state *states;
    size_t quantity_count;
    const struct ode_quantity *quantities;
    size_t elements; /* of the first mesh, or 0 to find one */
    enum scheme_kind scheme;
    struct refiner refiner;
    bool as_paper; /* cG(1) on the mesh as given */
    struct place place;
};

#endif
