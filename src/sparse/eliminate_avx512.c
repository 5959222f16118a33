/* The elimination in AVX-512. */
#include "sparse/panels.h"

#ifdef __x86_64__
#define ELIMINATOR eliminator_avx512
#define VECTOR_LANES 8
#define TARGET __attribute__((target("avx512f")))
#include "sparse/eliminate.h"
#endif
