/** # Data that switch at a random time
 *
 * Each sample then has a time grid of its own, with a node at each of its switches.
 */
#include "pde/trial.h"

#include <math.h>

static const char *tank(const char *source)
{
    return SET("parameters: {s: 'uniform(0.2, 0.8)'}\n"
               "pde:\n"
               "  domain: {interval: [0, 1], cells: 2}\n"
               "  time: [0, 1]\n"
               "  initial: 0\n"
               "  reaction: 1\n"
               "  source: '%s'\n"
               "quantities: {q: {integral: u}}\n",
               source);
}

/** ## The scheme keeps its order
 *
 * A source that is switched on at $s$ leaves $1 - e^{s - 1}$. On a shared grid the error would fall
 * as the step does, and erratically. Here it is that of a smooth problem, the estimate finds it,
 * and the shared steps' contributions sum to the estimate.
 */
START_TEST(a_jump_costs_no_order)
{
    const double points[] = {0.13, 0.41, 0.77};
    struct trial trial = trial_new(tank("t > s"), NULL);
    ck_assert_uint_eq(trial.experiment.problem.warnings->count, 0);
    for (size_t i = 0; i < COUNT_OF(points); i++) {
        trial_evaluate(&trial, 1, &points[i]);
        const double error = 1 - exp(0.6 * points[i] - 0.8) - trial_value(&trial, 0);
        ck_assert_double_lt(fabs(error), 2e-5);
        ck_assert_double_eq_tol(trial_error(&trial, 0) / error, 1, 0.01);
        ck_assert_double_eq_tol(trial_time_part(&trial, 0) / error, 1, 0.01);
    }
}
END_TEST

/** ## A pulse may be as brief as it likes
 *
 * A unit dose at $s$ leaves $e^{s - 1}$, whatever its shape. The bell is no polynomial, so it is
 * right only if its own steps are refined too.
 */
START_TEST(brief_pulses)
{
    const char *const doses[] = {"if(s < t < s + 1e-7, 1e7, 0)",
                                 "1e6 * max(0, 1 - 1e6 * abs(t - s))",
                                 "1e6 * exp(-(1e6 * (t - s))^2) / sqrt(pi)"};
    for (size_t i = 0; i < COUNT_OF(doses); i++) {
        assert_mean(tank(doses[i]), 1e-4, (exp(-0.2) - exp(-0.8)) / 0.6);
    }
}
END_TEST

/** ## An event soon after the switch
 *
 * Both ends of a rod are raised to 1 at time $s$. By the sine series its middle reaches 0.05 after
 * 0.0829, which is a hundred and fiftieth of a step.
 */
START_TEST(event_after_the_switch)
{
    struct trial trial = trial_new("parameters: {s: 'uniform(10, 50)'}\n"
                                   "pde:\n"
                                   "  domain: {interval: [0, 1]}\n"
                                   "  time: [0, 100]\n"
                                   "  initial: 0\n"
                                   "  diffusion: 0.3\n"
                                   "  boundary: {all: {value: t > s}}\n"
                                   "quantities: {q: {when: u = 0.05, point: [0.5]}}\n",
                                   NULL);
    trial_evaluate(&trial, 1, (const double[]){0.9});
    ck_assert_double_eq_tol(trial_value(&trial, 0), 46.0829, 0.01);
}
END_TEST

/** ## An outflow that may be taken just after the switch
 *
 * It is as $(t - s)^{-1/2}$, whose square has no mean. That gets a warning, unless every sample
 * has switched well before or the value jumps elsewhere.
 */
START_TEST(outflow_after_the_switch)
{
    static const char *const rod = "parameters: {s: 'uniform(0.1, 0.6)'}\n"
                                   "pde:\n"
                                   "  domain: {interval: [0, 1]}\n"
                                   "  time: [0, 1]\n"
                                   "  initial: 0\n"
                                   "  boundary: {left: {value: t > s}, right: {value: 0}}\n"
                                   "quantities: {q: {outflow: %s}}\n";
    const char *const outflows[] = {"left, at: 0.5", "left, at: 0.7", "right, at: 0.5"};
    for (size_t i = 0; i < COUNT_OF(outflows); i++) {
        const struct trial trial = trial_new(SET(rod, outflows[i]), NULL);
        ck_assert_uint_eq(trial.experiment.problem.warnings->count, i == 0);
    }
}
END_TEST

CHAPTER("Data that switch at a random time", a_jump_costs_no_order, brief_pulses,
        event_after_the_switch, outflow_after_the_switch)
