/* OpenBLAS's own threads would fight OpenMP's, and its sums would depend on their number. */
#ifndef AMLMC_BASE_BLAS_H
#define AMLMC_BASE_BLAS_H

#include "base/arena.h"

/* Keeps BLAS and LAPACK at one thread while the arena lives. The setting is the whole process's,
 * so the host's returns when the last such arena is freed. */
void blas_confine(struct arena *arena);

/* For a program that wants BLAS's threads for nothing else: ends them, since they start by
 * spinning for longer than a small run takes. */
void blas_dismiss_threads(void);

#endif
