/** # The refiners on the paper's examples
 *
 * Here the contributions are real. Each refiner makes three grids from the paper's first one, with
 * cG(1) and the paper's pilots. A grid's errors are measured at 512 Sobol points against cG(3) on
 * 800 elements, and set beside those of a uniform grid with as many elements.
 * `make compare-refiners` does the same over more seeds.
 */
#include "refine/study.h"
#include "support/chapter.h"

#include <math.h>

enum { OSCILLATOR, FIFTH_ZERO, LORENZ, TWO_BODY };

struct example {
    const char *path;
    const double *truth;
};

static struct example open_example(size_t index)
{
    struct example example = {
        .path = test_source_path(text_format(test_arena, "yaml/%s.yaml", study_examples[index]))};
    assert_ok(study_truth(test_arena, example.path, &example.truth, &test_fault));
    return example;
}

static const struct study_level *levels_of(struct example example, const char *algorithm,
                                           const char *refiner, uint64_t seed)
{
    struct study_level *levels = NEW_ARRAY(test_arena, struct study_level, STUDY_LEVELS);
    const struct study study = {example.path, algorithm, "cG1", refiner, seed};
    assert_ok(study_run(test_arena, &study, example.truth, levels, &test_fault));
    return levels;
}

/** ## DWR and meso make the paper's grids
 *
 * On the oscillator the paper's DWR grids have 27, 63 and 153 elements, and its meso-scale grids
 * 27 and 59. Other pilots move these by an element or two that are split in three.
 */
START_TEST(grids_are_the_papers)
{
    const struct example oscillator = open_example(OSCILLATOR);
    for (uint64_t seed = 1; seed <= 3; seed++) {
        const struct study_level *dwr = levels_of(oscillator, "paper", "dwr", seed);
        ck_assert_uint_eq(dwr[0].elements, 27);
        ck_assert_double_eq_tol((double)dwr[1].elements, 63, 2.5);
        ck_assert_double_eq_tol((double)dwr[2].elements, 153, 4.5);
        const struct study_level *meso = levels_of(oscillator, "paper", "meso", seed);
        ck_assert_double_eq_tol((double)meso[1].elements, 59, 2.5);
    }
}
END_TEST

/** ## Pooled has at most half the bias of a uniform grid
 *
 * That holds on all four examples, with one exception. The two-body problem's first 40 elements
 * are too few for the error estimate to have even the right sign, and the grid that is made from
 * it has a little over half. The root mean square error is as much smaller as the bias, so the
 * gain is no accident of cancellation between samples. On the Lorenz system it includes the rare
 * crossings that come later than any pilot's.
 */
START_TEST(pooled_halves_the_bias)
{
    for (size_t index = 0; index < STUDY_EXAMPLES; index++) {
        const struct example example = open_example(index);
        for (uint64_t seed = 1; seed <= 2; seed++) {
            const struct study_level *levels = levels_of(example, "auto", "pooled", seed);
            for (size_t l = 1; l < STUDY_LEVELS; l++) {
                const double most = index == TWO_BODY && l == 1 ? 0.6 : 0.5;
                ck_assert_double_le(fabs(levels[l].bias / levels[l].uniform_bias), most);
                ck_assert_double_le(levels[l].rms / levels[l].uniform_rms, most);
            }
        }
    }
}
END_TEST

/** ## Pooled does not share meso's level variances on the two-body problem
 *
 * Meso serves one sample, whose second close approach comes at another time than the others'. So
 * the variance of its differences need not fall. Pooled's is under a fiftieth of it by the third
 * difference, and a few millionths of the quantity's own variance, 0.08.
 */
START_TEST(pooled_variances_fall)
{
    const struct example two_body = open_example(TWO_BODY);
    const struct study_level *meso = levels_of(two_body, "paper", "meso", 1);
    const struct study_level *pooled = levels_of(two_body, "auto", "pooled", 1);
    ck_assert_double_lt(pooled[1].variance, 1e-4);
    ck_assert_double_lt(pooled[2].variance, pooled[1].variance / 2);
    ck_assert_double_lt(pooled[3].variance, 1e-6);
    ck_assert_double_lt(pooled[3].variance, meso[3].variance / 50);
}
END_TEST

CHAPTER("The refiners on the paper's examples", grids_are_the_papers, pooled_halves_the_bias,
        pooled_variances_fall)
