/* What a run found, as plain data in the run's arena. A number that is not known is NaN. */
#ifndef AMLMC_MLMC_RESULT_H
#define AMLMC_MLMC_RESULT_H

#include "base/text.h"
#include "problem/view.h"

#include <stdbool.h>

enum verdict {
    VERDICT_CONVERGED,
    VERDICT_BUDGET,
    VERDICT_FAILED,
    VERDICT_INTERRUPTED,
    VERDICT_UNMET /* the paper's algorithm stopped above its tolerance */
};

struct statistic {
    double argument; /* a quantile's probability, or a threshold */
    double estimate;
    double error; /* one standard error */
};

struct quantity_result {
    const char *name;
    double estimate;   /* the levels' means and the correction, summed */
    double correction; /* the mean adjoint estimate on the finest level, where it is added, or 0 */
    double variance;   /* of the estimate */
    double bias;       /* what remains of it: a size under auto, and signed under paper */
    double mse;
    double tolerance;   /* the mse asked for */
    double interval[2]; /* 95%, bias included */
    struct statistic sd;
    size_t quantile_count, exceeds_count;
    const struct statistic *quantiles, *exceeds;
    size_t distribution_count; /* points of the distribution function, ascending in both */
    const struct statistic *distribution;
};

struct level_quantity {
    double mean, variance;       /* of one sample of the level's difference */
    double share;                /* of the estimate's variance: the paper's "variance per level" */
    double error;                /* the mean adjoint estimate of true minus computed */
    const double *contributions; /* the mean per cell over the level's first samples, or NULL */
};

struct level_result {
    size_t elements, steps;
    double cost; /* of one sample, in solves on the first mesh */
    uint64_t samples, retried;
    const struct level_quantity *quantities;
    struct mesh_view mesh;
};

struct result {
    const char *title; /* or NULL */
    enum verdict verdict;
    const char *reason; /* why the run cannot vouch for the tolerance, or NULL */
    uint64_t seed;
    const char *algorithm, *sampling;
    double cost;
    size_t quantity_count;
    const struct quantity_result *quantities;
    size_t level_count; /* 0 when there is no estimate */
    const struct level_result *levels;
    size_t left_out; /* coarse meshes that are not among the levels */
    struct notes notes, warnings;
    size_t solution_count; /* a few samples, when pictures are wanted */
    const struct solution_view *solutions;
    struct mesh_view solution_mesh;
};

/* What `solve` and `sample` found on the first mesh. A solve is one sample. */
struct survey_quantity {
    const char *name;
    double mean, variance;
    double error; /* the mean adjoint estimate */
};

struct survey {
    size_t elements, steps;
    uint64_t samples, retried;
    size_t quantity_count;
    const struct survey_quantity *quantities;
    struct notes notes, warnings;
};

#endif
