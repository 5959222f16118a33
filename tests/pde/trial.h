/* A PDE's problem driven by hand, one mesh at a time, without the estimator. */
#ifndef AMLMC_TESTS_PDE_TRIAL_H
#define AMLMC_TESTS_PDE_TRIAL_H

#include "experiment/experiment.h"
#include "support/chapter.h"

struct trial {
    struct experiment experiment;
    struct discretisation mesh;
    struct batch batch; /* the latest */
};

/* `yaml` is an experiment without its tolerance, or the name of a file in yaml/. */
enum status trial_load(const char *yaml, const char *const *overrides,
                       struct experiment *experiment);

/* On the first mesh, with nothing solved yet. */
struct trial trial_new(const char *yaml, const char *const *overrides);

/* Solves, with errors and contributions, the samples whose every coordinate is one of `points`. */
void trial_evaluate(struct trial *trial, size_t count, const double *points);

/* The median sample, which must succeed: on the first mesh, and then on each next one. */
struct trial trial_solve(const char *yaml, const char *const *overrides);
void trial_refine(struct trial *trial);

/* Of the latest batch's first sample. The parts are sums of contributions. */
double trial_value(const struct trial *trial, size_t quantity);
double trial_error(const struct trial *trial, size_t quantity);
double trial_space_part(const struct trial *trial, size_t quantity);
double trial_time_part(const struct trial *trial, size_t quantity);

/* A whole run must converge, and land within four times its tolerance of each truth. */
void assert_means(const char *yaml, double rmse, const double *truths, size_t count);
#define assert_mean(yaml, rmse, ...)                                                               \
    assert_means(yaml, rmse, (const double[]){__VA_ARGS__},                                        \
                 COUNT_OF(((const double[]){__VA_ARGS__})))

#define SET(...) text_format(test_arena, __VA_ARGS__)

#endif
