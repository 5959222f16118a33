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

static enum status run_to(const struct bench *bench, const char *refiner, double rmse,
                          struct run *run)
{
    const double start = clock_seconds();
    struct arena *arena = arena_child(bench->arena);
    const struct experiment_source source = {
        .path = plume_path(bench),
        .overrides = OVERRIDES(text_format(arena, "tolerance={rmse: %g}", rmse),
                               text_format(arena, "refiner=%s", refiner),
                               text_format(arena, "budget={seconds: %g}", PATIENCE))};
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

static const char *describe(const struct bench *bench, const struct run *run)
{
    return text_format(bench->arena, "%s%s | %zu x %zu", bench_time(bench, run->seconds),
                       run->converged ? "" : " (unfinished)", run->elements, run->steps);
}

enum status bench_plume(const struct bench *bench)
{
    struct experiment experiment;
    TRY(experiment_read(bench->arena, &(struct experiment_source){.path = plume_path(bench)},
                        &experiment, bench->fault));
    bench_heading("rmse | Adaptive | Its finest elements x steps | Uniform | Its finest | Uniform "
                  "over adaptive");
    for (int halvings = -1; halvings <= 1; halvings++) {
        const double rmse = ldexp(experiment.settings.goals[0].rmse, -halvings);
        struct run adaptive, uniform;
        TRY(run_to(bench, "dwr", rmse, &adaptive));
        TRY(run_to(bench, "uniform", rmse, &uniform));
        const bool both = adaptive.converged && uniform.converged;
        if (both && fabs(adaptive.estimate - uniform.estimate) > 5 * rmse) {
            return FAIL(bench->fault, STATUS_SAMPLE, "adaptive levels give %g, and uniform ones %g",
                        adaptive.estimate, uniform.estimate);
        }
        bench_row("%g | %s | %s | %s", rmse, describe(bench, &adaptive), describe(bench, &uniform),
                  bench_number(bench, both ? uniform.seconds / adaptive.seconds : NAN));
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
