/* What a model's text says about outcomes that samples and adjoints may miss. */
#ifndef AMLMC_EXPERIMENT_HAZARD_H
#define AMLMC_EXPERIMENT_HAZARD_H

#include "experiment/experiment.h"
#include "experiment/reader.h"

/* Sets the goal's `may_jump` and `reach`, for a model that has been read but not yet posed. */
void hazard_find(const struct reader *reader, const struct experiment *experiment, size_t quantity,
                 struct goal *goal);

#endif
