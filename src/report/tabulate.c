#include "report/tabulate.h"

#include "report/digits.h"

#include <math.h>

/* The table of levels has room for the variances of this many quantities. */
enum { VARIANCE_COLUMNS = 2 };

const char *tabulate_mean(struct arena *arena, const struct quantity_result *quantity, double mean)
{
    /* Without a bias, the sampling error is all that is known. An error far below the tolerance
     * earns two more digits than that asks for, or five in all if the tolerance is loose. */
    const double error = sqrt(isfinite(quantity->mse) ? quantity->mse : quantity->variance);
    const double least = fmin(sqrt(quantity->tolerance) / 100, fabs(quantity->estimate) / 1000);
    return digits_to_error(arena, mean, fmax(error, least));
}

static void add_mean(struct table *table, const struct quantity_result *quantity, double mean)
{
    table_add_number(table, mean, tabulate_mean(table->arena, quantity, mean));
}

static void add_cost(struct table *table, double cost)
{
    table_add_number(table, cost, digits_of_cost(table->arena, cost));
}

const char *tabulate_verdict(const struct result *result)
{
    static const char *const sentences[] = {
        [VERDICT_CONVERGED] = "The tolerance is met.",
        [VERDICT_BUDGET] = "The tolerance is NOT vouched for: the budget does not reach it.",
        [VERDICT_FAILED] = "The tolerance is NOT vouched for: the run failed.",
        [VERDICT_INTERRUPTED] = "The tolerance is NOT vouched for: the run was interrupted.",
        [VERDICT_UNMET] = "The tolerance is NOT met: the paper's algorithm stopped above it.",
    };
    return sentences[result->verdict];
}

/* The quantity whose variance takes the largest share of its tolerance. */
static size_t most_demanding(const struct result *result)
{
    size_t worst = 0;
    double largest = 0;
    for (size_t q = 0; q < result->quantity_count; q++) {
        const double share = result->quantities[q].variance / result->quantities[q].tolerance;
        if (share > largest) {
            largest = share;
            worst = q;
        }
    }
    return worst;
}

struct table tabulate_levels(struct arena *arena, const struct result *result)
{
    const bool all = result->quantity_count <= VARIANCE_COLUMNS;
    const size_t first = all ? 0 : most_demanding(result);
    const size_t end = all ? result->quantity_count : first + 1;
    const bool steps = result->level_count > 0 && result->levels[0].steps > 0;
    struct table table = table_new(
        arena, result->title, "The levels of the estimator; cost is in solves on the first mesh.",
        (const char *[]){"level", "elements", steps ? "steps" : NULL, NULL});
    table_add_heading(&table, "cost per sample");
    table_add_heading(&table, "samples");
    for (size_t q = first; q < end; q++) {
        table_add_heading(&table,
                          result->quantity_count == 1
                              ? "variance per level"
                              : text_format(arena, "variance (%s)", result->quantities[q].name));
    }
    for (size_t l = 0; l < result->level_count; l++) {
        const struct level_result *level = &result->levels[l];
        table_add_count(&table, l);
        table_add_count(&table, level->elements);
        if (steps) {
            table_add_count(&table, level->steps);
        }
        add_cost(&table, level->cost);
        table_add_count(&table, level->samples);
        for (size_t q = first; q < end; q++) {
            table_add_size(&table, level->quantities[q].share);
        }
    }
    return table;
}

struct table tabulate_summary(struct arena *arena, const struct result *result)
{
    struct table table = table_new(arena, result->title, "The estimate and its mean squared error.",
                                   (const char *[]){"quantity", "total variance", "squared bias",
                                                    "MSE", "estimate", "total cost", NULL});
    for (size_t q = 0; q < result->quantity_count; q++) {
        const struct quantity_result *quantity = &result->quantities[q];
        table_add_words(&table, quantity->name);
        table_add_size(&table, quantity->variance);
        table_add_size(&table, quantity->bias * quantity->bias);
        table_add_size(&table, quantity->mse);
        add_mean(&table, quantity, quantity->estimate);
        add_cost(&table, result->cost);
    }
    return table;
}

struct table tabulate_answers(struct arena *arena, const struct result *result)
{
    struct table table = table_new(
        arena, result->title,
        "Each mean with its 95% interval, which allows for the bias and for rare outcomes.",
        (const char *[]){"quantity", "mean", "from", "to", "rmse", "rmse asked for", NULL});
    for (size_t q = 0; q < result->quantity_count; q++) {
        const struct quantity_result *quantity = &result->quantities[q];
        table_add_words(&table, quantity->name);
        add_mean(&table, quantity, quantity->estimate);
        add_mean(&table, quantity, quantity->interval[0]);
        add_mean(&table, quantity, quantity->interval[1]);
        table_add_size(&table, sqrt(quantity->mse));
        table_add_size(&table, sqrt(quantity->tolerance));
    }
    return table;
}

size_t tabulate_statistics(struct arena *arena, const struct quantity_result *quantity,
                           const struct named_statistic **statistics)
{
    struct named_statistic *list = NEW_ARRAY(
        arena, struct named_statistic, 1 + quantity->quantile_count + quantity->exceeds_count);
    size_t count = 0;
    if (isfinite(quantity->sd.estimate)) {
        list[count++] = (struct named_statistic){"standard deviation", quantity->sd};
    }
    for (size_t i = 0; i < quantity->quantile_count; i++) {
        const struct statistic value = quantity->quantiles[i];
        list[count++] = (struct named_statistic){
            text_format(arena, "%.12g%% quantile", 100 * value.argument), value};
    }
    for (size_t i = 0; i < quantity->exceeds_count; i++) {
        const struct statistic value = quantity->exceeds[i];
        list[count++] = (struct named_statistic){
            text_format(arena, "probability above %.15g", value.argument), value};
    }
    *statistics = list;
    return count;
}

struct table tabulate_spread(struct arena *arena, const struct result *result)
{
    struct table table = table_new(
        arena, result->title, "The spread of each quantity, which the tolerance does not govern.",
        (const char *[]){"quantity", "statistic", "estimate", "standard error", NULL});
    for (size_t q = 0; q < result->quantity_count; q++) {
        const struct named_statistic *statistics;
        const size_t count = tabulate_statistics(arena, &result->quantities[q], &statistics);
        for (size_t i = 0; i < count; i++) {
            const struct statistic value = statistics[i].value;
            table_add_words(&table, result->quantities[q].name);
            table_add_words(&table, statistics[i].name);
            table_add_number(&table, value.estimate,
                             digits_to_error(arena, value.estimate, value.error));
            table_add_number(&table, value.error, digits_to_error(arena, value.error, value.error));
        }
    }
    return table;
}

struct table tabulate_differences(struct arena *arena, const struct result *result)
{
    struct table table =
        table_new(arena, result->title,
                  "The difference of each level from the one below, and its estimated error.",
                  (const char *[]){"quantity", "level", "mean", "variance", "per level",
                                   "adjoint estimate", NULL});
    for (size_t q = 0; q < result->quantity_count; q++) {
        for (size_t l = 0; l < result->level_count; l++) {
            const struct level_quantity *difference = &result->levels[l].quantities[q];
            table_add_words(&table, result->quantities[q].name);
            table_add_count(&table, l);
            if (l == 0) {
                add_mean(&table, &result->quantities[q], difference->mean);
            } else {
                table_add_size(&table, difference->mean);
            }
            table_add_size(&table, difference->variance);
            table_add_size(&table, difference->share);
            table_add_size(&table, difference->error);
        }
    }
    return table;
}
