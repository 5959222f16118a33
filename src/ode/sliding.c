/* Where the rates on both sides point at a switch, a step's equations have no solution, and
 * Newton's method alternates between the steps of the two sides. Filippov's solution has the
 * mixture of the two rates that runs along the switch. The same mixture of the two steps follows it
 * to second order.
 */
#include "ode/sliding.h"

#include "ode/sensor.h"

#include <math.h>

/* The mixture passes the switch by this share of the gap between the two steps. So an event there
 * is seen, and v/abs(v) stays a number. */
static const double PAST = 1e-7;

/* Of the earlier iterate, in the mixture that ends nearest to a switch. Both may end on one side of
 * it, as the solution breaks away. */
static double earlier_share(const struct system *system, double *const sensed[2], size_t lane)
{
    double best = INFINITY;
    for (size_t i = 0; i < system->triggers.arguments.count; i++) {
        const size_t at = (sensor_ends(system) + i) * LANES + lane;
        const double last = sensed[0][at], earlier = sensed[1][at];
        const double share = last / (last - earlier) + copysign(PAST, last);
        best = fabs(share - 0.5) < fabs(best - 0.5) ? share : best;
    }
    return isfinite(best) ? fmin(fmax(best, 0), 1) : 0;
}

void sliding_mix(struct engine *engine, const double *start, double *stages, const double *earlier,
                 const double *unconverged, double *const sensed[2])
{
    const struct system *system = engine->method->system;
    const size_t rows = system->size * engine->method->scheme.stages;
    for (size_t k = 0; k < 2; k++) {
        engine_run(engine, ROLE_SENSE, 0,
                   &(struct routine_call){.inputs = {start, k == 0 ? stages : earlier},
                                          .outputs = {sensed[k]}});
    }
    for (size_t lane = 0; lane < engine->lanes; lane++) {
        const double share = unconverged[lane] == 1 ? earlier_share(system, sensed, lane) : 0;
        for (size_t at = lane; share != 0 && at < rows * LANES; at += LANES) {
            stages[at] += share * (earlier[at] - stages[at]);
        }
    }
}
