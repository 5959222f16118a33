/* Each term is replaced by a new variable. The coefficients are then the derivatives, and the
 * constant part is the value at zero. */
#include "ode/affine.h"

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

struct affine {
    struct expr_graph *graph;
    size_t count, term_count;
    expr_id terms[MOST_TERMS];
    expr_id *constants, *coefficients; /* [root] and [term][root] */
};

const struct affine *affine_new(struct expr_graph *graph, struct arena *arena,
                                struct expr_list roots, struct expr_list variables)
{
    struct affine *form = NEW(arena, struct affine);
    *form = (struct affine){.graph = graph, .count = roots.count};
    form->term_count = find_terms(graph, arena, roots, variables, form->terms);
    if (form->term_count > MOST_TERMS) {
        return NULL;
    }
    const struct expr_list terms = {form->term_count, form->terms};
    expr_id stand_ins[MOST_TERMS];
    expr_id zeros[MOST_TERMS];
    for (size_t k = 0; k < terms.count; k++) {
        stand_ins[k] = expr_variable(graph, EXPR_STATE);
        zeros[k] = expr_constant(graph, 0);
    }
    expr_id *general = NEW_ARRAY(arena, expr_id, roots.count);
    expr_substitute(graph, roots, terms, stand_ins, general);
    if (has_corners(graph, arena, (struct expr_list){roots.count, general})) {
        return NULL;
    }
    form->constants = NEW_ARRAY(arena, expr_id, roots.count);
    form->coefficients = NEW_ARRAY(arena, expr_id, terms.count * roots.count);
    expr_substitute(graph, roots, terms, zeros, form->constants);
    for (size_t k = 0; k < terms.count * roots.count; k++) {
        form->coefficients[k] =
            expr_derivative(graph, general[k % roots.count], stand_ins[k / roots.count]);
        if (expr_kinds(graph, form->coefficients[k]) & EXPR_STATE) {
            return NULL;
        }
    }
    return form;
}

struct expr_list affine_terms(const struct affine *form)
{
    return (struct expr_list){form->term_count, form->terms};
}

void affine_at(const struct affine *form, const expr_id *terms, expr_id *sums)
{
    for (size_t i = 0; i < form->count; i++) {
        sums[i] = form->constants[i];
        for (size_t k = form->term_count; k-- > 0;) {
            const expr_id coefficient = form->coefficients[k * form->count + i];
            sums[i] =
                expr_add(form->graph, sums[i], expr_multiply(form->graph, coefficient, terms[k]));
        }
    }
}
