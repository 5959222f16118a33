/* The user's text to a node of the graph. */
#ifndef AMLMC_EXPR_PARSE_H
#define AMLMC_EXPR_PARSE_H

#include "expr/graph.h"

/* What names mean. A callback that refuses leaves a message; the parser adds the place. */
struct expr_scope {
    void *context;
    enum status (*name)(void *context, const char *name, expr_id *id, struct fault *fault);

    /* Functions beyond the built-in ones, such as laws: their names in lower case, and the
     * callback that applies the one with that index. */
    const char *const *functions;
    size_t function_count;
    enum status (*call)(void *context, size_t function, const expr_id *arguments, size_t count,
                        expr_id *id, struct fault *fault);
};

/* `place` is that of the text's first character; columns count characters. */
enum status expr_parse(struct expr_graph *graph, const char *text, struct place place,
                       const struct expr_scope *scope, expr_id *id, struct fault *fault);

/* The same for "A = B". */
enum status expr_parse_equation(struct expr_graph *graph, const char *text, struct place place,
                                const struct expr_scope *scope, expr_id sides[2],
                                struct fault *fault);

/* True if an expression can refer to `text` as a name. */
bool expr_is_name(const char *text);

/* A copy of the text with typeset signs, quotes and spaces in their plain forms. */
char *expr_plain_text(struct arena *arena, const char *text);

#endif
