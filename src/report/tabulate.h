/* The tables of a result, and the few words that every form of it shares. */
#ifndef AMLMC_REPORT_TABULATE_H
#define AMLMC_REPORT_TABULATE_H

#include "mlmc/result.h"
#include "report/table.h"

/* The paper's two: a row per level, and a row per quantity. */
struct table tabulate_levels(struct arena *arena, const struct result *result);
struct table tabulate_summary(struct arena *arena, const struct result *result);

/* Each mean with its interval. */
struct table tabulate_answers(struct arena *arena, const struct result *result);

/* Each sd, quantile and probability of exceeding, with its standard error. */
struct table tabulate_spread(struct arena *arena, const struct result *result);

/* A row per quantity and level. */
struct table tabulate_differences(struct arena *arena, const struct result *result);

/* The quantity's estimate or an end of its interval, to the digits that its error supports. */
const char *tabulate_mean(struct arena *arena, const struct quantity_result *quantity, double mean);

/* One sentence on whether the tolerance is met. */
const char *tabulate_verdict(const struct result *result);

/* Lists a quantity's known statistics of spread, and returns their number. */
struct named_statistic {
    const char *name;
    struct statistic value;
};
size_t tabulate_statistics(struct arena *arena, const struct quantity_result *quantity,
                           const struct named_statistic **statistics);

#endif
