/** # Sparse linear systems
 *
 * A batch of systems is eliminated in vector lanes without pivoting. That is fast, and it is safe
 * only because each lane is checked: one that needs pivoting is redone by UMFPACK, and one that is
 * singular is reported. Every test here runs on each instruction set that the processor has, and
 * on SuiteSparse alone. The judge is the backward error, taken row by row:
 * $$\max_i \frac{|b - Ax|_i}{\|A_i\|_1 \|x\|_\infty + |b_i|}.$$
 */
#include "base/lanes.h"
#include "sparse/grid.h"
#include "sparse/plan.h"
#include "support/chapter.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

struct system {
    struct sparse_pattern pattern;
    size_t width;
    struct sparse_factor *factor;
    double *values;
};

/* The methods are the eliminators and, last, SuiteSparse. Returns false past the last. */
static bool system_new(struct system *system, struct sparse_pattern pattern, bool symmetric,
                       size_t method)
{
    const struct eliminator *eliminators[SPARSE_MOST_ELIMINATORS + 1] = {0};
    if (method > sparse_eliminators(eliminators)) {
        return false;
    }
    const struct sparse_plan *plan =
        sparse_plan_using(test_arena, &pattern, symmetric, eliminators[method]);
    const size_t width = sparse_plan_width(plan);
    *system = (struct system){
        pattern, width, sparse_factor_new(test_arena, plan),
        NEW_ARRAY(test_arena, double, width *(size_t)pattern.row_starts[pattern.size])};
    return true;
}

static double right_side(size_t row)
{
    return sin((double)(row * row + 1));
}

static double *solution(const struct system *system, bool transposed)
{
    double *x = NEW_ARRAY(test_arena, double, system->pattern.size * system->width);
    for (size_t i = 0; i < system->pattern.size * system->width; i++) {
        x[i] = right_side(i / system->width);
    }
    sparse_solve(system->factor, transposed, x);
    return x;
}

static double backward_error(const struct system *system, size_t lane, bool transposed)
{
    const struct sparse_pattern *pattern = &system->pattern;
    const double *x = solution(system, transposed) + lane;
    double *products = NEW_ARRAY(test_arena, double, pattern->size), largest = 0, error = 0;
    double *sizes = NEW_ARRAY(test_arena, double, pattern->size);
    for (size_t row = 0; row < pattern->size; row++) {
        for (int32_t entry = pattern->row_starts[row]; entry < pattern->row_starts[row + 1];
             entry++) {
            const size_t ends[2] = {row, (size_t)pattern->columns[entry]};
            const double value = system->values[(size_t)entry * system->width + lane];
            products[ends[transposed]] += value * x[ends[!transposed] * system->width];
            sizes[ends[transposed]] += fabs(value);
        }
        largest = fmax(largest, fabs(x[row * system->width]));
    }
    for (size_t row = 0; row < pattern->size; row++) {
        const double b = right_side(row),
                     miss = fabs(b - products[row]) / (sizes[row] * largest + fabs(b));
        error = isnan(miss) ? INFINITY : fmax(error, miss);
    }
    return error;
}

static void assert_solved(const struct system *system, double tolerance)
{
    ck_assert_uint_eq(sparse_factorise(system->factor, system->values), 0);
    for (size_t lane = 0; lane < system->width; lane++) {
        ck_assert_double_le(backward_error(system, lane, false), tolerance);
        ck_assert_double_le(backward_error(system, lane, true), tolerance);
    }
}

static void fill(const struct system *system, double shift, double drift)
{
    for (size_t lane = 0; lane < system->width; lane++) {
        const double scale = 1 + (double)lane / 8;
        grid_fill(&system->pattern, shift * scale, drift * scale, system->values + lane,
                  system->width);
    }
}

/** ## Diffusion, strong advection and waves are solved to rounding
 *
 * The grids run from no unknown at all to one whose separators span several panels. The matrices
 * are positive definite; skew but for a diagonal a hundred times smaller, as unstabilised
 * advection gives; and symmetric but indefinite, which CHOLMOD must hand on to UMFPACK.
 */
START_TEST(grids_are_solved)
{
    const int32_t sides[] = {0, 1, 2, 7, 30};
    struct system system;
    for (size_t i = 0; i < COUNT_OF(sides); i++) {
        const struct sparse_pattern pattern = grid_pattern(test_arena, sides[i]);
        for (size_t method = 0; system_new(&system, pattern, true, method); method++) {
            fill(&system, 0.01, 0);
            assert_solved(&system, 1e-14);
            fill(&system, -3.1, 0);
            assert_solved(&system, 1e-10);
            fill(&system, 1, 0);
            assert_solved(&system, 1e-14);
        }
        for (size_t method = 0; system_new(&system, pattern, false, method); method++) {
            fill(&system, 0.01, 1000);
            assert_solved(&system, 1e-11);
        }
    }
}
END_TEST

static struct sparse_pattern random_pattern(size_t size, double density)
{
    bool *linked = NEW_ARRAY(test_arena, bool, size *size);
    int32_t *starts = NEW_ARRAY(test_arena, int32_t, size + 1), count = 0;
    int32_t *columns = NEW_ARRAY(test_arena, int32_t, size * size);
    for (size_t row = 0; row < size; row++) {
        for (size_t column = 0; column < size; column++) {
            linked[row * size + column] = column < row ? linked[column * size + row]
                                                       : column == row || test_uniform() < density;
            if (linked[row * size + column]) {
                columns[count++] = (int32_t)column;
            }
        }
        starts[row + 1] = count;
    }
    return (struct sparse_pattern){size, starts, columns};
}

/** ## A lane that needs pivoting gets it
 *
 * Patterns are random, from scattered islands to full, and so are the values. In the denser ones,
 * every other lane has a diagonal of $10^{-13}$ or of zeros, which elimination in a fixed order
 * cannot survive.
 */
START_TEST(random_matrices_are_solved)
{
    struct system system;
    for (size_t trial = 1; trial <= 20; trial++) {
        const struct sparse_pattern pattern =
            random_pattern(20 + 3 * trial, (double)(trial * trial) / 400);
        for (size_t method = 0; system_new(&system, pattern, false, method); method++) {
            for (size_t i = 0, row = 0; i < system.width * (size_t)pattern.row_starts[pattern.size];
                 i++) {
                const size_t entry = i / system.width;
                row += entry == (size_t)pattern.row_starts[row + 1];
                const bool is_weak = trial > 10 && i % system.width % 2 == 0 &&
                                     (size_t)pattern.columns[entry] == row;
                system.values[i] =
                    (test_uniform() - 0.5) * (is_weak ? 1e-13 * (double)(trial % 2) : 1);
            }
            assert_solved(&system, 1e-10);
        }
    }
}
END_TEST

static void assert_last_lane_fails(const struct system *system)
{
    const size_t last = system->width - 1;
    ck_assert_uint_eq(sparse_factorise(system->factor, system->values), 1U << last);
    ck_assert(isnan(solution(system, false)[last]));
    ck_assert(last == 0 || backward_error(system, last - 1, false) < 1e-14);
}

/** ## A singular matrix is reported, and a nearly singular one is solved
 *
 * The Laplacian with nothing to fix its level leaves a last pivot of rounding errors, not a zero.
 * It is reported, as are a matrix of zeros and one that is not finite, and the neighbouring lanes
 * come to no harm. A shift of $10^{-11}$ makes it regular.
 */
START_TEST(singular_lanes_are_reported)
{
    const struct sparse_pattern pattern = grid_pattern(test_arena, 30);
    struct system system;
    for (size_t run = 0; system_new(&system, pattern, run % 2, run / 2); run++) {
        double *last = system.values + system.width - 1;
        fill(&system, 1, 0);
        grid_fill(&pattern, 0, 0, last, system.width);
        assert_last_lane_fails(&system);
        const double spoilers[] = {0, NAN, INFINITY};
        for (size_t k = 0; k < COUNT_OF(spoilers); k++) {
            fill(&system, 1, 0);
            for (size_t entry = 0; entry < (k == 0 ? (size_t)pattern.row_starts[pattern.size] : 1);
                 entry++) {
                last[entry * system.width] = spoilers[k];
            }
            assert_last_lane_fails(&system);
        }
        fill(&system, 1e-11, 0);
        assert_solved(&system, 1e-14);
    }
}
END_TEST

/** ## Units do not make a matrix singular
 *
 * Rows and columns are scaled over twenty decades, as when a model's unknowns have very different
 * units. The solution must be that of the unscaled system, entry by entry.
 */
START_TEST(scaling_is_harmless)
{
    const struct sparse_pattern pattern = grid_pattern(test_arena, 6);
    double scales[36], x[36 * LANE_GROUP];
    for (size_t row = 0; row < pattern.size; row++) {
        scales[row] = pow(10, 20 * test_uniform() - 10);
    }
    struct system system;
    for (size_t run = 0; system_new(&system, pattern, run % 2, run / 2); run++) {
        fill(&system, 1, 0);
        assert_solved(&system, 1e-14);
        const double *plain = solution(&system, false);
        for (size_t i = 0; i < pattern.size * system.width; i++) {
            const size_t row = i / system.width;
            for (int32_t entry = pattern.row_starts[row]; entry < pattern.row_starts[row + 1];
                 entry++) {
                system.values[(size_t)entry * system.width + i % system.width] *=
                    scales[row] * scales[pattern.columns[entry]];
            }
            x[i] = scales[row] * right_side(row);
        }
        ck_assert_uint_eq(sparse_factorise(system.factor, system.values), 0);
        sparse_solve(system.factor, false, x);
        for (size_t i = 0; i < pattern.size * system.width; i++) {
            ck_assert_double_eq_tol(x[i] * scales[i / system.width], plain[i], 1e-10);
        }
    }
}
END_TEST

/** ## Every instruction set gives the same bits */
START_TEST(instruction_sets_agree)
{
    const struct sparse_pattern pattern = grid_pattern(test_arena, 30);
    const struct eliminator *eliminators[SPARSE_MOST_ELIMINATORS];
    const double *scalar = NULL;
    struct system system;
    for (size_t method = 0; method < sparse_eliminators(eliminators); method++) {
        ck_assert(system_new(&system, pattern, false, method));
        fill(&system, 0.1, 5);
        ck_assert_uint_eq(sparse_factorise(system.factor, system.values), 0);
        const double *x = solution(&system, false);
        scalar = scalar != NULL ? scalar : x;
        size_t differences = 0;
        for (size_t row = 0; row < pattern.size; row++) {
            differences += x[row * system.width] != scalar[row];
        }
        ck_assert_uint_eq(differences, 0);
    }
}
END_TEST

/** ## Threads do not change SuiteSparse's bits
 *
 * Three threads share a plan and solve at once, each with its own factor, and all get what one
 * thread gets alone. OpenBLAS, whose sums depend on its own number of threads, is held at one while
 * the plan lives, and the host's setting comes back afterwards.
 */
START_TEST(threads_change_nothing)
{
    enum { THREADS = 3 };
    const struct sparse_pattern pattern = grid_pattern(test_arena, 60);
    struct arena *arena = arena_child(test_arena);
#ifdef OPENBLAS_VERSION
    openblas_set_num_threads(2);
    const int host_threads = openblas_get_num_threads();
#endif
    for (int symmetric = 0; symmetric < 2; symmetric++) {
        const struct sparse_plan *plan = sparse_plan_using(arena, &pattern, symmetric, NULL);
        double *values = NEW_ARRAY(arena, double, 7 * pattern.size), *x[THREADS + 1];
        struct sparse_factor *factors[THREADS + 1];
        grid_fill(&pattern, 0.1, symmetric ? 0 : 3, values, 1);
        for (size_t i = 0; i <= THREADS; i++) {
            factors[i] = sparse_factor_new(arena_child(arena), plan);
            x[i] = COPY_ARRAY(arena, double, values, pattern.size);
        }
        ck_assert_uint_eq(sparse_factorise(factors[THREADS], values), 0);
        sparse_solve(factors[THREADS], false, x[THREADS]);
#pragma omp parallel for num_threads(THREADS)
        for (size_t i = 0; i < THREADS; i++) {
            sparse_factorise(factors[i], values);
            sparse_solve(factors[i], false, x[i]);
        }
        for (size_t i = 0; i < THREADS; i++) {
            ck_assert_int_eq(
                memcmp((void *)x[i], (void *)x[THREADS], pattern.size * sizeof(double)), 0);
        }
    }
#ifdef OPENBLAS_VERSION
    ck_assert_int_eq(openblas_get_num_threads(), 1);
    arena_free(arena);
    ck_assert_int_eq(openblas_get_num_threads(), host_threads);
#endif
}
END_TEST

/** ## The pattern alone picks the method
 *
 * A batch goes in lanes unless one system at a time is asked for, or eight factors would be too
 * large. The modelled cost of a factorisation grows faster than the unknowns, as the fill does.
 */
START_TEST(the_pattern_picks_the_method)
{
    const struct sparse_pattern small = grid_pattern(test_arena, 26),
                                large = grid_pattern(test_arena, 260);
    const struct sparse_plan *batch = sparse_plan_new(test_arena, &small, false, 0);
    const struct sparse_plan *lone = sparse_plan_new(test_arena, &small, false, 1);
    const struct sparse_plan *big = sparse_plan_new(test_arena, &large, false, 0);
    ck_assert_uint_eq(sparse_plan_width(batch), LANE_GROUP);
    ck_assert_uint_eq(sparse_plan_width(lone), 1);
    ck_assert_uint_eq(sparse_plan_width(big), 1);
    ck_assert_double_lt(sparse_factor_work(batch), sparse_factor_work(lone));
    ck_assert_double_lt(sparse_solve_work(lone), sparse_factor_work(lone));
    ck_assert_double_gt(sparse_factor_work(big), 100 * sparse_factor_work(lone));

    for (int symmetric = 0; symmetric < 2; symmetric++) {
        const struct sparse_pattern full = random_pattern(1000, 1);
        const struct sparse_plan *dense = sparse_plan_new(test_arena, &full, symmetric, 1);
        ck_assert_ptr_null(dense->eliminator);
        const struct system system = {full, 1, sparse_factor_new(test_arena, dense),
                                      NEW_ARRAY(test_arena, double, full.size *full.size)};
        fill(&system, 1, symmetric ? 0 : 1);
        assert_solved(&system, 1e-14);
    }
}
END_TEST

struct attempt {
    struct arena *arena;
    const struct sparse_plan *plan;
    const double *values;
};

static enum status factorise_once(void *context)
{
    const struct attempt *attempt = context;
    sparse_factorise(sparse_factor_new(attempt->arena, attempt->plan), attempt->values);
    return STATUS_OK;
}

/** ## SuiteSparse's memory counts against the limit
 *
 * The factor of this grid has over 100,000 entries, so it cannot fit in a megabyte beside the
 * matrix, although only the matrix is allocated from the arena. Ten megabytes are enough.
 */
START_TEST(memory_is_counted)
{
    const struct sparse_pattern pattern = grid_pattern(test_arena, 80);
    double *values = NEW_ARRAY(test_arena, double, 7 * pattern.size);
    grid_fill(&pattern, 1, 0, values, 1);
    for (size_t run = 0; run < 4; run++) {
        struct attempt attempt = {arena_new(run < 2 ? 1000000 : 10000000),
                                  sparse_plan_using(test_arena, &pattern, run % 2, NULL), values};
        ck_assert_int_eq(arena_guard(attempt.arena, factorise_once, &attempt),
                         run < 2 ? STATUS_MEMORY : STATUS_OK);
        arena_free(attempt.arena);
    }
}
END_TEST

CHAPTER("Sparse linear systems", grids_are_solved, random_matrices_are_solved,
        singular_lanes_are_reported, scaling_is_harmless, instruction_sets_agree,
        threads_change_nothing, the_pattern_picks_the_method, memory_is_counted)
