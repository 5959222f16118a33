/* Each term is replaced by a new variable. The coefficients are then the derivatives, and the
 * constant part is the value at zero. */
#include "ode/affine.h"

#include <string.h>

enum { MOST_TERMS = 8 };

/* The largest parts that vary with time and not between lanes, after the variables. Returns more
 * than MOST_TERMS if they do not fit. */
static size_t find_terms(struct expr_graph *graph, struct arena *arena, struct expr_list roots,
                         struct expr_list variables, expr_id *terms)
{
    const struct expr_list of_time = expr_frontier(graph, roots, EXPR_TIME, arena);
    const size_t count = variables.count + of_time.count;
    for (size_t k = 0; k < count && k < MOST_TERMS; k++) {
        terms[k] = k < variables.count ? variables.ids[k] : of_time.ids[k - variables.count];
    }
    return count;
}

/* A step or a kink has a constant derivative, and yet is not affine. */
static bool has_corners(struct expr_graph *graph, struct arena *arena, struct expr_list roots)
{
    const struct expr_list nodes = expr_reachable(graph, roots, arena);
    for (size_t k = 0; k < nodes.count; k++) {
        const struct expr_node node = expr_node(graph, nodes.ids[k]);
        if ((node.kinds & EXPR_STATE) && node.op != EXPR_VARIABLE && node.op != EXPR_NEGATE &&
            (node.op < EXPR_ADD || node.op > EXPR_DIVIDE)) {
            return true;
        }
    }
    return false;
}

void affine_collect(struct expr_graph *graph, struct arena *arena, expr_id *roots, size_t count,
                    struct expr_list variables)
{
    expr_id terms[MOST_TERMS];
    expr_id stand_ins[MOST_TERMS];
    expr_id zeros[MOST_TERMS];
    const struct expr_list given = {count, roots};
    const size_t term_count = find_terms(graph, arena, given, variables, terms);
    if (term_count > MOST_TERMS) {
        return;
    }
    for (size_t k = 0; k < term_count; k++) {
        stand_ins[k] = expr_variable(graph, EXPR_STATE);
        zeros[k] = expr_constant(graph, 0);
    }
    expr_id *general = NEW_ARRAY(arena, expr_id, count);
    expr_id *sums = NEW_ARRAY(arena, expr_id, count);
    expr_substitute(graph, given, (struct expr_list){term_count, terms}, stand_ins, general);
    if (has_corners(graph, arena, (struct expr_list){count, general})) {
        return;
    }
    expr_substitute(graph, given, (struct expr_list){term_count, terms}, zeros, sums);
    for (size_t k = term_count; k-- > 0;) {
        for (size_t i = 0; i < count; i++) {
            const expr_id coefficient = expr_derivative(graph, general[i], stand_ins[k]);
            if (expr_kinds(graph, coefficient) & EXPR_STATE) {
                return;
            }
            sums[i] = expr_add(graph, sums[i], expr_multiply(graph, coefficient, terms[k]));
        }
    }
    memcpy(roots, sums, count * sizeof *roots);
}
