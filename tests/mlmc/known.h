/* Experiments whose true means are known, and how runs on them score. */
#ifndef AMLMC_TESTS_MLMC_KNOWN_H
#define AMLMC_TESTS_MLMC_KNOWN_H

#include "experiment/experiment.h"

struct known {
    const char *name;
    const char *path; /* from the top of the source tree */
    double truth;
    double rmse; /* that the validation asks for */
};

enum {
    KNOWN_OSCILLATOR,
    KNOWN_FIFTH_ZERO,
    KNOWN_LORENZ,
    KNOWN_TWO_BODY,
    KNOWN_ADVECTION,
    KNOWN_TWO_BODY_LOOSE,
    KNOWN_DECAY,
    KNOWN_LOGNORMAL,
    KNOWN_COUNT
};

extern const struct known knowns[KNOWN_COUNT];

/* `settings` are further overrides, ended by NULL. */
enum status known_load(struct arena *arena, const struct known *known, double rmse,
                       const char *const *settings, struct experiment *experiment,
                       struct fault *fault);

struct known_score {
    double mse_ratio; /* the true mean squared error over the tolerance */
    double coverage;
    double cost;
    int converged;
};

/* Runs seeds 1 to `seeds`, one to a thread. */
enum status known_score(const struct known *known, double rmse, const char *const *settings,
                        int seeds, struct known_score *score, struct fault *fault);

/* Whether every run converged, and both promises hold up to three standard errors. */
bool known_holds(const struct known_score *score, int seeds);

#endif
