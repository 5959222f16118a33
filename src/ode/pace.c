/* Steps follow the usual rule, h excess^(-1/order). A switch is closed in on by bisection and
 * crossed by one very short step.
 *
 * A solution that slides along a switch crosses it without end. So the crossing step doubles while
 * crossings follow closely, up to a share of the longest. It is short again once they cease.
 */
#include "ode/pace.h"

#include <math.h>

/* Steps are no shorter than this share of the time, nor, near zero, of the interval. */
static const double SHORTEST = 1e-13;
static const double SHORTEST_AT_ZERO = 1e-20;

/* Crossings follow closely if they are within so many crossing steps of each other. */
static const double CLOSE = 1000;

static const double SLIDING = 1.0 / 32;

static double finest_resolution(const struct pace_rules *rules, double time)
{
    return fmax(1e-5 * rules->tolerance * rules->span, 10 * SHORTEST * fabs(time));
}

struct pace pace_begin(const struct pace_rules *rules, double time)
{
    return (struct pace){.time = time,
                         .step = rules->longest,
                         .bracket = INFINITY,
                         .resolution = finest_resolution(rules, fabs(time) + rules->span),
                         .last_switch = -INFINITY,
                         .last_miss = -INFINITY};
}

/* The way to a stop is cut evenly, so that no sliver is left over. */
double pace_aim(const struct pace *pace, double stop, double longest)
{
    const double gap = pace->bracket - pace->time;
    if (gap <= pace->resolution) {
        return pace->bracket;
    }
    const double steps = ceil((stop - pace->time) / fmin(pace->step, longest) * (1 - 1e-9));
    const double even = steps > 1 ? pace->time + (stop - pace->time) / steps : stop;
    return fmin(even > pace->time ? even : stop, pace->time + gap / 2);
}

double pace_blur(const struct pace *pace, const struct pace_rules *rules)
{
    const double blur = fmin(CLOSE * pace->resolution, 4 * SLIDING * rules->longest);
    return pace->time - pace->last_switch < blur ? blur : 0;
}

static void cross_switch(struct pace *pace, const struct pace_rules *rules, double to)
{
    const double finest = finest_resolution(rules, fabs(to) + rules->span);
    const double coarsest = fmax(finest, SLIDING * rules->longest);
    if (to - pace->last_switch < CLOSE * pace->resolution) {
        pace->resolution = fmin(2 * pace->resolution, coarsest);
        pace->step = pace->resolution;
        pace->slid = pace->slid || pace->resolution == coarsest;
    } else {
        pace->resolution = fmax(pace->resolution / 2, finest);
        pace->switches++;
    }
    pace->time = pace->last_switch = to;
    pace->bracket = INFINITY;
}

/* Even the shortest step may miss the tolerance: at a jump that has no sensor, or where a state
 * leaves zero. Elsewhere a large error in it marks a singularity. */
static bool is_singular(const struct pace *pace, const struct pace_rules *rules, double excess)
{
    const bool setting_out = pace->time - pace->last_switch < CLOSE * pace->resolution ||
                             fabs(pace->time) < SHORTEST * rules->span;
    return !isfinite(excess) || (excess * rules->tolerance > 1e-3 && !setting_out);
}

/* A bracket may turn out to hold no switch. If the one just before did too, the solution lies
 * exactly on the switch, where no change of sign can show. */
static bool misses_again(struct pace *pace, double to)
{
    if (to < pace->bracket) {
        return false;
    }
    const double since = to - fmax(pace->last_miss, pace->last_switch);
    pace->last_miss = to;
    return since < CLOSE * pace->resolution;
}

enum pace_verdict pace_judge(struct pace *pace, const struct pace_rules *rules, double to,
                             double excess, enum alarm alarm, bool astray)
{
    const double length = to - pace->time;
    const double shortest = fmax(SHORTEST * fabs(to), SHORTEST_AT_ZERO * rules->span);
    const bool solved = isfinite(excess);
    if (solved && (alarm != ALARM_NONE || misses_again(pace, to))) {
        if (astray && length > 2 * finest_resolution(rules, fabs(to) + rules->span)) {
            pace->resolution = fmin(pace->resolution, length / 2);
        }
        if (length <= 1.5 * pace->resolution) {
            cross_switch(pace, rules, to);
            return PACE_TAKEN;
        }
        pace->bracket = alarm == ALARM_CROSSED ? to : pace->bracket;
        pace->step = alarm == ALARM_CROSSED ? pace->step : length / 2;
        return PACE_REJECTED;
    }
    const double factor = solved ? 0.8 * pow(excess, -1 / rules->order) : 0;
    const double proposed = fmax(length * fmin(fmax(factor, 0.2), 4), shortest);
    if (!(excess <= 1) && length > 1.5 * shortest) {
        pace->step = proposed;
        return PACE_REJECTED;
    }
    if (!(excess <= 1) && is_singular(pace, rules, excess)) {
        return PACE_LOST;
    }
    const bool cut_short = factor > 1 && proposed < pace->step;
    pace->step = fmin(cut_short ? pace->step : proposed, rules->longest);
    if (to - pace->last_switch > rules->longest) {
        pace->resolution = finest_resolution(rules, fabs(to) + rules->span);
    }
    pace->time = to;
    pace->bracket = to < pace->bracket ? pace->bracket : INFINITY;
    return PACE_TAKEN;
}
