/** # Memory, text and files
 *
 * Every other layer leans on these three, so their promises are checked first.
 */
#include "base/cgroup.h"
#include "base/file.h"
#include "support/chapter.h"

#include <math.h>
#include <string.h>

/** ## Allocations are zeroed, aligned and apart
 *
 * We fill pieces of random sizes, each with its own byte. If two overlapped, the
 * later one would not start as zeros.
 */
START_TEST(allocations_are_zeroed_aligned_and_apart)
{
    for (int piece = 0; piece < 500; piece++) {
        const size_t size = (size_t)exp(10 * test_uniform());
        unsigned char *bytes = NEW_ARRAY(test_arena, unsigned char, size);
        ck_assert_uint_eq((uintptr_t)bytes % (size >= 64 ? 64 : _Alignof(max_align_t)), 0);
        ck_assert(bytes[0] == 0 && memcmp(bytes, bytes + 1, size - 1) == 0);
        memset(bytes, 1 + piece % 255, size);
    }
}
END_TEST

static int releases;

static void count_release(void *resource)
{
    ++*(int *)resource;
}

static enum status take_too_much(void *arena)
{
    struct arena *child = arena_child(arena);
    arena_defer(child, count_release, &releases);
    return NEW_ARRAY(child, double, 1000000)[0] == 0 ? STATUS_OK : STATUS_SYSTEM;
}

/** ## Running out of memory is a status, and loses nothing
 *
 * A request beyond the tree's limit comes back from the guard. What the task had
 * entrusted to its arena is released with it, and the bytes are available again.
 */
START_TEST(exhaustion_is_a_status)
{
    struct arena *root = arena_new(1000000);
    struct arena *level = arena_child(root);
    ck_assert_int_eq(arena_guard(root, take_too_much, level), STATUS_MEMORY);
    ck_assert_int_eq(releases, 0);
    arena_free(level);
    ck_assert_int_eq(releases, 1);
    ck_assert_uint_eq(arena_available(root), 1000000);
    arena_free(root);
}
END_TEST

/** ## A printed number reads back as itself
 *
 * This holds over the whole range of exponents, and 0.1 still prints as 0.1.
 */
START_TEST(numbers_round_trip)
{
    for (int trial = 0; trial < 1000; trial++) {
        const double number = (test_uniform() - 0.5) * pow(10, 600 * test_uniform() - 300);
        struct text text = {.arena = test_arena};
        text_add_number(&text, number);
        ck_assert(text_to_number(text_string(&text), NULL) == number);
    }
    struct text text = {.arena = test_arena};
    text_add_number(&text, 0.1);
    ck_assert_str_eq(text_string(&text), "0.1");
}
END_TEST

/** ## A slip of the finger gets a suggestion, and a different word gets none */
START_TEST(suggestions_are_near)
{
    const char *words[] = {"elements", "equations", "time", "k"};
    ck_assert_pstr_eq(text_suggest("elemnts", words, 4), "elements");
    ck_assert_pstr_eq(text_suggest("tiem", words, 4), "time");
    ck_assert_pstr_eq(text_suggest("kk", words, 4), "k");
    ck_assert_pstr_eq(text_suggest("K", words, 4), "k");
    ck_assert_pstr_eq(text_suggest("equ", words, 4), "equations");
    ck_assert_ptr_null(text_suggest("z", words, 4));
    ck_assert_ptr_null(text_suggest("solver", words, 4));
}
END_TEST

/** ## Only the shortest spelling of a character is read
 *
 * The rows are the boundaries of table 3-7 of the Unicode standard. A broken sequence never takes
 * a byte that could start the next character.
 */
START_TEST(only_valid_utf8_is_read)
{
    enum { BAD = UNICODE_UNREADABLE };
    static const struct character rows[] = {{0, "", 0},
                                            {0x7F, "\x7F", 1},
                                            {0x80, "\xC2\x80", 2},
                                            {0x800, "\xE0\xA0\x80", 3},
                                            {0xD7FF, "\xED\x9F\xBF", 3},
                                            {0x10000, "\xF0\x90\x80\x80", 4},
                                            {0x10FFFF, "\xF4\x8F\xBF\xBF", 4},
                                            {BAD, "\x80", 1},
                                            {BAD, "\xC1\xBF", 2},
                                            {BAD, "\xE0\x9F\xBF", 3},
                                            {BAD, "\xED\xA0\x80", 3},
                                            {BAD, "\xF0\x8F\xBF\xBF", 4},
                                            {BAD, "\xF4\x90\x80\x80", 4},
                                            {BAD, "\xE2\x88", 2},
                                            {BAD, "\xE9t", 1}};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct character read = unicode_decode(rows[i].bytes);
        ck_assert_msg(read.code == rows[i].code && read.length == rows[i].length, "row %zu", i);
    }
}
END_TEST

/** ## Files are replaced whole, and read within a limit */
START_TEST(files_are_replaced_and_bounded)
{
    const char *folder = text_format(test_arena, "%s/a/b", test_folder());
    const char *path = text_format(test_arena, "%s/note", folder);
    ck_assert_int_eq(file_replace(path, "lost", 4, &test_fault), STATUS_SYSTEM);
    assert_ok(file_make_folder(folder, &test_fault));
    assert_ok(file_replace(path, "a long first text", 17, &test_fault));
    assert_ok(file_replace(path, "short", 5, &test_fault));
    struct text contents = {.arena = test_arena};
    assert_ok(file_read(path, 5, &contents, &test_fault));
    ck_assert_str_eq(text_string(&contents), "short");
    ck_assert_int_eq(file_read(path, 4, &contents, &test_fault), STATUS_INPUT);
    ck_assert_int_eq(file_make_folder(path, &test_fault), STATUS_SYSTEM);
}
END_TEST

/* Writes a file, and returns its path. */
static const char *planted(const char *top, const char *folder, const char *name, const char *text)
{
    const char *path = text_format(test_arena, "%s/%s/%s", top, folder, name);
    assert_ok(file_make_folder(text_format(test_arena, "%s/%s", top, folder), &test_fault));
    assert_ok(file_replace(path, text, strlen(text), &test_fault));
    return path;
}

/** ## A batch job's limit on memory is found
 *
 * Slurm limits a job's control group, and runs the process in another some way beneath it. We lay
 * such trees out in a folder, for both versions of control groups.
 */
START_TEST(a_jobs_limit_is_found)
{
    static const struct {
        const char *memberships;
        double limit;
    } cases[] = {{"0::/job/step/task\n", 2000},
                 {"0::/job\n", 2000},
                 {"0::/\n", 9000},
                 {"0::/jobless\n", 9000},
                 {"5:cpu:/job\n4:memory:/old/step\n0::/\n", 3000},
                 {"5:cpu:/job\n", INFINITY}};
    const char *top = test_folder();
    planted(top, ".", "memory.max", "9000\n");
    planted(top, "job", "memory.max", "2000\n");
    planted(top, "job/step/task", "memory.max", "max\n");
    planted(top, "memory/old", "memory.limit_in_bytes", "3000\n");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *memberships = planted(top, ".", "cgroup", cases[i].memberships);
        ck_assert_msg(cgroup_memory_limit(memberships, top) == cases[i].limit, "case %zu", i);
    }
}
END_TEST

CHAPTER("Memory, text and files", allocations_are_zeroed_aligned_and_apart, exhaustion_is_a_status,
        numbers_round_trip, suggestions_are_near, only_valid_utf8_is_read,
        files_are_replaced_and_bounded, a_jobs_limit_is_found)
