/** # Native code, its cache and its failures
 *
 * Native code is only ever a faster way to the same bits. Whatever goes wrong with the compiler or
 * the cache, the answer must stay right. Each attempt below makes a new set with one kernel, as a
 * new run would, and checks its result. Without compiling, only the cache can make it native.
 */
#include "base/file.h"
#include "kernel/kernel.h"
#include "support/chapter.h"

#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

/* Forecasts, in seconds: worth nothing, worth loading a library, and worth compiling one. */
static const double INSTANT = 1e-5, SHORT = 0.01, LONG = 100;

struct attempt {
    bool native, right;
    const char *warning;
};

/* The kernel is factor x y - x, or factor x y y - x if it is `longer`. */
static struct attempt try_kernel(enum kernel_backend backend, double seconds, double factor,
                                 bool longer)
{
    struct arena *arena = arena_child(test_arena);
    struct expr_graph *graph = expr_graph_new(arena);
    const expr_id v[] = {expr_variable(graph, EXPR_STATE), expr_variable(graph, EXPR_STATE)};
    expr_id root = expr_scale(graph, factor, expr_multiply(graph, v[0], v[1]));
    root = expr_subtract(graph, longer ? expr_multiply(graph, root, v[1]) : root, v[0]);
    struct kernel_set *set = kernel_set_new(arena, backend);
    const struct kernel *kernel = kernel_new(
        set, graph, &(struct kernel_signature){.inputs = {{2, v}}, .outputs = {{1, &root}}});
    kernel_set_forecast(set, seconds);
    double *rows = lanes_new(arena, 3);
    rows[0] = 5, rows[LANES] = 7;
    kernel_run(kernel, &(struct kernel_arguments){
                           .lanes = 1,
                           .inputs = {rows},
                           .outputs = {rows + 2 * LANES},
                           .scratch = lanes_new(arena, kernel_scratch_rows(kernel))});
    const char *warning = kernel_set_warning(set);
    const struct attempt attempt = {kernel_set_native_count(set) == 1,
                                    rows[2 * LANES] == factor * (longer ? 245 : 35) - 5,
                                    text_format(test_arena, "%s", warning != NULL ? warning : "")};
    arena_free(arena);
    return attempt;
}

static bool goes_native(enum kernel_backend backend, double seconds)
{
    const struct attempt attempt = try_kernel(backend, seconds, 3, false);
    ck_assert(attempt.right);
    ck_assert_str_eq(attempt.warning, "");
    return attempt.native;
}

/* Returns the cache's folder. Its name would be mangled by any shell. */
static const char *new_cache(void)
{
    const char *home = text_format(test_arena, "%s/it's a $HOME; `too`", test_folder());
    setenv("XDG_CACHE_HOME", home, 1);
    return text_format(test_arena, "%s/amlmc", home);
}

/* Counts the folder's entries that match, and gives the first. */
static size_t find(const char *folder, const char *pattern, const char **first)
{
    glob_t found = {0};
    glob(text_format(test_arena, "%s/%s", folder, pattern), 0, NULL, &found);
    const size_t count = found.gl_pathc;
    if (count > 0 && first != NULL) {
        *first = text_format(test_arena, "%s", found.gl_pathv[0]);
    }
    globfree(&found);
    return count;
}

/** ## Code is compiled when that repays, and loaded for much less
 *
 * The generated source holds no numbers, so a model with another constant finds the same library.
 * Another program, instruction set or compiler does not.
 */
START_TEST(compiling_must_repay)
{
    const char *cache = new_cache();
    ck_assert(!goes_native(KERNEL_TAPE, LONG) && !goes_native(KERNEL_AUTOMATIC, SHORT));
    ck_assert_int_ne(access(cache, F_OK), 0);
    ck_assert(goes_native(KERNEL_AUTOMATIC, LONG));
    ck_assert(goes_native(KERNEL_AUTOMATIC, SHORT) && !goes_native(KERNEL_AUTOMATIC, INSTANT));
    ck_assert_uint_eq(find(cache, "*", NULL), 2);

    const struct attempt other_constant = try_kernel(KERNEL_AUTOMATIC, SHORT, 11, false);
    ck_assert(other_constant.native && other_constant.right);
    ck_assert(!try_kernel(KERNEL_AUTOMATIC, SHORT, 3, true).native);
    const char *best = kernel_set_instructions(kernel_set_new(test_arena, KERNEL_TAPE));
    setenv("AMLMC_ISA", "portable", 1);
    ck_assert_int_eq(goes_native(KERNEL_AUTOMATIC, SHORT), strcmp(best, "portable") == 0);
    setenv("AMLMC_ISA", best, 1);
    setenv("CC", "cc -DANOTHER", 1);
    ck_assert(!goes_native(KERNEL_AUTOMATIC, SHORT));
}
END_TEST

/** ## Minor kernels wait for longer runs
 *
 * An adjoint's program is several times as long as a forward step's, and few samples run it. Its
 * price must not keep the step on the tape, nor be paid along with the step's.
 */
START_TEST(minor_kernels_wait)
{
    new_cache();
    struct expr_graph *graph = expr_graph_new(test_arena);
    const expr_id x = expr_variable(graph, EXPR_STATE);
    struct kernel_set *set = kernel_set_new(test_arena, KERNEL_AUTOMATIC);
    expr_id root = x;
    for (int i = 0; i < 2; i++) {
        root = expr_divide(graph, x, expr_add(graph, root, expr_constant(graph, 1)));
        kernel_new(i == 0 ? set : kernel_set_minor(set), graph,
                   &(struct kernel_signature){.inputs = {{1, &x}}, .outputs = {{1, &root}}});
    }
    kernel_set_forecast(set, 0.2);
    ck_assert_uint_eq(kernel_set_native_count(set), 1);
    kernel_set_forecast(set, LONG);
    ck_assert_uint_eq(kernel_set_native_count(set), 2);
}
END_TEST

/** ## A damaged library is never loaded, and is built again
 *
 * We cut it short, change one bit of it, and lose its checksum.
 */
START_TEST(damage_is_repaired)
{
    const char *cache = new_cache(), *path = "", *sum = "";
    ck_assert(goes_native(KERNEL_NATIVE, 0));
    ck_assert(find(cache, "*.so", &path) == 1 && find(cache, "*.sum", &sum) == 1);
    for (int damage = 0; damage < 3; damage++) {
        struct text library = {.arena = test_arena};
        assert_ok(file_read(path, SIZE_MAX, &library, &test_fault));
        ((unsigned char *)library.bytes)[library.length / 2] ^= damage == 1 ? 1U : 0U;
        assert_ok(
            file_replace(path, library.bytes, library.length / (damage == 0 ? 2 : 1), &test_fault));
        ck_assert_int_eq(chmod(path, S_IRWXU), 0);
        ck_assert_int_eq(damage == 2 ? unlink(sum) : 0, 0);
        ck_assert(!goes_native(KERNEL_AUTOMATIC, SHORT));
        ck_assert(goes_native(KERNEL_NATIVE, 0) && goes_native(KERNEL_AUTOMATIC, SHORT));
    }
}
END_TEST

/** ## The cache is private, or it is not used
 *
 * With a cache that others may write to, or with none, code is built in a temporary folder, which
 * is left empty.
 */
START_TEST(the_cache_is_private)
{
    const char *cache = new_cache(), *temporary = test_folder();
    setenv("TMPDIR", temporary, 1);
    umask(0);
    ck_assert(goes_native(KERNEL_NATIVE, 0) && goes_native(KERNEL_AUTOMATIC, SHORT));
    struct stat facts;
    ck_assert(stat(cache, &facts) == 0 && (facts.st_mode & (S_IRWXG | S_IRWXO)) == 0);
    ck_assert_int_eq(chmod(cache, S_IRWXU | S_IRWXO), 0);
    ck_assert(!goes_native(KERNEL_AUTOMATIC, SHORT) && goes_native(KERNEL_NATIVE, 0));
    unsetenv("XDG_CACHE_HOME");
    unsetenv("HOME");
    ck_assert(goes_native(KERNEL_NATIVE, 0));
    ck_assert_uint_eq(find(temporary, "kernel-*", NULL), 0);
}
END_TEST

/** ## Runs that race all succeed, and leave one sound library */
START_TEST(races_are_harmless)
{
    enum { RUNS = 4 };
    const char *cache = new_cache();
    for (int run = 0; run < RUNS; run++) {
        if (fork() == 0) {
            const struct attempt attempt = try_kernel(KERNEL_NATIVE, 0, 3, false);
            _exit(!(attempt.native && attempt.right));
        }
    }
    for (int run = 0; run < RUNS; run++) {
        int outcome = 1;
        ck_assert(wait(&outcome) > 0 && outcome == 0);
    }
    ck_assert_uint_eq(find(cache, "*", NULL), 2);
    ck_assert(goes_native(KERNEL_AUTOMATIC, SHORT));
}
END_TEST

/** ## Libraries that go unused for a month are removed, and nothing else is */
START_TEST(old_libraries_are_removed)
{
    const char *cache = new_cache(), *old = "";
    ck_assert(goes_native(KERNEL_NATIVE, 0) && find(cache, "*.so", &old) == 1);
    const char *note = text_format(test_arena, "%s/note", cache);
    assert_ok(file_replace(note, "", 0, &test_fault));
    const struct timeval long_ago[2] = {{.tv_sec = 1000}, {.tv_sec = 1000}};
    ck_assert(utimes(old, long_ago) == 0 && utimes(note, long_ago) == 0);
    ck_assert(try_kernel(KERNEL_NATIVE, 0, 3, true).native);
    ck_assert(access(old, F_OK) != 0 && access(note, F_OK) == 0);
}
END_TEST

/** ## Without a working compiler the tape carries on
 *
 * Someone who asked for native code is told why they did not get it; anyone else is not troubled.
 */
START_TEST(the_tape_carries_on)
{
    const struct {
        const char *compiler, *says;
    } troubles[] = {{"no-such-compiler", "no-such-compiler, was not found"},
                    {"cc --no-such-option", "no-such-option"},
                    {"true", "cannot load"},
                    {"", "no C compiler"}};
    const char *cache = new_cache();
    for (size_t i = 0; i < COUNT_OF(troubles); i++) {
        setenv("CC", troubles[i].compiler, 1);
        if (troubles[i].compiler[0] == '\0') {
            setenv("PATH", cache, 1);
        }
        const struct attempt forced = try_kernel(KERNEL_NATIVE, 0, 3, false);
        ck_assert(forced.right && !forced.native && !goes_native(KERNEL_AUTOMATIC, LONG));
        ck_assert_msg(strstr(forced.warning, troubles[i].says) != NULL, "%s", forced.warning);
    }
    ck_assert_uint_eq(find(cache, "*", NULL), 0);
}
END_TEST

CHAPTER("Native code, its cache and its failures", compiling_must_repay, minor_kernels_wait,
        damage_is_repaired, the_cache_is_private, races_are_harmless, old_libraries_are_removed,
        the_tape_carries_on)
