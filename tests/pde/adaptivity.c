/** # Refining in space
 *
 * The contributions decide where the next mesh is finer. These tests follow a single sample from
 * mesh to mesh.
 */
#include "pde/level.h"
#include "pde/trial.h"

#include <math.h>
#include <string.h>

/* The integral of u for k = 1 is 0.2140758, and the median of k is 1.5. */
static const double l_shape = 0.2140758 / 1.5;

/* The slope of the error against the elements, both in logarithms, from under 800 to over 6,000. */
static double l_shape_rate(const char *refiner)
{
    struct trial trial =
        trial_solve("l-shape.yaml", OVERRIDES("pde.degree=1", SET("refiner=%s", refiner)));
    double first_error = 0, first_elements = 0;
    for (;; trial_refine(&trial)) {
        const double error = l_shape - trial_value(&trial, 0);
        const double elements = (double)trial.mesh.elements;
        test_plot_row("l-shape-rates", "%s %g %g", refiner, elements, error);
        if (elements < 800) {
            first_error = error;
            first_elements = elements;
        } else if (elements > 6000) {
            return log(error / first_error) / log(elements / first_elements);
        }
    }
}

/** ## On the L-shape, adaptive meshes restore the full rate
 *
 * At the inner corner $u$ grows as $r^{2/3}$. On $N$ uniform linear elements the error of its
 * integral falls in the end as $N^{-2/3}$, which it nears from above while the smooth part of the
 * error dies away. On adapted ones it falls as $1/N$.
 */
START_TEST(adaptive_meshes_restore_the_rate)
{
    ck_assert_double_eq_tol(l_shape_rate("uniform"), -0.75, 0.1);
    ck_assert_double_eq_tol(l_shape_rate("dwr"), -1, 0.07);
}
END_TEST
/** ![The error on the L-shape with linear elements](l-shape-rates.gp) */

/** ## With quadratic elements the difference is plain at once
 *
 * The smooth part is then negligible, so uniform meshes show the rate $N^{-2/3}$ itself. The
 * default refiner comes near $N^{-2}$, with two to four times the elements on each new mesh.
 */
START_TEST(quadratic_elements_gain_more)
{
    struct trial uniform =
        trial_solve("l-shape.yaml", OVERRIDES("refiner={name: uniform, factor: 4}"));
    struct trial pooled = trial_solve("l-shape.yaml", NULL);
    double before = 0;
    for (int level = 0; level < 3; level++) {
        before = l_shape - trial_value(&uniform, 0);
        trial_refine(&uniform);
    }
    ck_assert_double_eq_tol(log((l_shape - trial_value(&uniform, 0)) / before) / log(4), -2.0 / 3,
                            0.03);
    while (pooled.mesh.elements < 600) {
        const size_t elements = pooled.mesh.elements;
        trial_refine(&pooled);
        ck_assert(pooled.mesh.elements >= 2 * elements && pooled.mesh.elements <= 4 * elements);
    }
    ck_assert_uint_le(pooled.mesh.elements, uniform.mesh.elements);
    ck_assert_double_lt(l_shape - trial_value(&pooled, 0),
                        (l_shape - trial_value(&uniform, 0)) / 5);
}
END_TEST

/** ## The paper's uniform meshes have 6, 9, 12, 17 and 24 cells a side */
START_TEST(uniform_meshes_are_the_papers)
{
    struct trial trial =
        trial_solve("advection-diffusion.yaml", OVERRIDES("algorithm=paper", "refiner=uniform"));
    const size_t sides[] = {6, 9, 12, 17, 24};
    for (size_t level = 0; level < COUNT_OF(sides); level++) {
        ck_assert_uint_eq(trial.mesh.elements, 2 * sides[level] * sides[level]);
        trial_refine(&trial);
    }
}
END_TEST

/** ## Refinement goes where the quantity's error is made
 *
 * In the paper's channel the flow runs to the left, and the quantity is taken at $1 < x < 1.5$.
 * Downstream of it the solution has a sharp layer, which does not matter and is left alone.
 */
START_TEST(what_does_not_matter_stays_coarse)
{
    struct trial trial = trial_solve("advection-diffusion-fast.yaml", NULL);
    for (int level = 0; level < 3; level++) {
        trial_refine(&trial);
    }
    size_t downstream = 0;
    for (size_t vertex = 0; vertex < trial.mesh.view.vertex_count; vertex++) {
        downstream += trial.mesh.view.coordinates[2 * vertex] < 0.75;
    }
    ck_assert_uint_lt(10 * downstream, trial.mesh.view.vertex_count);
}
END_TEST

/** ## A box's mesh follows the jumps of the diffusion
 *
 * Through layers in series the flow is one over the sum of their resistances. The solution is
 * piecewise linear, so it is exact if edges lie on the jumps. Where they cannot, there is a
 * warning.
 */
START_TEST(meshes_follow_layers)
{
    const char layers[] = "pde:\n"
                          "  domain: {rectangle: [[0, 1], [0, 1]], cells: [4, 4]}\n"
                          "  diffusion: if(abs(x - 0.3) < 0.01, 0.001, 1)\n"
                          "  boundary: {left: {value: 1}, right: {value: 0}}\n"
                          "quantities: {q: {outflow: right}}\n";
    struct trial trial = trial_solve(layers, OVERRIDES("refiner=uniform"));
    ck_assert_uint_eq(trial.experiment.problem.warnings->count, 0);
    for (int level = 0; level < 3; level++, trial_refine(&trial)) {
        ck_assert_double_eq_tol(trial_value(&trial, 0), 1 / (0.98 + 20), 1e-10);
    }
    const struct trial slanted = trial_new(layers, OVERRIDES("pde.diffusion=1 + (x + y/3 < 0.6)"));
    ck_assert_uint_eq(slanted.experiment.problem.warnings->count, 1);
    ck_assert_ptr_nonnull(
        strstr(slanted.experiment.problem.warnings->items[0], "jumps inside elements"));
}
END_TEST

/** ## The first mesh is refined only for a diffusion that it cannot resolve
 *
 * What no mesh within reach resolves gets a warning, and so does an integrand that jumps with $u$.
 */
START_TEST(first_meshes_resolve_the_diffusion)
{
    const char *const smooth[] = {"exp(3*k*x)", "2 + sin(3*x) * cos(2*y)", "1 + abs(x - 0.3)"};
    for (size_t i = 0; i < COUNT_OF(smooth); i++) {
        const struct trial trial =
            trial_new("l-shape.yaml", OVERRIDES(SET("pde.diffusion=%s", smooth[i])));
        ck_assert(trial.mesh.elements == 24 && trial.experiment.problem.warnings->count == 0);
    }
    const struct trial spot =
        trial_new("l-shape.yaml",
                  OVERRIDES("pde.diffusion=1 + 9*exp(-k*((x + 0.3)^2 + (y - 0.4)^2) / 1e-3)"));
    ck_assert(spot.mesh.elements > 24 && spot.experiment.problem.warnings->count == 0);
    const char *const doubtful[][2] = {
        {"pde.diffusion=1.1 + sin(900*x*y)", "finer than the first mesh"},
        {"quantities.heat.integral=u > 0.05", "jumps with u"}};
    for (size_t i = 0; i < COUNT_OF(doubtful); i++) {
        struct experiment experiment;
        assert_ok(trial_load("l-shape.yaml", OVERRIDES(doubtful[i][0]), &experiment));
        ck_assert_uint_eq(experiment.problem.warnings->count, 1);
        ck_assert_ptr_nonnull(strstr(experiment.problem.warnings->items[0], doubtful[i][1]));
    }
}
END_TEST

/** ## An axis is no barrier
 *
 * In cylindrical and spherical coordinates the diffusion vanishes on the axis.
 */
START_TEST(axes_need_nothing)
{
    for (int power = 1; power <= 2; power++) {
        const struct trial trial =
            trial_solve("pde:\n"
                        "  domain: {rectangle: [[0, 1], [0, 1]], cells: [4, 4]}\n"
                        "  boundary: {right: {value: 0}}\n"
                        "quantities: {q: {value: u, point: [0, 0.5]}}\n",
                        OVERRIDES(SET("pde.diffusion=x^%d", power), SET("pde.source=x^%d", power)));
        ck_assert(trial.mesh.elements == 32 && trial.experiment.problem.warnings->count == 0);
        ck_assert_double_eq_tol(trial_value(&trial, 0), 0.5 / (power + 1), 1e-10);
    }
}
END_TEST

/** ## What cannot be made safe is said
 *
 * A tiny source that may be anywhere, and a brief pulse that may sweep by at any time, would need a
 * fine mesh or grid throughout. Wider ones need nothing. An outflow is infinite if its part ends at
 * a jump in the boundary value, but not if the values meet there, or the jump is elsewhere. Each
 * warning is in whole sentences.
 */
START_TEST(doubts_are_voiced)
{
    static const char plate[] = "parameters: {a: 'uniform(0.1, 0.9)'}\n"
                                "pde:\n"
                                "  domain: {rectangle: [[0, 1], [0, 1]], cells: [4, 4]}\n"
                                "  time: [0, 1]\n"
                                "  initial: a\n"
                                "  boundary: {all: {value: 0}}\n"
                                "quantities: {q: {outflow: left}}\n";
    const char *const cases[][2] = {
        {"pde.source=exp(-((x - a)^2 + (y - 0.4)^2) / 1e-9)", "every quadrature point misses"},
        {"pde.source=exp(-((x - a)^2 + (y - t)^2) / 0.01)", NULL},
        {"pde.source=x + y/3 < a", NULL},
        {"pde.diffusion=1 / (2 + 1.8*sin((200 + 20*a) * x))", NULL},
        {"pde.source=exp(-((t - a) / 1e-5)^2)", NULL},
        {"pde.source=exp(-((t - a - x/1e6) / 1e-5)^2)", "a pulse much shorter than a step"},
        {"pde.source=exp(-((t - a) / 0.05)^2)", NULL},
        {"pde.boundary.left={value: a}", "q is infinite"},
        {"pde.boundary.left={value: a * sin(pi*y)}", NULL},
        {"pde.boundary.left={value: a * sqrt(y * (1 - y))}", NULL},
        {"pde.boundary.right={value: a}", NULL}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct experiment experiment;
        assert_ok(trial_load(plate, OVERRIDES(cases[i][0]), &experiment));
        const struct notes *warnings = experiment.problem.warnings;
        ck_assert_msg(warnings->count == (cases[i][1] != NULL), "%s", cases[i][0]);
        if (cases[i][1]) {
            const char *warning = warnings->items[0];
            ck_assert_ptr_nonnull(strstr(warning, cases[i][1]));
            ck_assert_msg(warning[0] == 'T' && warning[strlen(warning) - 1] == '.', "%s", warning);
        }
    }
}
END_TEST

/** ## Without evidence, every element is refined
 *
 * The estimator withholds its samples when it finds the adjoint blind. A mesh that is graded
 * already must then be refined in its small elements too.
 */
START_TEST(no_evidence_refines_everything)
{
    struct trial trial = trial_solve("l-shape.yaml", NULL);
    trial_refine(&trial);
    trial_refine(&trial);
    const struct mesh graded = ((const struct level *)trial.mesh.self)->layout.mesh;
    trial.batch.count = 0;
    trial_refine(&trial);
    const struct mesh *finer = &((const struct level *)trial.mesh.self)->layout.mesh;
    for (size_t cell = 0; cell < graded.cell_count; cell++) {
        double centre[2] = {0}, barycentric[3];
        for (size_t i = 0; i < 6; i++) {
            centre[i % 2] +=
                graded.coordinates[2 * (size_t)graded.corners[3 * cell + i / 2] + i % 2] / 3;
        }
        ck_assert_double_lt(mesh_cell_size(finer, mesh_locate(finer, centre, barycentric)),
                            0.51 * mesh_cell_size(&graded, cell));
    }
}
END_TEST

/** ## A region's integral is carried from mesh to mesh
 *
 * The plate's one region is the whole of it.
 */
START_TEST(regions_are_refined_too)
{
    struct trial trial =
        trial_solve("l-shape.yaml", OVERRIDES("quantities.region={integral: u, over: plate}"));
    trial_refine(&trial);
    ck_assert_double_eq_tol(trial_value(&trial, 1), trial_value(&trial, 0), 1e-14);
    ck_assert_double_eq_tol(trial_error(&trial, 1) / (l_shape - trial_value(&trial, 1)), 0.8, 0.2);
}
END_TEST

/** ## A field is one function on every mesh
 *
 * If it were not, the corrected values of one sample would not settle as the mesh is refined.
 */
START_TEST(a_field_is_the_same_on_every_mesh)
{
    double values[3], errors[3];
    for (int i = 0; i < 3; i++) {
        struct trial trial = trial_new(
            "flow-cell.yaml",
            OVERRIDES("fields.g.terms=10", SET("pde.domain.cells=[%d, %d]", 4 << i, 4 << i)));
        trial_evaluate(&trial, 1, (const double[]){0.8});
        values[i] = trial_value(&trial, 0);
        errors[i] = trial_error(&trial, 0);
    }
    ck_assert_double_gt(fabs(values[2] - 1), 0.1);
    ck_assert_double_eq_tol(errors[1] / (values[2] + errors[2] - values[1]), 1, 0.05);
    ck_assert_double_eq_tol(errors[0] / (values[2] + errors[2] - values[0]), 1, 0.2);
}
END_TEST

CHAPTER("Refining in space", adaptive_meshes_restore_the_rate, quadratic_elements_gain_more,
        uniform_meshes_are_the_papers, what_does_not_matter_stays_coarse, meshes_follow_layers,
        first_meshes_resolve_the_diffusion, axes_need_nothing, doubts_are_voiced,
        no_evidence_refines_everything, regions_are_refined_too, a_field_is_the_same_on_every_mesh)
