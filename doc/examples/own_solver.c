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

static int make_level(void *context, size_t level, size_t samples, const double *contributions,
                      size_t *elements, double *seconds)
{
    (void)context, (void)samples, (void)contributions;
    *elements = steps_on(level);
    *seconds = 2e-9 * (double)*elements;
    return level <= 24 ? 0 : 1;
}

static void solve(void *context, size_t level, size_t samples, const double *points, double *values,
                  double *errors, double *contributions)
{
    (void)context, (void)errors, (void)contributions;
    const size_t steps = steps_on(level);
    for (size_t sample = 0; sample < samples; sample++) {
        const double k = 1 + points[sample];
        double u = 1;
        for (size_t step = 0; step < steps; step++) {
            u -= k * u / (double)steps;
        }
        values[sample] = u;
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
