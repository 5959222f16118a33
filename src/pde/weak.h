/* The model in weak form. For every test function that vanishes where u is given, the residual
 *
 *     r = load + reaction(u) - stiffness u - mass du/dt
 *
 * is zero. The initial value solves an equation of the same kind: it is a projection. A quantity's
 * functional is linear . u plus the sum of rest(u) over the vertices, whose functions add up to 1.
 * An outflow adds r, summed over the vertices of its part where u is given.
 */
#ifndef AMLMC_PDE_WEAK_H
#define AMLMC_PDE_WEAK_H

#include "pde/guess.h"
#include "pde/positive.h"
#include "pde/sample.h"

/* Indices of forms. Those of the quantities follow. */
enum {
    FORM_NOTHING,
    FORM_MASS,
    FORM_STIFFNESS,
    FORM_LOAD,
    FORM_REACTION,
    FORM_REACTION_SLOPE, /* its derivative with respect to u */
    FORM_PLAIN_MASS,     /* without stabilisation */
    FORM_INITIAL,
    FORM_BOUNDARY, /* the given values, for space_fit_boundary */
    FORM_DOUBT,    /* not zero if the diffusion is not positive */
    FORM_GAIN,     /* not zero if the reaction or the source may make u grow */
    FORM_COUNT
};

enum functional_form { FUNCTIONAL_LINEAR, FUNCTIONAL_REST, FUNCTIONAL_SLOPE, FUNCTIONAL_FORMS };

static inline size_t weak_functional(size_t quantity, enum functional_form form)
{
    return FORM_COUNT + quantity * FUNCTIONAL_FORMS + form;
}

/* Each member is the index of a form. */
struct equation {
    size_t mass, stiffness, load, reaction, reaction_slope;
};

/* The outputs of an event's kernel, from the parameters and from the functional and time. */
enum { EVENT_CONDITION, EVENT_SENSITIVITY, EVENT_OTHERWISE, EVENT_ROWS };

struct weak {
    const struct pde_model *model;
    struct language language;
    struct inputs inputs;
    struct continuation continuation;
    size_t form_count;
    struct form *forms;
    struct equation equation, projection;
    const struct kernel **events; /* per quantity; NULL where it is none */
    struct guesses guesses;
    bool is_symmetric, is_stabilised;
};

/* The steady equation that is solved first, or alone. */
static inline const struct equation *weak_opening(const struct weak *weak)
{
    return weak->model->is_parabolic ? &weak->projection : &weak->equation;
}

enum status weak_new(struct arena *arena, const struct pde_model *model, struct kernel_set *kernels,
                     const struct weak **result, struct fault *fault);

#endif
