/** # The order of elimination
 *
 * The order decides how much a factor fills in. A plan takes AMD's or that of a nested dissection,
 * whichever needs fewer multiply-adds. The judge here is CHOLMOD's own count in AMD's order.
 */
#include "sparse/dissect.h"
#include "sparse/grid.h"
#include "sparse/plan.h"
#include "support/chapter.h"

#include <math.h>

typedef bool relation(int32_t row, int32_t column);

/* Only rows within `reach` of each other can be related. */
static struct sparse_pattern pattern_of(int32_t size, int32_t reach, relation *are_related)
{
    int32_t *starts = NEW_ARRAY(test_arena, int32_t, (size_t)size + 1), *columns = NULL;
    size_t count = 0, capacity = 0;
    for (int32_t row = 0; row < size; row++) {
        for (int32_t column = row - reach; column <= row + reach && column < size; column++) {
            if (column == row || (column >= 0 && are_related(row, column))) {
                columns = GROW_ARRAY(test_arena, int32_t, columns, count, &capacity);
                columns[count++] = column;
            }
        }
        starts[row + 1] = (int32_t)count;
    }
    return (struct sparse_pattern){(size_t)size, starts, columns};
}

static double products_by_amd(const struct sparse_plan *plan)
{
    cholmod_common common;
    cholmod_l_start(&common);
    common.nmethods = 1;
    common.method[0].ordering = CHOLMOD_AMD;
    cholmod_sparse matrix = plan->analysis->matrix;
    cholmod_factor *factor = cholmod_l_analyze(&matrix, &common);
    const double products = common.fl / 2;
    cholmod_l_free_factor(&factor, &common);
    cholmod_l_finish(&common);
    return products;
}

enum { CHAIN = 511, CLIQUE = 100, LONERS = 3 };

static bool in_chain_or_clique(int32_t row, int32_t column)
{
    return row < CHAIN || column < CHAIN
               ? row < CHAIN && column < CHAIN && (row == column + 1 || column == row + 1)
               : row < CHAIN + CLIQUE && column < CHAIN + CLIQUE;
}

/** ## A chain is halved again and again
 *
 * Of 511 rows in a line, the middle one comes last, those at the quarters before it and those at
 * the eighths before them; the runs of 63 that remain are left whole. So are the other parts of
 * this pattern, which nothing can cut: rows that are all neighbours, and rows that have none.
 */
START_TEST(a_chain_is_halved)
{
    const struct sparse_pattern pattern =
        pattern_of(CHAIN + CLIQUE + LONERS, CLIQUE, in_chain_or_clique);
    const int32_t *stages = dissect(test_arena, &pattern);
    for (size_t row = 0; row < pattern.size; row++) {
        ck_assert_int_eq(stages[row] > 0, row < CHAIN && (row + 1) % 64 == 0);
        ck_assert_int_lt(stages[row], (int32_t)pattern.size);
    }
    for (size_t half = 64; half <= 128; half *= 2) {
        for (size_t row = 2 * half - 1; row < CHAIN; row += 4 * half) {
            ck_assert_int_gt(stages[row], stages[row - half]);
            ck_assert_int_gt(stages[row], stages[row + half]);
        }
    }
}
END_TEST

enum { SIDE = 127 };

/* The nodes of quadratic elements are a grid twice as fine as the cells. A triangle has those of
 * its cell that lie on the diagonal or to one side of it. */
static bool share_a_triangle(int32_t row, int32_t column)
{
    const int32_t x[] = {row % SIDE, column % SIDE}, y[] = {row / SIDE, column / SIDE};
    const int32_t left = (x[0] < x[1] ? x[0] : x[1]) / 2 * 2;
    const int32_t bottom = (y[0] < y[1] ? y[0] : y[1]) / 2 * 2;
    return x[0] <= left + 2 && x[1] <= left + 2 && y[0] <= bottom + 2 && y[1] <= bottom + 2 &&
           (x[0] - left - y[0] + bottom) * (x[1] - left - y[1] + bottom) >= 0;
}

static void assert_finds_ones(const struct sparse_plan *plan)
{
    const struct sparse_pattern *pattern = &plan->pattern;
    double *values = NEW_ARRAY(test_arena, double, (size_t)pattern->row_starts[pattern->size]);
    double *x = NEW_ARRAY(test_arena, double, pattern->size), error = 0;
    grid_fill(pattern, 0.5, 0, values, 1);
    for (size_t row = 0; row < pattern->size; row++) {
        x[row] = 0.5;
    }
    struct sparse_factor *factor = sparse_factor_new(test_arena, plan);
    ck_assert_uint_eq(sparse_factorise(factor, values), 0);
    sparse_solve(factor, false, x);
    for (size_t row = 0; row < pattern->size; row++) {
        error += fabs(x[row] - 1);
    }
    ck_assert_double_lt(error / (double)pattern->size, 1e-13);
}

/** ## Quadratic elements on a box take a third fewer operations
 *
 * The box has 63 cells a side. Our own elimination, CHOLMOD and UMFPACK all follow the order, and
 * all find the constant that solves a shifted Laplacian with a constant load.
 */
START_TEST(dissection_saves_work)
{
    const struct sparse_pattern pattern = pattern_of(SIDE * SIDE, 2 * SIDE + 2, share_a_triangle);
    const struct sparse_plan *plans[] = {
        sparse_plan_using(test_arena, &pattern, true, &eliminator_scalar),
        sparse_plan_using(test_arena, &pattern, true, NULL),
        sparse_plan_using(test_arena, &pattern, false, NULL)};
    for (size_t i = 0; i < COUNT_OF(plans); i++) {
        ck_assert_double_lt(plans[i]->analysis->products, 2.0 / 3 * products_by_amd(plans[i]));
        assert_finds_ones(plans[i]);
    }
}
END_TEST

enum { BAND = 80 };

static bool in_band(int32_t row, int32_t column)
{
    return row - column <= BAND && column - row <= BAND;
}

/** ## A band keeps AMD's order
 *
 * A full band can be eliminated with no fill, and every cut adds some.
 */
START_TEST(a_worse_dissection_is_dropped)
{
    const struct sparse_pattern pattern = pattern_of(1000, BAND, in_band);
    const struct sparse_plan *plan = sparse_plan_new(test_arena, &pattern, true, 1);
    ck_assert_double_eq(plan->analysis->products, products_by_amd(plan));
    ck_assert_double_eq(plan->analysis->entries, (pattern.row_starts[1000] + 1000) / 2.0);
    assert_finds_ones(plan);
}
END_TEST

CHAPTER("The order of elimination", a_chain_is_halved, dissection_saves_work,
        a_worse_dissection_is_dropped)
