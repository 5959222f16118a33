/* Programs as C, for the native back end.
 *
 * Each run of arithmetic steps becomes one loop over the lanes, in which values pass through
 * registers; a value is stored only if a step beyond the run reads it. The tape still does the
 * rest: uniform values, elementary functions and calls. The source holds operations and offsets
 * alone, so nothing that a user typed can reach it, not even a number.
 */
#ifndef AMLMC_KERNEL_SOURCE_H
#define AMLMC_KERNEL_SOURCE_H

#include "base/text.h"
#include "kernel/tape.h"

/* The array of native_function pointers that the source exports, one for each run. */
#define SOURCE_TABLE "amlmc_runs"

const char *source_print(struct arena *arena, const struct tape *tape,
                         struct program *const *programs, size_t count);

/* Replaces the runs of the same programs by the compiled functions. */
void source_link(struct arena *arena, struct program *const *programs, size_t count,
                 native_function *const *table);

#endif
