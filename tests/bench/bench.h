/* What the sections of `make bench` share. Each prints one Markdown table, as the manual has it.
 *
 * A section runs in a process of its own, from an empty cache of native code. It fails only if it
 * cannot measure, or if two programs that should agree do not; a missed target is just printed.
 */
#ifndef AMLMC_TESTS_BENCH_BENCH_H
#define AMLMC_TESTS_BENCH_BENCH_H

#include "base/text.h"

struct bench {
    struct arena *arena;
    struct fault *fault;
    const char *sources; /* the top of the source tree */
    const char *cache;   /* the temporary folder that XDG_CACHE_HOME names */
};

typedef enum status bench_section(const struct bench *bench);

bench_section bench_forward, bench_instructions, bench_answers, bench_threads, bench_memory,
    bench_slopes, bench_laws, bench_states;
bench_section bench_channel, bench_flow, bench_crossover, bench_plume, bench_steps;

struct bench_task {
    void (*run)(void *context);
    void *context;
    double seconds; /* of one call */
};

/* Times the tasks in turns, so that a busy spell strikes them alike, and keeps each one's best. */
void bench_race(struct bench_task *tasks, size_t count);

/* Forgets all compiled kernels, so that the next run pays for compiling. */
void bench_empty_cache(const struct bench *bench);

/* Starts a table: bench_heading("Problem | Time | Ratio"). */
void bench_heading(const char *columns);
void bench_row(const char *format, ...) PRINTF_LIKE(1, 2);

/* Cells of a table. Each is "-" for NaN, which stands for what could not be measured. */
const char *bench_time(const struct bench *bench, double seconds);
const char *bench_megabytes(const struct bench *bench, double bytes);
const char *bench_number(const struct bench *bench, double number);

/* The ratio, and "(missed)" if it is on the wrong side of its target. */
const char *bench_at_least(const struct bench *bench, double ratio, double target);
const char *bench_at_most(const struct bench *bench, double ratio, double target);

#endif
