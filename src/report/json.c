/* The result for programs. Every value joins the tree as it is made, and an arena owns the root,
 * so running out of memory midway loses nothing. */
#include "report/report.h"

#include "report/escape.h"

#include <jansson.h>
#include <math.h>

enum { FORMAT = 1 };

struct node {
    struct arena *arena;
    json_t *json;
};

/* Gives `value` to an object under `key`, or to an array if `key` is NULL. */
static struct node put(struct node parent, const char *key, json_t *value)
{
    if ((key != NULL ? json_object_set_new(parent.json, key, value)
                     : json_array_append_new(parent.json, value)) != 0) {
        arena_exhausted(parent.arena);
    }
    return (struct node){parent.arena, value};
}

static void put_number(struct node parent, const char *key, double number)
{
    put(parent, key, isfinite(number) ? json_real(number) : json_null());
}

static void put_count(struct node parent, const char *key, uint64_t count)
{
    put(parent, key,
        count <= INT64_MAX ? json_integer((json_int_t)count) : json_real((double)count));
}

static void put_string(struct node parent, const char *key, const char *string)
{
    put(parent, key,
        string != NULL ? json_string(escape_lines(parent.arena, string)) : json_null());
}

static void put_notes(struct node parent, const char *key, const struct notes *notes)
{
    const struct node list = put(parent, key, json_array());
    for (size_t i = 0; i < notes->count; i++) {
        put_string(list, NULL, notes->items[i]);
    }
}

static void put_estimate(struct node object, const struct statistic *statistic)
{
    put_number(object, "estimate", statistic->estimate);
    put_number(object, "error", statistic->error);
}

static void put_statistics(struct node parent, const char *key, const char *argument,
                           const struct statistic *statistics, size_t count)
{
    const struct node list = put(parent, key, json_array());
    for (size_t i = 0; i < count; i++) {
        const struct node object = put(list, NULL, json_object());
        put_number(object, argument, statistics[i].argument);
        put_estimate(object, &statistics[i]);
    }
}

static void put_quantity(struct node list, const struct quantity_result *quantity)
{
    const struct node object = put(list, NULL, json_object());
    put_string(object, "name", quantity->name);
    put_number(object, "estimate", quantity->estimate);
    put_number(object, "correction", quantity->correction);
    put_number(object, "variance", quantity->variance);
    put_number(object, "bias", quantity->bias);
    put_number(object, "mse", quantity->mse);
    put_number(object, "tolerance", quantity->tolerance);
    const struct node interval = put(object, "interval", json_array());
    put_number(interval, NULL, quantity->interval[0]);
    put_number(interval, NULL, quantity->interval[1]);
    put_estimate(put(object, "sd", json_object()), &quantity->sd);
    put_statistics(object, "quantiles", "probability", quantity->quantiles,
                   quantity->quantile_count);
    put_statistics(object, "exceeds", "threshold", quantity->exceeds, quantity->exceeds_count);
}

static void put_mesh_size(struct node object, size_t elements, size_t steps)
{
    put_count(object, "elements", elements);
    if (steps > 0) {
        put_count(object, "steps", steps);
    }
}

static void put_level(struct node list, const struct level_result *level, size_t quantity_count)
{
    const struct node object = put(list, NULL, json_object());
    put_mesh_size(object, level->elements, level->steps);
    put_number(object, "cost", level->cost);
    put_count(object, "samples", level->samples);
    put_count(object, "retried", level->retried);
    const struct node quantities = put(object, "quantities", json_array());
    for (size_t q = 0; q < quantity_count; q++) {
        const struct node quantity = put(quantities, NULL, json_object());
        put_number(quantity, "mean", level->quantities[q].mean);
        put_number(quantity, "variance", level->quantities[q].variance);
        put_number(quantity, "share", level->quantities[q].share);
        put_number(quantity, "error", level->quantities[q].error);
    }
}

static void release(void *json)
{
    json_decref(json);
}

static struct node begin(struct arena *parent)
{
    struct arena *arena = arena_child(parent);
    const struct node root = {arena, json_object()};
    arena_defer(arena, release, root.json);
    put_count(root, "format", FORMAT);
    return root;
}

static void finish(struct node root, struct text *text)
{
    const size_t length = json_dumpb(root.json, NULL, 0, JSON_INDENT(2));
    char *bytes = NEW_ARRAY(root.arena, char, length + 1);
    if (length == 0 || json_dumpb(root.json, bytes, length, JSON_INDENT(2)) != length) {
        arena_exhausted(root.arena);
    }
    text_add(text, "%s\n", bytes);
    arena_free(root.arena);
}

void report_json(const struct result *result, struct text *text)
{
    static const char *const statuses[] = {[VERDICT_CONVERGED] = "converged",
                                           [VERDICT_BUDGET] = "budget",
                                           [VERDICT_FAILED] = "failed",
                                           [VERDICT_INTERRUPTED] = "interrupted",
                                           [VERDICT_UNMET] = "unmet"};
    const struct node root = begin(text->arena);
    put_string(root, "title", result->title);
    put_string(root, "status", statuses[result->verdict]);
    put_string(root, "reason", result->reason);
    put_count(root, "seed", result->seed);
    put_string(root, "algorithm", result->algorithm);
    put_string(root, "sampling", result->sampling);
    put_number(root, "cost", result->cost);
    put_count(root, "left_out", result->left_out);
    put_notes(root, "notes", &result->notes);
    put_notes(root, "warnings", &result->warnings);
    const struct node quantities = put(root, "quantities", json_array());
    for (size_t q = 0; q < result->quantity_count; q++) {
        put_quantity(quantities, &result->quantities[q]);
    }
    const struct node levels = put(root, "levels", json_array());
    for (size_t l = 0; l < result->level_count; l++) {
        put_level(levels, &result->levels[l], result->quantity_count);
    }
    finish(root, text);
}

void report_survey_json(const struct survey *survey, bool is_solve, struct text *text)
{
    const struct node root = begin(text->arena);
    put_mesh_size(root, survey->elements, survey->steps);
    if (!is_solve) {
        put_count(root, "samples", survey->samples);
    }
    put_count(root, "retried", survey->retried);
    put_notes(root, "notes", &survey->notes);
    put_notes(root, "warnings", &survey->warnings);
    const struct node quantities = put(root, "quantities", json_array());
    for (size_t q = 0; q < survey->quantity_count; q++) {
        const struct survey_quantity *quantity = &survey->quantities[q];
        const struct node object = put(quantities, NULL, json_object());
        put_string(object, "name", quantity->name);
        put_number(object, is_solve ? "value" : "mean", quantity->mean);
        if (!is_solve) {
            put_number(object, "variance", quantity->variance);
        }
        put_number(object, "error", quantity->error);
    }
    finish(root, text);
}
