/* A curve that arrives at the time T goes as g = (T - t)^p, so -g/g' = (T - t)/p. That ratio on the
 * two halves of a step gives p and T. On an exponential approach, which never arrives, it does not
 * fall at all.
 *
 * With p > 1 the curve may as well be about to touch zero and turn back. But it can stay there only
 * if solutions merge, which takes a rate of decay that grows like -g'/g.
 */
#include "ode/landing.h"

#include <math.h>

/* Powers between these two are those of a soft landing. */
static const double FLAT = 1.25;
static const double FLATTEST = 12;

/* The least rate of decay at which solutions merge, as a share of -g'/g. */
static const double MERGING = 0.05;

/* An arrival is imminent within this share of the time elapsed, and of the greatest height. */
static const double SOON = 1e-4;
static const double LOW = 1e-2;

/* A curve that was below this share of its greatest height, and is zero, has been rounded away. */
static const double ROUNDING = 1e-9;

/* A soft landing may sink into its states' rounding well before the tolerance is met. */
static bool stalls(const struct landing *landing, const struct descent *descent)
{
    return landing->imminent && landing->rests &&
           fabs(descent->heights[0]) <= descent->tolerance * landing->reach;
}

/* `quickening` is the growth of the rate of decay over the step; where solutions merge it is that
 * of 1/(T - t). Close to zero, a soft landing need not show it, since a stiff state may mask it. */
static bool may_merge(const struct landing *landing, const struct descent *descent, double power,
                      double quickening)
{
    const double *g = descent->heights;
    return descent->decays * g[1] > MERGING * (g[0] - g[2]) &&
           ((power > FLAT && g[2] < LOW * landing->reach) ||
            (quickening > 1 && pow(quickening, 2 * power) > g[0] / g[2]));
}

static bool extrapolate(struct landing *landing, const struct descent *descent, double quickening)
{
    const double *g = descent->heights;
    const double length = descent->to - descent->from;
    const double power = 2 / ((g[0] + g[1]) / (g[0] - g[1]) - (g[1] + g[2]) / (g[1] - g[2]));
    if (!(power > 0 && power < FLATTEST)) {
        return false;
    }
    const bool flat = power > FLAT;
    const bool merges = may_merge(landing, descent, power, quickening);
    if (flat && !merges) {
        return false;
    }
    const double ahead = power * g[2] / (g[1] - g[2]) * length / 2;
    const double precision =
        fmax(1e-2 * descent->tolerance * descent->elapsed, 1e-10 * fabs(descent->to));
    if (merges) {
        landing->longest = fmax(ahead / 2, precision / 16);
    }
    if (fmax(length, ahead) > fmax(SOON * descent->elapsed, precision) ||
        g[2] > LOW * landing->reach) {
        return false;
    }
    landing->rests = flat || (landing->imminent && landing->rests);
    landing->imminent = true;
    landing->time = descent->to + ahead;
    return fmax(length, ahead) <= precision && g[2] <= descent->tolerance * landing->reach;
}

static bool arrives(struct landing *landing, const struct descent *descent)
{
    const double *g = descent->heights;
    const double previous = landing->previous;
    const double rate = descent->decays / (descent->to - descent->from);
    const double quickening = rate / landing->rate;
    landing->rate = rate;
    landing->previous = fabs(g[0]);
    landing->reach = fmax(landing->reach, fabs(g[0]));
    landing->longest = INFINITY;
    landing->imminent &= descent->from < landing->time + SOON * descent->elapsed;
    if (g[0] == 0 && g[1] == 0 && g[2] == 0 && previous > ROUNDING * landing->reach) {
        landing->time = descent->from;
        landing->rests = true;
        return true;
    }
    const bool falls = g[0] > g[1] && g[1] > g[2] && g[2] > 0;
    return falls ? extrapolate(landing, descent, quickening) : stalls(landing, descent);
}

bool landing_follow(struct landing *landing, const struct descent *descent)
{
    const bool arrived = !landing->resting && arrives(landing, descent);
    const bool low = fabs(descent->heights[2]) <= descent->tolerance * landing->reach;
    if (arrived && landing->rests) {
        *landing = (struct landing){
            .reach = landing->reach, .time = landing->time, .longest = INFINITY, .resting = true};
    }
    landing->resting &= low;
    landing->signless = landing->resting || (low && landing->imminent && landing->rests);
    return arrived;
}
