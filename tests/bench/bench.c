#include "bench/bench.h"

#include "base/clock.h"

#include <glob.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>

enum { LEAST_TURNS = 2 };
static const double TURN_SECONDS = 5e-4, TASK_SECONDS = 0.2;

void bench_race(struct bench_task *tasks, size_t count)
{
    const double end = clock_seconds() + TASK_SECONDS * (double)count;
    for (size_t turn = 0; turn < LEAST_TURNS || clock_seconds() < end; turn++) {
        for (struct bench_task *task = tasks; task < tasks + count; task++) {
            const double start = clock_seconds();
            double seconds = 0, calls = 0;
            while (seconds < TURN_SECONDS) {
                task->run(task->context);
                calls++;
                seconds = clock_seconds() - start;
            }
            task->seconds = turn == 0 ? seconds / calls : fmin(task->seconds, seconds / calls);
        }
    }
}

void bench_empty_cache(const struct bench *bench)
{
    glob_t found;
    if (glob(text_format(bench->arena, "%s/amlmc/kernel-*", bench->cache), 0, NULL, &found) == 0) {
        for (size_t i = 0; i < found.gl_pathc; i++) {
            unlink(found.gl_pathv[i]);
        }
        globfree(&found);
    }
    rmdir(text_format(bench->arena, "%s/amlmc", bench->cache));
}

void bench_heading(const char *columns)
{
    printf("| %s |\n|---|", columns);
    for (; *columns != '\0'; columns++) {
        fputs(*columns == '|' ? "--:|" : "", stdout);
    }
    putchar('\n');
}

void bench_row(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("| ", stdout);
    vprintf(format, arguments);
    puts(" |");
    fflush(stdout);
    va_end(arguments);
}

const char *bench_number(const struct bench *bench, double number)
{
    if (isnan(number)) {
        return "-";
    }
    const double rounded = text_to_number(text_format(bench->arena, "%.3g", number), NULL);
    return text_format(bench->arena, "%.9g", rounded);
}

const char *bench_time(const struct bench *bench, double seconds)
{
    static const char *const units[] = {"s", "ms", "µs", "ns"};
    size_t unit = 0;
    for (; seconds < 1 && unit + 1 < COUNT_OF(units); unit++) {
        seconds *= 1000;
    }
    return isnan(seconds)
               ? "-"
               : text_format(bench->arena, "%s %s", bench_number(bench, seconds), units[unit]);
}

const char *bench_megabytes(const struct bench *bench, double bytes)
{
    return text_format(bench->arena, "%s MB", bench_number(bench, bytes / 1e6));
}

const char *bench_at_least(const struct bench *bench, double ratio, double target)
{
    return text_format(bench->arena, "%s%s", bench_number(bench, ratio),
                       ratio < target ? " (missed)" : "");
}

const char *bench_at_most(const struct bench *bench, double ratio, double target)
{
    return text_format(bench->arena, "%s%s", bench_number(bench, ratio),
                       ratio > target ? " (missed)" : "");
}
