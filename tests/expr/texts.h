/* Expressions from text, in the variables x and y (which is also called θ₁). */
#ifndef AMLMC_TESTS_EXPR_TEXTS_H
#define AMLMC_TESTS_EXPR_TEXTS_H

#include "expr/parse.h"
#include "expr/transform.h"

struct texts {
    struct expr_graph *graph;
    expr_id x, y;            /* of kinds EXPR_STATE and EXPR_RANDOM */
    struct expr_scope scope; /* it has one function, beta, which counts its arguments */
};

struct texts *texts_new(void);

/* Asserts that the text is well formed. */
expr_id texts_read(struct texts *texts, const char *text);

double texts_value(struct texts *texts, expr_id root, double x, double y);

#endif
