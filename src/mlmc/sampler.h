/* The sample loop: it lengthens a series on all threads and processes, with the same result
 * however many there are. */
#ifndef AMLMC_MLMC_SAMPLER_H
#define AMLMC_MLMC_SAMPLER_H

#include "mlmc/checkpoint.h"
#include "mlmc/worker.h"

struct sampler {
    struct arena *home, *arena; /* the run's, and the sampler's own within it */
    const struct problem *problem;
    const struct execution *execution;
    struct budget budget;          /* none, unless the caller sets one */
    struct checkpoint *checkpoint; /* or NULL */
    size_t threads;
    struct worker **workers;

    double work;      /* modelled nanoseconds of all samples so far, retries included */
    uint64_t remarks; /* of all samples so far */
    double ahead;     /* modelled nanoseconds still to do, as the caller last foresaw; or NaN */
    atomic_uint stop; /* why the run must end, once it must */
    struct progress progress;
    double started, busy_seconds, busy_work; /* by the clock, which decides no number */
};

/* Refuses processes that were not all given the same experiment and seed. */
enum status sampler_begin(struct sampler *sampler, struct arena *arena,
                          const struct problem *problem, const struct settings *settings,
                          const struct execution *execution, struct fault *fault);

/* Takes the series to `count` samples. If it stops short (STATUS_SAMPLE, STATUS_LIMIT for the
 * budget, STATUS_MEMORY or STATUS_INTERRUPTED) the series holds a whole prefix of them, and no
 * workspace is left that refers to its meshes. */
enum status sampler_extend(struct sampler *sampler, struct series *series, uint64_t count,
                           struct fault *fault);

/* Adds the problem's own notes and warnings, and those that its samples raised. */
void sampler_report(const struct sampler *sampler, struct notes *notes, struct notes *warnings);

/* Fails if the run has been interrupted or its seconds are spent. */
enum status sampler_may_go_on(struct sampler *sampler, struct fault *fault);

/* For long work on the calling thread: it reports progress, and gives up for those causes. */
struct vigil sampler_vigil(struct sampler *sampler);

/* Does a task on every process, under that vigil and a guard on the run's arena. If one process
 * gives up or runs out of memory, all do. */
enum status sampler_attend(struct sampler *sampler, enum status (*task)(void *context),
                           void *context, struct fault *fault);

#endif
