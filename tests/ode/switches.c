/** # Switches and pulses
 *
 * A step that holds a jump is only of first order, and a pulse that falls between a step's points
 * is not seen at all. If every mesh missed it, the levels would agree on a wrong answer. Each model
 * here has an exact one.
 */
#include "ode/trial.h"

#include <math.h>

static const double PI = 3.14159265358979323846;

static bool marched(const struct result *result)
{
    return notes_mention(&result->notes, "steps of its own");
}

/** ## Switches in time become nodes
 *
 * Between nodes these rates are polynomials, so a single solve from two elements is exact. The
 * windows have random places, and widths down to $10^{-7}$.
 */
START_TEST(switches_in_time_are_nodes)
{
    for (int trial = 0; trial < 10; trial++) {
        const double a = 9 * test_uniform(), w = pow(10, -7 * test_uniform());
        const struct survey survey = trial_solve(
            SKETCH(text_format(test_arena, "a: %.17g + 1, w: %.17g/2", a * 0.9, w), "0, 10",
                   "window': (a <= t <= a + w)/w, parabola': ((t - a)^2 < w^2)/(2*w), "
                   "hat': 'max(0, 1 - abs(t - a)/w)/w', doses': '(mod(t, 2) < w)/(5*w)', "
                   "stairs': floor(t/3)/12",
                   "window: 0, parabola: 0, hat: 0, doses: 0, stairs: 0",
                   "a: {value: window}, b: {value: parabola}, c: {value: hat}, d: {value: doses}, "
                   "e: {value: stairs}",
                   "elements: 2"));
        for (size_t q = 0; q < survey.quantity_count; q++) {
            ck_assert_double_eq_tol(survey.quantities[q].mean, 1, 1e-6);
        }
    }
}
END_TEST

/** ## A short dose, and a narrow bell
 *
 * All that is given in a ten-thousandth of the interval is later eliminated. The flanks of a
 * smooth pulse become nodes too.
 */
START_TEST(pulses_in_time_are_felt)
{
    const struct result *dose =
        RUN("dose: 'gamma(4, 0.25)'", "0, 10", "y': 1000*dose*(4.2 <= t <= 4.201) - 5*y", "y: 0",
            "area: {integral: 5*y}", .rmse = 1e-3);
    assert_answers(dose, 1);
    ck_assert(!marched(dose));
    assert_answers(RUN(NULL, "0, 10", "y': 1e4*exp(-(1e4*(t - 4.2))^2)", "y: 0", "area: {value: y}",
                       "elements: 5"),
                   sqrt(PI));
}
END_TEST

/** So do those of a power, which every coarse mesh here would miss. Over a period, the mean of
 * $\sin^{2n}$ is $\binom{2n}{n} / 4^n$.
 */
START_TEST(powers_are_bells)
{
    assert_answers(RUN(NULL, "0, 16", "y': sin(pi*(t + 0.42))^10000", "y: 1", "born: {value: y}"),
                   1 + 16 * exp(lgamma(10001) - 2 * lgamma(5001) - 10000 * log(2)));
    assert_answers(RUN(NULL, "0, 100", "y': 2^(-((t - 37.3)/0.002)^2)", "y: 1", "end: {value: y}"),
                   1 + 0.002 * sqrt(PI / log(2)));
}
END_TEST

/** ## A corner at the end of a long step
 *
 * A store is drawn at the rate $k$ down to its last unit, which then decays. Its integral is
 * $45000.5/k$. A march by cG(2) would run past that unit and stay below zero ever after.
 */
START_TEST(a_store_is_not_overdrawn)
{
    const struct result *result = RUN("k: uniform(0.5, 1)", "0, 6e4", "v': '-k*min(1, max(v, 0))'",
                                      "v: 300", "area: {integral: v}", .rmse = 100);
    assert_answers(result, 90001 * log(2));
    ck_assert(marched(result));
    ck_assert(notes_mention(&result->notes, "dG1"));
}
END_TEST

/** ## Switches at a random time
 *
 * No shared mesh has a node there, so each sample takes steps of its own. That goes for a jump, a
 * window, a hat and a bell alike, whether or not `elements` is given.
 */
START_TEST(random_times_are_found)
{
    const char *const pulses[] = {"1e5*(T < t < T + 1e-5)", "1e5*max(0, 1 - 1e5*abs(t - T))",
                                  "5e4*((t - T)^2 < 1e-10)", "1e5*exp(-(1e5*(t - T))^2)/sqrt(pi)",
                                  "5e4*(tanh(1e6*(t - T)) - tanh(1e6*(t - T) - 10))"};
    for (size_t k = 0; k < 2 * COUNT_OF(pulses); k++) {
        const struct result *result =
            RUN("T: uniform(2, 8)", "0, 10", text_format(test_arena, "y': '%s'", pulses[k / 2]),
                "y: 0", "area: {value: y}", k % 2 ? "elements: 10" : NULL, 1e-4);
        assert_answers(result, 1);
        ck_assert(marched(result));
    }
    assert_answers(RUN("T: uniform(2, 8)", "0, 10", "y': (t > T) - y", "y: 0",
                       "end: {value: y}, early: {value: y, at: 1}, top: {maximum: y}, "
                       "half: {when: y = 0.5}, late: {when: t = 9, after: 3}",
                       .rmse = 1e-3),
                   1 - (exp(-2) - exp(-8)) / 6, 0, 1 - (exp(-2) - exp(-8)) / 6, 5 + log(2), 9);
}
END_TEST

/** ## Switches on a state
 *
 * The speed triples when $x$ reaches 1, wherever among the steps that falls. A sign written as
 * $v/|v|$, a staircase, and a narrow bell in a state are found as well.
 */
START_TEST(state_switches_are_found)
{
    for (int trial = 0; trial < 20; trial++) {
        const double start = test_uniform();
        assert_answers(RUN(NULL, "0, 2", "x': 'if(x < 1, 1, 3)'",
                           text_format(test_arena, "x: %.17g", start), "end: {value: x}",
                           .rmse = 1e-8),
                       4 + 3 * start);
    }
    assert_answers(RUN(NULL, "0, 5", "y': 'if(y < 2, y, 1)'", "y: 1", "end: {value: y}"),
                   7 - log(2));
    assert_answers(RUN("a: uniform(1, 1.5)", "0, 3",
                       "v': -1, s': v/abs(v), f': floor(v), b': 1e4*exp(-(1e4*v)^2)",
                       "v: a, s: 0, f: 0, b: 0", "s: {value: s}, f: {value: f}, b: {value: b}",
                       .rmse = 1e-3),
                   -0.5, -2.25, sqrt(PI));
}
END_TEST

/** ## Each level of a march is finer everywhere
 *
 * Here the steps are held short by a hundred doses, not by the tolerance. If they were the same on
 * two levels, those would agree and hide the error.
 */
START_TEST(marches_refine_between_stops)
{
    assert_answers(RUN(NULL, "0, 100", "n': floor(t), y': -y/10 + (y < 0)", "n: 0, y: 1",
                       "end: {value: y, at: 10}", .rmse = 1e-9),
                   exp(-1));
}
END_TEST

/** ## Corners need no march
 *
 * The rate $\min(y, 2)$ is continuous, and the adjoint sees the error of the step that holds the
 * corner. Nor does a step in a `value` touch the equations.
 */
START_TEST(corners_share_a_mesh)
{
    const struct result *corner =
        RUN(NULL, "0, 5", "y': 'min(y, 2)'", "y: 1", "end: {value: y}", .rmse = 1e-8);
    assert_answers(corner, 12 - 2 * log(2));
    const struct result *chance = RUN("k: uniform(1, 2)", "0, 1", "y': -k*y", "y: 1",
                                      "above: {value: y > 0.25}", .rmse = 1e-3);
    assert_answers(chance, log(4) - 1);
    ck_assert(!marched(corner) && !marched(chance));
}
END_TEST

/** ## Corners in a march
 *
 * A ball bounces on a stiff spring, at times that vary with the spring. A step that ends just
 * inside it has no quadrature point there, and would gain energy unseen. Even the first level must
 * keep the energy to 1%.
 */
START_TEST(marches_mind_corners)
{
    const struct experiment_source source = SKETCH(
        "k: uniform(1e5, 2e5), h: uniform(1, 2)", "0, 3", "x': v, v': '-9.8 - k*min(x, 0)'",
        "x: h, v: 0", "kept: {value: '(v^2/2 + 9.8*x + k*min(x, 0)^2/2) / (9.8*h)'}", .rmse = 1e-3);
    const struct result *result = trial_run(source);
    ck_assert(marched(result));
    assert_answers(result, 1);
    ck_assert_double_eq_tol(trial_solve(source).quantities[0].mean, 1, 1e-2);
}
END_TEST

/** ## A pole is not stepped over
 *
 * An enzyme uses up its substrate at the rate $V s/(K + s)$, which is all but constant until $s$ is
 * near $K$. A step that went on to $s < -K$ would find the same constant rate there, and no error.
 * The integral of $s$ is $(1/2 + K)/V$.
 */
START_TEST(poles_are_not_stepped_over)
{
    for (int power = 2; power <= 8; power += 3) {
        assert_answers(RUN(text_format(test_arena, "K: 1e-%d, V: uniform(1, 2)", power), "0, 2",
                           "s': -V*s/(K + s)", "s: 1", "area: {integral: s}, end: {value: s}",
                           power % 2 ? "elements: 10" : NULL, 1e-3),
                       (0.5 + pow(10, -power)) * log(2), 0);
    }
}
END_TEST

/** ## Nor is infinity passed
 *
 * The schemes solve $y' = y/(1 - t)$ exactly, on both sides of its pole. But the solution ends
 * there, and so does a curve that goes through infinity: that is no crossing, and no maximum. A
 * singularity that cancels is harmless, and $\mathrm{Si}(1)$ is from tables.
 */
START_TEST(infinity_is_not_passed)
{
    const char *const rates[] = {"y': y/(a - t)", "y': 2*y/(a - t)", "y': y*tan(t*pi/(2*a))",
                                 "y': y*(a - t)^-1"};
    for (size_t k = 0; k < 2 * COUNT_OF(rates); k++) {
        trial_failure(RUN(k % 2 ? "a: uniform(0.5, 1.5)" : "a: 1", "0, 2", rates[k / 2], "y: 1",
                          "end: {value: y}", .rmse = 1e-2),
                      "cannot be continued");
    }
    trial_failure(RUN(NULL, "0, 3", "y': 1", "y: 0", "slope: {when: tan(y) = -1}"),
                  "'slope' does not stay a finite number");
    trial_failure(
        RUN("a: uniform(1, 2)", "0, 3", "y': a", "y: -1", "end: {value: y}, top: {maximum: 1/y}"),
        "'top' does not stay a finite number");
    assert_answers(RUN(NULL, "0, 3", "y': 1", "y: 0", "before: {when: tan(y) = 1}"), PI / 4);
    assert_answers(RUN("a: 1", "0, 2", "y': sin(t - a)/(t - a)", "y: 0", "end: {value: y}"),
                   2 * 0.946083070367183);
}
END_TEST

/** One rocket in 250 burns its whole mass, and its speed is then infinite. None of the pilot's
 * does, so all share a mesh, on which such a sample would step over the pole to a speed much like
 * the rest.
 */
START_TEST(a_rare_pole_is_not_passed)
{
    const char *const rates[] = {"m': -r, v': r/m", "m': 0, v': r/(m - r*t)"};
    for (size_t k = 0; k < COUNT_OF(rates); k++) {
        trial_failure(RUN("r: uniform(0.5, 1.002)", "0, 1", rates[k], "m: 1, v: 0",
                          "speed: {value: v}", .rmse = 2e-2),
                      "cannot be continued");
    }
}
END_TEST

/** ## A curve that jumps does not overshoot
 *
 * A cubic through the two sides of a jump rises above both, however short the step. That would
 * spoil a maximum, and make crossings where there are none.
 */
START_TEST(jumps_do_not_overshoot)
{
    assert_answers(RUN("a: uniform(1, 2)", "0, 3", "y': a", "y: 0",
                       "saw: {maximum: 'mod(y, 1)'}, never: {when: (y > 1) = 1.02, otherwise: 3}",
                       .rmse = 5e-3),
                   1, 3);
    assert_answers(RUN(NULL, "0, 2", "y': 3", "y: 0", "angle: {maximum: 'atan2(sin(y), cos(y))'}",
                       .rmse = 1e-4),
                   PI);
}
END_TEST

/** ## A threshold that coarse meshes do not reach
 *
 * $\sin t$ exceeds $c$ by an area of $2(\sqrt{1 - c^2} - c \arccos c)$ in each period. A stiff
 * companion calls for dG(1), which on the first two meshes has damped the last peak below $c$: both
 * give zero, and so does the adjoint. With $c$ nearer 1, a peak can also slip between the points of
 * every mesh. A solve with five times the steps shows both. A march damps too, and on its first
 * three levels the last of 160 peaks stays below a switch; but each crosses it more often before.
 */
START_TEST(thresholds_are_reached)
{
    assert_answers(RUN(NULL, "0, 200", "x': v, v': -x, z': 1e4*(x - z)", "x: 0, v: 1, z: 0",
                       "last: {integral: '(t > 194)*max(x - 0.99, 0)'}", .rmse = 1e-5),
                   2 * (sqrt(1 - 0.99 * 0.99) - 0.99 * acos(0.99)));
    assert_answers(RUN(NULL, "0, 20", "x': v, v': -x", "x: 0, v: 1",
                       "all: {integral: 'max(x - 0.9999, 0)'}", .rmse = 1e-9),
                   6 * (sqrt(1 - 0.9999 * 0.9999) - 0.9999 * acos(0.9999)));
    assert_answers(RUN(NULL, "0, 1000", "x': v, v': -x", "x: 0, v: 1",
                       "late: {integral: '(t > 990)*(x > 0.999)'}", .rmse = 1e-2),
                   2 * acos(0.999));
}
END_TEST

/** ## What has faded may grow again
 *
 * An infection with three stages all but dies out in a long lockdown, and returns after it. All who
 * fall ill recover, so with a rate of contact of 1 the susceptible share ends on a root of
 * $\log S = 3(S - 1)$, if the first wave is tiny. Likewise an oscillation is damped by $e^{-45}$
 * and then grows back to its limit cycle, of radius 1. Long steps would stifle both on every mesh.
 * What falls below the range of numbers cannot be followed, and is warned of.
 */
START_TEST(faded_states_revive)
{
    for (int given = 0; given < 2; given++) {
        const struct result *wave = RUN(
            NULL, "0, 3000",
            "S': -(t > 300)*S*I, E': (t > 300)*S*I - E/2, P': E/2 - P/2, I': P/2 - I/3",
            "S: 1, E: 0, P: 0, I: 1e-4", "spared: {value: S}", given ? "elements: 20" : NULL, 1e-4);
        assert_answers(wave, 0.0595202);
        ck_assert(!notes_mention(&wave->warnings, "fades"));
    }
    const char *const cycle = "x': (if(t < 30, -d, 1) - x^2 - y^2)*x - 20*y, "
                              "y': (if(t < 30, -d, 1) - x^2 - y^2)*y + 20*x";
    assert_answers(
        RUN("d: 1.5", "0, 100", cycle, "x: 1, y: 0", "square: {value: x^2 + y^2}", .rmse = 1e-3),
        1);
    const struct experiment lost =
        trial_load(SKETCH(NULL, "0, 2", "y': 'if(t < 1, -800, 800)*y'", "y: 1", "end: {value: y}"));
    struct discretisation mesh;
    assert_ok(lost.problem.methods->first_mesh(lost.problem.self, test_arena, &mesh, &test_fault));
    ck_assert(notes_mention(lost.problem.warnings, "'y' fades until rounding hides it"));
}
END_TEST

/** ## Sliding
 *
 * Dry friction stops a block after $v_0^2/2$, and from then on the sign of its speed is undefined.
 * It must stay put, where steps that went to and fro across $v = 0$ would let it creep. The run
 * warns of the sliding.
 */
START_TEST(a_block_stays_put)
{
    const struct result *result =
        RUN(NULL, "0, 3", "x': v, v': -v/abs(v)", "x: 0, v: 1.3", "end: {value: x}");
    assert_answers(result, 1.3 * 1.3 / 2);
    ck_assert(notes_mention(&result->warnings, "slides along a switch"));
}
END_TEST

/** A force $t$ overcomes the friction $k$ at $t = k$, and has moved the block by $(3 - k)^3/6$ at
 * $t = 3$. A heater of power 3 holds a room at 1 by running for the share $k/3$ of the time. And a
 * relay that holds $x + v$ at zero, from the start and to the last bit, leaves $x' = -x$.
 */
START_TEST(sliding_mixes_the_two_sides)
{
    const double k = 0.7, warm = -log(1 - k / 3) / k;
    assert_answers(RUN("k: 0.7", "0, 3", "x': v, v': t - k*((v > 0) - (v < 0))", "x: 0, v: 0",
                       "end: {value: x}", .rmse = 1e-7),
                   pow(3 - k, 3) / 6);
    assert_answers(RUN("k: 0.7", "0, 10", "y': 3*(y < 1) - k*y", "y: 0", "on: {integral: y < 1}"),
                   warm + (10 - warm) * k / 3);
    assert_answers(RUN("k: 0.7", "0, 5", "x': v, v': 2*((x + v < 0) - (x + v > 0)) + k*sin(3*t)",
                       "x: 1, v: -1", "end: {value: x}"),
                   exp(-5));
}
END_TEST

/** The steps go to and fro across the switch, but the solution only arrives there, once. A block
 * that is stuck at first, and is pushed by $\sin t$ against a friction of $\frac12$, sets off at
 * $\pi/6$ and stops at the next root of $\cos t + t/2 = \cos\frac\pi6 + \frac\pi{12}$.
 */
START_TEST(a_slide_is_one_crossing)
{
    assert_answers(RUN("k: uniform(1.01, 2)", "0, 10", "y': k*(y < 1) - y", "y: 0",
                       "again: {when: y = 1, occurrence: 2, otherwise: 99}, "
                       "down: {when: y = 1, direction: down, otherwise: 99}, "
                       "later: {when: y = 1, after: 6, otherwise: 99}",
                       .rmse = 0.1),
                   99, 99, 99);
    assert_answers(RUN(NULL, "0, 6", "v': sin(t) - ((v > 0) - (v < 0))/2", "v: 0",
                       "stop: {when: v = 0}", .rmse = 1e-7),
                   3.8168019161);
}
END_TEST

/** ## What a damping scheme wipes out
 *
 * With ten elements for 160 periods, dG(1) leaves nothing of an oscillation, nor of its adjoint,
 * and twenty do the same. So the second level is the pilot's mesh. Even a sound mesh damps a
 * little, and misses a late crossing near the peak, which finer looks find.
 */
START_TEST(damping_hides_nothing)
{
    assert_answers(RUN(NULL, "0, 10", "x': 100*v, v': -100*x, z': 1e6*(1 - z)", "x: 1, v: 0, z: 0",
                       "energy: {value: x^2 + v^2}", "elements: 10", 1e-2),
                   1);
    assert_answers(RUN(NULL, "0, 200", "x': v, v': -x, z': 1e4*(x - z)", "x: 0, v: 1, z: 0",
                       "late: {when: x = 0.99992, after: 194, otherwise: 200}", .rmse = 0.1),
                   62.5 * PI - acos(0.99992));
}
END_TEST

/** ## A rare, fast regime
 *
 * One oscillator in 250 is a hundred times faster than the rest. A mesh made for the others would
 * give those samples any phase at all. And one population in 200 explodes late, which such a mesh
 * would stifle; at the start a stiff companion is all that its Jacobian shows.
 */
START_TEST(rare_regimes_shape_the_mesh)
{
    assert_answers(RUN("u: uniform(0, 1), w: 'if(u < 0.004, 100, 1)'", "0, 1", "x': v, v': -w^2*x",
                       "x: 1, v: 0", "end: {value: x}", .rmse = 2e-4),
                   0.996 * cos(1) + 0.004 * cos(100));
    assert_answers(RUN("u: uniform(0, 1), r: 'if(u < 0.005, 500, 1)'", "0, 2",
                       "y': (t > 1)*r*y*(1 - y), z': -1e4*z", "y: 1e-9, z: 1", "end: {value: y}",
                       .rmse = 1e-3),
                   0.005);
}
END_TEST

CHAPTER("Switches and pulses", switches_in_time_are_nodes, pulses_in_time_are_felt,
        powers_are_bells, a_store_is_not_overdrawn, random_times_are_found,
        state_switches_are_found, marches_refine_between_stops, corners_share_a_mesh,
        marches_mind_corners, poles_are_not_stepped_over, infinity_is_not_passed,
        a_rare_pole_is_not_passed, jumps_do_not_overshoot, thresholds_are_reached,
        faded_states_revive, a_block_stays_put, sliding_mixes_the_two_sides,
        a_slide_is_one_crossing, damping_hides_nothing, rare_regimes_shape_the_mesh)
