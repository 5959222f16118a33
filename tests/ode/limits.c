/** # Failures, limits and reproducibility
 *
 * A sample that cannot be solved is never left out, since that would bias the mean. The run stops
 * and says how many failed, with what parameters, and what to change.
 */
#include "ode/ode.h"
#include "ode/trial.h"
#include "random/points.h"

#include <math.h>
#include <string.h>

static double number_after(const char *text, const char *words)
{
    const char *found = strstr(text, words), *end = NULL;
    ck_assert_msg(found != NULL, "%s\nlacks: %s", text, words);
    return text_to_number(found + strlen(words), &end);
}

/** ## Blow-up
 *
 * $y' = y^2$ from $a$ ends at $t = 1/a$, and the message names that time. No scheme may step over
 * the pole, and a maximum is no more defined than a value. An event that comes first is.
 */
START_TEST(blow_up_is_located)
{
    const char *const meshes[] = {NULL, "elements: 3", "elements: 3, scheme: cG1",
                                  "elements: 50, scheme: dG1"};
    for (size_t k = 0; k < COUNT_OF(meshes); k++) {
        const char *reason =
            trial_failure(RUN("a: uniform(0.5, 2)", "0, 1", "y': y^2", "y: a",
                              k == 1 ? "top: {maximum: y}" : "end: {value: y}", meshes[k], 1e-2),
                          "blows up");
        ck_assert_double_eq_tol(number_after(reason, "beyond t = ") * number_after(reason, " a = "),
                                1, 1e-2);
    }
    assert_answers(RUN("a: uniform(0.5, 2)", "0, 3", "y': y^2", "y: a", "large: {when: y = 100}",
                       .rmse = 1e-3),
                   log(4) / 1.5 - 0.01);
}
END_TEST

/** ## The root of a negative number
 *
 * The message tells apart a parameter, an initial value, a rate and a quantity.
 */
START_TEST(undefined_numbers_are_traced)
{
    const char *law = "r: normal(1, 1)", *end = "end: {value: y}";
    const char *reason =
        trial_failure(RUN(law, "0, 1", "y': -sqrt(r)*y", "y: 1", end), "a rate is not a number");
    ck_assert_double_lt(number_after(reason, " r = "), 0);
    trial_failure(RUN("r: normal(1, 1), s: sqrt(r)", "0, 1", "y': -s*y", "y: 1", end),
                  "the parameter 's'");
    trial_failure(RUN(law, "0, 1", "y': -y", "y: sqrt(r)", end), "the initial value of 'y'");
    trial_failure(RUN(law, "0, 1", "y': -y", "y: r", "end: {value: log(y)}"),
                  "the expression of 'end' is not a finite number");
}
END_TEST

/** ## An event that never happens */
START_TEST(missing_events_are_named)
{
    const char *reason = trial_failure(RUN("s: uniform(0.5, 3)", "0, 1", "y': s", "y: 0",
                                           "end: {value: y}, arrival: {when: y = 1}"),
                                       "the event of 'arrival' does not happen by t = 1");
    ck_assert_double_lt(number_after(reason, " s = "), 1);
    ck_assert_ptr_nonnull(strstr(reason, "otherwise"));
}
END_TEST

/** ## Starting from rest
 *
 * Drag in a plane goes with the speed $\sqrt{u^2 + v^2}$, whose derivative at rest is 0/0. A body
 * that falls from rest has $v = \tanh t$.
 */
START_TEST(undefined_derivatives_are_passed)
{
    const char *const meshes[] = {NULL, "scheme: dG0", "scheme: cG1, elements: 4"};
    for (size_t k = 0; k < COUNT_OF(meshes); k++) {
        assert_answers(RUN(NULL, "0, 1", "u': -u*sqrt(u^2 + v^2), v': 1 - v*sqrt(u^2 + v^2)",
                           "u: 0, v: 0", "speed: {value: v}", meshes[k], 1e-4),
                       tanh(1));
    }
}
END_TEST

/** ## A hard sample is no failure
 *
 * A tank empties at $t = 2\sqrt{h_0}$, where its rate has an infinite derivative and Newton's
 * method goes astray on any mesh. Such samples are retried, in the end with steps of their own.
 */
START_TEST(hard_samples_are_retried)
{
    size_t retried = 0;
    for (int trial = 0; trial < 20; trial++) {
        const double start = 1 + test_uniform();
        const struct survey survey = trial_solve(SKETCH(
            NULL, "0, 5", "h': '-sqrt(max(h, 0))'", text_format(test_arena, "h: %.17g", start),
            "area: {integral: h}", "elements: 8, scheme: cG2"));
        ck_assert_double_eq_tol(survey.quantities[0].mean, 2 * pow(start, 1.5) / 3, 5e-2);
        retried += survey.retried;
    }
    ck_assert_uint_gt(retried, 5);
}
END_TEST

/** On a step far longer than the draining, Newton's method goes from full to below empty and back.
 * The whole step and its halves then agree that nothing has drained, and must not be believed.
 */
START_TEST(a_circling_iteration_is_no_solution)
{
    assert_answers(RUN(NULL, "0, 6000", "h': '-0.7*sqrt(max(h - 2, 0))'", "h: 3", "end: {value: h}",
                       .rmse = 1e-3),
                   2);
}
END_TEST

/** ## A reagent runs out
 *
 * In a titration, acid drips at the rate $k$ on 4 units of base and reacts at once. What is left
 * over at $t = 10$ is $10k - 4$. But a long implicit step goes straight on to negative amounts of
 * both, where the rates balance just as well, and no finer step or adjoint finds fault with it.
 * With 19.92 units only one sample in 125 uses them up, and none of the pilot's does.
 */
START_TEST(a_reagent_is_not_overdrawn)
{
    const char *const titration = "A': k - 1e11*A*B, B': -1e11*A*B";
    const char *const excess = "excess: {value: A}";
    assert_answers(RUN("k: 1.5", "0, 10", titration, "A: 0, B: 4", excess), 11);
    assert_answers(
        RUN("k: uniform(1, 2)", "0, 10", titration, "A: 0, B: 4", excess, "elements: 20", 1e-2),
        11);
    assert_answers(
        RUN("k: uniform(1, 2)", "0, 10", titration, "A: 0, B: 19.92", excess, .rmse = 3e-5),
        0.008 * 0.08 / 2);
}
END_TEST

/** It is the same when the extent of the reaction is the state, which never passes 4; when two
 * units of acid take one of base, so that the false solution is stable; and beside a thermostat,
 * whose sliding steps are excused their errors.
 */
START_TEST(nor_in_other_forms)
{
    const char *const extent = "x': 1e9*(1.5*t - x)*(4 - x)";
    const char *const excess = "excess: {value: A}";
    assert_answers(RUN(NULL, "0, 10", extent, "x: 0", "end: {value: x}"), 4);
    assert_answers(RUN(NULL, "0, 10", extent, "x: 0", "over: {when: x = 5, otherwise: 99}"), 99);
    assert_answers(RUN("k: uniform(1, 2)", "0, 10", "A': k - 2e12*A^2*B, B': -1e12*A^2*B",
                       "A: 0, B: 2", excess, .rmse = 1e-2),
                   11);
    assert_answers(RUN(NULL, "0, 10", "A': 1.5 - 1e9*A*B, B': -1e9*A*B, T': 3*(T < 1) - T",
                       "A: 0, B: 4, T: 0", excess),
                   11);
}
END_TEST

/* The heat equation by the method of lines, from its slowest mode. */
static struct experiment_source rod(size_t states)
{
    struct text equations = {.arena = test_arena}, initial = {.arena = test_arena};
    for (size_t i = 1; i <= states; i++) {
        text_add(&equations, "u%zu': c*(u%zu - 2*u%zu + u%zu), ", i, i - 1, i, i + 1);
        text_add(&initial, "u%zu: sin(pi*%zu/%zu), ", i, i, states + 1);
    }
    return SKETCH(text_format(test_arena, "c: 0.1*%zu^2, u0: 0, u%zu: 0", states + 1, states + 1),
                  "0, 1", text_string(&equations), text_string(&initial),
                  text_format(test_arena, "middle: {value: u%zu}", (states + 1) / 2));
}

/** ## Large systems
 *
 * Beyond a few dozen unknowns a step goes to the sparse solver. The modelled work of a step, by
 * which samples are allocated, grows in proportion to the states; `make bench` times it.
 */
START_TEST(large_systems_are_solved)
{
    const size_t sizes[] = {49, 499};
    double work[2];
    for (size_t k = 0; k < COUNT_OF(sizes); k++) {
        const double n = (double)sizes[k] + 1;
        assert_answers(trial_run(rod(sizes[k])), exp(-0.4 * pow(n * sin(acos(0) / n), 2)));
        const struct problem problem = trial_load(rod(sizes[k])).problem;
        struct discretisation mesh;
        assert_ok(problem.methods->first_mesh(problem.self, test_arena, &mesh, &test_fault));
        work[k] = mesh.work / (double)mesh.elements / n;
    }
    ck_assert_double_eq_tol(work[1] / work[0], 1, 0.2);
}
END_TEST

static void assert_refused(struct experiment_source source, const char *words)
{
    struct experiment experiment;
    struct survey survey;
    enum status status = experiment_load(test_arena, &source, &experiment, &test_fault);
    if (status == STATUS_OK) {
        status = mlmc_survey(test_arena, &experiment.problem, &experiment.settings,
                             &(struct execution){.threads = 1}, &(struct survey_request){0},
                             &survey, &test_fault);
    }
    ck_assert_int_eq(status, STATUS_INPUT);
    ck_assert_msg(strstr(test_fault.message, words) != NULL, "%s", test_fault.message);
}

/** ## Beyond the limits a model is refused
 *
 * They are on the states, on their couplings, and on the switches.
 */
START_TEST(limits_are_stated)
{
    struct text sum = {.arena = test_arena};
    struct text equations = sum, initial = sum;
    for (size_t i = 0; i * i <= 2 * (size_t)ODE_MOST_COUPLINGS; i++) {
        text_add(&sum, " + u%zu", i);
        text_add(&equations, "u%zu': -total, ", i);
        text_add(&initial, "u%zu: 1, ", i);
    }
    assert_refused(rod(ODE_MOST_STATES + 1), "the limit is 2000");
    assert_refused(SKETCH(NULL, "0, 1", text_string(&equations), text_string(&initial),
                          "end: {value: u0}",
                          text_format(test_arena, "let: {total: 0%s}", text_string(&sum))),
                   "limit of 50000");
    assert_refused(SKETCH(NULL, "0, 1e6", "y': floor(t)", "y: 0", "end: {value: y}"),
                   "switch more than 100000 times");
}
END_TEST

enum { QUANTITIES = 3, SAMPLES = 64 };

/* Values, then errors. */
struct answers {
    double rows[2 * QUANTITIES * SAMPLES];
};

static struct answers evaluate(struct experiment_source source, size_t at_once, bool errors)
{
    const struct experiment experiment = trial_load(source);
    const struct problem *problem = &experiment.problem;
    struct discretisation mesh;
    assert_ok(problem->methods->first_mesh(problem->self, test_arena, &mesh, &test_fault));
    problem->methods->forecast(problem->self, 0);
    ck_assert((kernel_set_native_count(experiment.kernels) > 0) ==
              (source.backend == KERNEL_NATIVE && kernel_set_warning(experiment.kernels) == NULL));
    void *workspace = problem->methods->new_workspace(problem->self, &mesh, errors, test_arena);
    const struct points *points = points_new(test_arena, POINTS_RANDOM, 1, 0, problem->dimensions);
    double *inputs = lanes_new(test_arena, problem->dimensions);
    double *rows = lanes_new(test_arena, 2 * (size_t)QUANTITIES);
    uint8_t outcomes[LANES];
    struct answers answers;
    for (size_t first = 0; first < SAMPLES; first += at_once) {
        points_fill(points, first, at_once, inputs);
        problem->methods->evaluate(
            problem->self, &mesh, workspace,
            &(struct batch){.count = at_once,
                            .points = inputs,
                            .values = rows,
                            .errors = errors ? rows + QUANTITIES * LANES : NULL,
                            .outcomes = outcomes});
        for (size_t row = 0; row < 2 * (size_t)QUANTITIES; row++) {
            memcpy(answers.rows + row * SAMPLES + first, rows + row * LANES,
                   at_once * sizeof *rows);
        }
    }
    return answers;
}

/** ## A sample's bytes depend on that sample alone
 *
 * They are the same from the tape and from native code, alone or in a batch, and with or without
 * error estimates. We try a linear model, a nonlinear one on a mesh so coarse that samples are
 * retried, and one that marches. The last has events alone, since a group of
 * lanes that has met them all is left behind by the rest.
 */
START_TEST(bytes_are_reproducible)
{
    const char *const models[] = {"x': v, v': cos(t) - k*x", "x': v, v': k*(1 - x^2)*v - x",
                                  "x': v, v': -k*x^3 - 2*(x > 0) + 1",
                                  "x': v, v': k*(1 - x^2)*v - sin(x)"};
    const char *const mixed = "end: {value: x}, zero: {when: x = 0}, top: {maximum: v}";
    const char *const events = "near: {when: x = 1.9}, on: {when: x = 1.7}, far: {when: x = 1.3}";
    for (size_t k = 0; k < COUNT_OF(models); k++) {
        struct experiment_source source =
            SKETCH("k: uniform(1, 3)", "0, 8", models[k], "x: 2, v: 0", k < 3 ? mixed : events,
                   "elements: 12, scheme: cG1");
        const struct answers together = evaluate(source, SAMPLES, true);
        const struct answers alone = evaluate(source, 1, true);
        const struct answers bare = evaluate(source, SAMPLES, false);
        source.backend = KERNEL_NATIVE;
        const struct answers native = evaluate(source, SAMPLES, true);
        for (size_t i = 0; i < COUNT_OF(together.rows); i++) {
            ck_assert_double_finite(together.rows[i]);
        }
        ck_assert_mem_eq(alone.rows, together.rows, sizeof together.rows);
        ck_assert_mem_eq(bare.rows, together.rows, sizeof together.rows / 2);
        ck_assert_mem_eq(native.rows, together.rows, sizeof together.rows);
    }
}
END_TEST

CHAPTER("Failures, limits and reproducibility", blow_up_is_located, undefined_numbers_are_traced,
        missing_events_are_named, undefined_derivatives_are_passed, hard_samples_are_retried,
        a_circling_iteration_is_no_solution, a_reagent_is_not_overdrawn, nor_in_other_forms,
        large_systems_are_solved, limits_are_stated, bytes_are_reproducible)
