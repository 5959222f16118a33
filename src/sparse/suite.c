/* SuiteSparse stores columns where we store rows, so the matrix that it sees is our transpose.
 *
 * The order is AMD's, or a nested dissection's where that takes fewer operations: half or less on
 * a large box of quadratic elements, but more on a mesh made by bisection.
 */
#include "sparse/suite.h"

#include "sparse/dissect.h"

#include <math.h>
#include <string.h>
#include <umfpack.h>
#ifdef _OPENMP
#include <omp.h>
#endif

typedef SuiteSparse_long suite_index;

/* Multiply-adds per entry of AMD's factor, below which no other order repays the search. */
static const double dissection_density = 25;

/* One thread's use of CHOLMOD, and everything that it allocates. */
struct session {
    struct arena *arena;
    cholmod_common common;
    cholmod_factor *factor;
    cholmod_dense *solution, *work[2];
};

struct suite_factor {
    struct arena *arena;
    const struct analysis *analysis;
    double *values;
    enum suite_method method;
    bool is_pivoted;
    size_t charged; /* bytes, for UMFPACK */
    struct session *session;
    void *symbolic, *numeric; /* UMFPACK's */
    double control[UMFPACK_CONTROL];
    suite_index *index_work;
    double *work;
};

static void session_release(void *resource)
{
    struct session *session = resource;
    cholmod_l_free_factor(&session->factor, &session->common);
    cholmod_l_free_dense(&session->solution, &session->common);
    cholmod_l_free_dense(&session->work[0], &session->common);
    cholmod_l_free_dense(&session->work[1], &session->common);
    cholmod_l_finish(&session->common);
}

static struct session *session_new(struct arena *arena)
{
    struct session *session = NEW(arena, struct session);
    session->arena = arena;
    cholmod_l_start(&session->common);
    arena_defer(arena, session_release, session);
    session->common.print = 0;
    session->common.supernodal = CHOLMOD_SUPERNODAL;
    session->common.quick_return_if_not_posdef = true;
    session->common.nmethods = 1;
    return session;
}

/* Given a valid matrix, CHOLMOD fails only for want of memory. */
static void session_check(const struct session *session)
{
    if (session->common.status < CHOLMOD_OK) {
        arena_exhausted(session->arena);
    }
}

static suite_index *widen(struct arena *arena, const int32_t *indices, size_t count)
{
    suite_index *wide = NEW_ARRAY(arena, suite_index, count);
    for (size_t i = 0; i < count; i++) {
        wide[i] = indices[i];
    }
    return wide;
}

/* A child that is charged with the work space of an ordering or an analysis. */
static struct arena *charged_child(struct arena *arena, const cholmod_sparse *matrix)
{
    struct arena *child = arena_child(arena);
    arena_charge(child, (2 * matrix->nzmax + 16 * matrix->nrow) * sizeof(suite_index));
    return child;
}

/* The shape of the factor in the given order, or in AMD's for NULL. */
static struct session *analyse(struct arena *arena, cholmod_sparse *matrix, suite_index *order,
                               bool for_blas)
{
    struct session *session = session_new(arena_child(arena));
    cholmod_common *common = &session->common;
    common->method[0].ordering = order != NULL ? CHOLMOD_GIVEN : CHOLMOD_AMD;
    if (!for_blas) {
        memcpy(common->nrelax, (size_t[]){2, 4, 16}, sizeof common->nrelax);
        memcpy(common->zrelax, (double[]){0.2, 0.05, 0.02}, sizeof common->zrelax);
    }
    struct arena *passing = charged_child(arena, matrix);
    session->factor = cholmod_l_analyze_p(matrix, order, NULL, 0, common);
    session_check(session);
    cholmod_l_free_work(common);
    arena_free(passing);
    arena_charge(session->arena, common->memory_inuse);
    return session;
}

/* Within a stage of the dissection, rows are taken by least degree. */
static suite_index *dissected_order(struct arena *arena, const struct sparse_pattern *pattern,
                                    cholmod_sparse *matrix)
{
    suite_index *order = NEW_ARRAY(arena, suite_index, pattern->size);
    struct arena *passing = charged_child(arena, matrix);
    suite_index *stages = widen(passing, dissect(passing, pattern), pattern->size);
    struct session *session = session_new(passing);
    cholmod_l_camd(matrix, NULL, 0, stages, order, &session->common);
    session_check(session);
    arena_free(passing);
    return order;
}

static void adopt(struct analysis *analysis, struct session *session)
{
    if (analysis->factor != NULL) {
        arena_free(analysis->factor_arena);
    }
    analysis->factor_arena = session->arena;
    analysis->factor = session->factor;
    analysis->entries = session->common.lnz;
    analysis->products = session->common.fl / 2;
}

struct analysis *analysis_new(struct arena *arena, const struct sparse_pattern *pattern)
{
    const size_t size = pattern->size, entries = (size_t)pattern->row_starts[size];
    struct analysis *analysis = NEW(arena, struct analysis);
    analysis->matrix = (cholmod_sparse){.nrow = size,
                                        .ncol = size,
                                        .nzmax = entries,
                                        .p = widen(arena, pattern->row_starts, size + 1),
                                        .i = widen(arena, pattern->columns, entries),
                                        .stype = 1,
                                        .itype = CHOLMOD_LONG,
                                        .xtype = CHOLMOD_PATTERN,
                                        .dtype = CHOLMOD_DOUBLE,
                                        .sorted = true,
                                        .packed = true};
    adopt(analysis, analyse(arena, &analysis->matrix, NULL, false));
    if (analysis->products > dissection_density * analysis->entries) {
        struct arena *trial = arena_child(arena);
        struct session *rival = analyse(trial, &analysis->matrix,
                                        dissected_order(trial, pattern, &analysis->matrix), false);
        if (rival->common.fl / 2 < analysis->products) {
            adopt(analysis, rival);
        } else {
            arena_free(trial);
        }
    }
    return analysis;
}

void analysis_pad(struct arena *arena, struct analysis *analysis)
{
    adopt(analysis, analyse(arena, &analysis->matrix, analysis->factor->Perm, true));
}

static void release_pivoted(void *resource)
{
    struct suite_factor *factor = resource;
    umfpack_dl_free_numeric(&factor->numeric);
    umfpack_dl_free_symbolic(&factor->symbolic);
}

struct suite_factor *suite_factor_new(struct arena *arena, const struct analysis *analysis,
                                      enum suite_method method)
{
    struct suite_factor *factor = NEW(arena, struct suite_factor);
    *factor = (struct suite_factor){.arena = arena,
                                    .analysis = analysis,
                                    .method = method,
                                    .values = NEW_ARRAY(arena, double, analysis->matrix.nzmax)};
    arena_defer(arena, release_pivoted, factor);
    return factor;
}

static void start_cholesky(struct suite_factor *factor)
{
    cholmod_factor *shape = factor->analysis->factor;
    const size_t copies = 2 * factor->analysis->matrix.nzmax + 16 * shape->n;
    arena_charge(factor->arena,
                 (shape->xsize + shape->ssize + shape->maxcsize + copies) * sizeof(double));
    struct session *session = session_new(factor->arena);
    session->factor = cholmod_l_copy_factor(shape, &session->common);
    session_check(session);
    factor->session = session;
}

/* CHOLMOD asks OpenMP for four threads to copy and clear each block, which is slower than one.
 * Inside a parallel region it gets one anyway. */
static void factorise_alone(struct session *session, cholmod_sparse *matrix)
{
#ifdef _OPENMP
    if (!omp_in_parallel()) {
        const int levels = omp_get_max_active_levels();
        omp_set_max_active_levels(0);
        cholmod_l_factorize(matrix, session->factor, &session->common);
        omp_set_max_active_levels(levels);
        return;
    }
#endif
    cholmod_l_factorize(matrix, session->factor, &session->common);
}

static double factorise_cholesky(struct suite_factor *factor)
{
    if (factor->session == NULL) {
        start_cholesky(factor);
    }
    cholmod_sparse matrix = factor->analysis->matrix;
    matrix.xtype = CHOLMOD_REAL;
    matrix.x = factor->values;
    factorise_alone(factor->session, &matrix);
    session_check(factor->session);
    return cholmod_l_rcond(factor->session->factor, &factor->session->common);
}

static void charge_up_to(struct suite_factor *factor, size_t bytes)
{
    if (bytes > factor->charged) {
        arena_charge(factor->arena, bytes - factor->charged);
        factor->charged = bytes;
    }
}

static void start_pivoted(struct suite_factor *factor)
{
    const struct analysis *analysis = factor->analysis;
    const cholmod_sparse *matrix = &analysis->matrix;
    const suite_index size = (suite_index)matrix->nrow;
    /* UMFPACK's own forecast is a bound, often tenfold; this is its peak with few exchanges. */
    charge_up_to(factor, (3 * (size_t)analysis->entries + 2 * matrix->nzmax + 40 * matrix->nrow) *
                             sizeof(double));
    factor->index_work = NEW_ARRAY(factor->arena, suite_index, matrix->nrow);
    factor->work = NEW_ARRAY(factor->arena, double, 6 * matrix->nrow);
    umfpack_dl_defaults(factor->control);
    const bool exchanges = factor->method == SUITE_EXCHANGES;
    factor->control[UMFPACK_STRATEGY] =
        exchanges ? UMFPACK_STRATEGY_UNSYMMETRIC : UMFPACK_STRATEGY_SYMMETRIC;
    factor->control[UMFPACK_IRSTEP] = 1;
    factor->control[UMFPACK_ALLOC_INIT] = -(1.5 * analysis->entries + 8.0 * (double)size);
    if (umfpack_dl_qsymbolic(size, size, matrix->p, matrix->i, NULL,
                             exchanges ? NULL : analysis->factor->Perm, &factor->symbolic,
                             factor->control, NULL) < UMFPACK_OK) {
        arena_exhausted(factor->arena);
    }
}

static double factorise_pivoted(struct suite_factor *factor)
{
    if (factor->symbolic == NULL) {
        start_pivoted(factor);
    }
    const cholmod_sparse *matrix = &factor->analysis->matrix;
    double report[UMFPACK_INFO];
    umfpack_dl_free_numeric(&factor->numeric);
    const suite_index status =
        umfpack_dl_numeric(matrix->p, matrix->i, factor->values, factor->symbolic, &factor->numeric,
                           factor->control, report);
    if (status < UMFPACK_OK) {
        arena_exhausted(factor->arena);
    }
    charge_up_to(factor, (size_t)(report[UMFPACK_PEAK_MEMORY] * report[UMFPACK_SIZE_OF_UNIT]));
    return status == UMFPACK_OK && report[UMFPACK_RCOND] > 0 ? report[UMFPACK_RCOND] : 0;
}

double suite_factorise(struct suite_factor *factor, const double *values, size_t stride)
{
    for (size_t entry = 0; entry < factor->analysis->matrix.nzmax; entry++) {
        factor->values[entry] = values[entry * stride];
        if (!isfinite(factor->values[entry])) {
            return 0;
        }
    }
    const double ratio = factor->method == SUITE_CHOLESKY ? factorise_cholesky(factor) : 0;
    factor->is_pivoted = !(ratio > 0);
    return factor->is_pivoted ? factorise_pivoted(factor) : ratio;
}

void suite_solve(struct suite_factor *factor, bool transposed, double *right)
{
    const cholmod_sparse *matrix = &factor->analysis->matrix;
    const size_t size = matrix->nrow;
    if (factor->is_pivoted) {
        memcpy(factor->work, right, size * sizeof *right);
        umfpack_dl_wsolve(transposed ? UMFPACK_A : UMFPACK_At, matrix->p, matrix->i, factor->values,
                          right, factor->work, factor->numeric, factor->control, NULL,
                          factor->index_work, factor->work + size);
        return;
    }
    struct session *session = factor->session;
    cholmod_dense column = {.nrow = size,
                            .ncol = 1,
                            .nzmax = size,
                            .d = size,
                            .x = right,
                            .xtype = CHOLMOD_REAL,
                            .dtype = CHOLMOD_DOUBLE};
    cholmod_l_solve2(CHOLMOD_A, session->factor, &column, NULL, &session->solution, NULL,
                     &session->work[0], &session->work[1], &session->common);
    session_check(session);
    memcpy(right, session->solution->x, size * sizeof *right);
}
