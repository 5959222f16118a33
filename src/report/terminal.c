/* What a command prints: the tables first, and the answers last, where the eye comes to rest. */
#include "report/report.h"

#include "report/digits.h"
#include "report/escape.h"
#include "report/tabulate.h"

#include <inttypes.h>
#include <math.h>

static void add_paragraph(const struct table *table, struct text *text)
{
    table_set_text(table, text);
    text_add(text, "\n");
}

static void add_notes(const struct notes *notes, struct text *text)
{
    for (size_t i = 0; i < notes->count; i++) {
        text_add(text, "note: %s\n", escape_lines(text->arena, notes->items[i]));
    }
    if (notes->count > 0) {
        text_add(text, "\n");
    }
}

static void add_answer(const struct quantity_result *quantity, struct text *text)
{
    struct arena *arena = text->arena;
    text_add(text, "%s: mean %s", escape_plain(arena, quantity->name),
             tabulate_mean(arena, quantity, quantity->estimate));
    if (isfinite(quantity->interval[0]) && isfinite(quantity->interval[1])) {
        text_add(text, ", 95%% interval [%s, %s]\n",
                 tabulate_mean(arena, quantity, quantity->interval[0]),
                 tabulate_mean(arena, quantity, quantity->interval[1]));
    } else {
        text_add(text, ", of unknown error\n");
    }
    const struct named_statistic *statistics;
    const size_t count = tabulate_statistics(arena, quantity, &statistics);
    for (size_t i = 0; i < count; i++) {
        const struct statistic value = statistics[i].value;
        text_add(text, "  %s: %s", statistics[i].name,
                 digits_to_error(arena, value.estimate, value.error));
        if (value.error > 0) {
            text_add(text, " (standard error %s)",
                     digits_to_error(arena, value.error, value.error));
        }
        text_add(text, "\n");
    }
}

void report_text(const struct result *result, struct text *text)
{
    if (result->title != NULL) {
        text_add(text, "%s\n\n", escape_plain(text->arena, result->title));
    }
    add_notes(&result->notes, text);
    if (result->level_count == 0) {
        text_add(text, "There is no estimate.\n");
    } else {
        const struct table levels = tabulate_levels(text->arena, result);
        const struct table summary = tabulate_summary(text->arena, result);
        add_paragraph(&levels, text);
        add_paragraph(&summary, text);
        for (size_t q = 0; q < result->quantity_count; q++) {
            add_answer(&result->quantities[q], text);
        }
    }
    text_add(text, "%s\n", tabulate_verdict(result));
}

static void add_solve(struct table *table, const struct survey *survey)
{
    table_add_heading(table, "value");
    table_add_heading(table, "estimated error");
    for (size_t q = 0; q < survey->quantity_count; q++) {
        const struct survey_quantity *quantity = &survey->quantities[q];
        table_add_words(table, quantity->name);
        table_add_number(table, quantity->mean,
                         digits_to_error(table->arena, quantity->mean, quantity->error / 10));
        table_add_size(table, quantity->error);
    }
}

static void add_samples(struct table *table, const struct survey *survey)
{
    const bool errors = survey->quantity_count > 0 && !isnan(survey->quantities[0].error);
    table_add_heading(table, "mean");
    table_add_heading(table, "standard error");
    table_add_heading(table, "variance");
    if (errors) {
        table_add_heading(table, "mean estimated error");
    }
    for (size_t q = 0; q < survey->quantity_count; q++) {
        const struct survey_quantity *quantity = &survey->quantities[q];
        const double error = sqrt(quantity->variance / (double)survey->samples);
        table_add_words(table, quantity->name);
        table_add_number(table, quantity->mean,
                         digits_to_error(table->arena, quantity->mean, error));
        table_add_size(table, error);
        table_add_size(table, quantity->variance);
        if (errors) {
            table_add_size(table, quantity->error);
        }
    }
}

static const char *counted(struct arena *arena, uint64_t count, const char *noun)
{
    return text_format(arena, "%" PRIu64 " %s%s", count, noun, count == 1 ? "" : "s");
}

void report_survey_text(const struct survey *survey, bool is_solve, struct text *text)
{
    struct arena *arena = text->arena;
    add_notes(&survey->notes, text);
    text_add(text, "%s on %s", counted(arena, survey->samples, is_solve ? "solve" : "sample"),
             counted(arena, survey->elements, "element"));
    if (survey->steps > 0) {
        text_add(text, " and %s", counted(arena, survey->steps, "step"));
    }
    if (survey->retried > 0) {
        text_add(text, " (%" PRIu64 " retried)", survey->retried);
    }
    text_add(text, "%s.\n\n", is_solve ? ", with every random input at its median" : "");

    struct table table = table_new(arena, NULL, NULL, (const char *[]){"quantity", NULL});
    (is_solve ? add_solve : add_samples)(&table, survey);
    table_set_text(&table, text);
}
