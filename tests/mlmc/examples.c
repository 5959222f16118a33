/** # The paper's examples, end to end
 *
 * From the files in `yaml/` to an answer, against true means that were computed
 * without this program. `make validate` does the same with 400 seeds and three
 * tolerances.
 */
#include "mlmc/known.h"
#include "support/chapter.h"

#include <math.h>

/** ## The error bar holds on every ODE example
 *
 * With both kinds of points, the true mean squared error meets the tolerance and the
 * 95% interval holds the truth, each up to three standard errors. The paper's cG(1)
 * is the harder test, since its first meshes are badly wrong: on the two-body
 * problem the error estimate there has the wrong sign.
 */
START_TEST(promises_hold_on_the_odes)
{
    const int seeds = 25;
    for (size_t k = 0; k < KNOWN_COUNT; k++) {
        for (int random = 0; random < 2 && k != KNOWN_ADVECTION; random++) {
            const double rmse = knowns[k].rmse * (random && k != KNOWN_TWO_BODY_LOOSE ? 5 : 1);
            struct known_score score;
            assert_ok(known_score(
                &knowns[k], rmse,
                OVERRIDES("ode.scheme=cG1", random ? "sampling=random" : "sampling=sobol"), seeds,
                &score, &test_fault));
            ck_assert_msg(known_holds(&score, seeds),
                          "%s, random %d: mse ratio %.2f, coverage %.2f", knowns[k].name, random,
                          score.mse_ratio, score.coverage);
        }
    }
}
END_TEST

/** ## And on the PDE, where the estimate's effectivity wanders */
START_TEST(promises_hold_on_the_pde)
{
    const int seeds = 6;
    struct known_score score;
    assert_ok(known_score(&knowns[KNOWN_ADVECTION], 3e-3, OVERRIDES("pde.degree=1"), seeds, &score,
                          &test_fault));
    ck_assert_msg(known_holds(&score, seeds), "mse ratio %.2f, coverage %.2f", score.mse_ratio,
                  score.coverage);
}
END_TEST

/** ## Every refiner leads to the true means */
START_TEST(every_refiner_is_right)
{
    const char *refiners[] = {"refiner=uniform", "refiner=dwr", "refiner=meso", "refiner=pooled"};
    for (size_t k = KNOWN_OSCILLATOR; k <= KNOWN_TWO_BODY; k++) {
        for (size_t r = 0; r < COUNT_OF(refiners); r++) {
            struct known_score score;
            assert_ok(known_score(&knowns[k], knowns[k].rmse, OVERRIDES(refiners[r]), 2, &score,
                                  &test_fault));
            ck_assert_msg(known_holds(&score, 2), "%s, %s", knowns[k].name, refiners[r]);
        }
    }
}
END_TEST

/** ## The paper's algorithm costs what the paper says
 *
 * With uniform grids its tables give 743 solves for the oscillator at an mse of
 * $10^{-3}$, and 610 for the fifth zero at $10^{-5}$. Those are single runs, so we ask
 * that our mean over 100 seeds be within 15%.
 */
START_TEST(paper_costs_are_reproduced)
{
    const char *const *settings = OVERRIDES("algorithm=paper", "refiner=uniform");
    struct known_score score;
    assert_ok(
        known_score(&knowns[KNOWN_OSCILLATOR], sqrt(1e-3), settings, 100, &score, &test_fault));
    ck_assert_double_eq_tol(score.cost / 743, 1, 0.15);
    assert_ok(
        known_score(&knowns[KNOWN_FIFTH_ZERO], sqrt(1e-5), settings, 100, &score, &test_fault));
    ck_assert_double_eq_tol(score.cost / 610, 1, 0.15);
}
END_TEST

CHAPTER("The paper's examples, end to end", promises_hold_on_the_odes, promises_hold_on_the_pde,
        every_refiner_is_right, paper_costs_are_reproduced)
