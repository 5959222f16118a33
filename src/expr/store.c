#include "expr/store.h"

#include <string.h>

struct expr_graph *expr_graph_new(struct arena *arena)
{
    struct expr_graph *graph = NEW(arena, struct expr_graph);
    graph->arena = arena;
    return graph;
}

size_t expr_graph_size(const struct expr_graph *graph)
{
    return graph->count;
}

struct expr_node expr_node(const struct expr_graph *graph, expr_id id)
{
    return graph->entries[id].node;
}

static uint64_t bits_of(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static uint64_t mix(uint64_t hash, uint64_t word)
{
    hash = (hash ^ word) * UINT64_C(0x9e3779b97f4a7c15);
    return hash ^ (hash >> 32);
}

static bool same_node(const struct expr_node *a, const struct expr_node *b)
{
    return a->op == b->op && memcmp(a->operands, b->operands, sizeof a->operands) == 0 &&
           bits_of(a->value) == bits_of(b->value) && a->function == b->function;
}

/* The bucket that holds the node, or the empty one where it belongs. */
static expr_id *find_bucket(const struct expr_graph *graph, const struct expr_node *node)
{
    uint64_t hash = mix(node->op, bits_of(node->value));
    for (size_t k = 0; k < 3; k++) {
        hash = mix(hash, (uint32_t)node->operands[k]);
    }
    for (;; hash++) {
        expr_id *bucket = &graph->buckets[hash & (graph->bucket_count - 1)];
        if (*bucket == EXPR_NONE || same_node(&graph->entries[*bucket].node, node)) {
            return bucket;
        }
    }
}

static void rehash(struct expr_graph *graph)
{
    size_t count = 64;
    while (count < 4 * graph->count) {
        count *= 2;
    }
    graph->buckets = NEW_ARRAY(graph->arena, expr_id, count);
    graph->bucket_count = count;
    for (size_t i = 0; i < count; i++) {
        graph->buckets[i] = EXPR_NONE;
    }
    for (size_t id = 0; id < graph->count; id++) {
        if (graph->entries[id].node.op != EXPR_VARIABLE) {
            *find_bucket(graph, &graph->entries[id].node) = (expr_id)id;
        }
    }
}

static expr_id append(struct expr_graph *graph, struct expr_node node)
{
    if (graph->count == INT32_MAX) {
        arena_exhausted(graph->arena);
    }
    graph->entries =
        GROW_ARRAY(graph->arena, struct expr_entry, graph->entries, graph->count, &graph->capacity);
    graph->entries[graph->count].node = node;
    return (expr_id)graph->count++;
}

expr_id expr_intern(struct expr_graph *graph, struct expr_node node)
{
    if (2 * graph->count >= graph->bucket_count) {
        rehash(graph);
    }
    expr_id *bucket = find_bucket(graph, &node);
    if (*bucket == EXPR_NONE) {
        for (size_t k = 0; k < 3 && node.operands[k] != EXPR_NONE; k++) {
            node.kinds |= expr_kinds(graph, node.operands[k]);
        }
        *bucket = append(graph, node);
    }
    return *bucket;
}

expr_id expr_constant(struct expr_graph *graph, double value)
{
    return expr_intern(graph, (struct expr_node){.op = EXPR_CONSTANT,
                                                 .operands = {EXPR_NONE, EXPR_NONE, EXPR_NONE},
                                                 .value = value == 0 ? 0 : value});
}

expr_id expr_variable(struct expr_graph *graph, uint32_t kinds)
{
    return append(graph, (struct expr_node){.op = EXPR_VARIABLE,
                                            .kinds = kinds,
                                            .operands = {EXPR_NONE, EXPR_NONE, EXPR_NONE}});
}

uint32_t expr_kinds(const struct expr_graph *graph, expr_id id)
{
    return graph->entries[id].node.kinds;
}

bool expr_is_constant(const struct expr_graph *graph, expr_id id, double *value)
{
    const struct expr_node *node = &graph->entries[id].node;
    if (node->op == EXPR_CONSTANT && value != NULL) {
        *value = node->value;
    }
    return node->op == EXPR_CONSTANT;
}

bool expr_is_zero(const struct expr_graph *graph, expr_id id)
{
    double value;
    return expr_is_constant(graph, id, &value) && value == 0;
}

void expr_walk_begin(struct expr_graph *graph)
{
    graph->walk++;
}

void expr_walk_settle(struct expr_graph *graph, expr_id id, union expr_note note)
{
    graph->entries[id].walk = graph->walk;
    graph->entries[id].note = note;
}

static void push(struct expr_graph *graph, struct expr_stack *stack, expr_id id)
{
    stack->ids = GROW_ARRAY(graph->arena, expr_id, stack->ids, stack->count, &stack->capacity);
    stack->ids[stack->count++] = id;
}

/* Puts the node on the path from the root, if it is wanted and new. */
static bool descend(struct expr_graph *graph, expr_id id, uint32_t kinds)
{
    if (id == EXPR_NONE || expr_walk_reached(graph, id) ||
        (expr_kinds(graph, id) & kinds) != kinds) {
        return false;
    }
    graph->entries[id].walk = graph->walk;
    push(graph, &graph->pending, id);
    return true;
}

struct expr_list expr_walk(struct expr_graph *graph, struct expr_list roots, uint32_t kinds)
{
    graph->pending.count = graph->order.count = 0;
    for (size_t i = 0; i < roots.count; i++) {
        descend(graph, roots.ids[i], kinds);
        while (graph->pending.count > 0) {
            const expr_id id = graph->pending.ids[graph->pending.count - 1];
            const expr_id *operands = graph->entries[id].node.operands;
            if (!descend(graph, operands[0], kinds) && !descend(graph, operands[1], kinds) &&
                !descend(graph, operands[2], kinds)) {
                graph->pending.count--;
                push(graph, &graph->order, id);
            }
        }
    }
    return (struct expr_list){graph->order.count, graph->order.ids};
}
