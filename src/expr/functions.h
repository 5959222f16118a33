/* The functions that an expression may call by name: the built-in ones, and its scope's. */
#ifndef AMLMC_EXPR_FUNCTIONS_H
#define AMLMC_EXPR_FUNCTIONS_H

#include "expr/parse.h"

/* Finds a function whatever its case, or refuses with the likeliest remedy but no place. */
enum status expr_find_function(const struct expr_scope *scope, const char *name, size_t *function,
                               struct fault *fault);

enum status expr_call_function(struct expr_graph *graph, const struct expr_scope *scope,
                               size_t function, const expr_id *arguments, size_t count, expr_id *id,
                               struct fault *fault);

/* An example of a call to the built-in function of that name, or NULL. */
const char *expr_function_usage(const char *name);

#endif
