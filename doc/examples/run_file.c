/* Runs an experiment file through the library, at a tighter tolerance than the file's.
 *
 *     cc doc/examples/run_file.c $(pkg-config --cflags --libs amlmc) && ./a.out
 */
#include <amlmc.h>

#include <stdio.h>

int main(void)
{
    amlmc_experiment *experiment = amlmc_experiment_from_file("yaml/oscillator.yaml");
    amlmc_experiment_set(experiment, "tolerance={rmse: 1e-4}");

    const amlmc_status status = amlmc_experiment_run(experiment);
    if (status == AMLMC_OK) {
        const amlmc_result *result = amlmc_experiment_result(experiment);
        printf("%s = %.5f, within [%.5f, %.5f] at 95%%\n",
               amlmc_result_string(result, "quantities.0.name"),
               amlmc_result_number(result, "quantities.0.estimate"),
               amlmc_result_number(result, "quantities.0.interval.0"),
               amlmc_result_number(result, "quantities.0.interval.1"));
    } else {
        fprintf(stderr, "%s\n", amlmc_experiment_message(experiment));
    }
    amlmc_experiment_free(experiment);
    return (int)status;
}
