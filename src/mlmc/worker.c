#include "mlmc/worker.h"

#include <math.h>
#include <string.h>

struct workspace {
    struct workspace *next;
    const struct discretisation *mesh;
    bool errors;
    void *memory;
};

/* What a stretch of up to LANES samples gave on one mesh. */
struct rows {
    double *values, *errors;
    uint8_t outcomes[LANES];
};

/* Samples are tallied many at a time, since each call has a fixed price. */
enum { PENDING = 8 * LANES };

struct worker {
    const struct problem *problem;
    struct arena *home, *arena; /* the second holds the workspaces */
    struct workspace *workspaces;
    const struct block *block;
    double *points;
    uint64_t points_first; /* what `points` holds, within this block */
    size_t points_count;
    struct rows fine, coarse, part;
    double *pending; /* [channel][quantity][PENDING] */
};

static struct rows rows_new(struct arena *arena, size_t quantities)
{
    return (struct rows){.values = lanes_new(arena, quantities),
                         .errors = lanes_new(arena, quantities)};
}

struct worker *worker_new(struct arena *arena, const struct problem *problem)
{
    struct worker *worker = NEW(arena, struct worker);
    worker->problem = problem;
    worker->home = arena;
    worker->arena = arena_child(arena);
    worker->points = lanes_new(arena, problem->dimensions);
    worker->fine = rows_new(arena, problem->quantities);
    worker->coarse = rows_new(arena, problem->quantities);
    worker->part = rows_new(arena, problem->quantities);
    worker->pending =
        NEW_ARRAY(arena, double, (CHANNEL_RESIDUAL + 1) * problem->quantities * PENDING);
    return worker;
}

void worker_rest(struct worker *worker)
{
    struct arena *used = worker->arena;
    worker->arena = arena_child(worker->home);
    worker->workspaces = NULL;
    arena_free(used);
}

static void *workspace_for(struct worker *worker, const struct discretisation *mesh, bool errors)
{
    for (const struct workspace *known = worker->workspaces; known != NULL; known = known->next) {
        if (known->mesh == mesh && known->errors == errors) {
            return known->memory;
        }
    }
    const struct problem *problem = worker->problem;
    void *memory = problem->methods->new_workspace(problem->self, mesh, errors, worker->arena);
    struct workspace *made = NEW(worker->arena, struct workspace);
    *made = (struct workspace){worker->workspaces, mesh, errors, memory};
    worker->workspaces = made;
    return memory;
}

static void evaluate_batch(struct worker *worker, const struct discretisation *mesh, bool errors,
                           uint64_t first, size_t count, struct rows *rows)
{
    const struct series *series = worker->block->series;
    if (worker->points_first != first || worker->points_count < count) {
        points_fill(series->points, first, count, worker->points);
        worker->points_first = first;
        worker->points_count = count;
    }
    struct batch batch = {.count = count,
                          .points = worker->points,
                          .values = rows->values,
                          .errors = errors ? rows->errors : NULL,
                          .outcomes = rows->outcomes};
    if (mesh == series->fine && first < series->explained) {
        batch.contributions = series->contributions + first * series->quantities * mesh->cells;
        memset(batch.contributions, 0, count * series->quantities * mesh->cells * sizeof(double));
    }
    const struct problem *problem = worker->problem;
    problem->methods->evaluate(problem->self, mesh, workspace_for(worker, mesh, errors), &batch);
    worker->block->totals->extra_work += batch.extra_work;
    worker->block->totals->remarks |= batch.remarks;
}

/* Evaluates up to LANES samples, in as many batches as the mesh needs. */
static void evaluate(struct worker *worker, const struct discretisation *mesh, bool errors,
                     uint64_t first, size_t count, struct rows *rows)
{
    const struct series *series = worker->block->series;
    for (size_t done = 0, size; done < count; done += size) {
        size = count - done < mesh->lanes ? count - done : mesh->lanes;
        if (first + done < series->explained && first + done + size > series->explained) {
            size = (size_t)(series->explained - first - done);
        }
        evaluate_batch(worker, mesh, errors, first + done, size, done == 0 ? rows : &worker->part);
        if (done > 0) {
            memcpy(rows->outcomes + done, worker->part.outcomes, size);
            for (size_t row = 0; row < series->quantities * LANES; row += LANES) {
                memcpy(rows->values + row + done, worker->part.values + row, size * sizeof(double));
                memcpy(rows->errors + row + done, worker->part.errors + row, size * sizeof(double));
            }
        }
    }
}

/* Subtracts the rows, and returns whether anything needs a closer look. */
VECTORISED static bool subtract(const struct rows *fine, const struct rows *coarse, size_t row,
                                size_t count, double *restrict differences)
{
    const double *high = fine->values + row, *low = coarse->values + row;
    uint64_t not_finite = 0;
#pragma omp simd reduction(| : not_finite)
    for (size_t i = 0; i < count; i++) {
        differences[i] = high[i] - low[i];
        not_finite |= !(fabs(differences[i]) < INFINITY);
    }
    uint8_t outcomes = 0;
#pragma omp simd reduction(| : outcomes)
    for (size_t i = 0; i < count; i++) {
        outcomes |= fine->outcomes[i] | coarse->outcomes[i];
    }
    return not_finite != 0 || outcomes != OUTCOME_SOLVED;
}

/* A value that is not finite is a failure, whatever the problem says of it. */
static void count_outcomes(const struct worker *worker, uint64_t first, size_t count,
                           const double *differences)
{
    const struct block *block = worker->block;
    for (size_t i = 0; i < count; i++) {
        const uint8_t fine = worker->fine.outcomes[i], coarse = worker->coarse.outcomes[i];
        uint8_t outcome = fine >= OUTCOME_FAILED || fine > coarse ? fine : coarse;
        for (size_t q = 0; q < block->series->quantities && outcome < OUTCOME_FAILED; q++) {
            outcome = isfinite(differences[q * PENDING + i]) ? outcome : OUTCOME_FAILED;
        }
        block->totals->retried += outcome == OUTCOME_RETRIED;
        if (outcome >= OUTCOME_FAILED && block->report->failures++ == 0) {
            block->report->first_failure = first + i;
            block->report->outcome = outcome;
        }
    }
}

/* An estimate that is not finite says nothing; the residual then shows the whole difference. */
static double usable(double error)
{
    return isfinite(error) ? error : 0;
}

static void note_errors(const struct worker *worker, size_t count, double *differences)
{
    const size_t quantities = worker->block->series->quantities;
    for (size_t q = 0; q < quantities; q++) {
        double *errors = differences + (CHANNEL_ERROR * quantities + q) * PENDING;
        double *residuals = differences + (CHANNEL_RESIDUAL * quantities + q) * PENDING;
        for (size_t i = 0; i < count; i++) {
            errors[i] = usable(worker->fine.errors[q * LANES + i]);
            residuals[i] = differences[q * PENDING + i] +
                           (errors[i] - usable(worker->coarse.errors[q * LANES + i]));
        }
    }
}

static void keep_records(const struct worker *worker, uint64_t first, size_t count)
{
    const struct series *series = worker->block->series;
    const size_t start = series_records_below(series, first);
    const size_t kept = series_records_below(series, first + count) - start;
    for (size_t i = 0; i < kept; i++) {
        for (size_t q = 0; q < series->quantities; q++) {
            const size_t at = q * LANES + i;
            series->records[(start + i) * series->quantities + q] = (struct record){
                worker->fine.values[at], worker->coarse.values[at],
                series->adjoints != ADJOINTS_NONE ? usable(worker->fine.errors[at]) : 0};
        }
    }
}

static void run_stretch(struct worker *worker, uint64_t first, size_t count, double *differences)
{
    const struct series *series = worker->block->series;
    evaluate(worker, series->fine, series->adjoints != ADJOINTS_NONE, first, count, &worker->fine);
    if (series->coarse != NULL) {
        evaluate(worker, series->coarse, series->adjoints == ADJOINTS_BOTH, first, count,
                 &worker->coarse);
    }
    bool unusual = false;
    for (size_t q = 0; q < series->quantities; q++) {
        unusual |=
            subtract(&worker->fine, &worker->coarse, q * LANES, count, differences + q * PENDING);
    }
    if (unusual) {
        count_outcomes(worker, first, count, differences);
    }
    if (series->adjoints != ADJOINTS_NONE) {
        note_errors(worker, count, differences);
    }
    keep_records(worker, first, count);
}

static enum status run_block(void *context)
{
    struct worker *worker = context;
    const struct block *block = worker->block;
    const size_t quantities = block->series->quantities;
    worker->points_count = 0;
    memset(worker->coarse.values, 0, quantities * LANES * sizeof(double));
    memset(worker->coarse.errors, 0, quantities * LANES * sizeof(double));
    memset(worker->coarse.outcomes, OUTCOME_SOLVED, LANES);

    for (size_t start = 0; start < block->count; start += PENDING) {
        const size_t count = block->count - start < PENDING ? block->count - start : PENDING;
        for (size_t done = 0; done < count; done += LANES) {
            run_stretch(worker, block->first + start + done,
                        count - done < LANES ? count - done : LANES, worker->pending + done);
        }
        for (size_t i = 0; i < (block->series->adjoints + 1) * quantities; i++) {
            tally_add(&block->totals->tallies[i], block->first + start,
                      worker->pending + i * PENDING, count);
        }
    }
    block->totals->count = block->count;
    return STATUS_OK;
}

void worker_run(struct worker *worker, const struct block *block, struct vigil *vigil)
{
    worker->block = block;
    const enum status status = arena_guard_with(worker->arena, vigil, run_block, worker);
    block->report->finished = status == STATUS_OK;
    block->report->exhausted = status == STATUS_MEMORY;
}
