/* The rate is the Rayleigh quotient of the step's own change d,
 *
 *     d . (reaction'(u) - stiffness) d / d . mass d,
 *
 * so a source that grows with u does not count where diffusion holds it down.
 */
#include "pde/growth.h"

/* One stage has a pole at the scheme's order; more stages still amplify fourfold at 3. */
static double limit_of(const struct scheme *scheme)
{
    return scheme->stages == 1 ? 0.9 * (double)scheme->order : 3;
}

static bool may_grow(struct evaluator *evaluator, double time, bool *lanes)
{
    double signs[LANE_GROUP];
    vector_largest(evaluator->vector, evaluator_form(evaluator, FORM_GAIN, time, NULL), signs);
    bool any = false;
    for (size_t lane = 0; lane < evaluator->vector.width; lane++) {
        lanes[lane] = signs[lane] > 0;
        any |= lanes[lane];
    }
    return any;
}

static void find_energy(struct evaluator *evaluator, const double *matrix, const double *vector,
                        double *energies)
{
    vector_copy(evaluator->vector, NULL, evaluator->product);
    matrix_add_product(evaluator->space, evaluator->vector.width, 1, matrix, vector,
                       evaluator->product);
    vector_dot(evaluator->vector, vector, evaluator->product, energies);
}

void growth_measure(struct stepper *stepper, const struct step *step, const double *nodes,
                    double *excesses)
{
    struct evaluator *evaluator = stepper->evaluator;
    const struct space *space = evaluator->space;
    const struct scheme *scheme = &stepper->system->scheme;
    const size_t width = evaluator->vector.width;
    const double time = step_time(step, 1);
    bool lanes[LANE_GROUP] = {false};
    double gains[LANE_GROUP], losses[LANE_GROUP], masses[LANE_GROUP];
    if (may_grow(evaluator, time, lanes)) {
        const double *u = nodes + evaluator_offset(evaluator, scheme->stages);
        double *change = evaluator->test;
        vector_copy(evaluator->vector, u, change);
        vector_add(evaluator->vector, -1, nodes, change);
        vector_copy((struct extent){space->size - space->free, width}, NULL,
                    change + space->free * width);
        find_energy(evaluator, evaluator_form(evaluator, FORM_PLAIN_MASS, time, u), change, masses);
        find_energy(evaluator, evaluator_form(evaluator, FORM_REACTION_SLOPE, time, u), change,
                    gains);
        find_energy(evaluator, evaluator_form(evaluator, FORM_STIFFNESS, time, u), change, losses);
    }
    for (size_t lane = 0; lane < LANE_GROUP; lane++) {
        excesses[lane] =
            lanes[lane] && masses[lane] > 0
                ? (gains[lane] - losses[lane]) / masses[lane] * step->length / limit_of(scheme)
                : 0;
    }
}
