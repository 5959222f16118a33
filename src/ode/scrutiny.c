/* Steps half as long serve most samples. But two marches may agree on a quantity because both fall
 * short of a threshold that the true solution passes, as when a scheme damps a long oscillation.
 * The sign is that they cross different numbers of switches, and then the steps are halved again.
 */
#include "ode/scrutiny.h"

#include <math.h>

enum { MOST_HALVINGS = 4 };

/* Below this tolerance a march shows little but rounding. */
static const double LEAST_TOLERANCE = 1e-12;

/* One graze of a switch, or a tenth of them at the end of the interval, is no such sign. */
static bool disagree(size_t coarse, size_t fine)
{
    return fabs((double)fine - (double)coarse) > 2 + (double)coarse / 10;
}

/* Narrows the choice to the lanes on which the marches disagree. Returns whether any is left. */
static bool narrow_choice(bool *chosen, size_t count, const struct march_report *coarse,
                          const struct march_report *fine)
{
    bool any = false;
    for (size_t lane = 0; lane < count; lane++) {
        chosen[lane] = chosen[lane] && disagree(coarse->switches[lane], fine->switches[lane]);
        any = any || chosen[lane];
    }
    return any;
}

static void adopt_values(const struct march_request *request, size_t quantities, double *values)
{
    for (size_t q = 0; q < quantities; q++) {
        for (size_t lane = 0; lane < request->count; lane++) {
            const double value = request->values[q * LANES + lane];
            if (request->chosen[lane] && isfinite(value)) {
                values[q * LANES + lane] = value;
            }
        }
    }
}

void scrutiny_march(struct marcher *marcher, const struct march_plan *plan,
                    const struct march_report *report, struct march_request request, double *spare)
{
    struct march_plan finer = march_refined(plan, 2);
    struct march_report coarse = *report;
    struct march_report fine = march_run(marcher, &finer, &request);
    double *values = request.values;
    bool chosen[LANES];
    for (size_t lane = 0; lane < LANES; lane++) {
        chosen[lane] = true;
    }
    request.chosen = chosen;
    request.values = spare;
    for (size_t halvings = 1; halvings < MOST_HALVINGS; halvings++) {
        finer = march_refined(&finer, 2);
        if (finer.tolerance < LEAST_TOLERANCE ||
            !narrow_choice(chosen, request.count, &coarse, &fine)) {
            return;
        }
        coarse = fine;
        fine = march_run(marcher, &finer, &request);
        adopt_values(&request, plan->method->system->observable_count, values);
    }
}
