#include "bench/trial.h"

#include "base/clock.h"
#include "random/points.h"

#include <math.h>

void trial_solve(void *context)
{
    struct trial *trial = context;
    const struct problem *problem = &trial->experiment.problem;
    struct batch batch = {.count = trial->mesh.lanes,
                          .points = trial->points,
                          .values = trial->values,
                          .errors = trial->errors,
                          .outcomes = trial->outcomes};
    problem->methods->evaluate(problem->self, &trial->mesh, trial->workspace, &batch);
}

enum status trial_open(const struct bench *bench, struct arena *arena,
                       const struct experiment_source *source, bool errors, struct trial *trial)
{
    *trial = (struct trial){0};
    const size_t at_first = arena_available(arena);
    const double start = clock_seconds();
    TRY(experiment_load(arena, source, &trial->experiment, bench->fault));
    const struct problem *problem = &trial->experiment.problem;
    TRY(problem->methods->first_mesh(problem->self, arena, &trial->mesh, bench->fault));
    trial->points = lanes_new(arena, problem->dimensions);
    trial->values = lanes_new(arena, problem->quantities);
    trial->errors = errors ? lanes_new(arena, problem->quantities) : NULL;
    points_fill(points_new(arena, POINTS_RANDOM, 1, 0, problem->dimensions), 0, LANES,
                trial->points);
    const size_t with_mesh = arena_available(arena);
    trial->workspace = problem->methods->new_workspace(problem->self, &trial->mesh, errors, arena);
    trial_solve(trial);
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

enum status growth_row(const struct bench *bench, const char *what, size_t size,
                       const struct experiment_source *source, struct growth *growth)
{
    const bool is_first = growth->costs[0] == 0;
    if (is_first) {
        bench_heading(text_format(bench->arena,
                                  "%s | A sample | Ratio | With the error estimate | Ratio | "
                                  "Memory of its batch | Ratio",
                                  what));
    }
    struct arena *arena = arena_child(bench->arena);
    struct trial forward, adjoint;
    TRY(trial_open(bench, arena, source, false, &forward));
    TRY(trial_open(bench, arena, source, true, &adjoint));
    struct bench_task tasks[] = {{.run = trial_solve, .context = &forward},
                                 {.run = trial_solve, .context = &adjoint}};
    bench_race(tasks, COUNT_OF(tasks));
    const struct growth now = {{tasks[0].seconds / (double)forward.mesh.lanes,
                                tasks[1].seconds / (double)adjoint.mesh.lanes,
                                adjoint.batch_bytes}};
    struct text cells = {.arena = arena};
    for (size_t k = 0; k < COUNT_OF(now.costs); k++) {
        text_add(&cells, " | %s | %s",
                 k < 2 ? bench_time(bench, now.costs[k]) : bench_megabytes(bench, now.costs[k]),
                 bench_number(bench, is_first ? NAN : now.costs[k] / growth->costs[k]));
    }
    bench_row("%zu%s", size, text_string(&cells));
    *growth = now;
    arena_free(arena);
    return STATUS_OK;
}
