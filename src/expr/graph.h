/* Expressions as a graph in which equal sub-expressions are one node.
 *
 * A node is made after its operands, so ascending order is an order of evaluation. Making a node
 * folds constants and drops neutral terms (x + 0, 1 x, 0 x), which is how structural zeros
 * vanish from Jacobians. Truth values are 0 and 1. A NaN is never hidden: it passes through
 * comparisons, min and max, and through a selection from its condition or its chosen branch.
 * `and` and `or` are selections too: they look at their second operand only if it matters.
 *
 * One thread at a time may use a graph, even to evaluate it.
 */
#ifndef AMLMC_EXPR_GRAPH_H
#define AMLMC_EXPR_GRAPH_H

#include "base/arena.h"

#include <stdbool.h>

typedef int32_t expr_id;
#define EXPR_NONE ((expr_id)-1)

enum expr_op {
    EXPR_CONSTANT,
    EXPR_VARIABLE,
    /* one operand */
    EXPR_NEGATE,
    EXPR_NOT,
    EXPR_ABS,
    EXPR_FLOOR,
    EXPR_SQRT,
    EXPR_EXP,
    EXPR_LOG,
    EXPR_LOG10,
    EXPR_SIN,
    EXPR_COS,
    EXPR_TAN,
    EXPR_ASIN,
    EXPR_ACOS,
    EXPR_ATAN,
    EXPR_SINH,
    EXPR_COSH,
    EXPR_TANH,
    EXPR_ERF,
    EXPR_ERFC,
    /* two; a > b is b < a, and mod(a, b) is a - b floor(a / b) */
    EXPR_ADD,
    EXPR_SUBTRACT,
    EXPR_MULTIPLY,
    EXPR_DIVIDE,
    EXPR_POWER,
    EXPR_ATAN2,
    EXPR_MIN,
    EXPR_MAX,
    EXPR_LESS,
    EXPR_LESS_EQUAL,
    EXPR_EQUAL,
    EXPR_AND,
    EXPR_OR,
    /* three */
    EXPR_SELECT,
    /* up to three, by an expr_function */
    EXPR_CALL,
};

/* What a variable stands for. A node's `kinds` is the union over the variables beneath it. */
enum expr_kind {
    EXPR_RANDOM = 1 << 0, /* a coordinate of the sample's point in the unit cube */
    EXPR_TIME = 1 << 1,
    EXPR_SPACE = 1 << 2,
    EXPR_STATE = 1 << 3,          /* a state of an ODE, or u */
    EXPR_FIELD = 1 << 4,          /* a random field's value at the place in question */
    EXPR_FIRST_FREE_KIND = 1 << 5 /* this bit and those above are for a solver's own use */
};

/* A function given as C code, such as a quantile function. It has no derivative. */
struct expr_function {
    size_t arity;
    const void *data;
    void (*apply)(const void *data, size_t count, const double *const *operands, double *results);
};

struct expr_node {
    enum expr_op op;
    uint32_t kinds;
    expr_id operands[3];                  /* EXPR_NONE where unused */
    double value;                         /* of a constant */
    const struct expr_function *function; /* of a call */
};

struct expr_graph;

/* An operation of one to three operands, other than a call, on numbers. */
double expr_apply(enum expr_op op, const double operands[3]);

/* The operations that switch between branches: with a jump, or with only a corner. An equality is
 * neither, since it holds on no interval unless one of these lies beneath it. */
static inline bool expr_is_jump(enum expr_op op)
{
    return op == EXPR_LESS || op == EXPR_LESS_EQUAL || op == EXPR_FLOOR;
}

static inline bool expr_is_corner(enum expr_op op)
{
    return op == EXPR_ABS || op == EXPR_MIN || op == EXPR_MAX;
}

struct expr_graph *expr_graph_new(struct arena *arena);
size_t expr_graph_size(const struct expr_graph *graph);
struct expr_node expr_node(const struct expr_graph *graph, expr_id id);

expr_id expr_constant(struct expr_graph *graph, double value);
expr_id expr_variable(struct expr_graph *graph, uint32_t kinds); /* a new one each time */
expr_id expr_unary(struct expr_graph *graph, enum expr_op op, expr_id a);
expr_id expr_binary(struct expr_graph *graph, enum expr_op op, expr_id a, expr_id b);
expr_id expr_select(struct expr_graph *graph, expr_id condition, expr_id yes, expr_id no);
expr_id expr_call(struct expr_graph *graph, const struct expr_function *function,
                  const expr_id *operands);

/* The operation of `model`, which is no constant or variable, on other operands. */
expr_id expr_remake(struct expr_graph *graph, struct expr_node model, const expr_id operands[3]);

expr_id expr_add(struct expr_graph *graph, expr_id a, expr_id b);
expr_id expr_subtract(struct expr_graph *graph, expr_id a, expr_id b);
expr_id expr_multiply(struct expr_graph *graph, expr_id a, expr_id b);
expr_id expr_divide(struct expr_graph *graph, expr_id a, expr_id b);
expr_id expr_scale(struct expr_graph *graph, double factor, expr_id a);

/* The one operand of a node, or the difference of its two. A jump or a corner lies where that is
 * zero, or for floor a whole number. */
expr_id expr_argument(struct expr_graph *graph, struct expr_node node);

uint32_t expr_kinds(const struct expr_graph *graph, expr_id id);
bool expr_is_zero(const struct expr_graph *graph, expr_id id);

/* True if the node is a constant, which is then stored unless `value` is NULL. */
bool expr_is_constant(const struct expr_graph *graph, expr_id id, double *value);

#endif
