/* Options may stand anywhere, as `--name value` or `--name=value`. None may be abbreviated, so that
 * a new one never changes the meaning of a script. */
#include "cli/options.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char options_help[] =
    "Usage: amlmc COMMAND FILE [OPTION...]\n"
    "Estimates the mean of a quantity of an ODE or PDE with uncertain parameters.\n"
    "\n"
    "Commands:\n"
    "  run FILE         estimate each quantity's mean to the tolerance\n"
    "  check FILE       validate the file, and show it as it was understood\n"
    "  solve FILE       solve once on the first mesh, every random input at its median\n"
    "  sample FILE      solve for random inputs on the first mesh\n"
    "\n"
    "Options:\n"
    "  --set KEY=VALUE  replace a part of the file, as in --set ode.elements=54\n"
    "  --seed N         the seed of the random numbers (default: the file's, or 1)\n"
    "  --threads N      the number of threads (default: OpenMP's)\n"
    "  --backend NAME   auto, tape or native; the result is the same\n"
    "  --json           print the result as JSON\n"
    "  --quiet          show no progress and no timing\n"
    "  -h, --help       show this help\n"
    "  --version        show the version\n"
    "For run:\n"
    "  -o DIR           write the result, a report and checkpoints in DIR\n"
    "  --resume         go on from the checkpoint in DIR\n"
    "For sample:\n"
    "  --samples N      how many (required)\n"
    "  --errors         add the adjoint error estimates\n"
    "  --csv PATH       write a row per sample; - prints the rows and nothing else\n"
    "\n"
    "Exit status: 0 done and the tolerance met; 2 bad usage or input; 3 ran, but\n"
    "cannot vouch for the tolerance; 1 anything else. See also: man amlmc\n";

static const char *const commands[] = {"run", "check", "solve", "sample"};

enum option {
    SET,
    SEED,
    THREADS,
    BACKEND,
    OUTPUT,
    SAMPLES,
    CSV,
    JSON,
    QUIET,
    RESUME,
    ERRORS,
    OPTION_COUNT
};

enum { ANY_COMMAND = -1 };

static const struct {
    const char *name;
    bool takes_value;
    int command;
} known[OPTION_COUNT] = {
    [SET] = {"--set", true, ANY_COMMAND},           [SEED] = {"--seed", true, ANY_COMMAND},
    [THREADS] = {"--threads", true, ANY_COMMAND},   [BACKEND] = {"--backend", true, ANY_COMMAND},
    [OUTPUT] = {"-o", true, COMMAND_RUN},           [SAMPLES] = {"--samples", true, COMMAND_SAMPLE},
    [CSV] = {"--csv", true, COMMAND_SAMPLE},        [JSON] = {"--json", false, ANY_COMMAND},
    [QUIET] = {"--quiet", false, ANY_COMMAND},      [RESUME] = {"--resume", false, COMMAND_RUN},
    [ERRORS] = {"--errors", false, COMMAND_SAMPLE},
};

/* The words of the command line, sorted but not yet understood. */
struct words {
    const char *command, *values[OPTION_COUNT]; /* a flag's value is its name */
};

__attribute__((format(printf, 2, 3))) static bool complain(struct options *options,
                                                           const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(options->complaint, sizeof options->complaint, format, arguments);
    va_end(arguments);
    return false;
}

static size_t common_start(const char *a, const char *b)
{
    size_t length = 0;
    while (a[length] != '\0' && a[length] == b[length]) {
        length++;
    }
    return length;
}

static bool complain_of_option(struct options *options, const char *word)
{
    const char *closest = NULL;
    size_t best = 1;
    for (size_t i = 0; i < OPTION_COUNT; i++) {
        const size_t shared = common_start(word + strspn(word, "-"), known[i].name + 2);
        if (shared > best) {
            best = shared;
            closest = known[i].name;
        }
    }
    return closest != NULL
               ? complain(options, "unknown option '%s'; did you mean %s?", word, closest)
               : complain(options, "unknown option '%s'", word);
}

/* Takes the option at *next and its value, leaving *next on the last word taken. */
static bool take_option(struct options *options, struct words *words, char ***next)
{
    char *word = **next;
    const size_t length = strcspn(word, "=");
    size_t option = 0;
    while (option < OPTION_COUNT && (strlen(known[option].name) != length ||
                                     strncmp(word, known[option].name, length) != 0)) {
        option++;
    }
    if (option == OPTION_COUNT) {
        return complain_of_option(options, word);
    }
    char *value = word;
    if (known[option].takes_value) {
        value = word[length] == '=' ? word + length + 1 : *++*next;
        if (value == NULL || value[0] == '\0' || strncmp(value, "--", 2) == 0) {
            return complain(options, "%s needs a value", known[option].name);
        }
    } else if (word[length] == '=') {
        return complain(options, "%s takes no value", known[option].name);
    }
    words->values[option] = value;
    if (option == SET) {
        options->settings[options->setting_count++] = value;
    }
    return true;
}

static bool take_operand(struct options *options, struct words *words, const char *word)
{
    if (options->file != NULL) {
        return complain(options, "'%s' is one word too many: give a command and one file", word);
    }
    *(words->command == NULL ? &words->command : &options->file) = word;
    return true;
}

/* Digits, or a whole number such as 1e6. */
static bool read_number(struct options *options, const struct words *words, enum option option,
                        uint64_t least, uint64_t *number)
{
    const char *text = words->values[option];
    if (text == NULL) {
        return true;
    }
    char *end = NULL;
    errno = 0;
    *number = strtoull(text, &end, 10);
    if (*end != '\0') {
        const double value = strtod(text, &end);
        const bool is_whole = value >= 0 && value <= 0x1p53 && (double)(uint64_t)value == value;
        *number = is_whole ? (uint64_t)value : UINT64_MAX;
    }
    if (*end != '\0' || errno != 0 || *number < least || *number > INT64_MAX) {
        return complain(options, "%s takes a whole number from %" PRIu64 " to 2^63 - 1, not '%s'",
                        known[option].name, least, text);
    }
    return true;
}

static bool read_command(struct options *options, const struct words *words)
{
    int command = COMMAND_RUN;
    if (words->command == NULL) {
        return complain(options, "give a command and a file, as in: amlmc run FILE");
    }
    while (command <= COMMAND_SAMPLE && strcmp(words->command, commands[command]) != 0) {
        command++;
    }
    if (command > COMMAND_SAMPLE) {
        return complain(options,
                        "unknown command '%s'; the commands are run, check, solve and sample",
                        words->command);
    }
    options->command = (enum command)command;
    for (size_t i = 0; i < OPTION_COUNT; i++) {
        if (words->values[i] != NULL && known[i].command != ANY_COMMAND &&
            known[i].command != command) {
            return complain(options, "%s applies to 'amlmc %s', not to 'amlmc %s'", known[i].name,
                            commands[known[i].command], words->command);
        }
    }
    return options->file != NULL ||
           complain(options, "'amlmc %s' needs an experiment file", words->command);
}

static bool read_values(struct options *options, const struct words *words)
{
    options->has_seed = words->values[SEED] != NULL;
    options->folder = words->values[OUTPUT];
    options->backend = words->values[BACKEND];
    const char *csv = words->values[CSV];
    options->csv_is_output = csv != NULL && strcmp(csv, "-") == 0;
    options->csv = options->csv_is_output ? "/dev/stdout" : csv;
    options->json = words->values[JSON] != NULL;
    options->quiet = words->values[QUIET] != NULL;
    options->resume = words->values[RESUME] != NULL;
    options->errors = words->values[ERRORS] != NULL;
    if (options->csv_is_output && options->json) {
        return complain(options, "--csv - and --json both need standard output; give --csv a path");
    }
    if (options->resume && options->folder == NULL) {
        return complain(options, "--resume needs -o DIR, the folder that holds the checkpoint");
    }
    if (options->command == COMMAND_SAMPLE && words->values[SAMPLES] == NULL) {
        return complain(options, "'amlmc sample' needs --samples N");
    }
    return read_number(options, words, SEED, 0, &options->seed) &&
           read_number(options, words, THREADS, 1, &options->threads) &&
           read_number(options, words, SAMPLES, 1, &options->samples);
}

bool options_parse(struct options *options, int argc, char **argv)
{
    struct words words = {0};
    bool has_options = true;
    *options = (struct options){.settings = argv + 1};
    for (char **next = argv + 1; next < argv + argc; next++) {
        const char *word = *next;
        if (!has_options || word[0] != '-' || word[1] == '\0') {
            if (!take_operand(options, &words, word)) {
                return false;
            }
        } else if (strcmp(word, "--") == 0) {
            has_options = false;
        } else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
            options->command = COMMAND_HELP;
            return true;
        } else if (strcmp(word, "--version") == 0) {
            options->command = COMMAND_VERSION;
            return true;
        } else if (!take_option(options, &words, &next)) {
            return false;
        }
    }
    return read_command(options, &words) && read_values(options, &words);
}
