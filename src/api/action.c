/* What all actions share: the guard, loading, progress, the team's agreement and the message. */
#include "api/handle.h"
#include "report/escape.h"

#include <string.h>

enum { MOST_THREADS = 4096 };

static void watch(void *context, const struct progress *progress)
{
    const struct action *action = context;
    const amlmc_experiment *handle = action->handle;
    if (handle->progress != NULL) {
        handle->progress(handle->progress_context,
                         &(amlmc_progress){progress->levels, progress->samples, progress->seconds,
                                           progress->remaining, action->trouble});
    }
}

static bool is_wanted(void *handle)
{
    return !((const amlmc_experiment *)handle)->is_cancelled;
}

static enum status choose_backend(const char *name, enum kernel_backend *backend,
                                  struct fault *fault)
{
    static const char *const names[] = {
        [KERNEL_AUTOMATIC] = "auto", [KERNEL_TAPE] = "tape", [KERNEL_NATIVE] = "native"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (name == NULL || strcmp(name, names[i]) == 0) {
            *backend = (enum kernel_backend)i;
            return STATUS_OK;
        }
    }
    return FAIL(fault, STATUS_INPUT, "there is no back end '%s'; choose from auto, tape, native",
                name);
}

static enum status load(void *context)
{
    struct action *action = context;
    amlmc_experiment *handle = action->handle;
    struct experiment_source source = {.path = handle->path,
                                       .text = handle->yaml,
                                       .overrides = (const char *const *)handle->settings};
    struct problem own;
    if (handle->lacks_memory) {
        return STATUS_MEMORY;
    }
    action->arena = arena_child(handle->outcome);
    if (handle->threads > MOST_THREADS) {
        return FAIL(&action->fault, STATUS_INPUT, "%zu threads are more than the limit of %d",
                    handle->threads, MOST_THREADS);
    }
    TRY(choose_backend(handle->backend, &source.backend, &action->fault));
    if (handle->has_solver) {
        TRY(solver_problem_new(&handle->solver, &own, &action->fault));
        source.solver = &own;
    }
    return experiment_load(action->arena, &source, &action->experiment, &action->fault);
}

static enum status work(void *context)
{
    struct action *action = context;
    return action->work(action);
}

static enum status explain(void *context)
{
    struct action *action = context;
    struct text text = {.arena = action->handle->outcome};
    experiment_explain(&action->experiment, &action->fault, &text);
    action->handle->message = text_string(&text);
    return STATUS_OK;
}

/* Names the failure, where only its status is known. */
static enum status guard(struct action *action, struct vigil *vigil,
                         enum status (*task)(void *context))
{
    const enum status status = arena_guard_with(action->handle->outcome, vigil, task, action);
    if (vigil != NULL && vigil->has_given_up) {
        return FAIL(&action->fault, status, "interrupted while the model was being set up");
    }
    return status == STATUS_MEMORY
               ? FAIL(&action->fault, status,
                      HANDLE_NO_MEMORY "; try a smaller first mesh or fewer threads")
               : status;
}

enum status action_agree(struct action *action, enum status status)
{
    const struct team *team = &action->execution.team;
    if (team->size <= 1) {
        return status;
    }
    uint64_t anyone = status != STATUS_OK;
    team->exchange(team->context, &anyone, 1);
    for (size_t rank = 0; anyone != 0 && rank < team->size; rank++) {
        uint64_t words[1 + FAULT_LENGTH / sizeof(uint64_t)] = {0};
        if (rank == team->rank && status != STATUS_OK) {
            words[0] = status;
            memcpy(words + 1, action->fault.message, FAULT_LENGTH);
        }
        team->exchange(team->context, words, COUNT_OF(words));
        if (words[0] != STATUS_OK) {
            return status != STATUS_OK ? status
                                       : FAIL(&action->fault, (enum status)words[0],
                                              "on rank %zu: %s", rank, (const char *)(words + 1));
        }
    }
    return status;
}

static amlmc_status public_status(enum status status)
{
    switch (status) {
    case STATUS_OK:
        return AMLMC_OK;
    case STATUS_INPUT:
        return AMLMC_BAD_INPUT;
    case STATUS_MEMORY:
    case STATUS_SYSTEM:
        return AMLMC_ERROR;
    default:
        return AMLMC_UNFINISHED;
    }
}

static enum status carry_out(struct action *action)
{
    const struct team *team = &action->execution.team;
    if (team->size > 1 ? team->rank >= team->size || team->exchange == NULL : team->rank > 0) {
        return FAIL(&action->fault, STATUS_INPUT,
                    "a team needs a rank below its size, and an exchange function");
    }
    struct vigil vigil = {.is_wanted = is_wanted, .context = action->handle};
    TRY(action_agree(action, guard(action, &vigil, load)));
    return guard(action, NULL, work);
}

amlmc_status action_perform(amlmc_experiment *handle, enum status (*task)(struct action *action),
                            const void *request)
{
    if (handle == NULL) {
        return AMLMC_ERROR;
    }
    struct arena *previous = handle->outcome; /* the request may point into it */
    handle->outcome = arena_new(arena_system_limit());
    handle->message = HANDLE_NO_MEMORY;
    handle->result = NULL;
    struct action action = {.handle = handle,
                            .work = task,
                            .request = request,
                            .execution = {.threads = handle->threads,
                                          .team = handle->team,
                                          .is_cancelled = &handle->is_cancelled,
                                          .watch = watch,
                                          .context = &action}};
    const enum status status = handle->outcome != NULL ? carry_out(&action) : STATUS_MEMORY;
    if (status == STATUS_OK) {
        handle->message = "";
    } else if (handle->outcome != NULL) {
        guard(&action, NULL, explain);
    }
    arena_free(action.arena);
    arena_free(previous);
    handle->is_cancelled = false;
    return public_status(status);
}

struct notes action_warnings(const struct action *action, const struct notes *warnings)
{
    struct notes all = {.arena = action->arena};
    const struct notes *const lists[] = {&action->experiment.warnings, warnings};
    for (size_t k = 0; k < COUNT_OF(lists); k++) {
        for (size_t i = 0; lists[k] != NULL && i < lists[k]->count; i++) {
            notes_add(&all, "%s", escape_lines(action->arena, lists[k]->items[i]));
        }
    }
    return all;
}
