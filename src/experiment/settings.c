/* What is asked of the estimator: tolerances, statistics, the algorithm and its budget. */
#include "experiment/hazard.h"
#include "experiment/sections.h"

#include <math.h>
#include <string.h>

enum { MOST_STATISTICS = 1000, MOST_LEVELS = 64, MOST_PILOT = 10000000, MOST_FACTOR = 100 };

const char *const algorithm_names[] = {"auto", "paper", NULL};
const char *const sampling_names[] = {"sobol", "random", NULL};
static const char *const refiner_names[] = {"uniform", "dwr", "meso", "pooled", NULL};

enum status refuse_under_paper(const struct reader *reader, const struct node *node,
                               const char *implied)
{
    return REFUSE(reader->fault, node->place,
                  "'algorithm: paper' implies '%s: %s'; remove '%s: %s', or use 'algorithm: auto'",
                  node->key, implied, node->key, node->text);
}

static enum status read_tolerance(const struct reader *reader, const struct node *map,
                                  struct goal *goal)
{
    enum { MSE, RMSE, RELATIVE };
    const char *const *kinds = WORDS("mse", "rmse", "relative");
    const struct node *entry;
    size_t kind = MSE;
    double size = 0;
    TRY(read_map(reader, map, "as in {rmse: 1e-3}, {mse: 1e-6} or {relative: 0.01}"));
    TRY(read_keys(reader, map, kinds));
    TRY(read_one_of(reader, map, kinds, &kind, &entry));
    TRY(read_positive(reader, entry, &size));
    goal->rmse = kind == MSE ? sqrt(size) : size;
    goal->relative = kind == RELATIVE;
    if (goal->relative && size >= 1) {
        notes_add(reader->warnings,
                  "A relative tolerance of %.15g is %.15g%% of the mean; for %.15g%% write %.15g.",
                  size, 100 * size, size, size / 100);
    }
    if (goal->rmse < 1e-150 || goal->rmse > 1e150) {
        return REFUSE(reader->fault, entry->place,
                      "'%s' is beyond what doubles can square: keep the rmse from 1e-150 to 1e150",
                      entry->key);
    }
    return STATUS_OK;
}

static enum status read_statistics(const struct reader *reader, const struct node *node,
                                   bool are_probabilities, size_t *count, const double **numbers)
{
    if (node == NULL) {
        return STATUS_OK;
    }
    const struct node list = node_as_list(node);
    if (list.count > MOST_STATISTICS) {
        return REFUSE(reader->fault, node->place, "'%s' has more than the limit of %d items",
                      node->key, MOST_STATISTICS);
    }
    double *values = NEW_ARRAY(reader->arena, double, list.count);
    for (size_t i = 0; i < list.count; i++) {
        const struct node item = node_item(&list, i);
        TRY(read_number(reader, &item, &values[i]));
        if (are_probabilities && !(values[i] > 0 && values[i] < 1)) {
            return REFUSE(
                reader->fault, item.place,
                "'%s' takes probabilities strictly between 0 and 1, as in [0.05, 0.95], not %.15g",
                node->key, values[i]);
        }
    }
    *count = list.count;
    *numbers = values;
    return STATUS_OK;
}

enum status read_quantities(const struct reader *reader, const struct node **quantities)
{
    TRY(read_required(reader, &reader->document->root, "quantities", "{position: {value: x}}",
                      quantities));
    const struct node *map = *quantities;
    TRY(read_map(reader, map, "as in {position: {value: x}}"));
    if (map->count > EXPERIMENT_MOST_QUANTITIES) {
        return REFUSE(reader->fault, map->children[EXPERIMENT_MOST_QUANTITIES].key_place,
                      "there are more than the limit of %d quantities", EXPERIMENT_MOST_QUANTITIES);
    }
    for (size_t i = 0; i < map->count; i++) {
        if (strpbrk(map->children[i].key, "\n\t") != NULL) {
            return REFUSE(reader->fault, map->children[i].key_place,
                          "the name of a quantity cannot hold a tab or a line break");
        }
    }
    return STATUS_OK;
}

enum status read_goals(const struct reader *reader, const struct node *quantities,
                       struct experiment *experiment)
{
    const struct node *root = &reader->document->root, *tolerance = node_get(root, "tolerance");
    struct goal common = {0}, *goals = NEW_ARRAY(reader->arena, struct goal, quantities->count);
    bool is_idle = tolerance != NULL;
    if (tolerance != NULL) {
        TRY(read_tolerance(reader, tolerance, &common));
    }
    for (size_t i = 0; i < quantities->count; i++) {
        const struct node *quantity = &quantities->children[i],
                          *own = node_get(quantity, "tolerance");
        struct goal *goal = &goals[i];
        is_idle &= own != NULL;
        *goal = common;
        goal->name = quantity->key;
        hazard_find(reader, experiment, i, goal);
        TRY(own != NULL ? read_tolerance(reader, own, goal)
                        : read_required(reader, root, "tolerance", "{rmse: 1e-3}", &tolerance));
        TRY(read_statistics(reader, node_get(quantity, "quantiles"), true, &goal->quantile_count,
                            &goal->quantiles));
        TRY(read_statistics(reader, node_get(quantity, "exceeds"), false, &goal->exceeds_count,
                            &goal->exceeds));
    }
    if (is_idle) {
        notes_add(
            reader->warnings,
            "Every quantity has its own tolerance, so the one at the top level governs nothing.");
    }
    experiment->settings.goals = goals;
    return STATUS_OK;
}

static enum status read_pilots(const struct reader *reader, const struct node *node,
                               struct settings *settings)
{
    if (node == NULL) {
        return STATUS_OK;
    }
    const struct node list = node_as_list(node);
    if (list.count == 0) {
        return REFUSE(reader->fault, node->place,
                      "'%s' needs a number of samples, as in [100, 50, 20]", node->key);
    }
    size_t *pilots = NEW_ARRAY(reader->arena, size_t, list.count);
    for (size_t i = 0; i < list.count; i++) {
        const struct node item = node_item(&list, i);
        TRY(read_count(reader, &item, 2, MOST_PILOT, &pilots[i]));
    }
    settings->pilot_count = list.count;
    settings->pilots = pilots;
    return STATUS_OK;
}

static enum status read_budget(const struct reader *reader, const struct node *map,
                               struct budget *budget)
{
    TRY(read_keys(reader, map, WORDS("seconds", "levels", "samples")));
    TRY(read_positive(reader, node_get(map, "seconds"), &budget->seconds));
    TRY(read_count(reader, node_get(map, "levels"), 1, MOST_LEVELS, &budget->levels));
    return read_whole(reader, node_get(map, "samples"), 1, INT64_MAX, &budget->samples);
}

enum status read_settings(const struct reader *reader, struct settings *settings)
{
    const struct node *root = &reader->document->root, *sampling_node = node_get(root, "sampling");
    size_t algorithm = ALGORITHM_AUTO;
    TRY(read_word(reader, node_get(root, "algorithm"), algorithm_names, &algorithm));
    size_t sampling = algorithm == ALGORITHM_PAPER ? SAMPLING_RANDOM : SAMPLING_SOBOL;
    TRY(read_word(reader, sampling_node, sampling_names, &sampling));
    if (algorithm == ALGORITHM_PAPER && sampling != SAMPLING_RANDOM) {
        return refuse_under_paper(reader, sampling_node, "random");
    }
    *settings = (struct settings){
        .algorithm = (enum algorithm)algorithm, .sampling = (enum sampling)sampling, .seed = 1};
    const struct node *title = node_get(root, "title");
    TRY(read_text(reader, title != NULL && title->kind != NODE_EMPTY ? title : NULL,
                  &settings->title));
    TRY(read_pilots(reader, node_get(root, "pilot"), settings));
    TRY(read_budget(reader, node_get(root, "budget"), &settings->budget));
    return read_whole(reader, node_get(root, "seed"), 0, INT64_MAX, &settings->seed);
}

static enum status read_refiner_numbers(const struct reader *reader, const struct node *map,
                                        struct refiner *refiner)
{
    const struct node *fraction = node_get(map, "fraction"), *factor = node_get(map, "factor");
    if (refiner->kind == REFINER_DWR) {
        size_t pieces = 0;
        TRY(read_count(reader, factor, 2, MOST_FACTOR, &pieces));
        TRY(read_positive(reader, fraction, &refiner->fraction));
        refiner->factor = (double)pieces;
        return fraction == NULL || refiner->fraction <= 1
                   ? STATUS_OK
                   : REFUSE(reader->fault, fraction->place,
                            "'%s' is a share of the elements, at most 1, as in 0.5", fraction->key);
    }
    TRY(read_none_of(reader, map, WORDS("fraction"), "applies only to the refiner dwr"));
    TRY(read_number(reader, factor, &refiner->factor));
    return factor == NULL || (refiner->factor > 1 && refiner->factor <= MOST_FACTOR)
               ? STATUS_OK
               : REFUSE(reader->fault, factor->place,
                        "'%s' is the growth from one mesh to the next: above 1 and at most %d",
                        factor->key, MOST_FACTOR);
}

enum status read_refiner(const struct reader *reader, bool as_paper, struct refiner *refiner)
{
    const struct node *node = node_get(&reader->document->root, "refiner"), *name = node;
    refiner->guarded = !as_paper;
    if (node == NULL) {
        return STATUS_OK;
    }
    if (node->kind == NODE_MAP) {
        TRY(read_keys(reader, node, WORDS("name", "fraction", "factor")));
        TRY(read_required(reader, node, "name", "dwr", &name));
    }
    size_t index = 0;
    TRY(read_word(reader, name, refiner_names, &index));
    refiner->kind = (enum refiner_kind)(REFINER_UNIFORM + index);
    refiner->place = name->place;
    return read_refiner_numbers(reader, node, refiner);
}
