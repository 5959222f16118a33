/* What stands behind the public handles, and how an action is carried out. */
#ifndef AMLMC_API_HANDLE_H
#define AMLMC_API_HANDLE_H

#include "api/amlmc.h"
#include "api/solver.h"
#include "experiment/experiment.h"

#include <jansson.h>
#include <stdatomic.h>

#define HANDLE_NO_MEMORY "there is not enough memory"

struct amlmc_result {
    const char *text, *json;
    json_t *fields;
    struct notes warnings;
};

struct amlmc_experiment {
    char *path, *yaml, *backend, *folder;
    char **settings; /* and then NULL */
    size_t setting_count;
    size_t threads;
    bool resume;
    struct team team;
    amlmc_progress_function *progress;
    void *progress_context;
    bool has_solver;
    struct solver solver;
    bool lacks_memory; /* for one of the above */
    atomic_bool is_cancelled;

    struct arena *outcome; /* of the last action: holds these two */
    const char *message;
    const amlmc_result *result;
};

/* An action under way. Its arena goes when it ends; the handle's outcome stays. */
struct action {
    amlmc_experiment *handle;
    enum status (*work)(struct action *action);
    const void *request;
    struct arena *arena;
    struct experiment experiment;
    struct execution execution;
    struct fault fault;
    const char *trouble; /* a failure that the action goes on in spite of, or NULL */
};

/* Loads the experiment, does the task under a guard, and leaves the outcome on the handle. */
amlmc_status action_perform(amlmc_experiment *handle, enum status (*task)(struct action *action),
                            const void *request);

/* Gives every process of a team the failure of the first that has one, with its message. */
enum status action_agree(struct action *action, enum status status);

/* The warnings from reading the experiment, and then these. */
struct notes action_warnings(const struct action *action, const struct notes *warnings);

/* Leaves a copy of these on the handle as its result. */
amlmc_result *action_publish(const struct action *action, const struct text *text,
                             const struct text *json, const struct notes *warnings);

#endif
