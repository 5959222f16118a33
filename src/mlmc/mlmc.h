/* The estimator: a problem and what is asked of it go in, and a result comes out. */
#ifndef AMLMC_MLMC_MLMC_H
#define AMLMC_MLMC_MLMC_H

#include "mlmc/result.h"
#include "problem/problem.h"

#include <stdatomic.h>

enum algorithm { ALGORITHM_AUTO, ALGORITHM_PAPER };
enum sampling { SAMPLING_SOBOL, SAMPLING_RANDOM };

/* What is asked of one quantity. */
struct goal {
    const char *name;
    double rmse;
    bool relative; /* to the size of the mean */
    bool may_jump; /* its expression has a step, which an adjoint cannot see */
    double reach;  /* how far a rare outcome may lie from the rest, if that is known; or 0 */
    size_t quantile_count, exceeds_count;
    const double *quantiles, *exceeds;
};

/* A limit of 0 takes its default. */
struct budget {
    double seconds;
    size_t levels;
    uint64_t samples;
};

/* What decides the result. */
struct settings {
    const char *title;
    const struct goal *goals; /* one per quantity */
    enum algorithm algorithm;
    enum sampling sampling;
    size_t pilot_count; /* 0 for the default */
    const size_t *pilots;
    struct budget budget;
    uint64_t seed;
    uint64_t fingerprint; /* of the whole experiment but its budget, to match a checkpoint */
};

struct progress {
    size_t levels;
    uint64_t samples;
    double seconds;   /* so far */
    double remaining; /* NaN until the pilots are done */
};

/* Processes that share a run. Each calls `exchange` at the same points with arrays of equal
 * length, and every one receives the bitwise or of them all. */
struct team {
    size_t rank, size;
    void *context;
    void (*exchange)(void *context, uint64_t *words, size_t count);
};

/* How a run is carried out; none of it changes the numbers. All zeros is a valid choice. */
struct execution {
    size_t threads; /* 0 for OpenMP's default */
    struct team team;
    const char *checkpoint; /* a path, or NULL for none */
    bool resume;
    bool pictures;
    const atomic_bool *is_cancelled; /* interrupts the run once it is true; or NULL */
    /* Called on the calling thread many times a second. */
    void (*watch)(void *context, const struct progress *progress);
    void *context;
};

/* Whenever the status is STATUS_OK there is a result, whatever its verdict. A checkpoint that
 * could not be written gives a result too, with STATUS_SYSTEM. */
enum status mlmc_run(struct arena *arena, const struct problem *problem,
                     const struct settings *settings, const struct execution *execution,
                     const struct result **result, struct fault *fault);

struct survey_request {
    uint64_t samples; /* 0 for one solve with every input at its median */
    bool errors;
    /* Optional; receives each sample in order, on the calling thread. `errors` may be NULL. */
    void (*row)(void *context, const double *point, const double *values, const double *errors);
    void *context;
};

/* Random samples on the first mesh. One that fails is STATUS_SAMPLE. An interruption leaves the
 * survey of the samples so far, if there are any. */
enum status mlmc_survey(struct arena *arena, const struct problem *problem,
                        const struct settings *settings, const struct execution *execution,
                        const struct survey_request *request, struct survey *survey,
                        struct fault *fault);

#endif
