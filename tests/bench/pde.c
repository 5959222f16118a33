#include "bench/pde.h"

#include "base/clock.h"
#include "random/points.h"

#include <math.h>

static const double LONG_TURN = 0.5;

void pde_trial_solve(void *context)
{
    struct pde_trial *trial = context;
    const struct problem *problem = &trial->experiment.problem;
    struct batch batch = {.count = trial->mesh.lanes,
                          .points = trial->points,
                          .values = trial->values,
                          .errors = trial->errors,
                          .outcomes = trial->outcomes};
    problem->methods->evaluate(problem->self, &trial->mesh, trial->workspace, &batch);
}

enum status pde_trial_open(const struct bench *bench, struct arena *arena,
                           const struct experiment_source *source, bool errors,
                           struct pde_trial *trial)
{
    *trial = (struct pde_trial){0};
    const size_t at_first = arena_available(arena);
    const double start = clock_seconds();
    TRY(experiment_load(arena, source, &trial->experiment, bench->fault));
    const struct problem *problem = &trial->experiment.problem;
    TRY(problem->methods->first_mesh(problem->self, NEW_ARRAY(arena, double, problem->quantities),
                                     arena, &trial->mesh, bench->fault));
    trial->points = lanes_new(arena, problem->dimensions);
    trial->values = lanes_new(arena, problem->quantities);
    trial->errors = errors ? lanes_new(arena, problem->quantities) : NULL;
    points_fill(points_new(arena, POINTS_RANDOM, 1, 0, problem->dimensions), 0, LANES,
                trial->points);
    const size_t with_mesh = arena_available(arena);
    trial->workspace = problem->methods->new_workspace(problem->self, &trial->mesh, errors, arena);
    pde_trial_solve(trial);
    trial->set_up = clock_seconds() - start;
    trial->mesh_bytes = (double)(at_first - with_mesh);
    trial->batch_bytes = (double)(with_mesh - arena_available(arena));
    for (size_t lane = 0; lane < trial->mesh.lanes; lane++) {
        if (trial->outcomes[lane] != OUTCOME_SOLVED) {
            return FAIL(bench->fault, STATUS_SAMPLE, "a sample on %zu elements was not solved",
                        trial->mesh.elements);
        }
    }
    if (problem->methods->forecast != NULL) {
        problem->methods->forecast(problem->self, 60); /* as in a long run */
    }
    return STATUS_OK;
}

void pde_race(struct bench_task *tasks, size_t count)
{
    for (int turn = 0; turn < 2; turn++) {
        double total = 0;
        for (struct bench_task *task = tasks; task < tasks + count; task++) {
            const double start = clock_seconds();
            task->run(task->context);
            const double seconds = clock_seconds() - start;
            task->seconds = turn == 0 ? seconds : fmin(task->seconds, seconds);
            total += seconds;
        }
        if (total < LONG_TURN) {
            bench_race(tasks, count);
            return;
        }
    }
}

const char *pde_megabytes(const struct bench *bench, double bytes)
{
    return text_format(bench->arena, "%s MB", bench_number(bench, bytes / 1e6));
}
