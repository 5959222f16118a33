/* What the chapters on ODEs share. Everything runs on one thread. */
#ifndef AMLMC_TESTS_ODE_TRIAL_H
#define AMLMC_TESTS_ODE_TRIAL_H

#include "experiment/experiment.h"
#include "support/chapter.h"

/* The parts of an experiment, each the inside of a YAML flow mapping. */
struct sketch {
    const char *parameters; /* or NULL */
    const char *time;       /* "0, 1" */
    const char *equations, *initial, *quantities;
    const char *more; /* further keys of `ode`, or NULL */
    double rmse;      /* 1e-6 unless given */
};

const char *sketch_text(struct sketch sketch);

struct experiment trial_load(struct experiment_source source);
const struct result *trial_run(struct experiment_source source);

/* One solve on the first mesh, with its error estimates. */
struct survey trial_solve(struct experiment_source source);

#define SKETCH(...)                                                                                \
    ((struct experiment_source){.text = sketch_text((struct sketch){.parameters = __VA_ARGS__})})
#define RUN(...) trial_run(SKETCH(__VA_ARGS__))

/* That the run converged, and that each estimate is within three times the rmse asked for. */
#define assert_answers(result, ...)                                                                \
    trial_assert(__LINE__, result, (const double[]){__VA_ARGS__},                                  \
                 sizeof((const double[]){__VA_ARGS__}) / sizeof(double))
void trial_assert(int line, const struct result *result, const double *truths, size_t count);

/* That the run failed, for a reason that holds these words. Returns the reason. */
const char *trial_failure(const struct result *result, const char *words);

bool notes_mention(const struct notes *notes, const char *words);

#endif
