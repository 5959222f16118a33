/* Nested dissection of a pattern's graph: it is cut in two by a few rows, and so is each part. */
#ifndef AMLMC_SPARSE_DISSECT_H
#define AMLMC_SPARSE_DISSECT_H

#include "sparse/sparse.h"

/* Each row's stage, which is below the pattern's size: 0 in a part too small to cut, and in a cut
 * higher than in the parts on either side. Rows are to be eliminated stage by stage. */
const int32_t *dissect(struct arena *arena, const struct sparse_pattern *pattern);

#endif
