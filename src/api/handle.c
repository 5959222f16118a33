/* Setting an experiment up: its settings are only stored here, and checked by each action. */
#include "api/handle.h"
#include "config.h"
#include "experiment/document.h"

#include <stdlib.h>
#include <string.h>

const char *amlmc_version(void)
{
    return PACKAGE_VERSION;
}

static void store(amlmc_experiment *experiment, char **slot, const char *string)
{
    char *copy = string != NULL ? strdup(string) : NULL;
    experiment->lacks_memory |= string != NULL && copy == NULL;
    free(*slot);
    *slot = copy;
}

static amlmc_experiment *new_experiment(const char *path, const char *yaml)
{
    amlmc_experiment *experiment = calloc(1, sizeof *experiment);
    if (experiment != NULL) {
        atomic_init(&experiment->is_cancelled, false);
        experiment->message = "";
        store(experiment, &experiment->path, path);
        store(experiment, &experiment->yaml, path == NULL && yaml == NULL ? "" : yaml);
    }
    return experiment;
}

amlmc_experiment *amlmc_experiment_from_file(const char *path)
{
    return new_experiment(path, NULL);
}

amlmc_experiment *amlmc_experiment_from_string(const char *yaml)
{
    return new_experiment(NULL, yaml);
}

void amlmc_experiment_free(amlmc_experiment *experiment)
{
    if (experiment == NULL) {
        return;
    }
    arena_free(experiment->outcome);
    for (size_t i = 0; i < experiment->setting_count; i++) {
        free(experiment->settings[i]);
    }
    free(experiment->settings);
    free(experiment->path);
    free(experiment->yaml);
    free(experiment->backend);
    free(experiment->folder);
    free(experiment);
}

void amlmc_experiment_set(amlmc_experiment *experiment, const char *setting)
{
    if (experiment == NULL || experiment->lacks_memory) {
        return;
    }
    setting = setting != NULL ? setting : "";
    const size_t count = experiment->setting_count;
    /* A sweep sets the same keys again and again, and must not make the list grow. */
    const size_t superseded =
        override_supersedes(setting, (const char *const *)experiment->settings, count);
    if (superseded < count) {
        store(experiment, &experiment->settings[superseded], setting);
        return;
    }
    char **settings = realloc(experiment->settings, (count + 2) * sizeof *settings);
    if (settings == NULL) {
        experiment->lacks_memory = true;
        return;
    }
    settings[count] = settings[count + 1] = NULL;
    experiment->settings = settings;
    experiment->setting_count++;
    store(experiment, &settings[count], setting);
}

void amlmc_experiment_set_threads(amlmc_experiment *experiment, size_t threads)
{
    if (experiment != NULL) {
        experiment->threads = threads;
    }
}

void amlmc_experiment_set_backend(amlmc_experiment *experiment, const char *backend)
{
    if (experiment != NULL) {
        store(experiment, &experiment->backend, backend);
    }
}

void amlmc_experiment_set_output(amlmc_experiment *experiment, const char *folder, int resume)
{
    if (experiment != NULL) {
        store(experiment, &experiment->folder, folder);
        experiment->resume = resume != 0;
    }
}

void amlmc_experiment_set_progress(amlmc_experiment *experiment, amlmc_progress_function *progress,
                                   void *context)
{
    if (experiment != NULL) {
        experiment->progress = progress;
        experiment->progress_context = context;
    }
}

void amlmc_experiment_set_team(amlmc_experiment *experiment, size_t rank, size_t size,
                               amlmc_exchange_function *exchange, void *context)
{
    if (experiment != NULL) {
        experiment->team = (struct team){rank, size, context, exchange};
    }
}

void amlmc_experiment_set_solver(amlmc_experiment *experiment, size_t dimensions, size_t quantities,
                                 amlmc_gives gives, amlmc_level_function *level,
                                 amlmc_solve_function *solve, void *context)
{
    if (experiment != NULL) {
        experiment->has_solver = true;
        experiment->solver = (struct solver){dimensions, quantities, gives, level, solve, context};
    }
}

void amlmc_experiment_cancel(amlmc_experiment *experiment)
{
    if (experiment != NULL) {
        experiment->is_cancelled = true;
    }
}

const char *amlmc_experiment_message(const amlmc_experiment *experiment)
{
    return experiment != NULL ? experiment->message : HANDLE_NO_MEMORY;
}

const amlmc_result *amlmc_experiment_result(const amlmc_experiment *experiment)
{
    return experiment != NULL ? experiment->result : NULL;
}
