/* Brings a solver of one's own: Euler's method for u' = -k u, u(0) = 1, with k uniform on (1, 2).
 * The mean of u(1) is 1/e - 1/e^2 = 0.23254.
 *
 *     cc doc/examples/own_solver.c $(pkg-config --cflags --libs amlmc) && ./a.out
 */
#include <amlmc.h>

#include <stdio.h>

static size_t steps_on(size_t level)
{
    return (size_t)4 << level;
}

static int make_level(void *context, amlmc_level *level)
{
    (void)context;
    level->elements = steps_on(level->index);
    level->seconds = 2e-9 * (double)level->elements;
    return level->index <= 24 ? 0 : 1;
}

static void solve(void *context, const amlmc_batch *batch)
{
    (void)context;
    const size_t steps = steps_on(batch->level);
    for (size_t sample = 0; sample < batch->samples; sample++) {
        const double k = 1 + batch->points[sample];
        double u = 1;
        for (size_t step = 0; step < steps; step++) {
            u -= k * u / (double)steps;
        }
        batch->values[sample] = u;
    }
}

int main(void)
{
    amlmc_experiment *experiment = amlmc_experiment_from_string("quantities: {final: {}}\n"
                                                                "tolerance: {rmse: 1e-4}\n");
    amlmc_experiment_set_solver(experiment, 1, 1, AMLMC_GIVES_VALUES, make_level, solve, NULL);

    const amlmc_status status = amlmc_experiment_run(experiment);
    fputs(amlmc_result_text(amlmc_experiment_result(experiment)), stdout);
    if (status != AMLMC_OK) {
        fprintf(stderr, "%s\n", amlmc_experiment_message(experiment));
    }
    amlmc_experiment_free(experiment);
    return (int)status;
}
