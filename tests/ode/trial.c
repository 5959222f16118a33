#include "ode/trial.h"

#include <math.h>
#include <string.h>

static const struct execution one_thread = {.threads = 1};

const char *sketch_text(struct sketch sketch)
{
    struct text text = {.arena = test_arena};
    if (sketch.parameters != NULL) {
        text_add(&text, "parameters: {%s}\n", sketch.parameters);
    }
    text_add(&text, "ode: {time: [%s], equations: {%s}, initial: {%s}, %s}\n", sketch.time,
             sketch.equations, sketch.initial, sketch.more != NULL ? sketch.more : "");
    text_add(&text, "quantities: {%s}\ntolerance: {rmse: %g}\n", sketch.quantities,
             sketch.rmse > 0 ? sketch.rmse : 1e-6);
    return text_string(&text);
}

struct experiment trial_load(struct experiment_source source)
{
    struct experiment experiment;
    source.backend = source.backend == KERNEL_AUTOMATIC ? KERNEL_TAPE : source.backend;
    assert_ok(experiment_load(test_arena, &source, &experiment, &test_fault));
    return experiment;
}

const struct result *trial_run(struct experiment_source source)
{
    const struct experiment experiment = trial_load(source);
    const struct result *result = NULL;
    assert_ok(mlmc_run(test_arena, &experiment.problem, &experiment.settings, &one_thread, &result,
                       &test_fault));
    return result;
}

struct survey trial_solve(struct experiment_source source)
{
    const struct experiment experiment = trial_load(source);
    struct survey survey;
    assert_ok(mlmc_survey(test_arena, &experiment.problem, &experiment.settings, &one_thread,
                          &(struct survey_request){.errors = true}, &survey, &test_fault));
    return survey;
}

void trial_assert(int line, const struct result *result, const double *truths, size_t count)
{
    ck_assert_msg(result->verdict == VERDICT_CONVERGED, "line %d: %s", line, result->reason);
    ck_assert_uint_eq(result->quantity_count, count);
    for (size_t q = 0; q < count; q++) {
        const struct quantity_result *found = &result->quantities[q];
        ck_assert_msg(fabs(found->estimate - truths[q]) <= 3 * sqrt(found->tolerance),
                      "line %d: %s is %.12g, not %.12g", line, found->name, found->estimate,
                      truths[q]);
    }
}

const char *trial_failure(const struct result *result, const char *words)
{
    ck_assert_msg(result->verdict == VERDICT_FAILED, "no failure, instead of: %s", words);
    ck_assert_msg(strstr(result->reason, words) != NULL, "%s\nlacks: %s", result->reason, words);
    return result->reason;
}

bool notes_mention(const struct notes *notes, const char *words)
{
    for (size_t k = 0; k < notes->count; k++) {
        if (strstr(notes->items[k], words) != NULL) {
            return true;
        }
    }
    return false;
}
