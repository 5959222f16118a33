/** # Parabolic PDEs: time and space
 *
 * We manufacture the solution $u = \sin(2x + 3t)$ of
 * $$u_t - (1 + t)\, u_{xx} = f - u^2$$
 * for $0 < x < 1$ and $0 < t < 1$, with its value given on the left and its flux on the right.
 * So the coefficient and both boundary data change with time, and the source depends on $u$.
 */
#include "pde/level.h"
#include "pde/stepper.h"
#include "pde/trial.h"

#include <float.h>
#include <math.h>
#include <string.h>

static const char wave[] = "pde:\n"
                           "  domain: {interval: [0, 1], cells: 8}\n"
                           "  time: [0, 1]\n"
                           "  let: {s: sin(2*x + 3*t), c: cos(2*x + 3*t), k: 1 + t}\n"
                           "  initial: s\n"
                           "  diffusion: k\n"
                           "  source: 3*c + 4*k*s + s^2 - u^2\n"
                           "  boundary: {left: {value: s}, right: {flux: 2*k*c}}\n"
                           "quantities:\n"
                           "  whole: {integral: u}\n"
                           "  point: {value: u, point: [0.5], at: 0.5}\n"
                           "  left: {outflow: left}\n"
                           "  falls: {when: u = 0.1, point: [0.5]}\n"
                           "  again: {when: integral(u)^2 = 0.25, occurrence: 2}\n"
                           "  start: {integral: u^2, at: 0}\n";

enum { WHOLE, POINT, LEFT, FALLS, AGAIN, START, QUANTITIES };

/* The integral of u is sin(1) sin(1 + 3t). */
static double truth_of(size_t quantity)
{
    const double truths[QUANTITIES] = {[WHOLE] = sin(1) * sin(4),
                                       [POINT] = sin(2.5),
                                       [LEFT] = 4 * cos(3),
                                       [FALLS] = (M_PI - asin(0.1) - 1) / 3,
                                       [AGAIN] = (M_PI + asin(0.5 / sin(1)) - 1) / 3,
                                       [START] = 0.5 - sin(4) / 8};
    return truths[quantity];
}

static struct trial solve_on(int cells, int degree, int steps, const char *scheme)
{
    return trial_solve(wave,
                       OVERRIDES(SET("pde.domain.cells=%d", cells), SET("pde.degree=%d", degree),
                                 SET("pde.steps=%d", steps), SET("pde.scheme=%s", scheme)));
}

static double error_of(const struct trial *trial, size_t quantity)
{
    return truth_of(quantity) - trial_value(trial, quantity);
}

/** ## Each scheme has its order in time, and its estimate is all but exact
 *
 * The mesh is fine enough for the error in space not to show. Data that change with time hold
 * cG(3) below its classical order 6, as they do every scheme of high order on a stiff problem.
 */
START_TEST(orders_in_time)
{
    const struct {
        const char *name;
        double order;
    } schemes[] = {{"dG0", 1}, {"cG1", 2}, {"dG1", 3}, {"cG2", 4}, {"cG3", 4}};
    for (size_t k = 0; k < COUNT_OF(schemes); k++) {
        const int steps = k == 4 ? 4 : 16;
        const struct trial coarse = solve_on(96, 2, steps, schemes[k].name);
        const struct trial fine = solve_on(96, 2, 2 * steps, schemes[k].name);
        ck_assert_double_gt(log2(fabs(error_of(&coarse, WHOLE) / error_of(&fine, WHOLE))),
                            schemes[k].order - 0.15);
        for (size_t i = WHOLE; i <= (k == 4 ? WHOLE : AGAIN); i++) {
            const double effectivity = trial_error(&fine, i) / error_of(&fine, i);
            ck_assert_msg(fabs(effectivity - 1) < 0.06, "%s, quantity %zu: effectivity %g",
                          schemes[k].name, i, effectivity);
        }
    }
}
END_TEST

/** ## Each degree has its order in space, the initial value's error included */
START_TEST(orders_in_space)
{
    for (int degree = 1; degree <= 2; degree++) {
        const struct trial coarse = solve_on(8, degree, 200, "cG3");
        const struct trial fine = solve_on(16, degree, 200, "cG3");
        for (size_t i = 0; i < START; i++) {
            const double order = log2(fabs(error_of(&coarse, i) / error_of(&fine, i)));
            const double effectivity = trial_error(&fine, i) / error_of(&fine, i);
            ck_assert_msg(order > 2 * degree - 0.3 && fabs(effectivity - 1) < 0.06,
                          "degree %d, quantity %zu: order %g, effectivity %g", degree, i, order,
                          effectivity);
        }
        ck_assert_double_eq_tol(trial_value(&fine, START), truth_of(START), 1e-5);
    }
}
END_TEST

/** ## Each part of the estimate tends to its true share
 *
 * The true error from space is what is left with very short steps, and the true error from time is
 * what is left on a very fine mesh. The parts sum to the whole estimate, and the steps after an
 * event contribute nothing to it.
 */
START_TEST(parts_tend_to_their_shares)
{
    for (int n = 4; n <= 32; n *= 2) {
        const struct trial both = solve_on(n, 1, 2 * n, "dG1");
        const struct trial space = solve_on(n, 1, 200, "cG3");
        const struct trial time = solve_on(64, 2, 2 * n, "dG1");
        for (size_t i = WHOLE; i <= FALLS; i++) {
            const double in_space = trial_space_part(&both, i);
            const double in_time = trial_time_part(&both, i);
            ck_assert_double_eq_tol(in_space + in_time, trial_error(&both, i), 1e-11);
            ck_assert_double_eq_tol(in_space / error_of(&space, i), 1, 0.1 / n);
            ck_assert_double_eq_tol(in_time / error_of(&time, i), 1, 0.8 / n);
        }
        ck_assert(both.batch.contributions[(FALLS + 1) * both.mesh.cells - 1] == 0);
        test_plot_row("pde-shares", "%d %g %g", n,
                      trial_space_part(&both, WHOLE) / error_of(&space, WHOLE),
                      trial_time_part(&both, WHOLE) / error_of(&time, WHOLE));
    }
}
END_TEST
/** ![Each part of the estimate over its true share](pde-shares.gp) */

/** ## In two dimensions, with upwinding
 *
 * The function $u = (x - t)^2 + y t$ is quadratic, so the estimate for linear elements and dG(1)
 * must give the truth to rounding, whatever the stabilisation and a turning flow have done.
 */
START_TEST(the_estimate_counts_upwinding_in_time)
{
    const char drift[] = "pde:\n"
                         "  domain: {rectangle: [[0, 1], [0, 1]], cells: [4, 4]}\n"
                         "  degree: 1\n"
                         "  time: [0, 1]\n"
                         "  initial: x^2\n"
                         "  diffusion: 0.001\n"
                         "  velocity: [1, t]\n"
                         "  source: y + t^2 - 0.002\n"
                         "  boundary: {all: {value: (x - t)^2 + y*t}}\n"
                         "quantities: {q: {integral: u}}\n";
    const struct trial trial = trial_solve(drift, NULL);
    ck_assert_double_gt(fabs(trial_error(&trial, 0)), 1e-3);
    ck_assert_double_eq_tol(trial_value(&trial, 0) + trial_error(&trial, 0), 5.0 / 6, 1e-11);
    ck_assert_double_eq_tol(trial_space_part(&trial, 0) + trial_time_part(&trial, 0),
                            trial_error(&trial, 0), 1e-11);
}
END_TEST

/** ## The next level is spent where the error is
 *
 * With every refiner, a coarse mesh on fine steps gets only more elements, and a fine mesh on
 * coarse steps only more steps. Here the smaller part is far below the tolerance.
 */
START_TEST(the_larger_part_is_refined)
{
    const char *const refiners[] = {"seed=1", "refiner=uniform", "refiner=dwr", "refiner=meso",
                                    "refiner=pooled"};
    for (size_t i = 0; i < COUNT_OF(refiners); i++) {
        struct trial space =
            trial_solve(wave, OVERRIDES(refiners[i], "pde.degree=1", "pde.steps=64"));
        trial_refine(&space);
        ck_assert(space.mesh.elements > 8 && space.mesh.steps == 64);
        struct trial time = trial_solve(wave, OVERRIDES(refiners[i], "pde.domain.cells=32"));
        trial_refine(&time);
        ck_assert(time.mesh.elements == 32 && time.mesh.steps > 8);
    }
}
END_TEST

static const char rod[] = "parameters: {a: 'uniform(0.5, 1.5)'}\n"
                          "pde:\n"
                          "  domain: {interval: [0, 1], cells: 8}\n"
                          "  time: [0, 0.2]\n"
                          "  steps: 23\n"
                          "  initial: sin(pi*x)\n"
                          "  diffusion: a\n"
                          "  boundary: {all: {value: 0}}\n"
                          "quantities: {q: {when: u = 0.5, point: [0.5]}}\n";

/** ## Steps after the pilots' events are refined too
 *
 * They hold none of the pilots' error, but all of a later sample's.
 */
START_TEST(late_steps_are_refined)
{
    struct trial trial = trial_new(rod, OVERRIDES("pde.domain.cells=64", "pde.time=[0, 1]"));
    trial_evaluate(&trial, 2, (const double[]){0.6, 0.9});
    trial_refine(&trial);
    for (size_t step = 0; step < trial.mesh.steps; step++) {
        const double *ends = trial.mesh.view.times + step;
        ck_assert(ends[0] < 0.1 || ends[1] - ends[0] < 0.51 / 23);
    }
}
END_TEST

/** ## The checkpointed adjoint equals the stored one
 *
 * Segments are computed again with the same bits, though the samples stop at different steps.
 */
START_TEST(checkpoints_change_nothing)
{
    const double points[] = {0.02, 0.9, 0.4, 0.6, 0.1};
    struct trial trial = trial_new(rod, OVERRIDES("pde.source=t - u^3"));
    struct level *level = trial.mesh.self;
    ck_assert_uint_eq(level->timeline.segment, trial.mesh.steps);
    trial_evaluate(&trial, COUNT_OF(points), points);
    const struct batch stored = trial.batch;
    for (level->timeline.segment = 1; level->timeline.segment < 9; level->timeline.segment++) {
        trial_evaluate(&trial, COUNT_OF(points), points);
        ck_assert_mem_eq(trial.batch.values, stored.values, sizeof points);
        ck_assert_mem_eq(trial.batch.errors, stored.errors, sizeof points);
        ck_assert_mem_eq(trial.batch.contributions, stored.contributions,
                         trial.mesh.cells * sizeof points);
    }
}
END_TEST

/** ## A long trajectory keeps the root of its steps
 *
 * With $n$ steps of $s$ stages it holds no more than $2\sqrt{sn} + s + 2$ vectors. Equal steps
 * are seen to be equal despite rounding, so they share one factorisation.
 */
START_TEST(memory_is_bounded)
{
    for (size_t steps = 100; steps <= 100000; steps *= 10) {
        const struct grid grid = grid_uniform(test_arena, 0.1, 0.7, steps);
        const struct timeline timeline = timeline_new(test_arena, &grid, 2, 1 << 20);
        const size_t vectors =
            (steps + timeline.segment - 1) / timeline.segment + 2 * timeline.segment + 1;
        ck_assert_double_le((double)vectors, 2 * sqrt(2.0 * (double)steps) + 4);
        ck_assert_uint_eq(timeline.lengths, 1);
    }
}
END_TEST

/** ## While the estimate grows, neither part is passed over
 *
 * Long steps smear this puff so much that the mesh seems to do no harm. Refining the steps alone
 * would then confirm an estimate that is a tenth of the error. There is a warning too.
 */
START_TEST(growing_estimates_refine_both)
{
    struct trial trial = trial_solve("pde:\n"
                                     "  domain: {interval: [0, 100]}\n"
                                     "  time: [0, 50]\n"
                                     "  initial: exp(-(x - 10)^2 / 0.01)\n"
                                     "  diffusion: 1e-4\n"
                                     "  velocity: [1]\n"
                                     "  boundary: {left: {value: 0}}\n"
                                     "quantities: {q: {value: u, point: [60]}}\n",
                                     NULL);
    const struct notes *warnings = trial.experiment.problem.warnings;
    ck_assert(warnings->count == 1 && strstr(warnings->items[0], "smear"));
    trial_refine(&trial);
    for (int level = 1; level < 5; level++) {
        const struct discretisation before = trial.mesh;
        trial_refine(&trial);
        ck_assert(level == 1 ||
                  (trial.mesh.elements > before.elements && trial.mesh.steps > before.steps));
    }
}
END_TEST

/** ## A first grid that is finer than the file's is noted */
START_TEST(added_steps_are_noted)
{
    for (int grows = 0; grows <= 1; grows++) {
        const struct trial trial =
            trial_new(rod, OVERRIDES("pde.time=[0, 1]", "pde.steps=2", "quantities.q={integral: u}",
                                     grows ? "pde.source=40*u" : "pde.source=0"));
        const struct notes *notes = trial.experiment.problem.notes;
        ck_assert((trial.mesh.steps > 2) == grows);
        ck_assert((strstr(notes->items[notes->count - 1],
                          SET("%zu steps, not 2", trial.mesh.steps)) != NULL) == grows);
    }
}
END_TEST

/** ## The caller's arithmetic is left as it was
 *
 * The solver sets subnormal numbers to zero, but only while it runs.
 */
START_TEST(subnormal_numbers_return)
{
    trial_solve(rod, NULL);
    volatile double least = DBL_MIN;
    least /= 4;
    ck_assert_double_eq(4 * least, DBL_MIN);
}
END_TEST

/** ## A sample that blows up on any steps gets a finer mesh
 *
 * Fisher's source amplifies the undershoot of a front that the mesh does not resolve. The exact
 * wave reaches the probe at $8 \sqrt{6 / s}$.
 */
START_TEST(undershoots_are_retried)
{
    struct trial trial = trial_new("parameters: {s: 'uniform(0.8, 1.2)'}\n"
                                   "pde:\n"
                                   "  domain: {interval: [-20, 80]}\n"
                                   "  time: [0, 30]\n"
                                   "  initial: (1 + exp(x * sqrt(s/6)))^-2\n"
                                   "  source: s * u * (1 - u)\n"
                                   "quantities: {q: {when: u = 0.25, point: [40]}}\n",
                                   NULL);
    trial_evaluate(&trial, 1, (const double[]){0.75});
    ck_assert_int_eq(trial.batch.outcomes[0], OUTCOME_RETRIED);
    ck_assert_double_eq_tol(trial_value(&trial, 0), 8 * sqrt(6 / 1.1), 1);
}
END_TEST

/** ## Switches in time are nodes
 *
 * A pulse far shorter than a step adds its heat in full, and the default scheme takes a boundary
 * value that jumps without ringing: soon after, the rod is at that value.
 */
START_TEST(switches_are_nodes)
{
    const struct trial pulse = trial_solve(rod, OVERRIDES("pde.boundary={}", "pde.initial=0",
                                                          "pde.source=1000 * (0.0731 < t < 0.0732)",
                                                          "quantities.q={integral: u}"));
    ck_assert_double_eq_tol(trial_value(&pulse, 0), 0.1, 1e-10);
    const struct trial jump =
        trial_solve(rod, OVERRIDES("pde.time=[0, 100]", "pde.boundary.all.value=t > 77",
                                   "quantities.q={value: u, point: [0.1]}"));
    ck_assert_double_eq_tol(trial_value(&jump, 0), 1, 1e-6);
}
END_TEST

/** ## Events obey `after`, `direction` and `otherwise` */
START_TEST(events_take_their_keys)
{
    const char *const keys[] = {"after: 0.61", "direction: up"};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        const struct trial trial = trial_solve(
            wave, OVERRIDES("pde.steps=32",
                            SET("quantities={q: {when: integral(u)^2 = 0.25, %s}}", keys[i])));
        ck_assert_double_eq_tol(trial_value(&trial, 0) + trial_error(&trial, 0), truth_of(AGAIN),
                                1e-6);
    }
    struct trial never = trial_new(rod, OVERRIDES("quantities.q.when=u = 0.2"));
    trial_evaluate(&never, 2, (const double[]){0.1, 0.9});
    ck_assert_int_eq(never.batch.outcomes[0], FAILURE_NO_EVENT);
    ck_assert_int_eq(never.batch.outcomes[1], OUTCOME_SOLVED);
    const struct trial otherwise =
        trial_solve(rod, OVERRIDES("quantities.q.when=u = 2", "quantities.q.otherwise=3*a"));
    ck_assert(trial_value(&otherwise, 0) == 3 && trial_error(&otherwise, 0) == 0);
}
END_TEST

/** ## A step that Newton's method cannot take is split
 *
 * $u' = u^2$ from 1 reaches 4 at $t = 3/4$, but one step of cG(1) that long has no solution. The
 * median sample starts from 0, so the first grid is not made for this.
 */
START_TEST(hard_steps_are_split)
{
    struct trial trial =
        trial_new(rod, OVERRIDES("pde.boundary={}", "pde.initial=a > 1.2", "pde.source=u^2",
                                 "pde.time=[0, 0.75]", "pde.steps=1", "pde.scheme=cG1",
                                 "quantities.q={integral: u}"));
    trial_evaluate(&trial, 2, (const double[]){0.9, 0.5});
    ck_assert(trial.batch.outcomes[0] == OUTCOME_RETRIED &&
              trial.batch.outcomes[1] == OUTCOME_SOLVED);
    ck_assert_double_gt(trial.batch.extra_work, 0);
    ck_assert_double_eq_tol(trial_error(&trial, 0) / (4 - trial_value(&trial, 0)), 1, 0.2);
    ck_assert_double_eq_tol(trial_time_part(&trial, 0), trial_error(&trial, 0), 1e-7);
}
END_TEST

/** ## So is a step that would hide growth, but not one where diffusion holds growth down
 *
 * From 0.1, $u' = 100 (u - u^3)$ soon reaches 1, yet long implicit steps lead it to the unstable
 * equilibrium 0. Between cold ends, by contrast, a gain of 9 is below $\pi^2$ and harmless.
 */
START_TEST(growth_is_followed)
{
    struct trial trial = trial_new(rod, OVERRIDES("pde.boundary={}", "pde.initial=0.1 * (a > 1.2)",
                                                  "pde.time=[0, 10]", "pde.source=100 * (u - u^3)",
                                                  "quantities.q={integral: u}"));
    trial_evaluate(&trial, 1, (const double[]){0.9});
    ck_assert_int_eq(trial.batch.outcomes[0], OUTCOME_RETRIED);
    ck_assert_double_eq_tol(trial_value(&trial, 0), 1, 1e-9);
    const struct trial held = trial_solve(
        rod, OVERRIDES("pde.time=[0, 20]", "pde.source=9*u", "quantities.q={integral: u}"));
    ck_assert(held.mesh.steps == 23 && held.batch.outcomes[0] == OUTCOME_SOLVED);
}
END_TEST

/** ## An event that the mesh smears away is sought on a finer one
 *
 * A narrow pulse loses its height on eight cells. The retry's contributions are handed back to the
 * level's own elements and steps.
 */
START_TEST(lost_events_are_sought)
{
    const struct trial trial =
        trial_solve(rod, OVERRIDES("pde.time=[0, 1]", "pde.initial=exp(-(x - 0.2)^2 / 1e-3)",
                                   "pde.velocity=[1]", "pde.diffusion=1e-4",
                                   "quantities.q={when: u = 0.8, point: [0.8]}"));
    ck_assert_int_eq(trial.batch.outcomes[0], OUTCOME_RETRIED);
    ck_assert_double_eq_tol(trial_value(&trial, 0), 0.587951, 0.01);
    ck_assert_double_eq_tol(trial_space_part(&trial, 0) + trial_time_part(&trial, 0),
                            trial_error(&trial, 0), 1e-11);
}
END_TEST

/** ## The picture shows the solution at four times */
START_TEST(the_picture_is_the_solution)
{
    const struct trial trial = trial_new(wave, NULL);
    const struct problem *problem = &trial.experiment.problem;
    struct solution_view view;
    ck_assert(problem->methods->trace(problem->self, &trial.mesh, NULL, test_arena, &view));
    ck_assert(view.time_count == 4 && view.times[0] == 0 && view.times[3] == 1);
    for (size_t i = 0; i < view.time_count * view.width; i++) {
        const double x = trial.mesh.view.coordinates[i % view.width];
        ck_assert_double_eq_tol(view.values[i], sin(2 * x + 3 * view.times[i / view.width]), 2e-3);
    }
    ck_assert(view.marks[POINT].time == 0.5 && view.marks[LEFT].high[0] == 0);
}
END_TEST

CHAPTER("Parabolic PDEs: time and space", orders_in_time, orders_in_space,
        parts_tend_to_their_shares, the_estimate_counts_upwinding_in_time,
        the_larger_part_is_refined, late_steps_are_refined, checkpoints_change_nothing,
        memory_is_bounded, growing_estimates_refine_both, added_steps_are_noted,
        subnormal_numbers_return, undershoots_are_retried, switches_are_nodes,
        events_take_their_keys, hard_steps_are_split, growth_is_followed, lost_events_are_sought,
        the_picture_is_the_solution)
