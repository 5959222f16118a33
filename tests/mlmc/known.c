#include "mlmc/known.h"

#include <math.h>
#include <stdlib.h>

/* The paper's examples by Gauss quadrature in the parameters over far finer solvers; the last two
 * in closed form, as exp(-1) - exp(-2) and exp(1/2). */
const struct known knowns[KNOWN_COUNT] = {
    {"Oscillator", "yaml/oscillator.yaml", -0.4312330162, 1e-3},
    {"Fifth zero", "yaml/oscillator-event.yaml", 1.4525402114, 1e-4},
    {"Lorenz", "yaml/lorenz.yaml", 0.8389298343, 1e-3},
    {"Two-body", "yaml/two-body.yaml", 6.2166145532, 3e-3},
    {"Advection-diffusion", "yaml/advection-diffusion.yaml", -0.230348, 1e-3},
    {"Two-body, loose", "yaml/two-body.yaml", 6.2166145532, 3e-2},
    {"Decay", "tests/mlmc/decay.yaml", 0.2325441579, 1e-4},
    {"Lognormal growth", "tests/mlmc/growth.yaml", 1.6487212707, 2e-2},
};

enum status known_load(struct arena *arena, const struct known *known, double rmse,
                       const char *const *settings, struct experiment *experiment,
                       struct fault *fault)
{
    const char *overrides[8] = {text_format(arena, "tolerance={rmse: %.17g}", rmse)};
    for (size_t i = 0; settings[i] != NULL && i + 2 < COUNT_OF(overrides); i++) {
        overrides[i + 1] = settings[i];
    }
    const char *top = getenv("srcdir");
    const struct experiment_source source = {
        .path = text_format(arena, "%s/%s", top != NULL ? top : ".", known->path),
        .overrides = overrides};
    return experiment_load(arena, &source, experiment, fault);
}

static enum status score_seed(struct arena *arena, const struct known *known, double rmse,
                              const char *const *settings, int seed, struct known_score *score,
                              struct fault *fault)
{
    struct experiment experiment;
    const struct result *result = NULL;
    TRY(known_load(arena, known, rmse, settings, &experiment, fault));
    experiment.settings.seed = (uint64_t)seed;
    TRY(mlmc_run(arena, &experiment.problem, &experiment.settings,
                 &(struct execution){.threads = 1}, &result, fault));
    const struct quantity_result *found = result->quantities;
    *score = (struct known_score){pow((found->estimate - known->truth) / rmse, 2),
                                  found->interval[0] <= known->truth &&
                                      known->truth <= found->interval[1],
                                  result->cost, result->verdict == VERDICT_CONVERGED};
    return STATUS_OK;
}

enum status known_score(const struct known *known, double rmse, const char *const *settings,
                        int seeds, struct known_score *score, struct fault *fault)
{
    enum status status = STATUS_OK;
    *score = (struct known_score){0};
#pragma omp parallel for schedule(dynamic)
    for (int seed = 1; seed <= seeds; seed++) {
        struct arena *arena = arena_new(arena_system_limit());
        struct known_score one = {0};
        struct fault own_fault;
        const enum status own = score_seed(arena, known, rmse, settings, seed, &one, &own_fault);
        arena_free(arena);
#pragma omp critical
        {
            score->mse_ratio += one.mse_ratio / seeds;
            score->coverage += one.coverage / seeds;
            score->cost += one.cost / seeds;
            score->converged += one.converged;
            if (own != STATUS_OK) {
                status = own;
                *fault = own_fault;
            }
        }
    }
    return status;
}

bool known_holds(const struct known_score *score, int seeds)
{
    return score->converged == seeds && score->mse_ratio <= 1 + 3 * sqrt(2.0 / seeds) &&
           score->coverage >= 0.95 - 3 * sqrt(0.95 * 0.05 / seeds);
}
