/* A model's uncertain parameters, as expressions of a point in the unit cube. */
#ifndef AMLMC_RANDOM_PARAMETERS_H
#define AMLMC_RANDOM_PARAMETERS_H

#include "base/text.h"
#include "expr/transform.h"

struct parameter {
    const char *name;
    const char *text; /* as the user wrote it */
    expr_id value;
};

struct parameters {
    struct expr_graph *graph;
    struct expr_list draws; /* the EXPR_RANDOM variables: the point's first coordinates */
    size_t count;
    const struct parameter *items;
};

/* Appends "k = 51.2, m = 0.24" for the random parameters at `point`. */
void parameters_describe(const struct parameters *parameters, const double *point,
                         struct text *text);

struct moments {
    double mean, sd;
};

/* Those of each parameter, to about five digits; NaN for one that is often not a number. */
const struct moments *parameters_moments(const struct parameters *parameters, struct arena *arena);

#endif
