/** # Stationary PDEs: orders and effectivities
 *
 * We manufacture the solution $u = \sin(2x + y)$ of
 * $$-\nabla \cdot ((1 + x) \nabla u) + (2, 1) \cdot \nabla u + u = f$$
 * on the unit square, with its value given on the left and the bottom, its flux on the right, and
 * a transfer condition on the top. The true quantities are integrals of sines and cosines.
 */
#include "pde/stepper.h"
#include "pde/trial.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const char manufactured[] = "pde:\n"
                                   "  domain: {rectangle: [[0, 1], [0, 1]], cells: [8, 8]}\n"
                                   "  let: {s: sin(2*x + y), c: cos(2*x + y), k: 1 + x}\n"
                                   "  diffusion: k\n"
                                   "  velocity: [2, 1]\n"
                                   "  reaction: 1\n"
                                   "  source: 5*k*s + 3*c + s\n"
                                   "  boundary:\n"
                                   "    all: {value: s}\n"
                                   "    right: {flux: 2*k*c}\n"
                                   "    top: {transfer: 3, ambient: s + k*c/3}\n"
                                   "quantities:\n"
                                   "  whole: {integral: u}\n"
                                   "  square: {integral: u^2}\n"
                                   "  box: {integral: u, over: [[0.25, 0.75], [0.5, 1]]}\n"
                                   "  edge: {integral: u, over: right}\n"
                                   "  left: {outflow: left}\n"
                                   "  right: {outflow: right}\n"
                                   "  top: {outflow: top}\n"
                                   "  all: {outflow: all}\n"
                                   "  point: {value: u^2, point: [1/3, 2/3]}\n";

enum { WHOLE, SQUARE, BOX, EDGE, LEFT, RIGHT, TOP, ALL, POINT, QUANTITIES };

static double over_box(double left, double right, double bottom, double top)
{
    return (sin(2 * right + bottom) + sin(2 * left + top) - sin(2 * right + top) -
            sin(2 * left + bottom)) /
           2;
}

/* The integral over 0 < x < 1 of u - (1 + x) du/dy: the flow upwards through the line at y. */
static double upward_flow(double y)
{
    return 0.75 * (cos(y) - cos(2 + y)) - sin(2 + y) + sin(y) / 2;
}

static double truth_of(size_t quantity)
{
    const double left = 2 * sin(1) - 2 * (1 - cos(1));
    const double right = 2 * (cos(2) - cos(3)) - 4 * (sin(3) - sin(2));
    const double truths[QUANTITIES] = {[WHOLE] = over_box(0, 1, 0, 1),
                                       [SQUARE] = 0.5 + (cos(6) - cos(4) - cos(2) + 1) / 16,
                                       [BOX] = over_box(0.25, 0.75, 0.5, 1),
                                       [EDGE] = cos(2) - cos(3),
                                       [LEFT] = left,
                                       [RIGHT] = right,
                                       [TOP] = upward_flow(1),
                                       [ALL] = left + right + upward_flow(1) - upward_flow(0),
                                       [POINT] = pow(sin(4.0 / 3), 2)};
    return truths[quantity];
}

static struct trial solve_on(int cells, int degree, const char *source)
{
    return trial_solve(manufactured, OVERRIDES(SET("pde.domain.cells=[%d, %d]", cells, cells),
                                               SET("pde.degree=%d", degree),
                                               SET("pde.source=5*k*s + 3*c + s + %s", source)));
}

/** ## Every kind of quantity converges at its order, and its estimate is all but exact
 *
 * Elements of degree $p$ give integrals and outflows to order $2p$. A point value has order
 * $p + 1$, and so has an outflow that shares a corner with another part where $u$ is given. The
 * *effectivity*, the estimated error over the true one, tends to 1. The same holds when the
 * source depends on $u$.
 *
 * Where the value meets the flux or the transfer at a corner, the adjoint has a term
 * $r^2 \log r$. At degree 2 the error is then $h^4 (a + b \log h)$, which on these meshes looks
 * like a lower order. There the error over $h^4$ must change by equal amounts as $h$ is halved, or
 * less.
 */
START_TEST(orders_and_effectivities)
{
    const char *const sources[] = {"0", "s^3 - u^3"};
    for (int variant = 0; variant < 4; variant++) {
        const int degree = 1 + variant % 2;
        const struct trial coarsest = solve_on(5, degree, sources[variant / 2]);
        const struct trial coarse = solve_on(10, degree, sources[variant / 2]);
        const struct trial fine = solve_on(20, degree, sources[variant / 2]);
        for (size_t i = 0; i < QUANTITIES; i++) {
            const double error = truth_of(i) - trial_value(&fine, i);
            /* The point has the same place in its cell only on every other mesh. */
            const double before = truth_of(i) - trial_value(i == POINT ? &coarsest : &coarse, i);
            const double order = log2(fabs(before / error)) / (i == POINT ? 2 : 1);
            const double effectivity = trial_error(&fine, i) / error;
            const int expected = i == POINT || i == LEFT ? degree + 1 : 2 * degree;
            const double scaled[] = {truth_of(i) - trial_value(&coarsest, i),
                                     16 * (truth_of(i) - trial_value(&coarse, i)), 256 * error};
            const bool is_logarithmic =
                expected == 4 && fabs(scaled[2] - scaled[1]) < 1.1 * fabs(scaled[1] - scaled[0]);
            ck_assert_msg((order > expected - 0.1 || is_logarithmic) &&
                              fabs(effectivity - 1) < 0.05,
                          "variant %d, quantity %zu: order %g, effectivity %g", variant, i, order,
                          effectivity);
            ck_assert_double_eq_tol(trial_space_part(&fine, i), trial_error(&fine, i), 1e-11);
        }
    }
}
END_TEST

/** ## Adding the estimate gains two orders */
START_TEST(the_estimate_gains_two_orders)
{
    double before[2] = {0};
    for (int cells = 2; cells <= 16; cells *= 2) {
        double errors[2][2];
        for (int p = 0; p < 2; p++) {
            const struct trial trial = solve_on(cells, p + 1, "0");
            errors[p][0] = fabs(truth_of(SQUARE) - trial_value(&trial, SQUARE));
            errors[p][1] =
                fabs(truth_of(SQUARE) - trial_value(&trial, SQUARE) - trial_error(&trial, SQUARE));
            ck_assert(cells < 8 || log2(before[p] / errors[p][1]) > 2 * (p + 1) + 1.7);
            before[p] = errors[p][1];
        }
        test_plot_row("pde-orders", "%d %g %g %g %g", cells, errors[0][0], errors[0][1],
                      errors[1][0], errors[1][1]);
    }
}
END_TEST
/** ![The error in the integral of $u^2$, before and after its estimate is added](pde-orders.gp) */

/** ## The same in one dimension
 *
 * $u = e^x$ solves $-(e^x u')' = -2u^2$, with $e^x u' = 1$ at 0 and $e^2$ at 1.
 */
START_TEST(intervals_too)
{
    const char rod[] =
        "pde:\n"
        "  domain: {interval: [0, 1], cells: 16}\n"
        "  diffusion: exp(x)\n"
        "  source: -2*u^2\n"
        "  boundary: {left: {value: 1}, right: {transfer: exp(1), ambient: 2*exp(1)}}\n"
        "quantities:\n"
        "  part: {integral: u, over: [0.25, 1]}\n"
        "  left: {outflow: left}\n"
        "  right: {outflow: right}\n"
        "  point: {value: u, point: [0.3]}\n";
    const double truths[] = {exp(1) - exp(0.25), 1, -exp(2), exp(0.3)};
    for (int degree = 1; degree <= 2; degree++) {
        const struct trial trial = trial_solve(rod, OVERRIDES(SET("pde.degree=%d", degree)));
        for (size_t i = 0; i < COUNT_OF(truths); i++) {
            ck_assert_double_eq_tol(trial_value(&trial, i), truths[i], degree == 1 ? 1e-2 : 1e-5);
            ck_assert_double_eq_tol(trial_error(&trial, i) / (truths[i] - trial_value(&trial, i)),
                                    1, 0.06);
        }
    }
}
END_TEST

/** ## Boundary values that jump are counted
 *
 * By symmetry, the harmonic function that is 1 on one side of a square and 0 on the others has
 * the mean 1/4; and the one that is 1 on half a side has the mean 1/8.
 */
START_TEST(rough_boundary_values_are_counted)
{
    const char plate[] = "pde:\n"
                         "  domain: {rectangle: [[0, 1], [0, 1]], cells: [9, 9]}\n"
                         "  degree: 1\n"
                         "  boundary: {all: {value: 0}, left: {value: 1}}\n"
                         "quantities: {mean: {integral: u}}\n";
    const struct trial side = trial_solve(plate, NULL);
    ck_assert_double_eq_tol(trial_error(&side, 0) / (0.25 - trial_value(&side, 0)), 1, 0.1);
    const struct trial half = trial_solve(plate, OVERRIDES("pde.boundary.left.value=y < 0.5"));
    ck_assert_double_eq_tol(trial_error(&half, 0) / (0.125 - trial_value(&half, 0)), 1, 0.1);
}
END_TEST

/** ## SUPG is consistent, and its effect is counted
 *
 * At a cell Peclet number of 60, quadratic elements still reproduce a quadratic solution, which
 * needs the second derivatives in the stabilising term. Linear ones do not, and the estimate says
 * by exactly how much. Upstream of a boundary layer the stabilised solution is right where
 * Galerkin's own oscillates.
 */
START_TEST(upwinding_is_consistent)
{
    const char channel[] = "pde:\n"
                           "  domain: {rectangle: [[0, 1], [0, 1]], cells: [4, 4]}\n"
                           "  diffusion: (1 + x) / 1000\n"
                           "  velocity: [1, 0.5]\n"
                           "  source: 2*x + y + x/2 - (2 + 4*x + y) / 1000\n"
                           "  boundary: {all: {value: x^2 + x*y}}\n"
                           "quantities: {q: {integral: u}}\n";
    const struct trial quadratic = trial_solve(channel, NULL);
    ck_assert_double_eq_tol(trial_value(&quadratic, 0), 7.0 / 12, 1e-12);
    const struct trial linear = trial_solve(channel, OVERRIDES("pde.degree=1"));
    ck_assert_double_gt(fabs(trial_error(&linear, 0)), 1e-3);
    ck_assert_double_eq_tol(trial_value(&linear, 0) + trial_error(&linear, 0), 7.0 / 12, 1e-12);

    const char layer[] = "pde:\n"
                         "  domain: {interval: [0, 1], cells: 10}\n"
                         "  degree: 1\n"
                         "  diffusion: 0.001\n"
                         "  velocity: [1]\n"
                         "  source: 1\n"
                         "  boundary: {all: {value: 0}}\n"
                         "quantities: {q: {value: u, point: [0.5]}}\n";
    const struct trial upwind = trial_solve(layer, NULL);
    const struct trial galerkin = trial_solve(layer, OVERRIDES("pde.stabilisation=none"));
    ck_assert_double_eq_tol(trial_value(&upwind, 0), 0.5, 1e-9);
    ck_assert_double_gt(fabs(trial_value(&galerkin, 0) - 0.5), 1);
}
END_TEST

/** ## Later and named conditions win
 *
 * On a single cell of linear elements, the solution is its corners.
 */
START_TEST(conditions_take_precedence)
{
    const char cell[] =
        "pde:\n"
        "  domain: {rectangle: [[0, 1], [0, 1]], cells: [1, 1]}\n"
        "  degree: 1\n"
        "  boundary: {left: {value: 1}, bottom: {value: 2}, top: {flux: 9}, all: {value: 3}}\n"
        "quantities:\n"
        "  later: {value: u, point: [0, 0]}\n"
        "  named: {value: u, point: [1, 0]}\n"
        "  over_flux: {value: u, point: [0, 1]}\n"
        "  all_over_flux: {value: u, point: [1, 1]}\n";
    const struct trial trial = trial_solve(cell, NULL);
    const double corners[] = {2, 2, 1, 3};
    for (size_t i = 0; i < COUNT_OF(corners); i++) {
        ck_assert_double_eq_tol(trial_value(&trial, i), corners[i], 1e-14);
    }
}
END_TEST

static const char bratu[] = "parameters: {a: 'uniform(0, 5)'}\n"
                            "pde:\n"
                            "  domain: {interval: [0, 1], cells: 6}\n"
                            "  source: a*exp(u)\n"
                            "  boundary: {all: {value: 0}}\n"
                            "quantities: {q: {integral: u}}\n";

/** ## A sample does not depend on its neighbours in the batch
 *
 * Bratu's problem has no solution beyond $a = 3.51$. Those samples fail, and the others come out
 * with the same bits as they do alone, however many iterations their neighbours take.
 */
START_TEST(lanes_are_independent)
{
    double points[19];
    for (size_t i = 0; i < COUNT_OF(points); i++) {
        points[i] = test_uniform();
    }
    struct trial trial = trial_new(bratu, NULL);
    trial_evaluate(&trial, COUNT_OF(points), points);
    const struct batch together = trial.batch;
    for (size_t i = 0; i < COUNT_OF(points); i++) {
        trial_evaluate(&trial, 1, &points[i]);
        ck_assert_int_eq(together.outcomes[i],
                         5 * points[i] > 3.514 ? FAILURE_NEWTON : OUTCOME_SOLVED);
        ck_assert_int_eq(trial.batch.outcomes[0], together.outcomes[i]);
        ck_assert(together.outcomes[i] == FAILURE_NEWTON ||
                  (trial_value(&trial, 0) == together.values[i] &&
                   trial_error(&trial, 0) == together.errors[i]));
    }
}
END_TEST

/** ## Newton's method gets a second guess
 *
 * With no flux through the boundary, $-u'' = 8 - u^3$ has the solution 2, but its Jacobian at the
 * first guess, 0, is singular.
 */
START_TEST(a_singular_guess_is_retried)
{
    const struct trial trial =
        trial_solve(bratu, OVERRIDES("pde.source=8 - u^3", "pde.boundary={}"));
    ck_assert_int_eq(trial.batch.outcomes[0], OUTCOME_RETRIED);
    ck_assert_double_eq_tol(trial_value(&trial, 0), 2, 1e-12);
}
END_TEST

static void assert_refused(const char *const *overrides, const char *words)
{
    struct experiment experiment;
    ck_assert_int_eq(trial_load(bratu, overrides, &experiment), STATUS_INPUT);
    ck_assert_msg(strstr(test_fault.message, words), "%s", test_fault.message);
}

static void assert_fails(const char *const *overrides, const char *words)
{
    struct trial trial = trial_new(bratu, overrides);
    const double points[] = {0.1, 0.9};
    trial_evaluate(&trial, 2, points);
    ck_assert_int_ge(trial.batch.outcomes[0], OUTCOME_FAILED);
    ck_assert_int_eq(trial.batch.outcomes[1], OUTCOME_SOLVED);
    struct text text = {.arena = test_arena};
    const struct problem *problem = &trial.experiment.problem;
    problem->methods->explain(problem->self, points, trial.batch.outcomes[0], &text);
    ck_assert_msg(strstr(text_string(&text), words) && strstr(text_string(&text), "a = 0.5"), "%s",
                  text_string(&text));
}

/** ## What cannot be solved is named
 *
 * A fault that every sample shares is refused at once. One that only some have is theirs alone,
 * and is explained with their parameters.
 */
START_TEST(faults_are_named)
{
    assert_refused(OVERRIDES("pde.source=1", "pde.boundary={left: {flux: 1}}"), "singular");
    assert_refused(OVERRIDES("pde.diffusion=0"), "diffusion must be positive");
    assert_refused(OVERRIDES("pde.diffusion=0.8 - x"), "diffusion must be positive");
    assert_refused(OVERRIDES("refiner=meso"), "stationary");
    assert_fails(OVERRIDES("pde.source=1", "pde.diffusion=a - 1"), "diffusion is not positive");
    assert_fails(OVERRIDES("pde.source=1", "pde.diffusion=a - x"), "diffusion is not positive");
    assert_fails(OVERRIDES("pde.source=1", "pde.boundary={}", "pde.reaction=a > 1"), "singular");
    assert_fails(OVERRIDES("pde.source=sqrt(a - 1)"), "not a finite number");
    assert_fails(OVERRIDES("pde.source=1", "quantities.q.integral=log(u + a - 1)"),
                 "not a finite number");
}
END_TEST

/** ## An outflow needs an outward side
 *
 * The rod has a named point in its middle. Nothing flows *out* there, unless a condition takes it.
 */
START_TEST(outflows_are_not_interior)
{
    const char *path = SET("%s/rod.msh", test_folder());
    FILE *file = fopen(path, "w");
    ck_assert_ptr_nonnull(file);
    ck_assert_int_ge(
        fputs("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
              "$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 2 0 0\n$EndNodes\n"
              "$Elements\n3\n1 15 2 7 1 2\n2 1 2 8 1 1 2\n3 1 2 8 1 2 3\n$EndElements\n",
              file),
        0);
    ck_assert_int_eq(fclose(file), 0);
    const char *domain = SET("pde.domain={gmsh: '%s'}", path);
    const char *outflow = "quantities.q={outflow: 7}";
    assert_refused(OVERRIDES(domain, outflow, "pde.boundary={all: {value: 0}}"),
                   "inside the domain");
    const struct trial drain = trial_solve(
        bratu, OVERRIDES(domain, outflow, "pde.source=1", "pde.boundary={7: {value: 0}}"));
    ck_assert_double_eq_tol(trial_value(&drain, 0), 2, 1e-12);
}
END_TEST

CHAPTER("Stationary PDEs: orders and effectivities", orders_and_effectivities,
        the_estimate_gains_two_orders, intervals_too, rough_boundary_values_are_counted,
        upwinding_is_consistent, conditions_take_precedence, lanes_are_independent,
        a_singular_guess_is_retried, faults_are_named, outflows_are_not_interior)
