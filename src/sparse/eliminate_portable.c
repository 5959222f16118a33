/* The elimination in the vectors that every 64-bit processor has. */
#define ELIMINATOR eliminator_portable
#define VECTOR_LANES 2
#define TARGET
#include "sparse/eliminate.h"
