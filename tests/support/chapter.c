#include "support/chapter.h"

#include "base/file.h"

#include <ftw.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

struct arena *test_arena;
struct fault test_fault;

static uint64_t random_state;
static struct notes plots_begun;

static void set_up(void)
{
    test_arena = arena_new(arena_system_limit());
    test_fault = (struct fault){0};
    random_state = 1;
    plots_begun = (struct notes){.arena = test_arena};
}

static void tear_down(void)
{
    arena_free(test_arena);
}

int chapter_run(const char *title, const TTest *const *tests)
{
    TCase *chapter = tcase_create(title);
    tcase_add_checked_fixture(chapter, set_up, tear_down);
    tcase_set_timeout(chapter, 300); /* ends a hang; it is no measure of speed */
    for (; *tests != NULL; tests++) {
        tcase_add_test(chapter, *tests);
    }
    Suite *suite = suite_create(title);
    suite_add_tcase(suite, chapter);
    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    const int failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    return failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

double test_uniform(void)
{
    /* Knuth's 64-bit linear congruential generator, whose high bits are good. */
    random_state = random_state * 6364136223846793005U + 1442695040888963407U;
    return ((double)(random_state >> 12) + 0.5) * 0x1p-52;
}

const char *test_source_path(const char *relative)
{
    const char *top = getenv("srcdir");
    return text_format(test_arena, "%s/%s", top != NULL ? top : ".", relative);
}

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *walk)
{
    (void)facts, (void)kind, (void)walk;
    return remove(path);
}

static void remove_folder(void *path)
{
    nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

const char *test_folder(void)
{
    const char *parent = getenv("TMPDIR");
    char *path = text_format(test_arena, "%s/amlmc-test-XXXXXX", parent != NULL ? parent : "/tmp");
    ck_assert_ptr_nonnull(mkdtemp(path));
    arena_defer(test_arena, remove_folder, path);
    return path;
}

void test_plot_row(const char *name, const char *format, ...)
{
    const size_t before = plots_begun.count;
    notes_add(&plots_begun, "%s", name);
    const bool first = plots_begun.count > before;
    assert_ok(file_make_folder("tests/out", &test_fault));
    FILE *data = fopen(text_format(test_arena, "tests/out/%s.dat", name), first ? "w" : "a");
    ck_assert_ptr_nonnull(data);
    va_list arguments;
    va_start(arguments, format);
    vfprintf(data, format, arguments);
    va_end(arguments);
    fputc('\n', data);
    ck_assert_int_eq(fclose(data), 0);
}
