#include "expr/texts.h"

#include "support/chapter.h"

#include <string.h>

static enum status find_name(void *context, const char *name, expr_id *id, struct fault *fault)
{
    const struct texts *texts = context;
    if (strcmp(name, "x") != 0 && strcmp(name, "y") != 0 && strcmp(name, "θ₁") != 0) {
        return FAIL(fault, STATUS_INPUT, "unknown name '%s'", name);
    }
    *id = name[0] == 'x' ? texts->x : texts->y;
    return STATUS_OK;
}

static enum status count_arguments(void *context, size_t function, const expr_id *arguments,
                                   size_t count, expr_id *id, struct fault *fault)
{
    (void)function, (void)arguments;
    const struct texts *texts = context;
    *id = expr_constant(texts->graph, (double)count);
    return count > 0 ? STATUS_OK : FAIL(fault, STATUS_INPUT, "beta needs arguments");
}

struct texts *texts_new(void)
{
    static const char *const functions[] = {"beta"};
    struct texts *texts = NEW(test_arena, struct texts);
    texts->graph = expr_graph_new(test_arena);
    texts->x = expr_variable(texts->graph, EXPR_STATE);
    texts->y = expr_variable(texts->graph, EXPR_RANDOM);
    texts->scope = (struct expr_scope){texts, find_name, functions, 1, count_arguments};
    return texts;
}

expr_id texts_read(struct texts *texts, const char *text)
{
    expr_id id = EXPR_NONE;
    const enum status status =
        expr_parse(texts->graph, text, NOWHERE, &texts->scope, &id, &test_fault);
    ck_assert_msg(status == STATUS_OK, "%.80s: %s", text, test_fault.message);
    return id;
}

double texts_value(struct texts *texts, expr_id root, double x, double y)
{
    return expr_evaluate(texts->graph, root, (struct expr_list){2, (expr_id[]){texts->x, texts->y}},
                         (double[]){x, y});
}
