/* A whole sample of the lognormal flow cell, against CHOLMOD's numeric factorisation and solve.
 *
 * CHOLMOD gets the same field's matrix, ready made and without the entries that vanish on right
 * triangles. It also gets its best ordering, and the better of its supernodal and simplicial
 * methods, for nothing. Both sides must find the same discharge.
 */
#include "bench/trial.h"

#include "base/blas.h"

#include <cholmod.h>
#include <gsl/gsl_cdf.h>
#include <math.h>
#ifdef _OPENMP
#include <omp.h>
#endif

/* The peer takes the permeability at each triangle's centre. */
static const double AGREEMENT = 2e-3;

static const char flow_cell[] =
    "fields: {g: {covariance: matern, smoothness: 1.5, length: 0.3, sd: 1, terms: 100}}\n"
    "pde:\n"
    "  domain: {rectangle: [[0, 1], [0, 1]], cells: [%zu, %zu]}\n"
    "  diffusion: exp(g)\n"
    "  boundary: {left: {value: 1}, right: {value: 0}}\n"
    "  degree: 1\n"
    "quantities: {discharge: {outflow: right}}\n"
    "tolerance: {rmse: 1e-3}\n";

/* The logarithm of the trial's first sample, at each cell's lower and then its upper triangle. */
static enum status log_permeability(const struct bench *bench, const struct trial *trial,
                                    size_t cells, double *values)
{
    const struct field *field;
    TRY(field_new(bench->arena, &trial->experiment.pde->fields[0].law, 2, (double[]){0, 0},
                  (double[]){1, 1}, &field, bench->fault));
    const size_t count = 2 * cells * cells;
    double *centres = NEW_ARRAY(bench->arena, double, 2 * count);
    for (size_t i = 0; i < count; i++) {
        const size_t column = i / 2 % cells, row = i / 2 / cells;
        centres[2 * i] = (double)(3 * column + 2 - i % 2) / (double)(3 * cells);
        centres[2 * i + 1] = (double)(3 * row + 1 + i % 2) / (double)(3 * cells);
    }
    double *normals = NEW_ARRAY(bench->arena, double, field_terms(field));
    for (size_t k = 0; k < field_terms(field); k++) {
        normals[k] = gsl_cdf_ugaussian_Pinv(trial->points[k * LANES]);
    }
    struct field_sample *sample = field_sample_new(bench->arena, field, 1);
    field_sample_set(sample, normals, 1);
    field_sample_evaluate(sample, field_sites_new(bench->arena, field, count, centres), 0, count,
                          values);
    return STATUS_OK;
}

struct network {
    size_t cells;
    cholmod_triplet *entries;
    double *inlet, *outlet; /* each unknown's conductance to the left side and to the right */
};

static void add_entry(cholmod_triplet *entries, size_t row, size_t column, double value)
{
    ((int *)entries->i)[entries->nnz] = (int)row;
    ((int *)entries->j)[entries->nnz] = (int)column;
    ((double *)entries->x)[entries->nnz++] = value;
}

/* Joins node (i, j) to its neighbour above or to the right. */
static void connect(const struct network *network, size_t i, size_t j, bool upward,
                    double conductance)
{
    const size_t cells = network->cells, from = j * (cells - 1) + i - 1,
                 to = from + (upward ? cells - 1 : 1);
    const bool from_is_free = i % cells > 0, to_is_free = (i + !upward) % cells > 0;
    if (from_is_free) {
        add_entry(network->entries, from, from, conductance);
        network->outlet[from] += to_is_free ? 0 : conductance;
    }
    if (to_is_free) {
        add_entry(network->entries, to, to, conductance);
        network->inlet[to] += from_is_free ? 0 : conductance;
    }
    if (from_is_free && to_is_free) {
        add_entry(network->entries, from, to, -conductance);
    }
}

static void connect_all(const struct network *network, const double *logarithms)
{
    for (size_t cell = 0; cell < network->cells * network->cells; cell++) {
        const size_t i = cell % network->cells, j = cell / network->cells;
        const double lower = exp(logarithms[2 * cell]) / 2,
                     upper = exp(logarithms[2 * cell + 1]) / 2;
        connect(network, i, j, false, lower);
        connect(network, i + 1, j, true, lower);
        connect(network, i, j, true, upper);
        connect(network, i, j + 1, false, upper);
    }
}

struct rival {
    cholmod_common *common;
    cholmod_sparse *matrix;
    cholmod_factor *factor;
    cholmod_dense *right, *solution, *work[2];
};

static void rival_solve(void *context)
{
    struct rival *rival = context;
    cholmod_factorize(rival->matrix, rival->factor, rival->common);
    cholmod_solve2(CHOLMOD_A, rival->factor, rival->right, NULL, &rival->solution, NULL,
                   &rival->work[0], &rival->work[1], rival->common);
}

struct comparison {
    double ours, theirs; /* seconds a sample */
    double their_bytes, their_discharge;
};

/* Beyond this many unknowns the simplicial method is far behind, and slow to try. */
enum { MOST_SIMPLICIAL = 100000 };

static void race_method(struct trial *trial, struct rival rival, const double *outlet,
                        struct comparison *best)
{
    rival.factor = cholmod_analyze(rival.matrix, rival.common);
    struct bench_task tasks[] = {{.run = trial_solve, .context = trial},
                                 {.run = rival_solve, .context = &rival}};
    bench_race(tasks, COUNT_OF(tasks));
    best->ours = fmin(best->ours, tasks[0].seconds / (double)trial->mesh.lanes);
    if (rival.solution != NULL && tasks[1].seconds < best->theirs) {
        best->theirs = tasks[1].seconds;
        best->their_bytes = (double)rival.common->memory_inuse;
        best->their_discharge = 0;
        for (size_t i = 0; i < rival.matrix->nrow; i++) {
            best->their_discharge += outlet[i] * ((const double *)rival.solution->x)[i];
        }
    }
    cholmod_free_factor(&rival.factor, rival.common);
    cholmod_free_dense(&rival.solution, rival.common);
    cholmod_free_dense(&rival.work[0], rival.common);
    cholmod_free_dense(&rival.work[1], rival.common);
}

static struct comparison race(struct arena *arena, struct trial *trial, size_t cells,
                              const double *logarithms)
{
    const size_t size = (cells - 1) * (cells + 1);
    cholmod_common common;
    cholmod_start(&common);
    common.nmethods = 3; /* AMD and METIS */
    struct rival rival = {.common = &common,
                          .right = cholmod_zeros(size, 1, CHOLMOD_REAL, &common)};
    struct network network = {
        cells, cholmod_allocate_triplet(size, size, 12 * cells * cells, 1, CHOLMOD_REAL, &common),
        rival.right->x, NEW_ARRAY(arena, double, size)};
    connect_all(&network, logarithms);
    rival.matrix = cholmod_triplet_to_sparse(network.entries, 0, &common);
    cholmod_free_triplet(&network.entries, &common);
    struct comparison best = {INFINITY, INFINITY, NAN, NAN};
    common.supernodal = CHOLMOD_SUPERNODAL;
    race_method(trial, rival, network.outlet, &best);
    if (size <= MOST_SIMPLICIAL) {
        common.supernodal = CHOLMOD_SIMPLICIAL;
        race_method(trial, rival, network.outlet, &best);
    }
    cholmod_free_sparse(&rival.matrix, &common);
    cholmod_free_dense(&rival.right, &common);
    cholmod_finish(&common);
    return best;
}

static enum status compare(const struct bench *bench, size_t cells)
{
    struct bench own = *bench;
    own.arena = arena_child(bench->arena);
    struct trial trial;
    const struct experiment_source source = {.text =
                                                 text_format(own.arena, flow_cell, cells, cells)};
    TRY(trial_open(bench, own.arena, &source, false, &trial));
    double *logarithms = NEW_ARRAY(own.arena, double, 2 * cells * cells);
    TRY(log_permeability(&own, &trial, cells, logarithms));
    const struct comparison found = race(own.arena, &trial, cells, logarithms);
    if (!(fabs(found.their_discharge / trial.values[0] - 1) < AGREEMENT)) {
        return FAIL(bench->fault, STATUS_SAMPLE, "CHOLMOD's discharge is %g, and amlmc's %g",
                    found.their_discharge, trial.values[0]);
    }
    const double bytes = trial.mesh_bytes + trial.batch_bytes;
    bench_row("%zu | %zu | %s | %s | %s | %s | %s | %s | %s", trial.mesh.elements, trial.mesh.lanes,
              bench_time(bench, found.ours), bench_time(bench, found.theirs),
              bench_at_most(bench, found.ours / found.theirs, 1.5), bench_time(bench, trial.set_up),
              bench_megabytes(bench, bytes), bench_megabytes(bench, found.their_bytes),
              bench_number(bench, bytes / found.their_bytes));
    arena_free(own.arena);
    return STATUS_OK;
}

enum status bench_flow(const struct bench *bench)
{
    const size_t cells[] = {71, 128, 256, 400, 708};
    blas_confine(bench->arena);
#ifdef _OPENMP
    omp_set_max_active_levels(0); /* CHOLMOD is faster without the four threads that it asks for */
#endif
    bench_heading("Triangles | Batch | A sample | CHOLMOD | Ratio (target 1.5) | Set-up and first "
                  "batch | Memory | CHOLMOD's | Ratio");
    for (size_t i = 0; i < COUNT_OF(cells); i++) {
        TRY(compare(bench, cells[i]));
    }
    return STATUS_OK;
}
