/* Each analysis is one pass over the nodes beneath a root, from the operands up. */
#include "pde/analysis.h"

static struct expr_list beneath(struct expr_graph *graph, expr_id root, struct arena *arena)
{
    return expr_reachable(graph, (struct expr_list){1, &root}, arena);
}

static struct separation unseparated(expr_id rest)
{
    return (struct separation){.rest = rest};
}

/* False if there is no room. */
static bool add_product(struct expr_graph *graph, struct separation *sum, expr_id factor,
                        expr_id shape)
{
    if (expr_is_zero(graph, factor) || expr_is_zero(graph, shape)) {
        return true;
    }
    for (size_t i = 0; i < sum->count; i++) {
        if (sum->products[i].factor == factor) {
            sum->products[i].shape = expr_add(graph, sum->products[i].shape, shape);
            return true;
        }
    }
    if (sum->count == SEPARATION_MOST) {
        return false;
    }
    sum->products[sum->count++] = (struct product){factor, shape};
    return true;
}

static bool add_scaled(struct expr_graph *graph, struct separation *sum, double scale,
                       const struct separation *term)
{
    bool fits = true;
    for (const struct product *p = term->products; p < term->products + term->count; p++) {
        fits &= add_product(graph, sum, p->factor, expr_scale(graph, scale, p->shape));
    }
    sum->rest = expr_add(graph, sum->rest, expr_scale(graph, scale, term->rest));
    return fits;
}

/* Adds a times b, or a over b. */
static bool add_crossed(struct expr_graph *graph, struct separation *sum, enum expr_op op,
                        const struct separation *a, const struct separation *b)
{
    bool fits = expr_is_zero(graph, a->rest) && expr_is_zero(graph, b->rest) &&
                (op == EXPR_MULTIPLY || b->count == 1);
    for (const struct product *p = a->products; fits && p < a->products + a->count; p++) {
        for (const struct product *q = b->products; q < b->products + b->count; q++) {
            fits &= add_product(graph, sum, expr_binary(graph, op, p->factor, q->factor),
                                expr_binary(graph, op, p->shape, q->shape));
        }
    }
    return fits;
}

/* Adds the branch where the condition holds. A selection, unlike a product with 0, also hides what
 * the branch is elsewhere, which may be NaN. */
static bool add_branch(struct expr_graph *graph, struct separation *sum, expr_id condition,
                       const struct separation *branch)
{
    const expr_id zero = expr_constant(graph, 0);
    const bool of_place = !(expr_kinds(graph, condition) & ~(uint32_t)KINDS_OF_PLACE);
    const bool of_sample = !(expr_kinds(graph, condition) & ~(uint32_t)KINDS_OF_SAMPLE);
    bool fits = (of_place || of_sample) && expr_is_zero(graph, branch->rest);
    for (size_t i = 0; fits && i < branch->count; i++) {
        struct product product = branch->products[i];
        expr_id *chosen = of_place ? &product.shape : &product.factor;
        *chosen = expr_select(graph, condition, *chosen, zero);
        fits = add_product(graph, sum, product.factor, product.shape);
    }
    return fits;
}

static bool separate_node(struct expr_graph *graph, expr_id id,
                          const struct separation *const *known, struct separation *sum)
{
    const struct expr_node node = expr_node(graph, id);
    const expr_id *operands = node.operands;
    if (!(node.kinds & ~(uint32_t)KINDS_OF_PLACE)) {
        return add_product(graph, sum, expr_constant(graph, 1), id);
    }
    if (!(node.kinds & ~(uint32_t)KINDS_OF_SAMPLE)) {
        return add_product(graph, sum, id, expr_constant(graph, 1));
    }
    switch (node.op) {
    case EXPR_NEGATE:
        return add_scaled(graph, sum, -1, known[operands[0]]);
    case EXPR_ADD:
    case EXPR_SUBTRACT:
        return add_scaled(graph, sum, 1, known[operands[0]]) &&
               add_scaled(graph, sum, node.op == EXPR_ADD ? 1 : -1, known[operands[1]]);
    case EXPR_MULTIPLY:
    case EXPR_DIVIDE:
        return add_crossed(graph, sum, node.op, known[operands[0]], known[operands[1]]);
    case EXPR_SELECT:
        return add_branch(graph, sum, operands[0], known[operands[1]]) &&
               add_branch(graph, sum, expr_unary(graph, EXPR_NOT, operands[0]), known[operands[2]]);
    default:
        return false;
    }
}

struct separation analysis_separate(struct expr_graph *graph, expr_id root, struct arena *arena)
{
    const struct expr_list nodes = beneath(graph, root, arena);
    struct separation *sums = NEW_ARRAY(arena, struct separation, nodes.count);
    const struct separation **known = NEW_ARRAY(arena, const struct separation *, (size_t)root + 1);
    for (size_t i = 0; i < nodes.count; i++) {
        sums[i] = unseparated(expr_constant(graph, 0));
        if (!separate_node(graph, nodes.ids[i], known, &sums[i])) {
            sums[i] = unseparated(nodes.ids[i]);
        }
        known[nodes.ids[i]] = &sums[i];
    }
    return sums[nodes.count - 1];
}

static bool node_is_affine(const struct expr_graph *graph, struct expr_node node, uint32_t kinds,
                           const bool *affine)
{
    const expr_id *operands = node.operands;
    if (!(node.kinds & kinds) || node.op == EXPR_VARIABLE) {
        return true;
    }
    const bool first_varies = expr_kinds(graph, operands[0]) & kinds;
    switch (node.op) {
    case EXPR_NEGATE:
        return affine[operands[0]];
    case EXPR_ADD:
    case EXPR_SUBTRACT:
        return affine[operands[0]] && affine[operands[1]];
    case EXPR_MULTIPLY:
    case EXPR_DIVIDE:
        return !(expr_kinds(graph, operands[1]) & kinds)
                   ? affine[operands[0]]
                   : node.op == EXPR_MULTIPLY && !first_varies && affine[operands[1]];
    case EXPR_SELECT:
        return !first_varies && affine[operands[1]] && affine[operands[2]];
    default:
        return false;
    }
}

bool analysis_is_affine(struct expr_graph *graph, expr_id root, uint32_t kinds, struct arena *arena)
{
    const struct expr_list nodes = beneath(graph, root, arena);
    bool *affine = NEW_ARRAY(arena, bool, (size_t)root + 1);
    for (size_t i = 0; i < nodes.count; i++) {
        affine[nodes.ids[i]] = node_is_affine(graph, expr_node(graph, nodes.ids[i]), kinds, affine);
    }
    return affine[root];
}

static expr_id node_doubt(struct expr_graph *graph, expr_id id, const expr_id *doubts)
{
    const struct expr_node node = expr_node(graph, id);
    const expr_id *operands = node.operands;
    const expr_id zero = expr_constant(graph, 0);
    const bool first_is_sure = operands[0] != EXPR_NONE && expr_is_zero(graph, doubts[operands[0]]);
    const bool second_is_sure =
        operands[1] != EXPR_NONE && expr_is_zero(graph, doubts[operands[1]]);
    const bool is_product = node.op == EXPR_MULTIPLY || node.op == EXPR_DIVIDE;
    if (node.op == EXPR_EXP || (node.op == EXPR_POWER && first_is_sure) ||
        (node.op == EXPR_ADD && first_is_sure && second_is_sure) ||
        (node.op == EXPR_MAX && (first_is_sure || second_is_sure))) {
        return zero;
    }
    if (is_product && (first_is_sure || second_is_sure)) {
        return doubts[operands[first_is_sure ? 1 : 0]];
    }
    if (node.op == EXPR_SELECT) {
        return expr_select(graph, operands[0], doubts[operands[1]], doubts[operands[2]]);
    }
    return expr_binary(graph, EXPR_LESS_EQUAL, id, zero);
}

expr_id analysis_doubt(struct expr_graph *graph, expr_id root, struct arena *arena)
{
    const struct expr_list nodes = beneath(graph, root, arena);
    expr_id *doubts = NEW_ARRAY(arena, expr_id, (size_t)root + 1);
    for (size_t i = 0; i < nodes.count; i++) {
        doubts[nodes.ids[i]] = node_doubt(graph, nodes.ids[i], doubts);
    }
    return doubts[root];
}

struct seams analysis_seams(struct expr_graph *graph, struct expr_list roots, struct arena *arena)
{
    const struct expr_list nodes = expr_reachable(graph, roots, arena);
    struct seam *seams = NEW_ARRAY(arena, struct seam, nodes.count);
    size_t count = 0;
    for (size_t i = 0; i < nodes.count; i++) {
        const struct expr_node node = expr_node(graph, nodes.ids[i]);
        const bool jumps = expr_is_jump(node.op);
        if (jumps || expr_is_corner(node.op)) {
            seams[count++] =
                (struct seam){expr_argument(graph, node), node.op == EXPR_FLOOR, jumps};
        }
    }
    return (struct seams){count, seams};
}

uint32_t analysis_jump_kinds(struct expr_graph *graph, struct expr_list roots, struct arena *arena)
{
    const struct seams seams = analysis_seams(graph, roots, arena);
    uint32_t kinds = 0;
    for (size_t i = 0; i < seams.count; i++) {
        kinds |= seams.items[i].jumps ? expr_kinds(graph, seams.items[i].argument) : 0;
    }
    return kinds;
}
