#include "refine/study.h"

#include "experiment/experiment.h"
#include "random/points.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

static const size_t SAMPLES = 512;

const char *const study_examples[STUDY_EXAMPLES] = {"oscillator", "oscillator-event", "lorenz",
                                                    "two-body"};

struct solver {
    struct arena *arena;
    struct fault *fault;
    struct problem problem;
    struct discretisation mesh;
};

static enum status load(struct solver *solver, const char *path, const char *const *overrides)
{
    struct experiment *experiment = NEW(solver->arena, struct experiment);
    const struct experiment_source source = {
        .path = path, .overrides = overrides, .backend = KERNEL_TAPE};
    TRY(experiment_load(solver->arena, &source, experiment, solver->fault));
    solver->problem = experiment->problem;
    return solver->problem.methods->first_mesh(solver->problem.self, solver->arena, &solver->mesh,
                                               solver->fault);
}

/* Solves the first `count` points. Unless `contributions` is NULL, it receives theirs. */
static enum status solve(const struct solver *solver, const struct points *points, size_t count,
                         double *values, double *contributions)
{
    const struct problem *problem = &solver->problem;
    const struct discretisation *mesh = &solver->mesh;
    const bool errors = contributions != NULL;
    struct arena *scratch = arena_child(solver->arena);
    void *workspace = problem->methods->new_workspace(problem->self, mesh, errors, scratch);
    double *rows = lanes_new(scratch, problem->dimensions);
    size_t failures = 0;
    for (size_t first = 0; first < count; first += mesh->lanes) {
        struct batch batch = {.count = count - first < mesh->lanes ? count - first : mesh->lanes,
                              .points = rows,
                              .values = lanes_new(scratch, 1),
                              .errors = errors ? lanes_new(scratch, 1) : NULL,
                              .contributions = errors ? contributions + first * mesh->cells : NULL,
                              .outcomes = NEW_ARRAY(scratch, uint8_t, LANES)};
        points_fill(points, first, batch.count, rows);
        problem->methods->evaluate(problem->self, mesh, workspace, &batch);
        memcpy(values + first, batch.values, batch.count * sizeof *values);
        for (size_t lane = 0; lane < batch.count; lane++) {
            failures += batch.outcomes[lane] >= OUTCOME_FAILED;
        }
    }
    arena_free(scratch);
    return failures == 0 ? STATUS_OK
                         : FAIL(solver->fault, STATUS_SAMPLE, "%zu samples failed", failures);
}

static enum status solve_all(const struct solver *solver, const double **values)
{
    double *solved = NEW_ARRAY(solver->arena, double, SAMPLES);
    *values = solved;
    return solve(solver, points_new(solver->arena, POINTS_SOBOL, 1, 0, solver->problem.dimensions),
                 SAMPLES, solved, NULL);
}

static enum status solve_uniform(struct solver solver, const char *path, const char *scheme,
                                 size_t elements, const double **values)
{
    TRY(load(&solver, path,
             OVERRIDES(text_format(solver.arena, "ode.scheme=%s", scheme),
                       text_format(solver.arena, "ode.elements=%zu", elements))));
    return solve_all(&solver, values);
}

static enum status refine(struct solver *solver, uint64_t seed, size_t level)
{
    const size_t count = level == 0 ? 100 : level == 1 ? 50 : 20;
    double *contributions = NEW_ARRAY(solver->arena, double, (count * solver->mesh.cells));
    const struct points *points =
        points_new(solver->arena, POINTS_RANDOM, seed, (uint32_t)level, solver->problem.dimensions);
    TRY(solve(solver, points, count, lanes_new(solver->arena, 1), contributions));
    const struct evidence evidence = {count, 1, solver->mesh.cells, contributions, &(double){1}};
    const struct discretisation coarse = solver->mesh;
    return solver->problem.methods->next_mesh(solver->problem.self, &coarse, &evidence,
                                              solver->arena, &solver->mesh, solver->fault);
}

struct gap {
    double mean, variance, rms;
};

static struct gap gap_between(struct arena *arena, const double *a, const double *b)
{
    double *differences = NEW_ARRAY(arena, double, SAMPLES);
    for (size_t i = 0; i < SAMPLES; i++) {
        differences[i] = a[i] - b[i];
    }
    const double mean = gsl_stats_mean(differences, 1, SAMPLES);
    const double variance = gsl_stats_variance_m(differences, 1, SAMPLES, mean);
    return (struct gap){mean, variance, sqrt(mean * mean + variance)};
}

enum status study_truth(struct arena *arena, const char *path, const double **truth,
                        struct fault *fault)
{
    return solve_uniform((struct solver){.arena = arena, .fault = fault}, path, "cG3", 800, truth);
}

enum status study_run(struct arena *arena, const struct study *study, const double *truth,
                      struct study_level levels[STUDY_LEVELS], struct fault *fault)
{
    struct solver solver = {.arena = arena, .fault = fault};
    TRY(load(&solver, study->path,
             OVERRIDES(text_format(arena, "algorithm=%s", study->algorithm),
                       text_format(arena, "ode.scheme=%s", study->scheme),
                       text_format(arena, "refiner=%s", study->refiner))));
    const double *coarse = NEW_ARRAY(arena, double, SAMPLES);
    for (size_t level = 0; level < STUDY_LEVELS; level++) {
        if (level > 0) {
            TRY(refine(&solver, study->seed, level - 1));
        }
        const double *values;
        const double *uniform;
        TRY(solve_all(&solver, &values));
        TRY(solve_uniform(solver, study->path, study->scheme, solver.mesh.elements, &uniform));
        const struct gap error = gap_between(arena, values, truth);
        const struct gap uniform_error = gap_between(arena, uniform, truth);
        levels[level] =
            (struct study_level){.elements = solver.mesh.elements,
                                 .bias = error.mean,
                                 .rms = error.rms,
                                 .uniform_bias = uniform_error.mean,
                                 .uniform_rms = uniform_error.rms,
                                 .variance = gap_between(arena, values, coarse).variance};
        coarse = values;
    }
    return STATUS_OK;
}
