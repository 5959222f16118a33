/* The command line. */
#ifndef AMLMC_CLI_OPTIONS_H
#define AMLMC_CLI_OPTIONS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum command {
    COMMAND_RUN,
    COMMAND_CHECK,
    COMMAND_SOLVE,
    COMMAND_SAMPLE,
    COMMAND_HELP,
    COMMAND_VERSION
};

struct options {
    enum command command;
    const char *file;
    char **settings; /* a part of argv, which is rearranged */
    size_t setting_count;
    bool has_seed;
    uint64_t seed, threads, samples;
    const char *folder, *backend, *csv;
    bool csv_is_output; /* the rows take the place of the result on standard output */
    bool json, quiet, resume, errors;
    char complaint[512];
};

extern const char options_help[];

/* False, with a complaint, if the command line is wrong. */
bool options_parse(struct options *options, int argc, char **argv);

#endif
