/* Seeds run side by side, each in an arena of its own, and are summed in order: the means do not
 * depend on the threads. */
#include "comparison.h"

#include "report/axis.h"
#include "report/digits.h"

struct attempt {
    struct arena *arena;
    struct trial trial;
    struct outcome *outcome;
    struct fault fault;
};

static enum status run_attempt(void *context)
{
    struct attempt *attempt = context;
    const struct result *result;
    TRY(example_run(attempt->arena, attempt->trial, &result, &attempt->fault));
    const double estimate = result->quantities[0].estimate;
    *attempt->outcome = (struct outcome){estimate, result->cost, (double)result->level_count,
                                         pow(estimate - attempt->trial.example->truth, 2)};
    return STATUS_OK;
}

enum status comparison_run(const struct example *example, struct comparison *comparison,
                           struct fault *fault)
{
    const size_t limit = arena_system_limit();
    enum status status = STATUS_OK;
    comparison->example = example;
#pragma omp parallel for schedule(dynamic)
    for (size_t run = 0; run < (example->refiners + 1) * COMPARISON_SEEDS; run++) {
        const size_t method = run / COMPARISON_SEEDS, seed = run % COMPARISON_SEEDS;
        const char *refiner = method < example->refiners ? example_refiners[method].key : NULL;
        struct attempt attempt = {arena_new(limit),
                                  {.example = example, .refiner = refiner, .seed = seed + 1},
                                  &comparison->outcomes[method][seed],
                                  {.message = "out of memory"}};
        const enum status ran = attempt.arena != NULL
                                    ? arena_guard(attempt.arena, run_attempt, &attempt)
                                    : STATUS_MEMORY;
        if (ran != STATUS_OK) {
#pragma omp critical
            status = FAIL(fault, ran, "seed %zu: %s", seed + 1, attempt.fault.message);
        }
        arena_free(attempt.arena);
    }
    return status;
}

struct average {
    double mean, error;
};

static struct average average_of(const double values[COMPARISON_SEEDS])
{
    double mean = 0, squares = 0;
    for (size_t seed = 0; seed < COMPARISON_SEEDS; seed++) {
        mean += values[seed];
    }
    mean /= COMPARISON_SEEDS;
    for (size_t seed = 0; seed < COMPARISON_SEEDS; seed++) {
        squares += pow(values[seed] - mean, 2);
    }
    return (struct average){mean, sqrt(squares / (COMPARISON_SEEDS - 1) / COMPARISON_SEEDS)};
}

struct summary {
    struct average estimate, cost, levels;
    struct average miss; /* the true MSE over the tolerance */
};

static struct summary summarise(const struct comparison *comparison, size_t method)
{
    double columns[4][COMPARISON_SEEDS];
    for (size_t seed = 0; seed < COMPARISON_SEEDS; seed++) {
        const struct outcome *outcome = &comparison->outcomes[method][seed];
        columns[0][seed] = outcome->estimate;
        columns[1][seed] = outcome->cost;
        columns[2][seed] = outcome->levels;
        columns[3][seed] = outcome->squared_error / comparison->example->tolerance;
    }
    return (struct summary){average_of(columns[0]), average_of(columns[1]), average_of(columns[2]),
                            average_of(columns[3])};
}

static const char *method_name(const struct example *example, size_t method)
{
    return method < example->refiners ? example_refiners[method].prose : "auto";
}

static void add_fixed(struct table *table, double number, int decimals)
{
    table_add_number(table, number,
                     isnan(number) ? "-" : text_format(table->arena, "%.*f", decimals, number));
}

static void add_row(struct table *table, const struct example *example, const char *source,
                    const char *method, struct summary summary)
{
    const double estimate = summary.estimate.mean;
    table_add_words(table, source);
    table_add_words(table, method);
    table_add_number(table, estimate,
                     digits_to_error(table->arena, estimate, sqrt(example->tolerance) / 10));
    add_fixed(table, summary.levels.mean, 1);
    add_fixed(table, summary.cost.mean, 0);
    const struct average miss = summary.miss;
    table_add_number(table, miss.mean, digits_to_error(table->arena, miss.mean, miss.error));
    table_add_number(table, miss.error, digits_to_error(table->arena, miss.error, miss.error));
}

struct table comparison_tabulate(struct arena *arena, const struct comparison *comparison)
{
    const struct example *example = comparison->example;
    const struct average unknown = {NAN, NAN};
    struct table table = table_new(
        arena, example->title,
        text_format(
            arena,
            "The published runs, and our means over %d seeds. The tolerance is %g, and ± is "
            "a standard error. The cost of auto includes adjoints, and is in solves of its own "
            "scheme.",
            COMPARISON_SEEDS, example->tolerance),
        (const char *[]){"source", "method", "estimate", "levels", "cost", "true MSE / tolerance",
                         "±", NULL});
    for (size_t method = 0; method < example->refiners; method++) {
        const struct result *run = &example->published[method];
        add_row(&table, example, "published", method_name(example, method),
                (struct summary){{run->quantities[0].estimate, NAN},
                                 {run->cost, NAN},
                                 {(double)run->level_count, NAN},
                                 unknown});
    }
    for (size_t method = 0; method <= example->refiners; method++) {
        add_row(&table, example, "amlmc", method_name(example, method),
                summarise(comparison, method));
    }
    add_row(&table, example, "true value", "",
            (struct summary){{example->truth, NAN}, unknown, unknown, unknown});
    return table;
}

static void plot_panel(struct figure *figure, struct range range, const char *label, int column,
                       bool published)
{
    const struct axis axis = axis_linear(range, 0.08);
    const char *ours = axis_column(figure->arena, &axis, column);
    const char *reach = axis_column(figure->arena, &(struct axis){.power = axis.power}, column + 1);
    axis_set(figure, "y", &axis, label, 5);
    figure_say(figure, "plot data using 0:%s:%s:xtic(1) with yerrorbars \\", ours, reach);
    figure_say(figure, "        pointtype 7 pointsize 0.6 linecolor rgb blue title \"amlmc\"%s",
               published ? ", \\" : "");
    if (published) {
        figure_say(figure, "     data using ($0 - 0.15):%s with points \\",
                   axis_column(figure->arena, &axis, column + 2));
        figure_say(figure, "        pointtype 5 pointsize 0.6 linecolor rgb orange title "
                           "\"published\"");
    }
    figure_end_panel(figure);
}

void comparison_draw(struct figure *figure, const struct comparison *comparison)
{
    const struct example *example = comparison->example;
    struct range ranges[3] = {{0, 0}, {0, 0}, {0, 1}};
    const double rmse = sqrt(example->tolerance);
    figure_begin_block(figure, "method; ours, two standard errors and the published figure, for "
                               "the cost, the estimate's error over the rmse asked for, and the "
                               "true MSE over the tolerance");
    for (size_t method = 0; method <= example->refiners; method++) {
        const struct summary summary = summarise(comparison, method);
        const struct average ours[3] = {
            summary.cost,
            {(summary.estimate.mean - example->truth) / rmse, summary.estimate.error / rmse},
            summary.miss};
        double published[3] = {NAN, NAN, NAN};
        if (method < example->refiners) {
            published[0] = example->published[method].cost;
            published[1] =
                (example->published[method].quantities[0].estimate - example->truth) / rmse;
        }
        text_add(&figure->data, "%s", method_name(example, method));
        for (size_t i = 0; i < 3; i++) {
            text_add(&figure->data, " %.8g %.3g %.8g", ours[i].mean, 2 * ours[i].error,
                     published[i]);
            range_take(&ranges[i], ours[i].mean - 2 * ours[i].error);
            range_take(&ranges[i], ours[i].mean + 2 * ours[i].error);
            range_take(&ranges[i], published[i]);
        }
        text_add(&figure->data, "\n");
    }
    figure->note = "auto counts adjoints too, and in another unit";
    figure_lay_out(
        figure,
        text_format(figure->arena, "Means over %d seeds, ±2 standard errors", COMPARISON_SEEDS),
        (struct layout){.rows = 3, .height = 1.05, .gap = 0.35, .above = FIGURE_KEY});
    figure_say(figure, "set xrange [-0.5:%zu.5]; set pointintervalbox 0.01", example->refiners);
    figure_put_key_above(figure, 1);
    plot_panel(figure, ranges[0], "cost", 2, true);
    figure_say(figure, "set arrow 1 from graph 0, first 0 rto graph 1, 0 nohead dashtype 2");
    plot_panel(figure, ranges[1], "error / rmse", 5, true);
    figure_say(figure, "set arrow 1 from graph 0, first 1 rto graph 1, 0; set xlabel \"method\"");
    plot_panel(figure, ranges[2], "MSE / tolerance", 8, false);
}

/* The ratio of two mean costs. Its error is that of the mean of cost - ratio * uniform cost, since
 * the two runs of a seed share their samples. */
static struct average cost_ratio(const struct comparison *comparison, size_t method)
{
    const double uniform = summarise(comparison, 0).cost.mean;
    const double ratio = summarise(comparison, method).cost.mean / uniform;
    double residuals[COMPARISON_SEEDS];
    for (size_t seed = 0; seed < COMPARISON_SEEDS; seed++) {
        residuals[seed] =
            comparison->outcomes[method][seed].cost - ratio * comparison->outcomes[0][seed].cost;
    }
    return (struct average){ratio, average_of(residuals).error / uniform};
}

struct table comparison_judge(struct arena *arena, const struct comparison *comparisons,
                              size_t count)
{
    struct table table = table_new(
        arena, NULL,
        "The cost of adaptive over that of uniform refinement, under the paper's algorithm. A "
        "difference counts if it exceeds two standard errors.",
        (const char *[]){"example", "refiner", "published", "our mean", "±", "on average", NULL});
    for (const struct comparison *each = comparisons; each < comparisons + count; each++) {
        const struct example *example = each->example;
        for (size_t method = 1; method < example->refiners; method++) {
            const struct average ratio = cost_ratio(each, method);
            table_add_words(&table, example->title);
            table_add_words(&table, method_name(example, method));
            add_fixed(&table, example->published[method].cost / example->published[0].cost, 2);
            add_fixed(&table, ratio.mean, 4);
            add_fixed(&table, ratio.error, 4);
            table_add_words(&table, fabs(ratio.mean - 1) <= 2 * ratio.error ? "unclear"
                                    : ratio.mean < 1                        ? "cheaper"
                                                                            : "dearer");
        }
    }
    return table;
}
