/** # Points in the unit cube
 *
 * Every error bar rests on the points being what they claim: uniform, independent
 * between streams and scramblings, and, for Sobol's, evenly spread.
 */
#include "random/points.h"
#include "mlmc/tally.h"
#include "random/sobol_table.h"
#include "support/chapter.h"

#include <math.h>
#include <string.h>

/* coordinates[dimension * count + sample] */
static double *take(enum points_kind kind, uint32_t stream, size_t dimensions, size_t count)
{
    const struct points *points = points_new(test_arena, kind, 1, stream, dimensions);
    double *rows = lanes_new(test_arena, dimensions);
    double *coordinates = NEW_ARRAY(test_arena, double, dimensions *count);
    for (size_t first = 0; first < count; first += LANES) {
        points_fill(points, first, LANES, rows);
        for (size_t d = 0; d < dimensions; d++) {
            memcpy(coordinates + d * count + first, rows + d * LANES, LANES * sizeof(double));
        }
    }
    return coordinates;
}

/** ## Random points are Philox's
 *
 * With a zero key and counter, Philox4x32-10 gives `6627e8d5 e169c58d bc57ac4c 9b00dbd8`,
 * by its authors' test vectors. A sample is the same whichever batch it falls in.
 */
START_TEST(random_points_are_philox)
{
    const double *point = points_one(points_new(test_arena, POINTS_RANDOM, 0, 0, 2), 0, test_arena);
    ck_assert_double_eq_tol(point[0], 0x6627e8d5e169c58dp-64, 0x1p-52);
    ck_assert_double_eq_tol(point[1], 0xbc57ac4c9b00dbd8p-64, 0x1p-52);
    for (enum points_kind kind = POINTS_RANDOM; kind <= POINTS_SOBOL; kind++) {
        const double *batch = take(kind, 5, 3, 256);
        point = points_one(points_new(test_arena, kind, 1, 5, 3), 157, test_arena);
        ck_assert(point[0] == batch[157] && point[2] == batch[2 * 256 + 157]);
    }
}
END_TEST

/** ## Each Sobol coordinate is stratified, and the rest are random
 *
 * The first $2^m$ points of a scrambling put one point in each of $2^m$ equal
 * intervals, in all 1,111 dimensions. Beyond those the padding is uniform but has no
 * such evenness.
 */
START_TEST(sobol_coordinates_are_stratified)
{
    const size_t n = 64, count = n * SCRAMBLINGS;
    const double *x = take(POINTS_SOBOL, 0, SOBOL_DIMENSIONS + 2, count);
    for (size_t d = 0; d < SOBOL_DIMENSIONS + 2; d++) {
        uint64_t met = 0;
        for (size_t i = 0; i < n; i++) {
            met |= UINT64_C(1) << (int)(x[d * count + i * SCRAMBLINGS + d % SCRAMBLINGS] * 64);
        }
        ck_assert_int_eq(met == UINT64_MAX, d < SOBOL_DIMENSIONS);
        struct tally tally = {0};
        tally_add(&tally, 0, x + d * count, count);
        ck_assert_double_eq_tol(tally_mean(&tally), 0.5, 0.03);
    }
}
END_TEST

/** ## Pairs of coordinates form nets
 *
 * Sobol's theorem: if two dimensions' polynomials have degrees $a$ and $b$, then $2^m$
 * points put exactly $2^t$ in every dyadic box of area $2^{t-m}$, with $t = a + b - 2$.
 * It fails if the recurrence for the direction numbers is wrong.
 */
START_TEST(sobol_pairs_are_nets)
{
    const int degrees[] = {1, 1, 2, 3, 3, 4}, m = 9;
    const size_t n = 512, count = n * SCRAMBLINGS;
    const double *x = take(POINTS_SOBOL, 1, 6, count);
    for (size_t b = 1; b < 6; b++) {
        for (size_t a = 0; a < b; a++) {
            const int t = degrees[a] + degrees[b] - 2;
            for (int across = 0; across <= m - t; across++) {
                int boxes[512] = {0}, fullest = 0;
                for (size_t i = 0; i < count; i += SCRAMBLINGS) {
                    const int column = (int)ldexp(x[a * count + i], across);
                    const int row = (int)ldexp(x[b * count + i], m - t - across);
                    const int members = ++boxes[row << across | column];
                    fullest = members > fullest ? members : fullest;
                }
                ck_assert_int_eq(fullest, 1 << t);
            }
        }
    }
}
END_TEST

/** ## The scrambling has Owen's variance
 *
 * Under Owen's scrambling each of $n$ points is uniform in its own interval,
 * independently, so their mean has variance $1/(12n^3)$; a mere digital shift would give
 * $1/(12n^2)$. The tally's estimate from the scramblings must average to that, and
 * the true errors must agree with it.
 */
START_TEST(scrambling_has_owens_variance)
{
    for (size_t n = 4; n <= 256; n *= 4) {
        const size_t count = n * SCRAMBLINGS, dimensions = 200;
        const double *x = take(POINTS_SOBOL, 2, dimensions, count);
        double estimated = 0, observed = 0;
        for (size_t d = 0; d < dimensions; d++) {
            struct tally tally = {0};
            tally_add(&tally, 0, x + d * count, count);
            estimated += tally_scrambled_variance(&tally) / (double)dimensions;
            observed += pow(tally_mean(&tally) - 0.5, 2) / (double)dimensions;
        }
        const double owen = 1 / (12 * pow((double)n, 3) * SCRAMBLINGS);
        ck_assert_double_eq_tol(estimated / owen, 1, 0.08);
        ck_assert_double_eq_tol(observed / owen, 1, 0.35);
        test_plot_row("owen", "%zu %g %g", count, observed, 1 / (12 * (double)count));
    }
}
END_TEST
/** ![The squared error of a mean over scrambled and over random points](owen.gp) */

/** ## Merged tallies equal a direct computation
 *
 * Skewed numbers near $10^6$ are tallied in pieces of random lengths. The moments
 * must match two passes in extended precision, and the scramblings a single tally's.
 */
START_TEST(tallies_merge_exactly)
{
    enum { COUNT = 3000 };
    double x[COUNT];
    long double mean = 0, second = 0, fourth = 0;
    for (int i = 0; i < COUNT; i++) {
        x[i] = 1e6 - log(test_uniform());
        mean += x[i] / (long double)COUNT;
    }
    for (int i = 0; i < COUNT; i++) {
        second += powl(x[i] - mean, 2);
        fourth += powl(x[i] - mean, 4);
    }
    struct tally merged = {0}, whole = {0};
    for (size_t first = 0, size; first < COUNT; first += size) {
        struct tally piece = {0};
        size = (size_t)fmin(1 + 200 * test_uniform(), (double)(COUNT - first));
        tally_add(&piece, first, x + first, size);
        tally_merge(&merged, &piece);
    }
    tally_add(&whole, 0, x, COUNT);
    ck_assert_double_eq_tol(tally_mean(&merged), (double)mean, 1e-8);
    ck_assert_double_eq_tol(tally_variance(&merged), (double)(second / (COUNT - 1)), 1e-11);
    ck_assert_double_eq_tol(tally_kurtosis(&merged), (double)(COUNT * fourth / (second * second)),
                            1e-6);
    ck_assert_double_eq_tol(tally_scrambled_variance(&merged), tally_scrambled_variance(&whole),
                            1e-14);
}
END_TEST

CHAPTER("Points in the unit cube", random_points_are_philox, sobol_coordinates_are_stratified,
        sobol_pairs_are_nets, scrambling_has_owens_variance, tallies_merge_exactly)
