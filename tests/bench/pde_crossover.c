/* Each way of solving a sparse system, on grids of growing size, beside the one that is chosen. */
#include "bench/trial.h"

#include "sparse/grid.h"
#include "sparse/plan.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

/* A way that would take more memory than this is not tried. */
static const double MOST_BYTES = 5e8;

struct way {
    const struct sparse_pattern *pattern;
    bool symmetric;
    size_t width;
    struct sparse_factor *factor; /* or NULL for LAPACK */
    double *values, *right;
    size_t band;
    double *matrix;
    lapack_int *pivots;
};

static void solve_as_band(const struct way *way)
{
    const size_t band = way->band, rows = way->symmetric ? band + 1 : 3 * band + 1;
    const struct sparse_pattern *pattern = way->pattern;
    memset(way->matrix, 0, rows * pattern->size * sizeof(double));
    for (size_t row = 0; row < pattern->size; row++) {
        for (int32_t entry = pattern->row_starts[row]; entry < pattern->row_starts[row + 1];
             entry++) {
            const size_t column = (size_t)pattern->columns[entry];
            if (!way->symmetric || column <= row) {
                way->matrix[column * rows + (way->symmetric ? 0 : 2 * band) + row - column] =
                    way->values[entry];
            }
        }
    }
    const lapack_int size = (lapack_int)pattern->size, half = (lapack_int)band;
    if (way->symmetric) {
        LAPACKE_dpbsv_work(LAPACK_COL_MAJOR, 'L', size, half, 1, way->matrix, (lapack_int)rows,
                           way->right, size);
    } else {
        LAPACKE_dgbsv_work(LAPACK_COL_MAJOR, size, half, half, 1, way->matrix, (lapack_int)rows,
                           way->pivots, way->right, size);
    }
}

static void solve(void *context)
{
    const struct way *way = context;
    for (size_t i = 0; i < way->width * way->pattern->size; i++) {
        way->right[i] = 1;
    }
    if (way->factor == NULL) {
        solve_as_band(way);
    } else {
        sparse_factorise(way->factor, way->values);
        sparse_solve(way->factor, false, way->right);
    }
}

/* Seconds a system; NaN if it is not tried. With no plan, the way is LAPACK's. */
static double time_way(struct arena *parent, struct way way, const struct sparse_plan *plan)
{
    const size_t size = way.pattern->size;
    way.width = plan != NULL ? plan->width : 1;
    const size_t numbers = plan == NULL           ? (3 * way.band + 1) * size
                           : plan->panels != NULL ? way.width * panels_memory(plan->panels)
                                                  : 0;
    if ((double)(numbers * sizeof(double)) > MOST_BYTES) {
        return NAN;
    }
    struct arena *arena = arena_child(parent);
    if (plan == NULL) {
        way.matrix = NEW_ARRAY(arena, double, numbers);
        way.pivots = NEW_ARRAY(arena, lapack_int, size);
    } else {
        way.factor = sparse_factor_new(arena, plan);
    }
    way.right = NEW_ARRAY(arena, double, way.width *size);
    way.values = NEW_ARRAY(arena, double, way.width *(size_t)way.pattern->row_starts[size]);
    for (size_t lane = 0; lane < way.width; lane++) {
        grid_fill(way.pattern, 0.01, way.symmetric ? 0 : 1, way.values + lane, way.width);
    }
    struct bench_task task = {.run = solve, .context = &way};
    bench_race(&task, 1);
    arena_free(arena);
    return task.seconds / (double)way.width;
}

static const char *method_name(const struct sparse_plan *plan)
{
    return plan->eliminator == NULL ? "SuiteSparse" : plan->width > 1 ? "lanes" : "scalar";
}

static void compare(const struct bench *bench, int32_t side, bool symmetric)
{
    struct arena *arena = arena_child(bench->arena);
    const struct sparse_pattern pattern = grid_pattern(arena, side);
    const struct eliminator *eliminators[SPARSE_MOST_ELIMINATORS];
    const size_t count = sparse_eliminators(eliminators);
    const struct eliminator *tried[] = {eliminators[count - 1], eliminators[count - 2],
                                        eliminators[0], NULL};
    const struct way way = {.pattern = &pattern, .symmetric = symmetric, .band = (size_t)side + 1};
    struct text times = {.arena = arena};
    for (size_t i = 0; i < COUNT_OF(tried); i++) {
        const struct sparse_plan *plan = sparse_plan_using(arena, &pattern, symmetric, tried[i]);
        text_add(&times, "%s | ", bench_time(bench, time_way(arena, way, plan)));
    }
    bench_row("%s | %zu | %s%s | %s", symmetric ? "symmetric" : "general", pattern.size,
              text_string(&times), bench_time(bench, time_way(arena, way, NULL)),
              method_name(sparse_plan_new(arena, &pattern, symmetric, 0)));
    arena_free(arena);
}

enum status bench_crossover(const struct bench *bench)
{
    const int32_t sides[] = {5, 23, 64, 256, 500};
    bench_heading(
        "Matrix | Unknowns | Lanes | Half as wide | Scalar | SuiteSparse | LAPACK band | Chosen");
    for (int symmetric = 1; symmetric >= 0; symmetric--) {
        for (size_t i = 0; i < COUNT_OF(sides); i++) {
            compare(bench, sides[i], symmetric);
        }
    }
    return STATUS_OK;
}
