/* `make compare-refiners`: the tables of doc/refiners.md.
 *
 *     compare FOLDER     the one that holds yaml/
 */
#include "experiment/experiment.h"
#include "refine/study.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { SEEDS = 21 };

static const char *const refiners[] = {"uniform", "dwr", "meso", "pooled"};

struct bench {
    struct arena *arena;
    const char *folder;
    struct fault *fault;
};

static const char *path_of(const struct bench *bench, const char *example)
{
    return text_format(bench->arena, "%s/yaml/%s.yaml", bench->folder, example);
}

/* Per level and seed. */
struct measures {
    double biases[STUDY_LEVELS][SEEDS], variances[STUDY_LEVELS][SEEDS];
};

static enum status measure(const struct bench *bench, struct study study, const double *truth,
                           struct measures *measures)
{
    for (size_t s = 0; s < SEEDS; s++) {
        struct arena *scratch = arena_child(bench->arena);
        struct study_level levels[STUDY_LEVELS];
        study.seed = s + 1;
        TRY(study_run(scratch, &study, truth, levels, bench->fault));
        for (size_t l = 0; l < STUDY_LEVELS; l++) {
            measures->biases[l][s] = fabs(levels[l].bias / levels[l].uniform_bias);
            measures->variances[l][s] = levels[l].variance;
        }
        arena_free(scratch);
    }
    return STATUS_OK;
}

static enum status print_biases(const struct bench *bench, const char *example)
{
    const char *path = path_of(bench, example);
    const double *truth;
    TRY(study_truth(bench->arena, path, &truth, bench->fault));
    const struct study studies[] = {{path, "paper", "cG1", "dwr", 0},
                                    {path, "paper", "cG1", "meso", 0},
                                    {path, "auto", "cG1", "pooled", 0},
                                    {path, "auto", "cG2", "pooled", 0}};
    printf("| `%s` |", example);
    for (size_t k = 0; k < COUNT_OF(studies); k++) {
        struct measures measures;
        TRY(measure(bench, studies[k], truth, &measures));
        for (size_t l = 1; l < STUDY_LEVELS; l++) {
            printf(" %.2f%s", gsl_stats_median(measures.biases[l], 1, SEEDS),
                   l + 1 < STUDY_LEVELS ? "," : " |");
        }
    }
    printf("\n");
    return STATUS_OK;
}

static enum status print_variances(const struct bench *bench)
{
    const char *path = path_of(bench, "two-body");
    const double *truth;
    TRY(study_truth(bench->arena, path, &truth, bench->fault));
    for (size_t k = 0; k < COUNT_OF(refiners); k++) {
        struct measures measures;
        TRY(measure(bench, (struct study){path, "paper", "cG1", refiners[k], 0}, truth, &measures));
        printf("| `%s` |", refiners[k]);
        for (size_t l = 1; l < STUDY_LEVELS; l++) {
            const double most = gsl_stats_max(measures.variances[l], 1, SEEDS);
            printf(" %.0e (%.0e) |", gsl_stats_median(measures.variances[l], 1, SEEDS), most);
        }
        printf("\n");
    }
    return STATUS_OK;
}

struct job {
    const char *example, *tolerance, *method;
    int seeds;
    bool has_time;
};

static const struct job jobs[] = {
    {"oscillator", "{rmse: 1e-5}", "ode.scheme=cG2", SEEDS, true},
    {"oscillator-event", "{rmse: 1e-6}", "ode.scheme=cG2", SEEDS, true},
    {"lorenz", "{rmse: 3e-4}", "ode.scheme=cG2", SEEDS, true},
    {"two-body", "{rmse: 3e-4}", "ode.scheme=cG2", SEEDS, true},
    {"oscillator", "{rmse: 1e-3}", "ode.scheme=cG1", SEEDS, true},
    {"oscillator-event", "{rmse: 1e-4}", "ode.scheme=cG1", SEEDS, true},
    {"lorenz", "{rmse: 1e-3}", "ode.scheme=cG1", SEEDS, true},
    {"two-body", "{rmse: 1e-3}", "ode.scheme=cG1", SEEDS, true},
    {"advection-diffusion", "{rmse: 1e-3}", "pde.degree=1", 5, false},
    {"flow-cell", "{rmse: 2e-3}", "pde.degree=2", 5, false},
    {"l-shape", "{rmse: 3e-5}", "pde.degree=2", 1, false},
    {"heated-plate", "{relative: 1e-4}", "pde.degree=2", 5, true}};

/* The mean over seeds. `refiner` is an override, or NULL for the default. */
static enum status find_cost(const struct bench *bench, const struct job *job, const char *refiner,
                             double *cost)
{
    *cost = 0;
    for (int seed = 1; seed <= job->seeds; seed++) {
        struct arena *scratch = arena_child(bench->arena);
        const struct experiment_source source = {
            .path = path_of(bench, job->example),
            .overrides = OVERRIDES(text_format(scratch, "tolerance=%s", job->tolerance),
                                   text_format(scratch, "seed=%d", seed), job->method, refiner)};
        struct experiment experiment;
        const struct result *result;
        TRY(experiment_load(scratch, &source, &experiment, bench->fault));
        TRY(mlmc_run(scratch, &experiment.problem, &experiment.settings, &(struct execution){0},
                     &result, bench->fault));
        *cost += result->verdict == VERDICT_CONVERGED ? result->cost / job->seeds : INFINITY;
        arena_free(scratch);
    }
    return STATUS_OK;
}

static enum status print_costs(const struct bench *bench, const struct job *job)
{
    double usual;
    TRY(find_cost(bench, job, NULL, &usual));
    printf("| `%s` | `%s` | `%s` |", job->example, job->method, job->tolerance);
    for (size_t k = 0; k < COUNT_OF(refiners); k++) {
        if (REFINER_UNIFORM + k == REFINER_MESO && !job->has_time) {
            printf(" |");
            continue;
        }
        double cost;
        TRY(find_cost(bench, job, text_format(bench->arena, "refiner=%s", refiners[k]), &cost));
        printf(" %.2f |", cost / usual);
    }
    printf("\n");
    return STATUS_OK;
}

static enum status compare(const struct bench *bench)
{
    printf("| Example | `dwr` | `meso` | `pooled` | `pooled` with cG2 |\n|---|---|---|---|---|\n");
    for (size_t i = 0; i < STUDY_EXAMPLES; i++) {
        TRY(print_biases(bench, study_examples[i]));
    }
    printf("\n| Refiner | Level 1 | Level 2 | Level 3 |\n|---|---|---|---|\n");
    TRY(print_variances(bench));
    printf("\n| Example | Method | Tolerance | `uniform` | `dwr` | `meso` | `pooled` |\n"
           "|---|---|---|--:|--:|--:|--:|\n");
    for (size_t i = 0; i < COUNT_OF(jobs); i++) {
        TRY(print_costs(bench, &jobs[i]));
        fflush(stdout);
    }
    return STATUS_OK;
}

int main(int argc, char **argv)
{
    struct fault fault;
    const struct bench bench = {arena_new(arena_system_limit()), argc > 1 ? argv[1] : ".", &fault};
    const enum status status = compare(&bench);
    arena_free(bench.arena);
    if (status != STATUS_OK) {
        fprintf(stderr, "compare: %s\n", fault.message);
    }
    return status == STATUS_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
