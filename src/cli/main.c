/* The program: a command line becomes one action of the library, and its outcome is printed. */
#include "api/amlmc.h"
#include "base/blas.h" /* the process's threads are the program's business, not the library's */
#include "cli/cluster.h"
#include "cli/options.h"
#include "cli/progress.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

/* What the signal handler needs: the experiment, and when it was first cancelled. */
static amlmc_experiment *_Atomic running;
static atomic_llong cancelled_at;

/* The first signal ends the run with its estimate, and one that comes a while later ends the
 * process. Two at once are one: `timeout` and batch systems signal a process and its group. */
static void interrupt(int number)
{
    const long long now = time(NULL);
    long long first = 0;
    amlmc_experiment_cancel(running);
    if (!atomic_compare_exchange_strong(&cancelled_at, &first, now) && now > first + 1) {
        signal(number, SIG_DFL);
        raise(number);
    }
}

static void handle_signals(amlmc_experiment *experiment)
{
    struct sigaction action = {.sa_handler = interrupt, .sa_flags = SA_RESTART};
    running = experiment;
    sigemptyset(&action.sa_mask);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    signal(SIGXFSZ, SIG_IGN); /* a file over its size limit is then an error like a full disk */
}

static amlmc_experiment *set_up(const struct options *options)
{
    amlmc_experiment *experiment = amlmc_experiment_from_file(options->file);
    for (size_t i = 0; i < options->setting_count; i++) {
        amlmc_experiment_set(experiment, options->settings[i]);
    }
    if (options->has_seed) {
        char setting[32];
        snprintf(setting, sizeof setting, "seed=%" PRIu64, options->seed);
        amlmc_experiment_set(experiment, setting);
    }
    amlmc_experiment_set_threads(experiment, (size_t)options->threads);
    amlmc_experiment_set_backend(experiment, options->backend);
    amlmc_experiment_set_output(experiment, options->folder, options->resume);
    cluster_share(experiment);
    return experiment;
}

static amlmc_status act(amlmc_experiment *experiment, const struct options *options)
{
    switch (options->command) {
    case COMMAND_CHECK:
        return amlmc_experiment_check(experiment);
    case COMMAND_SOLVE:
        return amlmc_experiment_solve(experiment);
    case COMMAND_SAMPLE:
        return amlmc_experiment_sample(experiment, options->samples, options->errors, options->csv);
    default:
        return amlmc_experiment_run(experiment);
    }
}

static bool print(const char *text)
{
    if (fputs(text, stdout) == EOF || fflush(stdout) != 0) {
        fprintf(stderr, "amlmc: cannot write to standard output: %s\n", strerror(errno));
        return false;
    }
    return true;
}

static bool print_outcome(const amlmc_experiment *experiment, const struct options *options)
{
    const amlmc_result *result = amlmc_experiment_result(experiment);
    const bool is_printed =
        options->csv_is_output ||
        print(options->json ? amlmc_result_json(result) : amlmc_result_text(result));
    for (size_t i = 0; amlmc_result_warning(result, i) != NULL; i++) {
        fprintf(stderr, "amlmc: warning: %s\n", amlmc_result_warning(result, i));
    }
    /* A mistake in the file opens with its place, where editors look for it. */
    const char *message = amlmc_experiment_message(experiment);
    if (message[0] != '\0') {
        const size_t length = strlen(options->file);
        const bool is_placed =
            strncmp(message, options->file, length) == 0 && message[length] == ':';
        fprintf(stderr, "%s%s\n", is_placed ? "" : "amlmc: ", message);
    }
    return is_printed;
}

static amlmc_status perform(const struct options *options)
{
    amlmc_experiment *experiment = set_up(options);
    struct display display = display_start();
    if (!options->quiet && cluster_leads()) {
        amlmc_experiment_set_progress(experiment, display_progress, &display);
    }
    handle_signals(experiment);
    const amlmc_status status = act(experiment, options);
    display_finish(&display);
    cluster_agree(status, amlmc_experiment_message(experiment));
    const bool is_printed = !cluster_leads() || print_outcome(experiment, options);
    running = NULL;
    amlmc_experiment_free(experiment);
    return is_printed ? status : AMLMC_ERROR;
}

/* Everything but an action: a complaint, the help or the version. */
static amlmc_status inform(const struct options *options, bool is_understood)
{
    if (!is_understood) {
        fprintf(stderr, "amlmc: %s\nTry 'amlmc --help'.\n", options->complaint);
        return AMLMC_BAD_INPUT;
    }
    const bool is_printed = options->command == COMMAND_HELP
                                ? print(options_help)
                                : print("amlmc ") && print(amlmc_version()) && print("\n");
    return is_printed ? AMLMC_OK : AMLMC_ERROR;
}

int main(int argc, char **argv)
{
    struct options options;
    blas_dismiss_threads();
    if (!cluster_join(&argc, &argv)) {
        return AMLMC_ERROR;
    }
    const bool is_understood = options_parse(&options, argc, argv);
    if (is_understood && options.command != COMMAND_HELP && options.command != COMMAND_VERSION) {
        return cluster_leave(perform(&options));
    }
    return cluster_leave(cluster_leads() ? inform(&options, is_understood) : AMLMC_OK);
}
