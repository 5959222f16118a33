/* The examples as amlmc meets them: read from yaml/, sampled and run to a tolerance. */
#ifndef AMLMC_TESTS_BENCH_EXAMPLES_H
#define AMLMC_TESTS_BENCH_EXAMPLES_H

#include "bench/bench.h"
#include "bench/models.h"
#include "experiment/experiment.h"

struct example {
    const char *name, *file;
    double mean; /* the true one, as the file gives it; or NaN */
};

extern const struct example examples[MODELS], flow_cell_example;

const char *example_path(const struct bench *bench, const struct example *example);

enum status example_load(const struct bench *bench, const struct example *example,
                         enum kernel_backend backend, const char *const *overrides,
                         struct experiment *experiment);

struct question {
    const struct example *example;
    enum sampling sampling;
    double rmse;
    size_t threads;
    uint64_t seed;
};

struct answer {
    double seconds; /* from reading the file to releasing the memory */
    double error;   /* against the true mean, as a multiple of the rmse asked for */
};

enum status example_answer(const struct bench *bench, struct question question,
                           struct answer *answer);

#endif
