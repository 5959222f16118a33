/* What a march is asked to do, and what that costs. */
#include "ode/plan.h"

#include "ode/lookout.h"

#include <math.h>

/* For the model of work. */
static const double NEWTON_ITERATIONS = 4;
static const double PACING_WORK = 60;

/* A curve's cubic is of fourth order, whatever the scheme. */
struct march_plan march_refined(const struct march_plan *plan, double factor)
{
    struct march_plan finer = *plan;
    finer.tolerance /= pow(factor, fmin((double)plan->method->scheme.order + 1, 4));
    finer.longest /= factor;
    finer.refinement *= factor;
    finer.most_tries = (size_t)((double)plan->most_tries * factor);
    return finer;
}

double march_try_work(const struct method *method)
{
    const struct system *system = method->system;
    double part =
        routine_work(method->routines[ROLE_STEP]) * (system->linear ? 1 : NEWTON_ITERATIONS);
    for (size_t q = 0; q < system->observable_count; q++) {
        part += system->observables[q].kind == OBSERVE_VALUE
                    ? 0
                    : routine_work(method->routines[role_watch(q)]);
    }
    return PARTS * part + routine_work(method->routines[ROLE_SENSE]) + PACING_WORK;
}
