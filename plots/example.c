#include "example.h"

#include "base/file.h"

#include <math.h>
#include <string.h>

enum { LARGEST_FILE = 1 << 16, MOST_LEVELS = 8 };

const struct refiner_name example_refiners[MOST_REFINERS] = {
    {"uniform", "uniform"}, {"dwr", "DWR"}, {"meso", "meso-scale"}};

/* Reads the numbers of the next line that starts with `key`, and moves past them. */
static bool read_row(const char **cursor, const char *key, double *numbers, size_t count)
{
    const char *row = strstr(*cursor, key);
    if (row == NULL) {
        return false;
    }
    *cursor = row + strlen(key);
    for (size_t i = 0; i < count; i++) {
        const char *start = *cursor;
        numbers[i] = text_to_number(start, cursor);
        if (*cursor == start) {
            return false;
        }
    }
    return true;
}

static bool read_published(struct arena *arena, const char *data, const char *run,
                           struct result *result)
{
    struct level_result *levels = NEW_ARRAY(arena, struct level_result, MOST_LEVELS);
    struct level_quantity *shares = NEW_ARRAY(arena, struct level_quantity, MOST_LEVELS);
    struct quantity_result *quantity = NEW(arena, struct quantity_result);
    const char *cursor = data, *key = text_format(arena, "\n%s level ", run);
    double row[5];
    size_t count = 0;
    for (; count < MOST_LEVELS && read_row(&cursor, key, row, 4); count++) {
        shares[count].share = row[3];
        levels[count] = (struct level_result){.elements = (size_t)row[0],
                                              .cost = row[1],
                                              .samples = (uint64_t)row[2],
                                              .quantities = &shares[count]};
    }
    if (count == 0 || !read_row(&data, text_format(arena, "\n%s total ", run), row, 5)) {
        return false;
    }
    *quantity = (struct quantity_result){
        .name = "", .variance = row[0], .bias = sqrt(row[1]), .mse = row[2], .estimate = row[3]};
    *result = (struct result){.cost = row[4],
                              .quantity_count = 1,
                              .quantities = quantity,
                              .level_count = count,
                              .levels = levels};
    return true;
}

static bool read_example(struct arena *arena, const char *data, struct example *example)
{
    bool found = true;
    for (size_t r = 0; r < example->refiners && found; r++) {
        const char *run = text_format(arena, "%s %s", example->name, example_refiners[r].key);
        found = read_published(arena, data, run, &example->published[r]);
    }
    return found &&
           read_row(&data, text_format(arena, "\n%s true ", example->name), &example->truth, 1);
}

enum status example_load_all(struct arena *arena, const char *top,
                             struct example examples[EXAMPLE_COUNT], struct fault *fault)
{
    /* The paper states no pilots for its PDE; its tables show 10 samples on the finest levels. */
    static const char usual[] = "[100, 50, 20]", fewer[] = "[100, 20, 10]";
    static const struct example known[EXAMPLE_COUNT] = {
        {"oscillator", "Oscillator, position", 1e-3, usual, .refiners = 3},
        {"oscillator-event", "Oscillator, fifth zero", 1e-5, usual, .refiners = 3},
        {"lorenz", "Lorenz system", 1e-4, usual, .refiners = 3},
        {"two-body", "Two-body problem", 1e-3, usual, .refiners = 3},
        {"advection-diffusion", "Advection and diffusion", 1e-5, fewer, .refiners = 2}};
    struct text data = {.arena = arena};
    TRY(file_read(text_format(arena, "%s/plots/published.dat", top), LARGEST_FILE, &data, fault));
    TRY(file_read(text_format(arena, "%s/plots/true.dat", top), LARGEST_FILE, &data, fault));
    for (size_t i = 0; i < EXAMPLE_COUNT; i++) {
        examples[i] = known[i];
        examples[i].path = text_format(arena, "%s/yaml/%s.yaml", top, known[i].name);
        if (!read_example(arena, text_string(&data), &examples[i])) {
            return FAIL(fault, STATUS_INPUT,
                        "plots/published.dat or plots/true.dat lacks a row of %s", known[i].name);
        }
    }
    return STATUS_OK;
}

enum status example_run(struct arena *arena, struct trial trial, const struct result **result,
                        struct fault *fault)
{
    const struct example *example = trial.example;
    const char *overrides[6] = {text_format(arena, "tolerance={mse: %g}", example->tolerance)};
    size_t count = 1;
    if (trial.refiner != NULL) {
        overrides[count++] = "algorithm=paper";
        overrides[count++] = text_format(arena, "refiner=%s", trial.refiner);
        overrides[count++] = text_format(arena, "pilot=%s", example->pilots);
    }
    overrides[count] = trial.setting;

    const struct experiment_source source = {.path = example->path, .overrides = overrides};
    const struct execution execution = {.threads = 1, .pictures = trial.pictures};
    struct experiment *experiment = NEW(arena, struct experiment);
    TRY(experiment_load(arena, &source, experiment, fault));
    experiment->settings.seed = trial.seed;
    TRY(mlmc_run(arena, &experiment->problem, &experiment->settings, &execution, result, fault));
    return (*result)->level_count > 0 ? STATUS_OK
                                      : FAIL(fault, STATUS_SAMPLE, "%s has no estimate: %s",
                                             example->name, (*result)->reason);
}
