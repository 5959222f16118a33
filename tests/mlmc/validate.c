/* `make validate`: the estimator's promises over many seeds, as the tables of doc/method.md.
 *
 *     validate [SEEDS [WORD]]     only the experiments whose name holds WORD
 */
#include "mlmc/hindsight.h"
#include "mlmc/known.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double MOST_WASTE = 1.5;

static enum status print_promises(const struct known *known, int all_seeds, bool *holds,
                                  struct fault *fault)
{
    const double scales[] = {10, 1, 0.1};
    for (size_t s = 0; s < COUNT_OF(scales); s++) {
        printf("| %s | %.0e |", known->name, scales[s] * known->rmse);
        for (int random = 0; random < 2; random++) {
            const int seeds = random && scales[s] < 1 ? (all_seeds + 3) / 4 : all_seeds;
            struct known_score score;
            TRY(known_score(known, scales[s] * known->rmse,
                            OVERRIDES(random ? "sampling=random" : "sampling=sobol"), seeds, &score,
                            fault));
            printf(" %.2f | %.1f%%%s | %.2g |", score.mse_ratio, 100 * score.coverage,
                   known_holds(&score, seeds) ? "" : " FAILS", score.cost);
            *holds &= known_holds(&score, seeds);
        }
        printf("\n");
        fflush(stdout);
    }
    return STATUS_OK;
}

/* Hindsight may use one mesh more than the run did. */
static enum status print_waste(struct arena *arena, const struct known *known, const char *scheme,
                               const char *label, bool *holds, struct fault *fault)
{
    const double rmse = known->rmse / 10;
    const char *const *settings = OVERRIDES("sampling=random", scheme);
    struct experiment experiment;
    const struct result *result = NULL;
    TRY(known_load(arena, known, rmse, settings, &experiment, fault));
    TRY(mlmc_run(arena, &experiment.problem, &experiment.settings, &(struct execution){0}, &result,
                 fault));
    double best = 0;
    TRY(hindsight_cost(arena, &experiment, result->left_out + result->level_count + 1,
                       experiment.pde != NULL ? 128 : 16384, &best, fault));
    struct known_score score;
    TRY(known_score(known, rmse, settings, 10, &score, fault));
    printf("| %s | %s | %.0e | %.3g | %.3g | %.2f%s |\n", known->name, label, rmse, score.cost,
           best, score.cost / best, score.cost <= MOST_WASTE * best ? "" : " FAILS");
    fflush(stdout);
    *holds &= score.cost <= MOST_WASTE * best;
    return STATUS_OK;
}

static enum status validate(struct arena *arena, int seeds, const char *word, bool *holds,
                            struct fault *fault)
{
    printf(
        "Over %d seeds: the true mse over the tolerance, the intervals that hold the truth, and "
        "the mean cost. Random points at each tightest tolerance take a quarter of the seeds.\n\n"
        "| Experiment | rmse | Sobol: mse | held | cost | Random: mse | held | cost |\n"
        "|---|--:|--:|--:|--:|--:|--:|--:|\n",
        seeds);
    for (size_t k = 0; k < KNOWN_COUNT; k++) {
        if (strstr(knowns[k].name, word) != NULL) {
            TRY(print_promises(&knowns[k], seeds, holds, fault));
        }
    }
    printf(
        "\nWith random points: the mean cost over 10 seeds, and the least in hindsight.\n\n"
        "| Experiment | Scheme | rmse | Cost | Hindsight | Ratio |\n|---|---|--:|--:|--:|--:|\n");
    for (size_t k = 0; k <= KNOWN_ADVECTION; k++) {
        if (strstr(knowns[k].name, word) != NULL) {
            const bool is_pde = k == KNOWN_ADVECTION;
            TRY(print_waste(arena, &knowns[k], NULL, "default", holds, fault));
            TRY(print_waste(arena, &knowns[k], is_pde ? "pde.degree=1" : "ode.scheme=cG1",
                            is_pde ? "P1" : "cG1", holds, fault));
        }
    }
    return STATUS_OK;
}

int main(int argc, char **argv)
{
    const int seeds = argc > 1 ? (int)strtol(argv[1], NULL, 10) : 400;
    struct arena *arena = arena_new(arena_system_limit());
    struct fault fault;
    bool holds = true;
    const enum status status = validate(arena, seeds, argc > 2 ? argv[2] : "", &holds, &fault);
    arena_free(arena);
    if (status != STATUS_OK) {
        fprintf(stderr, "validate: %s\n", fault.message);
    }
    return status == STATUS_OK && holds ? EXIT_SUCCESS : EXIT_FAILURE;
}
