/* The plume of yaml/plume.yaml: what adaptive levels save, and what more time steps cost. */
#include "bench/pde.h"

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
    for (int halvings = 0; halvings < 3; halvings++) {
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
    bench_heading(
        "Steps | A sample | Ratio | With the error estimate | Ratio | Memory of its batch | Ratio");
    double before[3] = {NAN, NAN, NAN};
    for (size_t steps = 40; steps <= 4000; steps *= 10) {
        struct arena *arena = arena_child(bench->arena);
        const struct experiment_source source = {
            .path = plume_path(bench),
            .overrides = OVERRIDES(text_format(arena, "pde.steps=%zu", steps))};
        struct pde_trial forward, adjoint;
        TRY(pde_trial_open(bench, arena, &source, false, &forward));
        TRY(pde_trial_open(bench, arena, &source, true, &adjoint));
        struct bench_task tasks[] = {{.run = pde_trial_solve, .context = &forward},
                                     {.run = pde_trial_solve, .context = &adjoint}};
        pde_race(tasks, COUNT_OF(tasks));
        const double now[3] = {tasks[0].seconds / (double)forward.mesh.lanes,
                               tasks[1].seconds / (double)adjoint.mesh.lanes, adjoint.batch_bytes};
        struct text cells = {.arena = arena};
        for (size_t k = 0; k < COUNT_OF(now); k++) {
            text_add(&cells, " | %s | %s",
                     k < 2 ? bench_time(bench, now[k]) : pde_megabytes(bench, now[k]),
                     bench_number(bench, now[k] / before[k]));
            before[k] = now[k];
        }
        bench_row("%zu%s", forward.mesh.steps, text_string(&cells));
        arena_free(arena);
    }
    return STATUS_OK;
}
