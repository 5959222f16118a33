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

/* The same search made ready for any sample and any thread. The roots may then depend on the
 * `parameters` too, each of which fills a row with the sample's value. */
struct switch_finder;
const struct switch_finder *switch_finder_new(struct arena *arena, struct expr_graph *graph,
                                              const struct switch_search *search,
                                              struct expr_list parameters);
double *switch_finder_run(struct arena *arena, const struct switch_finder *finder,
                          const double *parameters, size_t *count);

/* Whether a search examines this operation. */
bool switches_may_switch(enum expr_op op);

/* Something that happens at a time that depends on the sample. */
enum trigger_kind {
    TRIGGER_SIGN,   /* a switch where the argument changes sign */
    TRIGGER_VALUE,  /* or changes at all */
    TRIGGER_SMOOTH, /* a bell or sigmoid, while the argument is of order one */
    TRIGGER_CORNER, /* in a state, where the argument changes sign */
    TRIGGER_POLE    /* likewise, or the cut of atan2; beyond it lies another branch */
};

struct triggers {
    struct expr_list arguments;
    const enum trigger_kind *kinds;
    bool abrupt;   /* some are of the first two kinds */
    bool dormant;  /* some are of the next two, and may do nothing until a threshold is passed */
    bool cornered; /* some are corners */
};

/* Those beneath the roots that depend on a state, or on time and a random parameter; and poles in
 * time alone. */
struct triggers switches_triggers(struct arena *arena, struct expr_graph *graph,
                                  struct expr_list roots);

#endif
