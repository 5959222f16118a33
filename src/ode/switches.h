/* Where expressions of one variable jump, have a corner, or change too suddenly to be seen. */
#ifndef AMLMC_ODE_SWITCHES_H
#define AMLMC_ODE_SWITCHES_H

#include "expr/transform.h"

enum { SWITCHES_MOST = 100000 };

struct switch_search {
    struct expr_list roots;
    expr_id variable;
    double start, end;
    bool sudden; /* also mark the flanks of narrow bells and steep sigmoids */
};

/* The places inside the interval, in ascending order, at which a comparison, floor, abs, min or max
 * of the variable alone switches. Each is the first number on the far side. Returns NULL if there
 * are more than SWITCHES_MOST. */
double *switches_find(struct arena *arena, struct expr_graph *graph,
                      const struct switch_search *search, size_t *count);

/* Whether the roots hold a comparison or floor of a state, or of time and a random parameter. */
bool switches_vary(struct expr_graph *graph, struct arena *arena, struct expr_list roots);

/* A switch whose time depends on the sample: it happens where its argument changes SIGN, or
 * changes VALUE at all, or, if it is SMOOTH, while the argument is of order one. */
enum trigger_kind { TRIGGER_SIGN, TRIGGER_VALUE, TRIGGER_SMOOTH };

struct triggers {
    struct expr_list arguments;
    const enum trigger_kind *kinds;
    bool abrupt; /* some are not smooth */
};

/* Those beneath the roots that depend on a state, or on time and a random parameter. */
struct triggers switches_triggers(struct arena *arena, struct expr_graph *graph,
                                  struct expr_list roots);

#endif
