/** # The refiners of time grids
 *
 * A refiner turns error contributions into the next grid. Here the contributions are made
 * up, so that the right grid is known.
 */
#include "refine/meso.h"
#include "refine/refine.h"
#include "support/chapter.h"

#include <math.h>

static const double equal_weights[] = {1, 1};

static struct grid refined(enum refiner_kind kind, const struct grid *grid, size_t samples,
                           const double *contributions)
{
    const struct evidence evidence = {samples, 1, grid->elements, contributions, equal_weights};
    return refine_grid(test_arena, &(struct refiner){.kind = kind}, grid, &evidence, 2);
}

static struct grid guarded(enum refiner_kind kind, const struct grid *grid, size_t samples,
                           const double *contributions)
{
    const struct evidence evidence = {samples, 1, grid->elements, contributions, equal_weights};
    return refine_grid(test_arena, &(struct refiner){.kind = kind, .guarded = true}, grid,
                       &evidence, 2);
}

static double step_at(const struct grid *grid, double time)
{
    return grid_step(grid, grid_locate(grid, time));
}

static struct grid ten_decades(size_t elements)
{
    double *nodes = NEW_ARRAY(test_arena, double, elements + 1);
    for (size_t i = 1; i <= elements; i++) {
        nodes[i] = pow(10, 10 * (double)i / (double)elements - 5);
    }
    return grid_from_nodes(test_arena, nodes, elements);
}

static void assert_refines(const struct grid *old, const struct grid *finer)
{
    ck_assert(grid_is_valid(finer));
    ck_assert_uint_gt(finer->elements, old->elements);
    ck_assert(finer->nodes[0] == old->nodes[0]);
    ck_assert(finer->nodes[finer->elements] == old->nodes[old->elements]);
    bool keeps_pins = true;
    double coarsening = 0;
    for (size_t i = 0; i < old->elements; i++) {
        const size_t node = grid_locate(finer, old->nodes[i + 1]) + 1;
        keeps_pins &=
            !old->pinned[i + 1] || (finer->pinned[node] && finer->nodes[node] == old->nodes[i + 1]);
        for (int k = 0; k < 3; k++) {
            const double time = old->nodes[i] + (0.01 + 0.49 * k) * grid_step(old, i);
            coarsening = fmax(coarsening, step_at(finer, time) / grid_step(old, i));
        }
    }
    ck_assert(keeps_pins);
    ck_assert_double_le(coarsening, 1 + 1e-6);
}

/* Three samples of any size, which stop early, and now and then hold a NaN or an infinity. */
static double *random_contributions(size_t elements)
{
    double *contributions = NEW_ARRAY(test_arena, double, 3 * elements);
    const double size = pow(10, 500 * test_uniform() - 250);
    for (size_t sample = 0; sample < 3; sample++) {
        double *row = contributions + sample * elements;
        const size_t last = (size_t)(test_uniform() * (double)(elements + 1));
        for (size_t i = 0; i < last; i++) {
            row[i] = size * (test_uniform() - 0.4) * exp(8 * test_uniform());
        }
        if (test_uniform() < 0.2) {
            row[last / 2] = test_uniform() < 0.5 ? NAN : INFINITY;
        }
    }
    return contributions;
}

/** ## Every refiner adds elements, keeps pinned nodes and never coarsens
 *
 * We start from uniform grids and from grids graded over ten decades, pin random times,
 * and refine four times over on random evidence.
 */
START_TEST(refiners_keep_their_promises)
{
    for (int trial = 0; trial < 240; trial++) {
        const enum refiner_kind kind = (enum refiner_kind)(REFINER_UNIFORM + trial % 4);
        const size_t elements = 1 + (size_t)(60 * test_uniform() * test_uniform());
        struct grid grid =
            trial % 8 < 4 ? grid_uniform(test_arena, -1, 2, elements) : ten_decades(elements);
        const double pins[] = {test_uniform(), 1e-3 * test_uniform()};
        grid = grid_pin(test_arena, &grid, pins, (size_t)(trial % 3));
        for (int level = 0; level < 4; level++) {
            const double *contributions = random_contributions(grid.elements);
            const struct grid finer = refined(kind, &grid, 3, contributions);
            const struct grid wary = guarded(kind, &grid, 3, contributions);
            assert_refines(&grid, &finer);
            assert_refines(&grid, &wary);
            ck_assert_uint_le(finer.elements, 4 * grid.elements);
            grid = finer;
        }
    }
}
END_TEST

/** ## Without usable evidence, all elements are refined alike */
START_TEST(no_evidence_refines_evenly)
{
    const struct grid grid = grid_uniform(test_arena, 0, 1, 4);
    const double useless[] = {0, 0, 0, 0, 1, NAN, 0, 0, -INFINITY, 1, 0, 0};
    for (enum refiner_kind kind = REFINER_DEFAULT; kind <= REFINER_POOLED; kind++) {
        for (size_t samples = 0; samples <= 3; samples++) {
            const struct grid finer = refined(kind, &grid, samples, samples > 0 ? useless : NULL);
            ck_assert_uint_eq(finer.elements, kind == REFINER_DWR ? 12 : 8);
            ck_assert_double_eq_tol(step_at(&finer, 0.01), step_at(&finer, 0.99), 1e-15);
        }
    }
}
END_TEST

/** ## Refinement stops where doubles run out
 *
 * An interval a few roundings long cannot be refined for ever. The grid stays valid.
 */
START_TEST(refinement_stops_at_rounding)
{
    for (enum refiner_kind kind = REFINER_UNIFORM; kind <= REFINER_POOLED; kind++) {
        struct grid grid = grid_uniform(test_arena, 1, 1 + 1e-13, 3);
        for (int level = 0; level < 20; level++) {
            grid = refined(kind, &grid, 3, random_contributions(grid.elements));
            ck_assert(grid_is_valid(&grid));
        }
    }
}
END_TEST

/** ## DWR splits the union of each sample's larger half
 *
 * The first sample has five contributing elements and marks three; the second has two and
 * marks one. Equal contributions do not swell the half.
 */
START_TEST(dwr_marks_the_union)
{
    const double contributions[] = {5, -4, 1, 3, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 7, 7};
    const struct evidence evidence = {2, 1, 8, contributions, equal_weights};
    const bool expected[] = {true, true, false, true, false, false, true, false};
    ck_assert_mem_eq(refine_mark_largest(test_arena, &evidence, 0.5), expected, sizeof expected);
    const struct grid grid = grid_uniform(test_arena, 0, 8, 8);
    const struct grid finer = refined(REFINER_DWR, &grid, 2, contributions);
    for (size_t i = 0; i < 8; i++) {
        ck_assert_double_eq_tol(step_at(&finer, (double)i + 0.5), expected[i] ? 1.0 / 3 : 1, 1e-14);
    }
}
END_TEST

/** ## Meso-regions end at the least accumulated error after a rise
 *
 * The accumulated error runs 2, 4, 3, 5, 1, 4, 6, 2, 7. The dip to 3 is not the least of what
 * follows, so the regions end at the 1, at the second 2, and at the end.
 */
START_TEST(regions_end_at_minima)
{
    const double contributions[] = {2, 2, -1, 2, -4, 3, 2, -4, 5};
    const size_t expected[] = {0, 5, 8, 9};
    size_t count;
    const size_t *starts = meso_find_regions(test_arena, contributions, 9, &count);
    ck_assert_uint_eq(count, 3);
    ck_assert_mem_eq(starts, expected, sizeof expected);
}
END_TEST

static void assert_region_counts(const struct grid *grid, const size_t *counts, size_t regions)
{
    ck_assert_uint_eq(grid->region_count, regions);
    for (size_t i = 0; i < regions; i++) {
        ck_assert_uint_eq(grid->region_starts[i + 1] - grid->region_starts[i], counts[i]);
    }
}

/** ## Meso allocates by the cube root, from the worst sample
 *
 * The second sample has the larger error. Its two regions of three elements have the errors
 * 1 and 8, so they share twelve elements as $1 : 8^{1/3}$.
 */
START_TEST(meso_follows_the_worst_sample)
{
    const double contributions[] = {50, -50, 1, 0, 0, 0, 3, 2, -4, 2, 3, 3};
    const struct grid grid = grid_uniform(test_arena, 0, 6, 6);
    const struct grid finer = refined(REFINER_MESO, &grid, 2, contributions);
    assert_region_counts(&finer, (const size_t[]){4, 8}, 2);
}
END_TEST

/** ## Guarded, meso refines a region whose large contributions cancel
 *
 * The first region's contributions sum to 0, so the paper's rule leaves it as it is for ever. But
 * they are only estimates, and what they miss would stay in the answer.
 */
START_TEST(guarded_meso_distrusts_cancellation)
{
    const double contributions[] = {20, 20, -40, 1, 0, 0};
    const struct grid grid = grid_uniform(test_arena, 0, 6, 6);
    const struct grid plain = refined(REFINER_MESO, &grid, 1, contributions);
    const struct grid wary = guarded(REFINER_MESO, &grid, 1, contributions);
    assert_region_counts(&plain, (const size_t[]){3, 12}, 2);
    assert_region_counts(&wary, (const size_t[]){8, 4}, 2);
}
END_TEST

/** ## The merge gives the counts in the paper's figure
 *
 * On $[0, 11]$ the old grid has 1 and 5 elements, parted at 5.5, and the tentative one has
 * 1, 6 and 1, parted at 2 and 8. Each common region takes its length over the finer step.
 */
START_TEST(merge_matches_the_figure)
{
    const struct grid_run old_runs[] = {{5.5, 1, false, true}, {11, 5, false, true}};
    const struct grid_run new_runs[] = {
        {2, 1, false, true}, {8, 6, false, true}, {11, 1, false, true}};
    const struct grid old = grid_from_runs(test_arena, 0, old_runs, 2);
    const struct grid tentative = grid_from_runs(test_arena, 0, new_runs, 3);
    const struct grid merged = meso_merge(test_arena, &old, &tentative);
    assert_region_counts(&merged, (const size_t[]){1, 4, 3, 3}, 4);
    assert_refines(&old, &merged);
    assert_refines(&tentative, &merged);
}
END_TEST

/** ## A graded grid stays graded
 *
 * When every element of a grid over ten decades contributes alike, each should be halved:
 * the shortest as well as the longest.
 */
START_TEST(grading_survives)
{
    const struct grid grid = ten_decades(50);
    double contributions[50];
    for (size_t i = 0; i < 50; i++) {
        contributions[i] = 1;
    }
    for (enum refiner_kind kind = REFINER_MESO; kind <= REFINER_POOLED; kind++) {
        const struct grid finer = refined(kind, &grid, 1, contributions);
        ck_assert_uint_eq(finer.elements, 100);
        ck_assert_double_eq_tol(grid_step(&finer, 0) / grid_step(&grid, 0), 0.5, 0.01);
        ck_assert_double_eq_tol(grid_step(&finer, 99) / grid_step(&grid, 49), 0.5, 0.01);
    }
}
END_TEST

/* The step that pooled gives the first half of 40 elements over the one it gives the second. */
static double pooled_step_ratio(const struct evidence *evidence)
{
    const struct grid grid = grid_uniform(test_arena, 0, 1, 40);
    const struct refiner pooled = {.kind = REFINER_POOLED, .factor = 4};
    const struct grid finer = refine_grid(test_arena, &pooled, &grid, evidence, 2);
    return step_at(&finer, 0.2) / step_at(&finer, 0.8);
}

/** ## Pooled serves each quantity by its weight
 *
 * One quantity's error arises in the first half and another's in the second. With a weight
 * eight times as large, the second half gets steps $8^{1/3}$ times shorter.
 */
START_TEST(pooled_weighs_quantities)
{
    double contributions[80] = {0};
    for (size_t i = 0; i < 20; i++) {
        contributions[i] = contributions[60 + i] = 1;
    }
    const struct evidence evidence = {1, 2, 40, contributions, (const double[]){1, 8}};
    ck_assert_double_eq_tol(pooled_step_ratio(&evidence), 2, 0.1);
}
END_TEST

/** ## Pooled keeps cancellation only where it is systematic and resolved
 *
 * All contributions have one size, and those of the second half add up. Where the first half
 * holds a long wave in every sample, it needs fewer elements. It needs nearly as many if only
 * one sample of two has the wave, or if the sign changes at every element: a grid that does not
 * resolve the contributions says little about how they will cancel on the next.
 */
START_TEST(pooled_keeps_systematic_cancellation)
{
    double wave[80];
    double zigzag[40];
    for (size_t i = 0; i < 80; i++) {
        wave[i] = i < 10 ? -1 : 1;
        zigzag[i % 40] = i % 40 < 20 && i % 2 == 0 ? -1 : 1;
    }
    const double systematic = pooled_step_ratio(&(struct evidence){1, 1, 40, wave, equal_weights});
    ck_assert_double_gt(systematic, 1.6);
    ck_assert_double_lt(pooled_step_ratio(&(struct evidence){2, 1, 40, wave, equal_weights}), 1.15);
    ck_assert_double_lt(pooled_step_ratio(&(struct evidence){1, 1, 40, zigzag, equal_weights}),
                        1.25);
}
END_TEST

/* Two samples, whose errors per unit time go as the step squared, until their events. */
static const double *until_events(const struct grid *grid, double early, double late)
{
    double *contributions = NEW_ARRAY(test_arena, double, 2 * grid->elements);
    for (size_t i = 0; i < grid->elements; i++) {
        const double error = pow(grid_step(grid, i), 3);
        contributions[i] = grid->nodes[i] < early ? error : 0;
        contributions[grid->elements + i] = grid->nodes[i] < late ? error : 0;
    }
    return contributions;
}

/** ## Pooled keeps a margin after the latest event, and grades smoothly
 *
 * Two samples have their events at 0.3 and 0.4. The grid is still fine at 0.44 and untouched
 * at 0.9; neighbouring steps are alike, and most are equal.
 */
START_TEST(pooled_keeps_a_margin)
{
    const struct grid grid = grid_uniform(test_arena, 0, 1, 100);
    const struct grid finer = refined(REFINER_POOLED, &grid, 2, until_events(&grid, 0.3, 0.4));
    ck_assert_double_lt(step_at(&finer, 0.44), 1.4 * step_at(&finer, 0.39));
    ck_assert_double_eq_tol(step_at(&finer, 0.9), 0.01, 1e-3);
    for (size_t i = 1; i < finer.elements; i++) {
        ck_assert_double_lt(fabs(log(grid_step(&finer, i) / grid_step(&finer, i - 1))), log(1.6));
    }
    size_t runs;
    grid_runs(test_arena, &finer, &runs);
    ck_assert_uint_le(runs, 10);
}
END_TEST

/** ## No time goes unrefined for ever
 *
 * Every pilot has its event at 0.3, but a rare sample may not. If the steps after 0.3 stayed as
 * they are, its error would be the same on every level, and no difference would show it. Pooled
 * keeps every step within ten times the mean, and so do DWR and meso when they are guarded, as
 * they are unless the algorithm is the paper's.
 */
START_TEST(every_step_falls)
{
    for (enum refiner_kind kind = REFINER_DWR; kind <= REFINER_POOLED; kind++) {
        struct grid grid = grid_uniform(test_arena, 0, 1, 10);
        while (grid.elements < 1000) {
            grid = guarded(kind, &grid, 2, until_events(&grid, 0.3, 0.3));
        }
        for (int k = 0; k < 100; k++) {
            ck_assert_double_lt(step_at(&grid, 0.01 * k), 10 / (double)grid.elements);
        }
    }
}
END_TEST

CHAPTER("The refiners of time grids", refiners_keep_their_promises, no_evidence_refines_evenly,
        refinement_stops_at_rounding, dwr_marks_the_union, regions_end_at_minima,
        meso_follows_the_worst_sample, guarded_meso_distrusts_cancellation,
        merge_matches_the_figure, grading_survives, pooled_weighs_quantities,
        pooled_keeps_systematic_cancellation, pooled_keeps_a_margin, every_step_falls)
