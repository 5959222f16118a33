/* New expressions from old, and what depends on what. Each call costs in proportion to the nodes
 * beneath its roots, not to the whole graph, and none recurses. */
#ifndef AMLMC_EXPR_TRANSFORM_H
#define AMLMC_EXPR_TRANSFORM_H

#include "expr/graph.h"

struct expr_list {
    size_t count;
    const expr_id *ids;
};

/* Comparisons and floor count as constant; abs, min and max take the active branch's. */
expr_id expr_derivative(struct expr_graph *graph, expr_id root, expr_id variable);

/* results[i] is roots[i] with each node from[k] replaced by to[k]; `results` may be the roots. */
void expr_substitute(struct expr_graph *graph, struct expr_list roots, struct expr_list from,
                     const expr_id *to, expr_id *results);

/* The same for one node in one root. */
expr_id expr_replace(struct expr_graph *graph, expr_id root, expr_id from, expr_id to);

/* The nodes beneath the roots, and the roots, in ascending order. */
struct expr_list expr_reachable(struct expr_graph *graph, struct expr_list roots,
                                struct arena *arena);

/* The largest non-constant sub-expressions that depend on nothing outside `kinds`, in ascending
 * order: what can be hoisted out of a loop during which only the other kinds change. */
struct expr_list expr_frontier(struct expr_graph *graph, struct expr_list roots, uint32_t kinds,
                               struct arena *arena);

/* Copies the roots into another graph, where each node from[k] that is no constant becomes to[k].
 * Small integer and half-integer powers, which are kept whole until now so that their derivatives
 * are finite at zero, become products and square roots. A variable that is not listed is NaN. */
void expr_export(struct expr_graph *graph, struct expr_list roots, struct expr_list from,
                 struct expr_graph *target, const expr_id *to, expr_id *results);

/* One value, slowly: for set-up and messages. A variable that is not listed is NaN. */
double expr_evaluate(struct expr_graph *graph, expr_id root, struct expr_list variables,
                     const double *values);

#endif
