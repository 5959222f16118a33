#include "bench/examples.h"

#include "base/clock.h"

const struct example examples[MODELS] = {{"Oscillator", "oscillator.yaml", -0.4312330162},
                                         {"Lorenz", "lorenz.yaml", 0.8389298343},
                                         {"Two-body", "two-body.yaml", 6.2166145532}};

const struct example flow_cell_example = {"Flow cell", "flow-cell.yaml", NAN};

const char *example_path(const struct bench *bench, const struct example *example)
{
    return text_format(bench->arena, "%s/yaml/%s", bench->sources, example->file);
}

enum status example_load(const struct bench *bench, const struct example *example,
                         enum kernel_backend backend, const char *const *overrides,
                         struct experiment *experiment)
{
    const struct experiment_source source = {
        .path = example_path(bench, example), .overrides = overrides, .backend = backend};
    return experiment_load(bench->arena, &source, experiment, bench->fault);
}

enum status example_answer(const struct bench *bench, struct question question,
                           struct answer *answer)
{
    const double start = clock_seconds();
    struct bench own = *bench;
    own.arena = arena_child(bench->arena);
    struct experiment experiment;
    TRY(example_load(
        &own, question.example, KERNEL_AUTOMATIC,
        OVERRIDES(text_format(own.arena, "tolerance={rmse: %g}", question.rmse),
                  question.sampling == SAMPLING_SOBOL ? "sampling=sobol" : "sampling=random"),
        &experiment));
    experiment.settings.seed = question.seed;
    const struct result *result;
    TRY(mlmc_run(own.arena, &experiment.problem, &experiment.settings,
                 &(struct execution){.threads = question.threads}, &result, bench->fault));
    if (result->verdict != VERDICT_CONVERGED) {
        return FAIL(bench->fault, STATUS_LIMIT, "%s at rmse %g: %s", question.example->name,
                    question.rmse, result->reason);
    }
    answer->error = (result->quantities[0].estimate - question.example->mean) / question.rmse;
    arena_free(own.arena);
    answer->seconds = clock_seconds() - start;
    return STATUS_OK;
}
