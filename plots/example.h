/* The paper's examples: how to run them, what was published, and what is true. */
#ifndef AMLMC_PLOTS_EXAMPLE_H
#define AMLMC_PLOTS_EXAMPLE_H

#include "experiment/experiment.h"

enum { EXAMPLE_COUNT = 5, MOST_REFINERS = 3 };

struct refiner_name {
    const char *key, *prose;
};

/* In the paper's order; the first is the one that the others are to beat. */
extern const struct refiner_name example_refiners[MOST_REFINERS];

struct example {
    const char *name; /* of its file in yaml/ */
    const char *title;
    double tolerance;   /* the paper's, as an MSE */
    const char *pilots; /* under the paper's algorithm */
    size_t refiners;    /* the first so many */
    const char *path;
    double truth;
    struct result published[MOST_REFINERS]; /* only what the paper's tables hold */
};

/* `top` is the top of the source tree. */
enum status example_load_all(struct arena *arena, const char *top,
                             struct example examples[EXAMPLE_COUNT], struct fault *fault);

struct trial {
    const struct example *example;
    const char *refiner; /* under the paper's algorithm; NULL for auto */
    const char *setting; /* one more KEY=VALUE, or NULL */
    uint64_t seed;
    bool pictures;
};

/* Runs on the calling thread alone. A run without an estimate is a failure. */
enum status example_run(struct arena *arena, struct trial trial, const struct result **result,
                        struct fault *fault);

#endif
