/* Probability laws, each by its quantile function so that Sobol points keep their evenness. */
#ifndef AMLMC_RANDOM_LAW_H
#define AMLMC_RANDOM_LAW_H

#include "expr/graph.h"

enum { LAW_COUNT = 10 };

/* In lower case; a law is known by its index here. */
extern const char *const law_names[LAW_COUNT];

/* The law's quantile at `draw`. A wrong number of arguments, or constant ones out of range, is
 * STATUS_INPUT; random ones out of range give NaN. Tables go in the arena. */
enum status law_quantile(struct expr_graph *graph, struct arena *arena, size_t law,
                         const expr_id *arguments, size_t count, expr_id draw, expr_id *value,
                         struct fault *fault);

/* The standard normal law's quantile at `draw`. */
expr_id law_standard_normal(struct expr_graph *graph, expr_id draw);

#endif
