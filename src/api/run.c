/* The action `run`. Whatever goes wrong with the folder, a result that was found is kept. */
#include "api/handle.h"
#include "report/report.h"

static enum status estimate(struct action *action, struct result *result, amlmc_result **published)
{
    const struct experiment *experiment = &action->experiment;
    const struct result *found = NULL;
    const enum status status = mlmc_run(action->arena, &experiment->problem, &experiment->settings,
                                        &action->execution, &found, &action->fault);
    if (found != NULL) {
        struct text text = {.arena = action->arena}, json = {.arena = action->arena};
        *result = *found;
        result->warnings = action_warnings(action, &found->warnings);
        report_text(result, &text);
        report_json(result, &json);
        *published = action_publish(action, &text, &json, &result->warnings);
    }
    return status;
}

static enum status claim_folder(struct action *action)
{
    const amlmc_experiment *handle = action->handle;
    if (handle->folder == NULL) {
        return handle->resume ? FAIL(&action->fault, STATUS_INPUT,
                                     "resuming needs the folder that holds the checkpoint")
                              : STATUS_OK;
    }
    TRY(action_agree(action,
                     handle->team.rank == 0
                         ? report_claim_folder(action->arena, handle->folder, &action->fault)
                         : STATUS_OK));
    action->execution.checkpoint = text_format(action->arena, "%s/checkpoint", handle->folder);
    action->execution.resume = handle->resume;
    action->execution.pictures = true;
    return STATUS_OK;
}

static enum status run(struct action *action)
{
    const enum status claimed = claim_folder(action);
    const struct fault refusal = action->fault;
    if (claimed == STATUS_INPUT) {
        return claimed;
    }
    action->trouble =
        claimed != STATUS_OK ? text_format(action->arena, "%s", refusal.message) : NULL;
    struct result result = {0};
    amlmc_result *published = NULL;
    const enum status status = estimate(action, &result, &published);
    if (published == NULL) {
        return status;
    }
    if (claimed != STATUS_OK) {
        action->fault = refusal;
        return claimed;
    }
    if (action->handle->folder != NULL && action->handle->team.rank == 0) {
        TRY(report_write(action->arena, &result, action->handle->folder, &published->warnings,
                         &action->fault));
    }
    TRY(status);
    return result.verdict == VERDICT_CONVERGED
               ? STATUS_OK
               : FAIL(&action->fault, STATUS_LIMIT, "%s",
                      result.reason != NULL ? result.reason : "the tolerance was not met");
}

amlmc_status amlmc_experiment_run(amlmc_experiment *experiment)
{
    return action_perform(experiment, run, NULL);
}
