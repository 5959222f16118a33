/* The elimination in AVX2. */
#include "sparse/panels.h"

#ifdef __x86_64__
#define ELIMINATOR eliminator_avx2
#define VECTOR_LANES 4
#define TARGET __attribute__((target("avx2")))
#include "sparse/eliminate.h"
#endif
