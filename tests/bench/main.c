/* bench SOURCES [SECTION...] runs the sections that are named, or all of them. */
#include "bench/bench.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static const struct section {
    const char *name, *title;
    bench_section *run;
} sections[] = {
    {"forward", "One sample of an ODE on the first mesh", bench_forward},
    {"instructions", "A forward sample on each instruction set and back end", bench_instructions},
    {"laws", "A draw from each law, beside a sample of the oscillator", bench_laws},
    {"states", "A sample of a method-of-lines system against its states", bench_states},
    {"answers", "Time to an answer, on one thread", bench_answers},
    {"slopes", "Time against tolerance", bench_slopes},
    {"threads", "Two threads against one", bench_threads},
    {"memory", "Peak memory against the number of samples", bench_memory},
    {"channel", "One sample of the paper's PDE on 24 x 24 cells", bench_channel},
    {"flow", "One sample of the flow cell, against CHOLMOD alone", bench_flow},
    {"crossover", "One sparse system by each method", bench_crossover},
    {"plume", "Time to an answer on the plume, adaptive against uniform", bench_plume},
    {"steps", "A sample of the plume against the number of time steps", bench_steps},
};

/* A process of its own gives a section its own peak memory, environment and OpenMP threads. */
static bool run_apart(const struct section *section, const struct bench *bench)
{
    printf("\n## %s: %s\n\n", section->name, section->title);
    fflush(stdout);
    const pid_t child = fork();
    if (child == 0) {
        const enum status status = section->run(bench);
        if (status != STATUS_OK) {
            fprintf(stderr, "bench: %s: %s\n", section->name, bench->fault->message);
        }
        exit(status != STATUS_OK);
    }
    int outcome = 0;
    const bool waited = child > 0 && waitpid(child, &outcome, 0) == child;
    bench_empty_cache(bench);
    return waited && WIFEXITED(outcome) && WEXITSTATUS(outcome) == 0;
}

static const struct section *find_section(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(sections); i++) {
        if (strcmp(name, sections[i].name) == 0) {
            return &sections[i];
        }
    }
    return NULL;
}

static int show_usage(void)
{
    fputs("usage: make bench [SECTIONS='NAME...'], where the names are\n", stderr);
    for (size_t i = 0; i < COUNT_OF(sections); i++) {
        fprintf(stderr, "  %-14s%s\n", sections[i].name, sections[i].title);
    }
    return 2;
}

int main(int count, char **arguments)
{
    for (int i = 2; i < count; i++) {
        if (find_section(arguments[i]) == NULL) {
            return show_usage();
        }
    }
    if (count < 2) {
        return show_usage();
    }
    char cache[] = "/tmp/amlmc-bench-XXXXXX";
    struct fault fault = {0};
    const struct bench bench = {arena_new(arena_system_limit()), &fault, arguments[1], cache};
    if (bench.arena == NULL || mkdtemp(cache) == NULL || setenv("XDG_CACHE_HOME", cache, 1) != 0) {
        perror("bench");
        return 1;
    }
    bool measured = true;
    const size_t named = (size_t)count - 2;
    for (size_t i = 0; i < (named > 0 ? named : COUNT_OF(sections)); i++) {
        measured &= run_apart(named > 0 ? find_section(arguments[2 + i]) : &sections[i], &bench);
    }
    rmdir(cache);
    arena_free(bench.arena);
    return !measured;
}
