/** # Well-known problems, with no mesh or scheme given
 *
 * The files in `tests/ode/classics` hold only equations and a relative tolerance. The references
 * are CVODE's, by BDF methods at a relative tolerance of $10^{-14}$; `make ode-references` prints
 * them. None moves by more than about $2 \times 10^{-9}$ of itself at $10^{-13}$.
 */
#include "ode/trial.h"

#include <math.h>

static const struct result *run_file(const char *path, const char *const *overrides)
{
    return trial_run(
        (struct experiment_source){.path = test_source_path(path), .overrides = overrides});
}

static const struct result *classic(const char *name, const char *scheme)
{
    const struct result *result =
        run_file(text_format(test_arena, "tests/ode/classics/%s.yaml", name), NULL);
    ck_assert_msg(notes_mention(&result->notes, scheme), "%s is not solved by %s", name, scheme);
    return result;
}

/** ## Stiff problems
 *
 * Each is found to be stiff. Robertson's spans fifteen decades of time, and the pollution model
 * has a species of $10^{-18}$ beside others of 0.1.
 */
START_TEST(stiff_problems)
{
    assert_answers(classic("robertson", "stiff"), 2.0833401497e-08, 9.1855347646e-06);
    assert_answers(classic("hires", "stiff"), 7.3713125733e-4, 2.8500016048e-3);
    assert_answers(classic("pollution", "stiff"), 5.5231402075e-3, 4.3528463693e-18);
    assert_answers(classic("e5", "stiff"), 7.4813208227e-06, 2.3734781562e-12);
    assert_answers(classic("flame", "stiff"), 100009.51292, 1);
}
END_TEST

/** ## Relaxation oscillations
 *
 * Van der Pol's jumps last a millionth of its period, so the least error moves them off the fine
 * part of any mesh. These two march. With an uncertain $\mu$, the time of the third jump is linear
 * in it to within $10^{-3}$, so the mean is the time at the mean.
 */
START_TEST(relaxation_oscillations)
{
    assert_answers(classic("van-der-pol", "steps of its own"), -1.5106069367, 2421.4858666);
    assert_answers(classic("oregonator", "steps of its own"), 132.05549428, 323.20171427);
    assert_answers(RUN("mu: uniform(900, 1100)", "0, 3000", "x': v, v': mu*(1 - x^2)*v - x",
                       "x: 2, v: 0", "third: {when: x = 0, occurrence: 3}", .rmse = 0.5),
                   2421.486);
}
END_TEST

/** ## A mesh that is far too coarse
 *
 * On 10 or 20 equal elements HIRES settles on a false steady state, and a logistic curve never
 * takes off. Neither the adjoint nor the difference of those levels shows it, so for such models
 * the second level is graded as the pilot found necessary. Arenstorf's orbit cannot be solved at
 * all on so few, and marches until the mesh is fine enough.
 */
START_TEST(coarse_meshes_do_not_deceive)
{
    const char *const *coarse = OVERRIDES("ode.elements=10", "tolerance={relative: 1e-4}");
    assert_answers(run_file("tests/ode/classics/hires.yaml", coarse), 7.3713126e-4, 2.8500016e-3);
    assert_answers(run_file("tests/ode/classics/arenstorf.yaml", coarse), 0.994, 8.532608);
    assert_answers(RUN(NULL, "0, 1", "y': 1000*y*(1 - y)", "y: 1e-12", "area: {integral: y}",
                       "elements: 4, scheme: dG1"),
                   1 + log(1e-12) / 1000);
}
END_TEST

/** ## Growth from next to nothing
 *
 * At first $1/y - 1 = \exp 200 t (1 - t)$: the state falls to $10^{-22}$ and comes back. Long
 * implicit steps would keep it down, with errors far too small to see. So it is with the second
 * wave of an epidemic, where two states feed on each other; its reference is from the equations
 * for their logarithms. A textbook stiff system with a large positive entry on its diagonal must
 * not be taken for such growth.
 */
START_TEST(growth_is_not_stifled)
{
    assert_answers(RUN(NULL, "0, 40", "y': '200*min(2*t - 1, 3)*y*(1 - y)'", "y: 0.5",
                       "back: {when: y = 0.5}, end: {value: y}"),
                   1, 1);
    assert_answers(RUN(NULL, "0, 2000", "S': 5e-4*(1 - S) - 3*S*I, E': 3*S*I - E, I': E - I",
                       "S: 0.999, E: 1e-3, I: 1e-3", "end: {value: S}", .rmse = 1e-4),
                   0.313394);
    const struct result *textbook = RUN(NULL, "0, 10", "u': 998*u + 1998*v, v': -999*u - 1999*v",
                                        "u: 1, v: 0", "end: {value: u}");
    assert_answers(textbook, 2 * exp(-10));
    ck_assert_uint_lt(textbook->levels[0].elements, 100);
}
END_TEST

/** ## Problems that are not stiff */
START_TEST(nonstiff_problems)
{
    assert_answers(classic("brusselator", "cG3"), 0.49863707127, 8.4282205836);
    assert_answers(classic("arenstorf", "cG3"), 0.99399999996, 8.53260828);
    assert_answers(
        run_file("tests/ode/classics/pleiades.yaml", OVERRIDES("tolerance={rmse: 1e-3}")),
        0.37061391378, 1.0914492408);
}
END_TEST

/** ## Spikes that move with the parameters
 *
 * Predators and prey keep $x - b \log x + y - a \log y$ constant. The pilot's eight samples leave
 * gaps between their spikes, and the first mesh must be fine there too: in none of 500 other
 * samples may the constant drift by 1%.
 */
static void note_drift(void *context, const double *point, const double *values,
                       const double *errors)
{
    (void)point, (void)errors;
    ++*(size_t *)context;
    ck_assert_double_eq_tol(values[1] / values[0], 1, 0.01);
}

START_TEST(moving_spikes_are_resolved)
{
    const struct experiment experiment = trial_load(SKETCH(
        "a: uniform(0.8, 1.2), b: lognormal(0, 0.2)", "0, 50", "x': a*x - x*y, y': x*y - b*y",
        "x: 5, y: 0.1", "start: {value: kept, at: 0}, end: {value: kept}",
        "let: {kept: x - b*log(x) + y - a*log(y)}"));
    struct survey survey;
    size_t seen = 0;
    assert_ok(mlmc_survey(
        test_arena, &experiment.problem, &experiment.settings, &(struct execution){.threads = 1},
        &(struct survey_request){500, false, note_drift, &seen}, &survey, &test_fault));
    ck_assert_uint_eq(seen, 500);
    ck_assert_uint_eq(survey.retried, 0);
}
END_TEST

/** ## Small models with closed forms
 *
 * A cooling cup, asked about at a time that is no node; a mean of $10^9$ with a spread of 1; and
 * the first example of Chaudhry, Estep, Stevens and Tavener (2021), which has nothing random.
 */
START_TEST(closed_forms)
{
    const double pi = acos(-1);
    assert_answers(RUN("k: uniform(0.025, 0.075), room: uniform(15, 25)", "0, 200",
                       "T': -k*(T - room)", "T: 95",
                       "temperature: {value: T, at: 20}, drinkable: {when: T = 50}", "elements: 13",
                       1e-3),
                   20 + 75 * (exp(-0.5) - exp(-1.5)),
                   2 * log(3) * (80 * log(80) - 70 * log(70) - 35 * log(35) + 25 * log(25)));
    assert_answers(RUN("start: normal(1e9, 1)", "0, 1", "y': 0", "y: start", "end: {value: y}",
                       "elements: 4", 1e-2),
                   1e9);
    assert_answers(
        RUN(NULL, "0, 1", "y': sin(2*pi*t)*y", "y: 1", "crossing: {when: y = 1.3}", "elements: 20"),
        acos(1 - 2 * pi * log(1.3)) / (2 * pi));
}
END_TEST

/** ## The gallery
 *
 * These means owe nothing to amlmc: Gauss quadrature over LSODA for the kinetics and over the
 * closed form for the drug, and 32,768 Sobol points over a Runge-Kutta method for the epidemic.
 */
START_TEST(gallery_is_right)
{
    const char *const *loose = OVERRIDES("tolerance={relative: 3e-3}");
    assert_answers(run_file("yaml/stiff-kinetics.yaml", loose), 379.04, 3.6669e-5, 0.97686);
    assert_answers(run_file("yaml/drug-dose.yaml", loose), 7.5852, 3.1138, 608.98, 0.39786);
    assert_answers(run_file("yaml/epidemic.yaml", loose), 6535.7, 68788, 15.313);
}
END_TEST

CHAPTER("Well-known problems, with no mesh or scheme given", stiff_problems,
        relaxation_oscillations, coarse_meshes_do_not_deceive, growth_is_not_stifled,
        nonstiff_problems, moving_spikes_are_resolved, closed_forms, gallery_is_right)
