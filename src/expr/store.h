/* The inside of a graph: its table of nodes, and the one traversal that all transforms share.
 *
 * Each node has room for a note, which belongs to the walk in progress. Stamping nodes with the
 * walk's number saves clearing the notes, so a walk never touches a node that it does not need.
 */
#ifndef AMLMC_EXPR_STORE_H
#define AMLMC_EXPR_STORE_H

#include "expr/transform.h"

union expr_note {
    double value;
    struct {
        expr_id image;
        bool exponential; /* the node grows like one, and so overflows easily */
    };
};

struct expr_entry {
    struct expr_node node;
    union expr_note note;
    uint64_t walk;
};

struct expr_stack {
    expr_id *ids;
    size_t count, capacity;
};

struct expr_graph {
    struct arena *arena;
    struct expr_entry *entries;
    size_t count, capacity;
    expr_id *buckets; /* open addressing; at most half full */
    size_t bucket_count;
    uint64_t walk;
    struct expr_stack pending, order;
};

/* The node equal to this one, made if there is none. Nothing is simplified. */
expr_id expr_intern(struct expr_graph *graph, struct expr_node node);

void expr_walk_begin(struct expr_graph *graph);

/* Gives a node its note, and keeps the walk from listing it or looking beneath it. */
void expr_walk_settle(struct expr_graph *graph, expr_id id, union expr_note note);

/* Lists the unsettled nodes from the roots down that depend on all of `kinds`, each after its
 * operands. The list lasts until the next walk. */
struct expr_list expr_walk(struct expr_graph *graph, struct expr_list roots, uint32_t kinds);

static inline bool expr_walk_reached(const struct expr_graph *graph, expr_id id)
{
    return id != EXPR_NONE && graph->entries[id].walk == graph->walk;
}

#endif
