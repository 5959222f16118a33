/* A source such as u / (K + u) or u^1.5, which was not meant for a negative u. */
#ifndef AMLMC_PDE_POSITIVE_H
#define AMLMC_PDE_POSITIVE_H

#include "pde/model.h"

struct continuation {
    expr_id source;  /* to solve with: the model's, or one that gives the same solution */
    bool is_exposed; /* it is singular at some negative u, and the data may be negative */
};

struct continuation positive_continue(struct arena *arena, const struct pde_model *model);

/* The source's derivative in u, kept within what a factorisation can bear. */
expr_id positive_bound_slope(struct arena *arena, const struct pde_model *model, expr_id slope);

#endif
