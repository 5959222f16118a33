/* The paper shows one run of each method. Here each is run with many seeds, against the truth. */
#ifndef AMLMC_PLOTS_COMPARISON_H
#define AMLMC_PLOTS_COMPARISON_H

#include "example.h"
#include "report/figure.h"
#include "report/table.h"

enum { COMPARISON_SEEDS = 200 };

struct outcome {
    double estimate, cost, levels;
    double squared_error; /* from the true mean */
};

/* Every seed's outcome under the paper's algorithm with each refiner, and then under auto. */
struct comparison {
    const struct example *example;
    struct outcome outcomes[MOST_REFINERS + 1][COMPARISON_SEEDS];
};

enum status comparison_run(const struct example *example, struct comparison *comparison,
                           struct fault *fault);

struct table comparison_tabulate(struct arena *arena, const struct comparison *comparison);
void comparison_draw(struct figure *figure, const struct comparison *comparison);

/* Whether each adaptive refiner is cheaper than uniform refinement on average. */
struct table comparison_judge(struct arena *arena, const struct comparison *comparisons,
                              size_t count);

#endif
