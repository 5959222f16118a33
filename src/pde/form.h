/* Linear and bilinear forms, compiled once and then assembled on any mesh with any degree.
 *
 * A form is a sum of terms: the integral of a coefficient times a derivative of the test function
 * and, for a matrix, one of the trial function. A coefficient is split into products of a factor,
 * which depends on the sample and time, and a shape, which depends on the place. Each product is
 * integrated once per mesh. Only what does not split is integrated sample by sample.
 */
#ifndef AMLMC_PDE_FORM_H
#define AMLMC_PDE_FORM_H

#include "pde/feature.h"
#include "pde/support.h"

struct term {
    expr_id coefficient;
    enum derivative test, trial;
};

/* The groups of inputs to an integral's kernel. */
enum { INPUT_HOISTED, INPUT_SHAPES, INPUT_FIELDS, INPUT_SOLUTION };

struct integral {
    struct support support;
    expr_id factor; /* EXPR_NONE if the coefficients do not split */
    size_t term_count;
    struct term terms[TAKE_COUNT * TAKE_COUNT]; /* ordered by `test` */
    uint32_t kinds;                             /* of the coefficients */
    bool takes_derivatives;                     /* or moments */
    struct features features;
    struct shapes shapes;        /* the coefficients, or their parts that depend on the place */
    size_t vital;                /* a shape without which every coefficient is zero, or SIZE_MAX */
    const struct kernel *kernel; /* to the coefficients, if they do not split */
};

/* Start one as `{.is_matrix = ...}`, add to it, and compile it. */
struct form {
    bool is_matrix;
    bool is_check; /* it only samples its coefficients, so their features do not matter */
    size_t count, capacity;
    struct integral *integrals;
    uint32_t kinds;
    /* From the parameters and time to the hoisted values, and to each integral's factor. */
    const struct kernel *hoist;
    size_t hoisted;
};

/* What the forms of one problem share. */
struct language {
    struct arena *arena;
    const struct pde_model *model;
    struct kernel_set *kernels;
    struct place_language place;
    struct expr_list parameters, fields;
    size_t most_rows; /* in any one array of any kernel */
};

struct language language_new(struct arena *arena, const struct pde_model *model,
                             struct kernel_set *kernels);

/* As kernel_new, keeping count of most_rows. */
const struct kernel *language_compile(struct language *language,
                                      const struct kernel_signature *signature);

void form_add(const struct language *language, struct form *form, struct support support,
              struct term term);
void form_compile(struct language *language, struct form *form);

/* Makes a compiled derivative take the quadrature of its form, though it jumps where that only
 * bends. With any other it is not the Jacobian, and Newton's method crawls. */
void form_share_rules(struct form *slope, const struct form *form);

#endif
