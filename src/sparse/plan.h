/* A plan's choice of method, laid open for tests and benchmarks. */
#ifndef AMLMC_SPARSE_PLAN_H
#define AMLMC_SPARSE_PLAN_H

#include "sparse/panels.h"

enum { SPARSE_MOST_ELIMINATORS = 4 };

/* Lists those that this processor can run, narrowest first, and returns their number. */
size_t sparse_eliminators(const struct eliminator *eliminators[SPARSE_MOST_ELIMINATORS]);

/* A plan that uses the given eliminator, or SuiteSparse for NULL. */
const struct sparse_plan *sparse_plan_using(struct arena *arena,
                                            const struct sparse_pattern *pattern, bool symmetric,
                                            const struct eliminator *eliminator);

struct sparse_plan {
    struct sparse_pattern pattern;
    bool symmetric;
    size_t width;
    const struct analysis *analysis;
    const struct eliminator *eliminator;
    const struct panels *panels; /* with an eliminator */
};

#endif
