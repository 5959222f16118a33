/* The names that expressions may use. Each stands for a node of the graph, so parameters and
 * `let` names are substituted as they are read, and nothing later knows of them. */
#ifndef AMLMC_EXPERIMENT_SCOPE_H
#define AMLMC_EXPERIMENT_SCOPE_H

#include "experiment/reader.h"
#include "random/parameters.h"

enum { SCOPE_MOST_DRAWS = 10000 };

/* What an expression may depend on, as a union of enum expr_kind. */
enum {
    DEPENDS_ON_DATA = EXPR_RANDOM | EXPR_TIME | EXPR_SPACE | EXPR_FIELD,
    DEPENDS_ON_ALL = DEPENDS_ON_DATA | EXPR_STATE
};

struct scope *scope_new(struct arena *arena);

/* Makes a new variable known by a name. `role` reads "a state" or "the time"; the place is
 * NOWHERE for a name that the user did not choose. */
enum status scope_add_variable(const struct reader *reader, const char *name, const char *role,
                               struct place place, uint32_t kinds, expr_id *variable);

enum status read_parameters(const struct reader *reader, const struct node *map,
                            struct parameters *parameters);

/* True for a node that a law made for its quantile, as against one that the user wrote. */
bool scope_is_of_law(const struct scope *scope, expr_id id);

/* Makes the names under `let` known. Each is read at its first use, so their order is free. */
enum status read_let(const struct reader *reader, const struct node *map);

/* Reads those not yet used, in order; for when all variables are known. */
enum status scope_read_definitions(const struct reader *reader);

/* Warns of names that nothing uses, which may be keys that were indented too far. Such a name from
 * an override is refused, since it is most likely a misspelling of the one to be replaced. */
enum status scope_check_use(const struct reader *reader);

enum status read_expression(const struct reader *reader, const struct node *node, uint32_t allowed,
                            expr_id *id);

/* Where integral(E) may stand in an equation: it reads as `variable`, and E is kept. */
struct integral {
    expr_id variable, integrand;
};

/* "A = B". `integral` is NULL where that function is not allowed. */
enum status read_equation(const struct reader *reader, const struct node *node,
                          struct integral *integral, expr_id sides[2]);

#endif
