/** # A report never overwrites what is not its own
 *
 * The folder is shared with a person, who may keep files there and edit ours. These tests hide
 * gnuplot, so they also show that a report does without it.
 */
#include "base/file.h"
#include "report/report.h"
#include "report/specimen.h"
#include "support/chapter.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static const char *folder;

static const char *path(const char *name)
{
    return text_format(test_arena, "%s/%s", folder, name);
}

static void begin(void)
{
    folder = test_folder();
    setenv("PATH", folder, 1);
    setenv("TMPDIR", folder, 1);
}

static void put(const char *name, const char *contents)
{
    assert_ok(file_replace(path(name), contents, strlen(contents), &test_fault));
}

static const char *get(const char *name)
{
    struct text contents = {.arena = test_arena};
    assert_ok(file_read(path(name), 1 << 24, &contents, &test_fault));
    return text_string(&contents);
}

/* Claims the folder and writes a report there. Returns the advice. */
static const char *report(size_t quantities, double mean)
{
    const struct result result = specimen_result(
        test_arena, (struct specimen){.levels = 2, .quantities = quantities, .mean = mean});
    struct notes advice = {.arena = test_arena};
    assert_ok(report_claim_folder(test_arena, folder, &test_fault));
    assert_ok(report_write(test_arena, &result, folder, &advice, &test_fault));
    struct text all = {.arena = test_arena};
    for (size_t i = 0; i < advice.count; i++) {
        text_add(&all, "%s\n", advice.items[i]);
    }
    return text_string(&all);
}

/** ## Without gnuplot, the scripts are written and the user is told how to run them */
START_TEST(gnuplot_may_be_missing)
{
    begin();
    ck_assert_ptr_nonnull(strstr(report(1, 5), "run `gnuplot *.gp`"));
    ck_assert_ptr_nonnull(strstr(get("levels-1-q1.gp"), "plot data"));
    ck_assert_ptr_nonnull(strstr(get("report.html"), "run gnuplot levels-1-q1.gp"));
    ck_assert_ptr_nonnull(strstr(get("summary.csv"), "\nq1,6.4e-05,3.6e-05,0.0001,5,12345.6,u''"));
}
END_TEST

/** ## A second run replaces its own files, and no others
 *
 * An edited script, a stranger's table and the target of a link all stay. Our own files that the
 * new result has no use for are removed, lest they pass for current.
 */
START_TEST(a_rerun_spares_what_is_not_ours)
{
    begin();
    put("levels.csv", "a stranger's");
    put("precious", "linked to");
    ck_assert_int_eq(symlink("precious", path("summary.tex")), 0);
    report(3, 5);
    put("levels-1-q1.gp", "edited");
    put("levels-3-q3.gp", "edited too");
    for (int rerun = 0; rerun < 2; rerun++) {
        ck_assert_ptr_nonnull(strstr(report(1, 6), "levels-1-q1.gp, levels.csv, summary.tex."));
    }
    ck_assert_str_eq(get("levels.csv"), "a stranger's");
    ck_assert_str_eq(get("precious"), "linked to");
    ck_assert_str_eq(get("levels-1-q1.gp"), "edited");
    ck_assert_str_eq(get("levels-3-q3.gp"), "edited too");
    ck_assert_int_ne(access(path("levels-2-q2.gp"), F_OK), 0);
    ck_assert_ptr_nonnull(strstr(get("result.json"), "\"estimate\": 6.0"));
}
END_TEST

/** ## A folder where the result itself has no place is refused before the run */
START_TEST(a_taken_folder_is_refused)
{
    static const char *const names[] = {"result.json", "report.html", ".amlmc-manifest"};
    begin();
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        put(names[i], "mine");
        ck_assert_int_eq(report_claim_folder(test_arena, folder, &test_fault), STATUS_INPUT);
        ck_assert_ptr_nonnull(strstr(test_fault.message, names[i]));
        ck_assert_int_eq(unlink(path(names[i])), 0);
    }
    put(".amlmc-manifest", "amlmc manifest 1\ncbf29ce484222325 ../elsewhere\n");
    ck_assert_int_eq(report_claim_folder(test_arena, folder, &test_fault), STATUS_INPUT);
}
END_TEST

/** ## A kill at any moment leaves a folder that the next run can use
 *
 * A child writes one report after another, each different, until we kill it at a random moment.
 * Every file must then still be recognised as ours, and one that it left half written must go.
 */
START_TEST(a_kill_disowns_no_file)
{
    begin();
    for (int trial = 0; trial < 15; trial++) {
        const pid_t child = fork();
        ck_assert_int_ge(child, 0);
        if (child == 0) {
            for (size_t round = 1;; round++) {
                report(1 + round % 2, (double)round);
            }
        }
        nanosleep(&(struct timespec){.tv_nsec = (long)(2e7 * test_uniform())}, NULL);
        kill(child, SIGKILL);
        waitpid(child, NULL, 0);
        const char *ours = text_format(test_arena, "levels.csv.%d-7.part", (int)child);
        const char *theirs = text_format(test_arena, "notes.csv.%d-7.part", (int)child);
        put(ours, "level,ele");
        put(theirs, "a stranger's");
        ck_assert_ptr_null(strstr(report(2, -1), "are kept"));
        ck_assert_int_ne(access(path(ours), F_OK), 0);
        ck_assert_int_eq(unlink(path(theirs)), 0);
    }
}
END_TEST

CHAPTER("A report's folder", gnuplot_may_be_missing, a_rerun_spares_what_is_not_ours,
        a_taken_folder_is_refused, a_kill_disowns_no_file)
