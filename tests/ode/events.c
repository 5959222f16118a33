/** # Events and extremes
 *
 * An event is a passage of $A - B$ from one strict sign to the other. Every time here is known
 * exactly, and unless said otherwise the tolerance is $10^{-6}$.
 */
#include "ode/trial.h"

#include <math.h>

static const double PI = 3.14159265358979323846;

static const char *const SCHEMES[] = {"cG1", "cG2", "cG3", "dG1"};

static const char *mesh_of(size_t scheme, size_t elements)
{
    return text_format(test_arena, "scheme: %s, elements: %zu", SCHEMES[scheme], elements);
}

/** ## Occurrence, direction and `after`
 *
 * $\sin t$ starts at zero, which is no crossing, and then falls through it at odd multiples of
 * $\pi$ and rises at even ones. The condition may be nonlinear and use $t$ on either side.
 */
START_TEST(keys_pick_the_crossing)
{
    for (size_t s = 0; s < COUNT_OF(SCHEMES); s++) {
        assert_answers(RUN(NULL, "0, 14", "x': v, v': -x", "x: 0, v: 1",
                           "first: {when: x = 0}, third: {when: x = 0, occurrence: 3}, "
                           "up: {when: x = 0, direction: up, occurrence: 2}, "
                           "down: {when: x = 0, direction: down, after: 3.2}, "
                           "product: {when: 4*x*v = 1, occurrence: 2}, "
                           "moving: {when: (x^2 + v^2)*exp(t) = 2*exp(t/2)}",
                           mesh_of(s, 30), 1e-5),
                       PI, 3 * PI, 4 * PI, 3 * PI, 5 * PI / 12, 2 * log(2));
    }
}
END_TEST

/** ## A crossing on a node counts once
 *
 * $y = (t - 1/2)(t - 5/4)$ is exactly zero on a node, at the end of one element and the start of
 * the next. Counted twice it would be the second occurrence as well.
 */
START_TEST(node_counts_once)
{
    for (size_t s = 0; s < COUNT_OF(SCHEMES); s++) {
        assert_answers(RUN(NULL, "0, 2", "y': 2*t - 1.75", "y: 0.625",
                           "first: {when: y = 0}, second: {when: y = 0, occurrence: 2}",
                           mesh_of(s, 4)),
                       0.5, 1.25);
    }
}
END_TEST

/** ## Two crossings in one element
 *
 * Both roots of a random parabola lie inside the only element, so its ends have the same sign.
 * One solve on that element finds both, even with cG(1), which has only the slopes at the ends to
 * go by.
 */
START_TEST(close_crossings_are_found)
{
    for (size_t trial = 0; trial < 5 * COUNT_OF(SCHEMES); trial++) {
        const double a = 0.1 + 0.7 * test_uniform(), b = a + pow(10, -1 - 3 * test_uniform());
        const struct survey survey = trial_solve(
            SKETCH(text_format(test_arena, "a: %.17g, b: %.17g", a, b), "0, 1", "y': 2*t - a - b",
                   "y: a*b", "first: {when: y = 0}, second: {when: y = 0, occurrence: 2}",
                   mesh_of(trial % COUNT_OF(SCHEMES), 1)));
        ck_assert_double_eq_tol(survey.quantities[0].mean, a, 1e-8);
        ck_assert_double_eq_tol(survey.quantities[1].mean, b, 1e-8);
    }
    assert_answers(RUN(NULL, "0, 3", "y': 3*t^2 - 6*t + 2.2499", "y: -0.4998",
                       "first: {when: y = 0}, second: {when: y = 0, occurrence: 2}", "elements: 4"),
                   0.49, 0.51);
}
END_TEST

/** ## Flat crossings and touches
 *
 * $(t - a)^3$ crosses with no slope. Rounding alone moves such a root by $10^{-5}$, and whichever
 * way it falls the run says that it is delicate. $\sin t$ only touches 1, which is no event: the
 * run says so, whether or not an `otherwise` lets it go on. A thrown ball likewise only touches the
 * height $v^2/2g$, though rounding puts half the samples above it.
 */
START_TEST(flat_crossings_and_touches)
{
    static const double roots[] = {0.3, 0.7, 1.57};
    for (size_t k = 0; k < COUNT_OF(roots); k++) {
        const struct result *flat =
            RUN(text_format(test_arena, "a: %g", roots[k]), "0, 2", "y': 3*(t - a)^2", "y: -a^3",
                "flat: {when: y = 0}", .rmse = 1e-4);
        assert_answers(flat, roots[k]);
        ck_assert(notes_mention(&flat->warnings, "almost no slope"));
    }
    trial_failure(RUN(NULL, "0, 3", "x': v, v': -x", "x: 0, v: 1", "top: {when: x = 1}"),
                  "touch, or all but touch");
    const struct result *touch =
        RUN(NULL, "0, 3", "x': v, v': -x", "x: 0, v: 1", "top: {when: x = 1, otherwise: 9}");
    ck_assert(notes_mention(&touch->warnings, "A touch is not a crossing"));
    assert_answers(touch, 9);
    assert_answers(RUN("s: uniform(5, 10)", "0, 3", "y': v, v': -9.81", "y: 0, v: s",
                       "top: {when: y = s^2/19.62, otherwise: 9}", .rmse = 1e-2),
                   9);
}
END_TEST

/** ## Coming to rest
 *
 * A side that reaches the other and stays there, or whose solution ends there, never changes sign.
 * It is an event all the same. Each of these takes the time $c/k$, whose mean is $2c \log 2$.
 */
START_TEST(a_rest_is_an_event)
{
    static const struct {
        const char *equations, *initial, *event;
        double c;
    } models[] = {
        {"h': '-k*sqrt(max(h, 0))'", "h: 1", "h = 0", 2}, /* a tank */
        {"h': -k*sqrt(h)", "h: 1", "h = 0", 2},           /* the same, as in a textbook */
        {"a': -k*sqrt(abs(a - b)), b': k*sqrt(abs(a - b))", "a: 2, b: 1", "a = b", 1}, /* two */
        {"h': -k*h^-1.5", "h: 1", "h = 0", 0.4},                                       /* a cone */
        {"m': -k*m^(2/3)", "m: 1", "m = 0", 3},   /* a grain that dissolves */
        {"r': -k/r", "r: 1", "r = 0", 0.5},       /* a drop that evaporates */
        {"v': -k*(v > 0)", "v: 1", "v = 0", 1},   /* a brake */
        {"x': k", "x: 0", "'min(x, 1) = 1'", 1}}; /* a limit */
    for (size_t k = 0; k < COUNT_OF(models); k++) {
        const char *event =
            text_format(test_arena, "end: {when: %s, otherwise: 7}", models[k].event);
        assert_answers(RUN("k: uniform(0.5, 1)", "0, 7", models[k].equations, models[k].initial,
                           event, .rmse = 3e-3),
                       2 * models[k].c * log(2));
        assert_answers(
            RUN("k: 0.7", "0, 7", models[k].equations, models[k].initial, event, .rmse = 1e-5),
            models[k].c / 0.7);
    }
}
END_TEST

/** A rest has a direction, and counts as one occurrence. The scheme's wavering about zero after it
 * is neither. This tank is dry at $t = 2$. Refilled from 5 to 7 it reaches the level $s^2$, where
 * $-s - \log(1 - s) = 1$, and is dry again $2s$ later.
 */
START_TEST(a_rest_counts_once)
{
    assert_answers(RUN(NULL, "0, 20", "h': '(t > 5)*(t < 7) - sqrt(max(h, 0))'", "h: 1",
                       "down: {when: h = 0, direction: down}, "
                       "up: {when: h = 0, direction: up, otherwise: 99}, "
                       "second: {when: h = 0, occurrence: 2}",
                       .rmse = 1e-5),
                   2, 99, 7 + 2 * 0.8414056604369606);
}
END_TEST

/** A hound at the speed $v$ catches a hare that starts a unit away, and runs across at speed 1, at
 * $t = v/(v^2 - 1)$. The equations mean nothing after that, and are not followed there.
 */
START_TEST(a_capture_is_an_event)
{
    const struct result *result =
        RUN("v: uniform(1.5, 2)", "0, 10", "x': -v*x/gap, y': v*(t - y)/gap", "x: 1, y: 0",
            "caught: {when: gap = 0}", "let: {gap: sqrt(x^2 + (t - y)^2)}", 1e-3);
    assert_answers(result, log(2.4));
}
END_TEST

/** An exponential approach never arrives, even where rounding makes the sides equal. Nor does a
 * tank that empties reach a level below its outlet.
 */
START_TEST(an_approach_is_no_event)
{
    assert_answers(RUN(NULL, "0, 100", "y': (20 - y)*(y > 0)", "y: 90",
                       "cold: {when: y = 20, otherwise: 100}"),
                   100);
    assert_answers(RUN(NULL, "0, 3", "h': '-sqrt(max(h, 0))'", "h: 1",
                       "empty: {when: h = 0}, below: {when: h = -1e-4, otherwise: 9}"),
                   2, 9);
}
END_TEST

/** ## A coarse level that miscounts
 *
 * With 12 elements for five periods, cG(1) loses several of the zeros of $\sin \omega t$, and puts
 * the sixth far too late. The later levels make up for it: with $\omega$ uniform on (2.5, 3.5) the
 * true mean is $6\pi \log 1.4$.
 */
START_TEST(miscounting_leaves_no_bias)
{
    const struct experiment_source source =
        SKETCH("w: uniform(2.5, 3.5)", "0, 10", "x': w*v, v': -w*x", "x: 0, v: 1",
               "sixth: {when: x = 0, occurrence: 6}", mesh_of(0, 12), 1e-3);
    ck_assert_double_gt(trial_solve(source).quantities[0].mean, 2 * PI + 1);
    assert_answers(trial_run(source), 6 * PI * log(1.4));
}
END_TEST

/** ## `otherwise`
 *
 * At a speed uniform on (0.5, 3), the time to go a unit is its reciprocal, or else 1.
 */
START_TEST(otherwise_stands_in)
{
    assert_answers(RUN("s: uniform(0.5, 3)", "0, 1", "y': s", "y: 0",
                       "arrival: {when: y = 1, otherwise: 1}", .rmse = 1e-4),
                   (0.5 + log(3)) / 2.5);
}
END_TEST

/** ## A curve that is faster than the solution
 *
 * One step would solve $y' = 1$ exactly, but $\sin y^3$ needs hundreds. The first mesh follows the
 * quantities' curves as well as the states.
 */
START_TEST(fast_curves_are_resolved)
{
    const struct result *result =
        RUN(NULL, "0, 10", "y': 1", "y: 0", "fortieth: {when: sin(y^3) = 0.5, occurrence: 40}");
    assert_answers(result, cbrt(38 * PI + 5 * PI / 6));
    ck_assert_uint_eq(result->warnings.count, 0);
}
END_TEST

/** ## The highest of several peaks
 *
 * An oscillation grows by 0.06% a period, so its last peak is the highest. A stiff companion calls
 * for dG(1), which on the first mesh damps by more than that and makes the first peak the highest.
 * The adjoint of that peak finds nothing amiss. It is a second search, with finer steps, that does.
 */
START_TEST(the_true_peak_is_found)
{
    const double growth = 1e-4, frequency = sqrt(1 - growth * growth);
    const double time = (18.5 * PI + asin(growth)) / frequency;
    assert_answers(RUN(NULL, "0, 60", "x': v, v': 2e-4*v - x, z': 1e4*(x - z)", "x: 0, v: 1, z: 0",
                       "peak: {maximum: x}", .rmse = 1e-5),
                   exp(growth * time));
}
END_TEST

/** ## Extremes at the ends, and with random inputs
 *
 * A falling curve has its maximum at the start and its minimum at the end. A mass dropped on a
 * spring reaches twice its static stretch, $29.4/k$, over and over; for $k = 1 + 2.5 B$ with
 * $B$ of the law beta(3, 2), quadrature gives that a mean of 12.31774.
 */
START_TEST(extremes_anywhere)
{
    assert_answers(RUN(NULL, "0, 1", "y': -y", "y: 1", "top: {maximum: y}, bottom: {minimum: y}"),
                   1, exp(-1));
    assert_answers(RUN("k: '1 + 2.5*beta(3, 2)'", "0, 10", "x': v, v': 9.8 - k*x/1.5", "x: 0, v: 0",
                       "stretch: {maximum: x}", .rmse = 1e-3),
                   12.3177398656);
}
END_TEST

CHAPTER("Events and extremes", keys_pick_the_crossing, node_counts_once, close_crossings_are_found,
        flat_crossings_and_touches, a_rest_is_an_event, a_rest_counts_once, a_capture_is_an_event,
        an_approach_is_no_event, miscounting_leaves_no_bias, otherwise_stands_in,
        fast_curves_are_resolved, the_true_peak_is_found, extremes_anywhere)
