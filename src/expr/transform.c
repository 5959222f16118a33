#include "expr/store.h"

#include <math.h>
#include <stdlib.h>

enum { LARGEST_EXPANDED_POWER = 16 };

static expr_id image_of(const struct expr_graph *graph, expr_id id)
{
    return id == EXPR_NONE ? EXPR_NONE : graph->entries[id].note.image;
}

static void collect_images(const struct expr_graph *graph, struct expr_list list, expr_id *images)
{
    for (size_t i = 0; i < list.count; i++) {
        images[i] = image_of(graph, list.ids[i]);
    }
}

void expr_substitute(struct expr_graph *graph, struct expr_list roots, struct expr_list from,
                     const expr_id *to, expr_id *results)
{
    expr_walk_begin(graph);
    for (size_t k = 0; k < from.count; k++) {
        expr_walk_settle(graph, from.ids[k], (union expr_note){.image = to[k]});
    }
    const struct expr_list order = expr_walk(graph, roots, 0);
    for (size_t i = 0; i < order.count; i++) {
        const struct expr_node node = expr_node(graph, order.ids[i]);
        expr_id operands[3];
        collect_images(graph, (struct expr_list){3, node.operands}, operands);
        const expr_id image =
            node.operands[0] == EXPR_NONE ? order.ids[i] : expr_remake(graph, node, operands);
        graph->entries[order.ids[i]].note.image = image;
    }
    collect_images(graph, roots, results);
}

expr_id expr_replace(struct expr_graph *graph, expr_id root, expr_id from, expr_id to)
{
    expr_substitute(graph, (struct expr_list){1, &root}, (struct expr_list){1, &from}, &to, &root);
    return root;
}

/* By repeated squaring, for an exponent that is a multiple of a half. */
static expr_id expand_power(struct expr_graph *graph, expr_id base, double exponent)
{
    const expr_id one = expr_constant(graph, 1);
    expr_id product = exponent == floor(exponent) ? one : expr_unary(graph, EXPR_SQRT, base);
    for (unsigned bits = (unsigned)fabs(exponent); bits != 0; bits /= 2) {
        if (bits % 2 == 1) {
            product = expr_multiply(graph, product, base);
        }
        base = expr_multiply(graph, base, base);
    }
    return exponent < 0 ? expr_divide(graph, one, product) : product;
}

static expr_id export_node(const struct expr_graph *graph, expr_id id, struct expr_graph *target)
{
    const struct expr_node node = expr_node(graph, id);
    if (node.op == EXPR_CONSTANT || node.op == EXPR_VARIABLE) {
        return expr_constant(target, node.op == EXPR_CONSTANT ? node.value : NAN);
    }
    expr_id operands[3];
    collect_images(graph, (struct expr_list){3, node.operands}, operands);
    double exponent;
    if (node.op == EXPR_POWER && expr_is_constant(target, operands[1], &exponent) &&
        fabs(exponent) <= LARGEST_EXPANDED_POWER && 2 * exponent == floor(2 * exponent)) {
        return expand_power(target, operands[0], exponent);
    }
    return expr_remake(target, node, operands);
}

void expr_export(struct expr_graph *graph, struct expr_list roots, struct expr_list from,
                 struct expr_graph *target, const expr_id *to, expr_id *results)
{
    expr_walk_begin(graph);
    for (size_t k = 0; k < from.count; k++) {
        if (from.ids[k] != EXPR_NONE && !expr_is_constant(graph, from.ids[k], NULL)) {
            expr_walk_settle(graph, from.ids[k], (union expr_note){.image = to[k]});
        }
    }
    const struct expr_list order = expr_walk(graph, roots, 0);
    for (size_t i = 0; i < order.count; i++) {
        graph->entries[order.ids[i]].note.image = export_node(graph, order.ids[i], target);
    }
    collect_images(graph, roots, results);
}

static int compare_ids(const void *a, const void *b)
{
    return *(const expr_id *)a - *(const expr_id *)b;
}

static struct expr_list sorted_copy(struct expr_list list, struct arena *arena)
{
    expr_id *ids = COPY_ARRAY(arena, expr_id, list.ids, list.count);
    qsort(ids, list.count, sizeof *ids, compare_ids);
    return (struct expr_list){list.count, ids};
}

struct expr_list expr_reachable(struct expr_graph *graph, struct expr_list roots,
                                struct arena *arena)
{
    expr_walk_begin(graph);
    return sorted_copy(expr_walk(graph, roots, 0), arena);
}

static bool is_within(const struct expr_graph *graph, expr_id id, uint32_t kinds)
{
    return (expr_kinds(graph, id) & ~kinds) == 0;
}

/* Marks the nodes as reached by the present walk. */
static void flag(struct expr_graph *graph, struct expr_list list)
{
    for (size_t i = 0; i < list.count; i++) {
        if (list.ids[i] != EXPR_NONE) {
            expr_walk_settle(graph, list.ids[i], (union expr_note){0});
        }
    }
}

struct expr_list expr_frontier(struct expr_graph *graph, struct expr_list roots, uint32_t kinds,
                               struct arena *arena)
{
    expr_walk_begin(graph);
    const struct expr_list order = expr_walk(graph, roots, 0);
    expr_walk_begin(graph);
    flag(graph, roots);
    for (size_t i = 0; i < order.count; i++) {
        if (!is_within(graph, order.ids[i], kinds)) {
            flag(graph, (struct expr_list){3, graph->entries[order.ids[i]].node.operands});
        }
    }
    expr_id *kept = graph->order.ids;
    size_t count = 0;
    for (size_t i = 0; i < order.count; i++) {
        const expr_id id = order.ids[i];
        if (expr_walk_reached(graph, id) && is_within(graph, id, kinds) &&
            !expr_is_constant(graph, id, NULL)) {
            kept[count++] = id;
        }
    }
    return sorted_copy((struct expr_list){count, kept}, arena);
}
