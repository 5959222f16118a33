/* One thread's values of the forms on one space, and the residuals and functionals made of them.
 * A form is assembled again only when something that it depends on has changed. */
#ifndef AMLMC_PDE_EVALUATOR_H
#define AMLMC_PDE_EVALUATOR_H

#include "pde/discrete.h"
#include "pde/timeline.h"

struct assembled {
    double *values;
    uint64_t serial; /* of the samples; 0 before the first */
    double time;
};

struct evaluator {
    const struct discrete *discrete;
    const struct space *space;
    struct sample *sample;
    struct extent vector; /* of the space */
    struct assembled *forms;
    double *u, *rate, *product, *test;
};

/* The solution at an instant of a step. It lasts until the evaluator makes the next. */
struct state {
    const struct instant *instant;
    double time, step_length;
    const double *u;
    const double *rate; /* du/dt, or NULL */
};

struct evaluator *evaluator_new(struct arena *arena, const struct discrete *discrete,
                                struct sample *sample);

/* The vector with that index in an array of the space's vectors. */
static inline size_t evaluator_offset(const struct evaluator *evaluator, size_t index)
{
    return index * evaluator->vector.rows * evaluator->vector.width;
}

/* Sets `sum` to scale times the weighted sum of the first `count` nodes, and returns it. */
const double *evaluator_combine(const struct evaluator *evaluator, size_t count,
                                const double *weights, double scale, const double *nodes,
                                double *sum);

/* Makes `test` the function that is 1 everywhere. */
void evaluator_set_ones(struct evaluator *evaluator);

/* NULL if the form has no terms. For FORM_BOUNDARY, the fixed coefficients themselves. */
const double *evaluator_form(struct evaluator *evaluator, size_t form, double time,
                             const double *u);

/* `nodes` holds the step's vectors. The rate is left out unless the equation has a mass. */
struct state evaluator_state(struct evaluator *evaluator, const struct equation *equation,
                             const struct instant *instant, const struct step *step,
                             const double *nodes);

void evaluator_residual(struct evaluator *evaluator, const struct equation *equation,
                        const struct state *state, double *residual);

/* Adds to `loads` the derivative of test . residual with respect to each node of the step. */
void evaluator_pull_back(struct evaluator *evaluator, const struct equation *equation,
                         const struct state *state, const double *test, double *loads);

/* Relocates scale * test . residual; see struct relocation, whose `trial` is not used. */
void evaluator_relocate(struct evaluator *evaluator, const struct equation *equation,
                        const struct state *state, struct relocation relocation);

/* The equation that a quantity's state needs: an empty one unless it is an outflow. */
const struct equation *functional_equation(const struct evaluator *evaluator, size_t quantity);

/* A vector whose entries sum to the functional. */
void functional_density(struct evaluator *evaluator, size_t quantity, const struct state *state,
                        double *density);
void functional_value(struct evaluator *evaluator, size_t quantity, const struct state *state,
                      double *values);

/* Adds to `loads` the derivative of the functional, times each lane's weight. */
void functional_pull_back(struct evaluator *evaluator, size_t quantity, const struct state *state,
                          const double *weights, double *loads);

/* The outlet function of an outflow, times each lane's weight. */
const double *functional_outlet(struct evaluator *evaluator, size_t quantity,
                                const double *weights);

#endif
