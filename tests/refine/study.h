/* Measures the grids that a refiner makes for an ODE example, sample by sample against a far more
 * accurate solution. */
#ifndef AMLMC_TESTS_REFINE_STUDY_H
#define AMLMC_TESTS_REFINE_STUDY_H

#include "base/text.h"

enum { STUDY_LEVELS = 4, STUDY_EXAMPLES = 4 };

/* The paper's: each has one quantity, and a file in yaml/. */
extern const char *const study_examples[STUDY_EXAMPLES];

struct study {
    const char *path, *algorithm, *scheme, *refiner;
    uint64_t seed; /* of the pilots: 100, 50 and then 20 random samples a level, as in the paper */
};

/* Errors are over 512 Sobol points. */
struct study_level {
    size_t elements;
    double bias, rms;
    double uniform_bias, uniform_rms; /* on a uniform grid of as many elements */
    double variance;                  /* of the difference from the level before */
};

/* The true values at those points, for any study of the same file. */
enum status study_truth(struct arena *arena, const char *path, const double **truth,
                        struct fault *fault);

enum status study_run(struct arena *arena, const struct study *study, const double *truth,
                      struct study_level levels[STUDY_LEVELS], struct fault *fault);

#endif
