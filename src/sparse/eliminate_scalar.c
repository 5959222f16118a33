/* The elimination for one system at a time. */
#define ELIMINATOR eliminator_scalar
#define VECTOR_LANES 1
#define TARGET
#include "sparse/eliminate.h"
