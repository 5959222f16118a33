/* What every chapter of the tests shares. */
#ifndef AMLMC_TESTS_CHAPTER_H
#define AMLMC_TESTS_CHAPTER_H

#include "base/text.h"

#include <check.h>

/* Fresh for each test, and released after it. */
extern struct arena *test_arena;
extern struct fault test_fault;

/* Ends a chapter: CHAPTER("Title", first_test, second_test). */
#define CHAPTER(title, ...)                                                                        \
    int main(void)                                                                                 \
    {                                                                                              \
        const TTest *tests[] = {__VA_ARGS__, NULL};                                                \
        return chapter_run(title, tests);                                                          \
    }

int chapter_run(const char *title, const TTest *const *tests);

/* Asserts that a call which reports to test_fault succeeds. */
#define assert_ok(call)                                                                            \
    do {                                                                                           \
        const enum status returned = (call);                                                       \
        ck_assert_msg(returned == STATUS_OK, "status %d: %s", returned, test_fault.message);       \
    } while (0)

/* A seeded number in (0, 1); every test sees the same sequence. */
double test_uniform(void);

/* The path of a file in the source tree, such as "yaml/lorenz.yaml". */
const char *test_source_path(const char *relative);

/* A new empty folder, removed after the test. */
const char *test_folder(void);

/* Adds a line to tests/out/NAME.dat, from which the manual draws the chapter's plot. */
void test_plot_row(const char *name, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
