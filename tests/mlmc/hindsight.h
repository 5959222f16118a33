/* The least work with which random points could have met a tolerance, had all been known. */
#ifndef AMLMC_TESTS_MLMC_HINDSIGHT_H
#define AMLMC_TESTS_MLMC_HINDSIGHT_H

#include "experiment/experiment.h"

/* In solves on the first mesh, over every choice among the first `meshes` meshes. */
enum status hindsight_cost(struct arena *arena, const struct experiment *experiment, size_t meshes,
                           size_t samples, double *cost, struct fault *fault);

#endif
