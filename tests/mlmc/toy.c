#include "mlmc/toy.h"

#include "report/report.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <string.h>

double lognormal_value(const double u[2], double h)
{
    return exp(gsl_cdf_ugaussian_Pinv(u[0])) * (1 + 0.01 * h * h);
}

double smooth_value(const double u[2], double h)
{
    return exp(u[0]) + u[1] + (0.3 + 0.2 * u[0]) * h * h + 0.1 * pow(h, 4);
}

double smooth_error(const double u[2], double h)
{
    return -(0.3 + 0.2 * u[0]) * h * h;
}

static void make_mesh(const struct toy *toy, size_t elements, struct arena *arena,
                      struct discretisation *mesh)
{
    arena_charge(arena, toy->level_bytes * elements * elements);
    *mesh = (struct discretisation){.elements = elements,
                                    .cells = 1,
                                    .lanes = toy->lanes > 0 ? toy->lanes : LANES,
                                    .work = 1000 * (double)elements,
                                    .error_work = 3000 * (double)elements};
}

static enum status first_mesh(void *self, struct arena *arena, struct discretisation *mesh,
                              struct fault *fault)
{
    (void)fault;
    make_mesh(self, 1, arena, mesh);
    return STATUS_OK;
}

static enum status next_mesh(void *self, const struct discretisation *mesh,
                             const struct evidence *evidence, struct arena *arena,
                             struct discretisation *finer, struct fault *fault)
{
    (void)evidence, (void)fault;
    make_mesh(self, 2 * mesh->elements, arena, finer);
    return STATUS_OK;
}

static void *new_workspace(const void *self, const struct discretisation *mesh, bool errors,
                           struct arena *arena)
{
    (void)self, (void)mesh, (void)errors;
    return arena;
}

static void count_solves(const struct toy *toy, size_t count, struct arena *arena)
{
    const unsigned long long before = atomic_fetch_add(toy->solves, count);
    while (before < toy->endless && toy->endless <= before + count) {
        *toy->is_stuck = true;
        arena_heed(arena);
    }
}

static void evaluate(const void *self, const struct discretisation *mesh, void *workspace,
                     struct batch *batch)
{
    const struct toy *toy = self;
    const double h = 1 / (double)mesh->elements;
    if (toy->solves != NULL) {
        count_solves(toy, batch->count, workspace);
    }
    for (size_t i = 0; i < batch->count; i++) {
        const double u[2] = {toy->is_certain ? 0.5 : batch->points[i],
                             toy->is_certain ? 0.5 : batch->points[LANES + i]};
        batch->values[i] = toy->value(u, h);
        batch->outcomes[i] = OUTCOME_SOLVED;
        if (batch->errors != NULL) {
            batch->errors[i] = toy->error(u, h);
        }
        if (batch->errors != NULL && batch->contributions != NULL) {
            batch->contributions[i] = batch->errors[i];
        }
    }
}

static void explain(const void *self, const double *point, uint8_t outcome, struct text *text)
{
    (void)self, (void)outcome;
    text_add(text, "u0 = %g", point[0]);
}

enum status toy_try(struct toy *toy, struct arena *arena, const struct result **result)
{
    static const struct problem_methods methods = {.first_mesh = first_mesh,
                                                   .next_mesh = next_mesh,
                                                   .new_workspace = new_workspace,
                                                   .evaluate = evaluate,
                                                   .explain = explain};
    const struct problem problem = {.methods = &methods,
                                    .self = toy,
                                    .dimensions = toy->is_certain ? 0 : 2,
                                    .quantities = 1,
                                    .estimates_errors = toy->error != NULL};
    toy->goal.name = "q";
    toy->settings.goals = &toy->goal;
    toy->execution.threads += toy->execution.threads == 0;
    return mlmc_run(arena, &problem, &toy->settings, &toy->execution, result, &test_fault);
}

const struct result *toy_run(struct toy *toy)
{
    const struct result *result = NULL;
    assert_ok(toy_try(toy, test_arena, &result));
    return result;
}

struct score toy_score(struct toy *toy, double truth, int seeds)
{
    struct score score = {0};
    for (int seed = 1; seed <= seeds; seed++) {
        struct arena *arena = arena_child(test_arena);
        const struct result *result = NULL;
        toy->settings.seed = (uint64_t)seed;
        assert_ok(toy_try(toy, arena, &result));
        ck_assert_msg(result->verdict == VERDICT_CONVERGED, "seed %d: %s", seed, result->reason);
        const struct quantity_result *q = result->quantities;
        ck_assert_double_le(q->interval[1] - q->interval[0], 6 * sqrt(q->tolerance));
        score.mse_ratio += pow(q->estimate - truth, 2) / q->tolerance / seeds;
        score.coverage += (double)(q->interval[0] <= truth && truth <= q->interval[1]) / seeds;
        score.cost += result->cost / seeds;
        arena_free(arena);
    }
    return score;
}

const char *toy_json(const struct result *result)
{
    struct text json = {.arena = test_arena};
    report_json(result, &json);
    return text_string(&json);
}

bool toy_warns(const struct result *result, const char *words)
{
    for (size_t i = 0; i < result->warnings.count; i++) {
        if (strstr(result->warnings.items[i], words) != NULL) {
            return true;
        }
    }
    return false;
}
