/* How a run uses the machine: threads, serial work and memory. */
#include "bench/examples.h"

#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/time.h>
#ifdef _OPENMP
#include <omp.h>
#endif

enum { TICK_MICROSECONDS = 500, TRIALS = 2, MANY_CORES = 16 };
static const double LONG_RUN = 1.1;

static _Thread_local bool is_first_thread;
static volatile sig_atomic_t ticks, serial_ticks;

static size_t cores(void)
{
#ifdef _OPENMP
    return (size_t)omp_get_num_procs();
#else
    return 1;
#endif
}

/* A timer asks the first thread, many times over, whether it is working alone. */
static void count_tick(int signal)
{
    (void)signal;
    ticks += is_first_thread;
#ifdef _OPENMP
    serial_ticks += is_first_thread && !omp_in_parallel();
#endif
}

static enum status measure_serial(const struct bench *bench, struct question question,
                                  double *seconds)
{
    const struct timeval tick = {.tv_usec = TICK_MICROSECONDS};
    is_first_thread = true;
    ticks = serial_ticks = 0;
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = count_tick, .sa_flags = SA_RESTART}, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){tick, tick}, NULL);
    struct answer answer;
    TRY(example_answer(bench, question, &answer));
    setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
    *seconds = answer.seconds * serial_ticks / ticks;
    return STATUS_OK;
}

/* Tightens the tolerance until a run takes a second on one thread. That fills the cache, too. */
static enum status lengthen(const struct bench *bench, struct question *question)
{
    for (;;) {
        struct answer answer;
        TRY(example_answer(bench, *question, &answer));
        if (answer.seconds >= LONG_RUN) {
            return STATUS_OK;
        }
        question->rmse *= fmax(0.2, sqrt(answer.seconds / (1.3 * LONG_RUN)));
    }
}

static enum status compare_threads(const struct bench *bench, const struct example *example,
                                   enum sampling sampling)
{
    struct question question = {example, sampling, 1e-3, .threads = 1, .seed = 1};
    TRY(lengthen(bench, &question));
    double seconds[2] = {INFINITY, INFINITY}, serial;
    for (size_t trial = 0; trial < TRIALS * COUNT_OF(seconds); trial++) {
        struct answer answer;
        question.threads = 1 + trial % 2;
        TRY(example_answer(bench, question, &answer));
        seconds[trial % 2] = fmin(seconds[trial % 2], answer.seconds);
    }
    TRY(measure_serial(bench, question, &serial));
    const double share = serial / seconds[0];
    bench_row("%s, %s | %.1e | %s | %s | %s | %.2f%% | %.1f", example->name,
              sampling == SAMPLING_SOBOL ? "Sobol" : "random", question.rmse,
              bench_time(bench, seconds[0]), bench_time(bench, seconds[1]),
              bench_at_least(bench, seconds[0] / seconds[1], 1.85), 100 * share,
              1 / (share + (1 - share) / MANY_CORES));
    return STATUS_OK;
}

enum status bench_threads(const struct bench *bench)
{
    if (cores() < 2) {
        puts("Skipped: it needs two cores, and OpenMP.");
        return STATUS_OK;
    }
    bench_heading(
        "Problem and points | rmse | One thread | Two | Ratio (target 1.85) | Serial share | "
        "Amdahl's bound on 16 cores");
    for (enum model model = 0; model < MODELS; model++) {
        TRY(compare_threads(bench, &examples[model], SAMPLING_RANDOM));
    }
    TRY(compare_threads(bench, &examples[LORENZ], SAMPLING_SOBOL));
    return compare_threads(bench, &flow_cell_example, SAMPLING_SOBOL);
}

static double peak_megabytes(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
#ifdef __APPLE__
    return (double)usage.ru_maxrss / 1e6;
#else
    return (double)usage.ru_maxrss * 1024 / 1e6;
#endif
}

/* A run to a tolerance that it cannot reach, which its budget ends after so many samples. */
static enum status peak_after(const struct bench *bench, uint64_t samples, double *megabytes)
{
    struct bench own = *bench;
    own.arena = arena_child(bench->arena);
    struct experiment experiment;
    TRY(example_load(&own, &examples[OSCILLATOR], KERNEL_NATIVE,
                     OVERRIDES("tolerance={rmse: 5e-6}", "sampling=random"), &experiment));
    experiment.settings.budget.samples = samples;
    const struct result *result;
    TRY(mlmc_run(own.arena, &experiment.problem, &experiment.settings, &(struct execution){0},
                 &result, bench->fault));
    if (result->verdict != VERDICT_BUDGET) {
        return FAIL(bench->fault, STATUS_LIMIT, "the run did not use up its samples");
    }
    arena_free(own.arena);
    *megabytes = peak_megabytes();
    return STATUS_OK;
}

enum status bench_memory(const struct bench *bench)
{
    double few, many;
    TRY(peak_after(bench, 1000000, &few));
    TRY(peak_after(bench, 100000000, &many));
    bench_heading("Problem | 1e6 samples | 1e8 samples | Ratio (target 1.1)");
    bench_row("%s | %.1f MB | %.1f MB | %s", examples[OSCILLATOR].name, few, many,
              bench_at_most(bench, many / few, 1.1));
    return STATUS_OK;
}
