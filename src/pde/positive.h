/* A source such as u / (K + u) or (1 - u)^1.5, which was not meant for every u. */
#ifndef AMLMC_PDE_POSITIVE_H
#define AMLMC_PDE_POSITIVE_H

#include "pde/model.h"

struct continuation {
    expr_id source;      /* to solve with: the model's, or one that gives the same solution */
    expr_id least_slope; /* a bound for its derivative in u, or EXPR_NONE */
    bool is_exposed;     /* it is singular at some u from which the data do not keep the solver */
};

struct continuation positive_continue(struct arena *arena, const struct pde_model *model);

#endif
