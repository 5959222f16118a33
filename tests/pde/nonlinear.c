/** # Sources with more than one solution
 *
 * Newton's method can find a solution that nobody meant, and every mesh then agrees on it. These
 * are whole runs, against values that were found without amlmc.
 */
#include "pde/trial.h"

#include <math.h>

/** ## Rates that were not meant for a negative concentration
 *
 * A deep slab that consumes $g(u)$ takes in $\sqrt{2 \int_0^1 g}$ through a face held at 1. Beyond
 * the pole of Michaelis and Menten's rate lies a false solution, which takes in 400. An undershoot
 * makes a fractional power no number at all. The steady state is the same when reached in time.
 */
START_TEST(saturating_rates)
{
    static const char *const slab = "pde:\n"
                                    "  domain: {interval: [0, 1], cells: 4}\n"
                                    "  source: -400 * %s\n"
                                    "  boundary: {right: {value: 1}}\n"
                                    "%s"
                                    "quantities: {q: {outflow: right}}\n";
    const char *const times[] = {"", "  time: [0, 2]\n  initial: 0\n"};
    for (size_t i = 0; i < COUNT_OF(times); i++) {
        assert_mean(SET(slab, "u / (0.01 + u)", times[i]), 0.1, -sqrt(800 * (1 - 0.01 * log(101))));
        assert_mean(SET(slab, "u / (1e-4 + u)", times[i]), 0.1,
                    -sqrt(800 * (1 - 1e-4 * log(10001))));
        assert_mean(SET(slab, "u^2 / (2 * (1e-3 + u)^2)", times[i]), 0.01,
                    -sqrt(400 * (1 - 2e-3 * log(1001) + 1e-3 / 1.001)));
        assert_mean(SET(slab, "10 * u^1.5", times[i]), 0.1, -sqrt(3200));
    }
}
END_TEST

/** It is the same slab if $u$ is minus the concentration, or the share that has been converted,
 * in whatever units.
 */
START_TEST(other_stocks_run_out)
{
    static const char *const slab = "parameters: {full: 'uniform(2, 4)'}\n"
                                    "pde:\n"
                                    "  domain: {interval: [0, 1], cells: 4}\n"
                                    "%s%s"
                                    "quantities: {q: {outflow: right}}\n";
    const char *const mirrored = "  source: -400 * u / (1e-3 - u)\n"
                                 "  boundary: {right: {value: -1}}\n";
    const char *const converted = "  let: {left: 1 - u / full}\n"
                                  "  source: full * %s\n"
                                  "  boundary: {right: {value: 0}}\n";
    const double intake = sqrt(800 * (1 - 1e-3 * log(1001)));
    const char *const times[] = {"", "  time: [0, 2]\n  initial: 0\n"};
    for (size_t i = 0; i < COUNT_OF(times); i++) {
        assert_mean(SET(slab, mirrored, times[i]), 0.3, intake);
        const char *const saturating = SET(converted, "400 * left / (1e-3 + left)");
        assert_mean(SET(slab, saturating, times[i]), 1, 3 * intake);
        const char *const fractional = SET(converted, "4000 * left^1.5");
        assert_mean(SET(slab, fractional, times[i]), 1, 3 * sqrt(3200));
    }
}
END_TEST

/** A second-order decay would drive an undershoot to a blow-up. The slope of a root grows without
 * bound ahead of the front, where a dead core begins. The intakes follow from the same formula.
 */
START_TEST(fast_reactions_of_other_orders)
{
    static const char *const slab = "pde:\n"
                                    "  domain: {interval: [0, 1], cells: %d}\n"
                                    "  source: %s\n"
                                    "  boundary: {left: {value: 1}}\n"
                                    "%s"
                                    "quantities: {q: {outflow: left}}\n";
    const char *const times[] = {"", "  time: [0, 2]\n  initial: 0\n"};
    for (size_t i = 0; i < COUNT_OF(times); i++) {
        assert_mean(SET(slab, 4, "-6e6 * u^2", times[i]), 1, -2000);
        assert_mean(SET(slab, 64, "-7500 * sqrt(u)", times[i]), 0.01, -100);
    }
}
END_TEST

/** Where the data are negative, the source stands as it is written. Without flux, $u$ settles
 * where the source vanishes.
 */
START_TEST(negative_data_keep_the_source)
{
    const char *const vat = "pde:\n"
                            "  domain: {interval: [0, 1]}\n"
                            "  source: -0.5 - u / (1 + u)\n"
                            "quantities: {q: {integral: u}}\n";
    assert_mean(vat, 1e-6, -1 / 3.);
    ck_assert_uint_eq(trial_new(vat, NULL).experiment.problem.warnings->count, 1);
}
END_TEST

/** ## The stable one of two steady states
 *
 * A logistic population between hostile shores may always be extinct, but above $r = \pi^2$ that
 * state is unstable. The mean share of the capacity is from SciPy's `solve_bvp` and Gauss
 * quadrature in $r$. It must not depend on the units, nor on their sign.
 */
START_TEST(critical_patch)
{
    static const char *const patch = "parameters: {r: 'uniform(5, 40)', c: %g}\n"
                                     "pde:\n"
                                     "  domain: {interval: [0, 1]}\n"
                                     "  source: r * u * (1 - u / c)\n"
                                     "  boundary: {all: {value: 0}}\n"
                                     "quantities: {q: {integral: u / c}}\n";
    assert_mean(SET(patch, 1e-6), 1e-3, 0.360115);
    assert_mean(SET(patch, 1e9), 1e-3, 0.360115);
    assert_mean(SET(patch, -100.), 1e-3, 0.360115);
}
END_TEST

/** Allen and Cahn's equation has two stable phases once the diffusion is below about $1 / \pi^2$,
 * and which is meant cannot be known. That gets a warning, in any units, and though the median
 * sample has only one. Bratu's second solution is unstable, and gets none.
 */
START_TEST(rival_solutions_are_warned_of)
{
    static const char *const rod = "parameters: {k: '%s'}\n"
                                   "pde:\n"
                                   "  domain: {interval: [0, 1]}\n"
                                   "  diffusion: k\n"
                                   "  source: %s\n"
                                   "  boundary: {all: {value: 0}}\n"
                                   "quantities: {q: {integral: u}}\n";
    static const struct {
        const char *diffusion, *source;
        size_t warnings;
    } cases[] = {{"0.01", "u - u^3 - 0.1", 1},
                 {"0.01", "u - u^3 / 1e8", 1},
                 {"uniform(0.01, 0.3)", "u - u^3", 1},
                 {"uniform(0.11, 0.3)", "u - u^3", 0},
                 {"uniform(0.3, 1)", "exp(u)", 0}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct trial trial = trial_new(SET(rod, cases[i].diffusion, cases[i].source), NULL);
        ck_assert_uint_eq(trial.experiment.problem.warnings->count, cases[i].warnings);
    }
}
END_TEST

/** With no stable solution the unstable one is given, with a remark. Here that is $u = 1$. */
START_TEST(unstable_solutions_are_remarked)
{
    const struct trial trial = trial_solve("pde:\n"
                                           "  domain: {interval: [0, 1]}\n"
                                           "  source: u + u^3 - 2\n"
                                           "quantities: {q: {integral: u}}\n",
                                           NULL);
    ck_assert_double_eq_tol(trial_value(&trial, 0), 1, 1e-9);
    ck_assert_uint_ne(trial.batch.remarks, 0);
}
END_TEST

/** Where no value is given, the search starts from the ambient. From zero it would cross the pole
 * of Antoine's vapour pressure. The ambient here is chosen so that $u = 310$.
 */
START_TEST(evaporation)
{
    assert_mean("pde:\n"
                "  domain: {interval: [0, 1]}\n"
                "  diffusion: 1e6\n"
                "  source: -exp(23.2 - 3816 / (u - 46)) / 100\n"
                "  boundary: {right: {transfer: 10, ambient: 310 + exp(23.2 - 3816/264) / 1000}}\n"
                "quantities: {q: {integral: u}}\n",
                1e-3, 310);
}
END_TEST

CHAPTER("Sources with more than one solution", saturating_rates, other_stocks_run_out,
        fast_reactions_of_other_orders, negative_data_keep_the_source, critical_patch,
        rival_solutions_are_warned_of, unstable_solutions_are_remarked, evaporation)
