/* The rate is the larger of two Rayleigh quotients
 *
 *     d . (reaction'(u) - stiffness) d / d . mass d,
 *
 * so a source that grows with u does not count where diffusion holds it down. One d is the step's
 * own change. The other is 1 at every free vertex, since the fastest mode has one sign and may hide
 * beneath others. A solution that does not change at all has nothing to grow from.
 */
#include "pde/growth.h"

#include <math.h>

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

/* Of the function in evaluator->test, whose fixed coefficients are cleared; NaN if it is zero. */
static void find_quotients(struct evaluator *evaluator, const double *const matrices[3],
                           double *quotients)
{
    const struct space *space = evaluator->space;
    const size_t width = evaluator->vector.width;
    vector_copy((struct extent){space->size - space->free, width}, NULL,
                evaluator->test + space->free * width);
    double energies[3][LANE_GROUP];
    for (size_t i = 0; i < COUNT_OF(energies); i++) {
        vector_copy(evaluator->vector, NULL, evaluator->product);
        matrix_add_product(space, width, 1, matrices[i], evaluator->test, evaluator->product);
        vector_dot(evaluator->vector, evaluator->test, evaluator->product, energies[i]);
    }
    for (size_t lane = 0; lane < width; lane++) {
        quotients[lane] = (energies[0][lane] - energies[1][lane]) / energies[2][lane];
    }
}

void growth_measure(struct stepper *stepper, const struct step *step, const double *nodes,
                    double *excesses)
{
    struct evaluator *evaluator = stepper->evaluator;
    const struct scheme *scheme = &stepper->system->scheme;
    const double time = step_time(step, 1);
    bool lanes[LANE_GROUP] = {false};
    double own[LANE_GROUP] = {0}, flat[LANE_GROUP] = {0};
    if (may_grow(evaluator, time, lanes)) {
        const double *u = nodes + evaluator_offset(evaluator, scheme->stages);
        const double *const matrices[] = {evaluator_form(evaluator, FORM_REACTION_SLOPE, time, u),
                                          evaluator_form(evaluator, FORM_STIFFNESS, time, u),
                                          evaluator_form(evaluator, FORM_PLAIN_MASS, time, u)};
        vector_copy(evaluator->vector, u, evaluator->test);
        vector_add(evaluator->vector, -1, nodes, evaluator->test);
        find_quotients(evaluator, matrices, own);
        evaluator_set_ones(evaluator);
        find_quotients(evaluator, matrices, flat);
    }
    for (size_t lane = 0; lane < LANE_GROUP; lane++) {
        excesses[lane] = lanes[lane] && !isnan(own[lane])
                             ? fmax(own[lane], flat[lane]) * step->length / limit_of(scheme)
                             : 0;
    }
}
