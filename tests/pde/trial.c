#include "pde/trial.h"

#include <string.h>

enum status trial_load(const char *yaml, const char *const *overrides,
                       struct experiment *experiment)
{
    struct experiment_source source = {.overrides = overrides, .backend = KERNEL_TAPE};
    if (strchr(yaml, '\n')) {
        source.text = text_format(test_arena, "%stolerance: {rmse: 1}\n", yaml);
    } else {
        source.path = test_source_path(text_format(test_arena, "yaml/%s", yaml));
    }
    return experiment_load(test_arena, &source, experiment, &test_fault);
}

struct trial trial_new(const char *yaml, const char *const *overrides)
{
    struct trial trial = {0};
    assert_ok(trial_load(yaml, overrides, &trial.experiment));
    const struct problem *problem = &trial.experiment.problem;
    assert_ok(problem->methods->first_mesh(problem->self, test_arena, &trial.mesh, &test_fault));
    return trial;
}

void trial_evaluate(struct trial *trial, size_t count, const double *points)
{
    const struct problem *problem = &trial->experiment.problem;
    double *rows = lanes_new(test_arena, problem->dimensions);
    for (size_t i = 0; i < problem->dimensions * LANES; i++) {
        rows[i] = points[i % LANES % count];
    }
    trial->batch =
        (struct batch){.count = count,
                       .points = rows,
                       .values = lanes_new(test_arena, problem->quantities),
                       .errors = lanes_new(test_arena, problem->quantities),
                       .contributions = NEW_ARRAY(test_arena, double,
                                                  count * problem->quantities * trial->mesh.cells),
                       .outcomes = NEW_ARRAY(test_arena, uint8_t, LANES)};
    struct arena *arena = arena_child(test_arena);
    void *workspace = problem->methods->new_workspace(problem->self, &trial->mesh, true, arena);
    problem->methods->evaluate(problem->self, &trial->mesh, workspace, &trial->batch);
    arena_free(arena);
}

static void solve_median(struct trial *trial)
{
    trial_evaluate(trial, 1, (const double[]){0.5});
    ck_assert_int_lt(trial->batch.outcomes[0], OUTCOME_FAILED);
}

struct trial trial_solve(const char *yaml, const char *const *overrides)
{
    struct trial trial = trial_new(yaml, overrides);
    solve_median(&trial);
    return trial;
}

void trial_refine(struct trial *trial)
{
    const struct problem *problem = &trial->experiment.problem;
    double *weights = NEW_ARRAY(test_arena, double, problem->quantities);
    for (size_t i = 0; i < problem->quantities; i++) {
        weights[i] = 1;
    }
    const struct discretisation coarse = trial->mesh;
    const struct evidence evidence = {trial->batch.count, problem->quantities, coarse.cells,
                                      trial->batch.contributions, weights};
    assert_ok(problem->methods->next_mesh(problem->self, &coarse, &evidence, test_arena,
                                          &trial->mesh, &test_fault));
    solve_median(trial);
}

double trial_value(const struct trial *trial, size_t quantity)
{
    return trial->batch.values[quantity * LANES];
}

double trial_error(const struct trial *trial, size_t quantity)
{
    return trial->batch.errors[quantity * LANES];
}

static double sum_cells(const struct trial *trial, size_t quantity, size_t first, size_t end)
{
    double sum = 0;
    for (size_t cell = first; cell < end; cell++) {
        sum += trial->batch.contributions[quantity * trial->mesh.cells + cell];
    }
    return sum;
}

double trial_space_part(const struct trial *trial, size_t quantity)
{
    return sum_cells(trial, quantity, 0, trial->mesh.elements);
}

double trial_time_part(const struct trial *trial, size_t quantity)
{
    return sum_cells(trial, quantity, trial->mesh.elements, trial->mesh.cells);
}

void assert_means(const char *yaml, double rmse, const double *truths, size_t count)
{
    struct experiment experiment;
    const struct result *result = NULL;
    assert_ok(trial_load(yaml, OVERRIDES(SET("tolerance={rmse: %g}", rmse)), &experiment));
    assert_ok(mlmc_run(test_arena, &experiment.problem, &experiment.settings,
                       &(struct execution){.threads = 1}, &result, &test_fault));
    ck_assert_int_eq(result->verdict, VERDICT_CONVERGED);
    ck_assert_uint_eq(result->quantity_count, count);
    for (size_t i = 0; i < count; i++) {
        ck_assert_double_eq_tol(result->quantities[i].estimate, truths[i], 4 * rmse);
    }
}
