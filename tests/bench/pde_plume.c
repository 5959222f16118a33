/* The plume of yaml/plume.yaml: what adaptive levels save, and what more time steps cost. */
#include "bench/trial.h"

#include "base/clock.h"

#include <math.h>

/* Each run may take this long; one that does not finish is shown as such. */
static const double PATIENCE = 20;

static const char *plume_path(const struct bench *bench)
{
    return text_format(bench->arena, "%s/yaml/plume.yaml", bench->sources);
}

struct run {
    double seconds, estimate;
    bool converged;
    size_t elements, steps; /* of the finest level */
};

/* With no refiner named, the run has the default. */
static enum status run_to(const struct bench *bench, const char *refiner, double rmse,
                          struct run *run)
{
    const double start = clock_seconds();
    struct arena *arena = arena_child(bench->arena);
    const struct experiment_source source = {
        .path = plume_path(bench),
        .overrides = OVERRIDES(text_format(arena, "tolerance={rmse: %g}", rmse),
                               text_format(arena, "budget={seconds: %g}", PATIENCE),
                               refiner != NULL ? text_format(arena, "refiner=%s", refiner) : NULL)};
    struct experiment experiment;
    TRY(experiment_load(arena, &source, &experiment, bench->fault));
    const struct result *result;
    TRY(mlmc_run(arena, &experiment.problem, &experiment.settings,
                 &(struct execution){.threads = 1}, &result, bench->fault));
    if (result->level_count == 0) {
        return FAIL(bench->fault, STATUS_LIMIT, "the plume has no estimate: %s", result->reason);
    }
    const struct level_result *finest = &result->levels[result->level_count - 1];
    *run = (struct run){clock_seconds() - start, result->quantities[0].estimate,
                        result->verdict == VERDICT_CONVERGED, finest->elements, finest->steps};
    arena_free(arena);
    return STATUS_OK;
}

static enum status compare_refiners(const struct bench *bench, double rmse)
{
    static const char *const refiners[] = {"uniform", NULL, "dwr"};
    struct run runs[COUNT_OF(refiners)];
    for (size_t i = 0; i < COUNT_OF(refiners); i++) {
        TRY(run_to(bench, refiners[i], rmse, &runs[i]));
        const struct run *run = &runs[i], *uniform = &runs[0];
        const bool both = run->converged && uniform->converged;
        if (both && fabs(run->estimate - uniform->estimate) > 5 * rmse) {
            return FAIL(bench->fault, STATUS_SAMPLE, "adaptive levels give %g, and uniform ones %g",
                        run->estimate, uniform->estimate);
        }
        bench_row("%g | %s | %s%s | %zu x %zu | %s", rmse,
                  refiners[i] != NULL ? refiners[i] : "the default",
                  bench_time(bench, run->seconds), run->converged ? "" : " (unfinished)",
                  run->elements, run->steps,
                  bench_number(bench, both ? uniform->seconds / run->seconds : NAN));
    }
    return STATUS_OK;
}

enum status bench_plume(const struct bench *bench)
{
    struct experiment experiment;
    TRY(experiment_read(bench->arena, &(struct experiment_source){.path = plume_path(bench)},
                        &experiment, bench->fault));
    bench_heading("rmse | Refiner | Time | Finest elements x steps | Uniform's time over it");
    for (int halvings = -1; halvings <= 1; halvings++) {
        TRY(compare_refiners(bench, ldexp(experiment.settings.goals[0].rmse, -halvings)));
    }
    return STATUS_OK;
}

enum status bench_steps(const struct bench *bench)
{
    struct growth growth = {0};
    for (size_t steps = 40; steps <= 4000; steps *= 10) {
        const struct experiment_source source = {
            .path = plume_path(bench),
            .overrides = OVERRIDES(text_format(bench->arena, "pde.steps=%zu", steps))};
        TRY(growth_row(bench, "Steps", steps, &source, &growth));
    }
    return STATUS_OK;
}
