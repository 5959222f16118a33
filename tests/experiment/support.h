/* What the chapters on the experiment file share. */
#ifndef AMLMC_TESTS_EXPERIMENT_SUPPORT_H
#define AMLMC_TESTS_EXPERIMENT_SUPPORT_H

#include "experiment/experiment.h"
#include "support/chapter.h"

#include <string.h>

#define DECAY                                                                                      \
    "parameters:\n"                                                                                \
    "  k: uniform(1, 2)\n"                                                                         \
    "ode:\n"                                                                                       \
    "  time: [0, 1]\n"                                                                             \
    "  equations:\n"                                                                               \
    "    y': -k*y\n"                                                                               \
    "  initial: {y: 1}\n"                                                                          \
    "  elements: 4\n"                                                                              \
    "quantities:\n"                                                                                \
    "  final: {value: y}\n"                                                                        \
    "tolerance: {rmse: 1e-3}\n"

#define PLATE                                                                                      \
    "parameters: {w: uniform(1, 2)}\n"                                                             \
    "pde:\n"                                                                                       \
    "  domain: {rectangle: [[0, 3], [0, 1]], cells: [6, 2]}\n"                                     \
    "  diffusion: w\n"                                                                             \
    "  boundary: {all: {value: 0}}\n"                                                              \
    "quantities: {mass: {integral: u}}\n"                                                          \
    "tolerance: {rmse: 1e-3}\n"

static inline struct experiment accepted(struct experiment_source source)
{
    struct experiment experiment;
    assert_ok(experiment_read(test_arena, &source, &experiment, &test_fault));
    return experiment;
}

/* Asserts a refusal whose whole message holds `expected`, and returns that message. */
static inline const char *refused(struct experiment_source source, const char *expected)
{
    struct experiment experiment;
    struct text message = {.arena = test_arena};
    source.path = source.path != NULL ? source.path : "f";
    ck_assert_msg(experiment_read(test_arena, &source, &experiment, &test_fault) == STATUS_INPUT,
                  "accepted, instead of: %s", expected);
    experiment_explain(&experiment, &test_fault, &message);
    ck_assert_msg(strstr(text_string(&message), expected) != NULL, "%s\nlacks: %s",
                  text_string(&message), expected);
    return text_string(&message);
}

#define ACCEPTED(...) accepted((struct experiment_source){__VA_ARGS__})
#define REFUSED(expected, ...) refused((struct experiment_source){__VA_ARGS__}, expected)

/* The text with every `old` replaced; there must be one. */
static inline const char *replaced(const char *text, const char *old, const char *new)
{
    struct text result = {.arena = test_arena};
    ck_assert_msg(strstr(text, old) != NULL, "no %s to replace", old);
    for (const char *found; (found = strstr(text, old)) != NULL; text = found + strlen(old)) {
        text_add(&result, "%.*s%s", (int)(found - text), text, new);
    }
    text_add(&result, "%s", text);
    return result.bytes;
}

#endif
