/* The action `check`: the experiment as it was understood. */
#include "api/handle.h"

#include <math.h>
#include <stdlib.h>

static json_t *number_or_null(double number)
{
    return isfinite(number) ? json_real(number) : json_null();
}

/* NULL if memory runs out. */
static char *print_json(const struct parameters *parameters, const struct moments *moments,
                        const struct notes *warnings)
{
    json_t *sentences = json_array(), *items = json_array();
    int failed = 0;
    for (size_t i = 0; i < warnings->count; i++) {
        failed |= json_array_append_new(sentences, json_string(warnings->items[i]));
    }
    for (size_t i = 0; i < parameters->count; i++) {
        failed |= json_array_append_new(
            items, json_pack("{ss so so}", "name", parameters->items[i].name, "mean",
                             number_or_null(moments[i].mean), "sd", number_or_null(moments[i].sd)));
    }
    json_t *root = json_pack("{si so so}", "format", 1, "warnings", sentences, "parameters", items);
    char *printed = failed == 0 ? json_dumps(root, JSON_INDENT(2)) : NULL;
    json_decref(root);
    return printed;
}

static enum status check(struct action *action)
{
    const struct experiment *experiment = &action->experiment;
    const struct moments *moments = parameters_moments(&experiment->parameters, action->arena);
    const struct notes warnings = action_warnings(action, experiment->problem.warnings);
    struct text text = {.arena = action->arena}, json = {.arena = action->arena};
    char *printed = print_json(&experiment->parameters, moments, &warnings);
    if (printed == NULL) {
        return STATUS_MEMORY;
    }
    arena_defer(action->arena, free, printed);
    text_add(&json, "%s\n", printed);
    experiment_describe(experiment, moments, &text);
    action_publish(action, &text, &json, &warnings);
    return STATUS_OK;
}

amlmc_status amlmc_experiment_check(amlmc_experiment *experiment)
{
    return action_perform(experiment, check, NULL);
}
