/** # How a run ends
 *
 * A run that cannot meet its tolerance must say so, say why, and still give what it
 * has. A run that is cut short must be able to go on as if it had not been.
 */
#include "base/file.h"
#include "mlmc/journal.h"
#include "mlmc/toy.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void assert_ends(const struct result *result, enum verdict verdict, const char *words)
{
    ck_assert_int_eq(result->verdict, verdict);
    ck_assert_msg(strstr(result->reason, words) != NULL, "%s", result->reason);
}

static void assert_covers(const struct result *result, double truth)
{
    ck_assert_double_le(result->quantities->interval[0], truth);
    ck_assert_double_ge(result->quantities->interval[1], truth);
}

/** ## Threads and batch widths do not change a byte
 *
 * Both algorithms and both kinds of points are run on 1, 2 and 7 threads. A problem
 * with narrow batches sees the same points, so it differs by rounding alone.
 */
START_TEST(threads_do_not_matter)
{
    for (int kind = 0; kind < 3; kind++) {
        struct toy toy = {smooth_value, smooth_error, .goal.rmse = kind == 0 ? 1e-5 : 3e-3};
        toy.settings.sampling = kind == 0 ? SAMPLING_SOBOL : SAMPLING_RANDOM;
        toy.settings.algorithm = kind == 2 ? ALGORITHM_PAPER : ALGORITHM_AUTO;
        const struct result *single = toy_run(&toy);
        for (toy.execution.threads = 2; toy.execution.threads <= 7; toy.execution.threads += 5) {
            ck_assert_str_eq(toy_json(toy_run(&toy)), toy_json(single));
        }
        toy.lanes = 1;
        toy.execution.threads = 1;
        ck_assert_double_eq_tol(toy_run(&toy)->quantities->estimate, single->quantities->estimate,
                                1e-13);
    }
}
END_TEST

/** ## The paper's allocation is the printed one
 *
 * With a bias that is small at once, the algorithm stops on one level with
 * $N = 2V/\epsilon$ samples, $V$ being the pilot's variance: here about
 * $2 \times 0.38/0.7^2$, which the pilot of 100 exceeds. With a tighter tolerance it needs
 * $0.4h^2 \le \sqrt{\epsilon/2}$, so four levels that cost 1, 3, 6 and 12.
 */
START_TEST(paper_follows_the_print)
{
    struct toy toy = {smooth_value, smooth_error, .goal.rmse = 0.7,
                      .settings.algorithm = ALGORITHM_PAPER};
    const struct result *result = toy_run(&toy);
    ck_assert_uint_eq(result->level_count, 1);
    ck_assert_double_eq(result->cost, 100);
    toy.goal.rmse = 0.02;
    result = toy_run(&toy);
    ck_assert_uint_eq(result->level_count, 4);
    ck_assert_double_eq(result->levels[3].cost, 12);
    ck_assert_uint_eq(result->levels[3].samples, 20);
    ck_assert_double_eq_tol(result->quantities->bias, 0.4 / 64, 1e-3);
    const double printed = 2 * result->levels[0].quantities->variance / (0.02 * 0.02);
    ck_assert_double_eq_tol((double)result->levels[0].samples / printed, 1.1, 0.2);
}
END_TEST

/** ## Each limit ends the run with an interval that still holds
 *
 * The limits are on samples, on levels, on memory, and on what is hopeless: random
 * points would need $10^{17}$ samples here.
 */
START_TEST(budgets_end_with_an_estimate)
{
    struct toy toy = {smooth_value, smooth_error, .goal.rmse = 1e-4,
                      .settings.sampling = SAMPLING_RANDOM};
    toy.settings.budget = (struct budget){.samples = 5000};
    const struct result *result = toy_run(&toy);
    assert_ends(result, VERDICT_BUDGET, "5000 samples");
    assert_covers(result, SMOOTH_MEAN);

    toy.settings.budget = (struct budget){.levels = 2};
    result = toy_run(&toy);
    assert_ends(result, VERDICT_BUDGET, "2 levels");
    assert_covers(result, SMOOTH_MEAN);

    toy.settings.budget = (struct budget){0};
    toy.goal.rmse = 1e-9;
    result = toy_run(&toy);
    assert_ends(result, VERDICT_BUDGET, "hours");
    assert_covers(result, SMOOTH_MEAN);

    struct arena *small = arena_new(20000000);
    toy.level_bytes = 500000;
    assert_ok(toy_try(&toy, small, &result));
    assert_ends(result, VERDICT_BUDGET, "memory");
    ck_assert_uint_eq(result->level_count, 3);
    assert_covers(result, SMOOTH_MEAN);
    arena_free(small);
}
END_TEST

static double centred(const double u[2], double h)
{
    return smooth_value(u, h) - SMOOTH_MEAN;
}

/** ## A relative tolerance scales with the mean, unless that is zero */
START_TEST(relative_tolerance_on_zero_is_explained)
{
    struct toy toy = {smooth_value, smooth_error, .goal = {.rmse = 1e-4, .relative = true}};
    ck_assert_double_eq_tol(sqrt(toy_run(&toy)->quantities->tolerance), 1e-4 * SMOOTH_MEAN, 1e-7);
    toy.value = centred;
    assert_ends(toy_run(&toy), VERDICT_BUDGET, "cannot be told from zero");
}
END_TEST

static double minute(const double u[2], double h)
{
    return 1e-200 * smooth_value(u, h);
}

static double vast(const double u[2], double h)
{
    return 1e200 * smooth_value(u, h);
}

/** Nor can it be met where squares underflow or overflow: a variance of 0 would meet any. */
START_TEST(relative_tolerance_needs_squares)
{
    struct toy toy = {minute, .goal = {.rmse = 1e-6, .relative = true}};
    assert_ends(toy_run(&toy), VERDICT_BUDGET, "can square");
    toy.value = vast;
    assert_ends(toy_run(&toy), VERDICT_BUDGET, "can square");
}
END_TEST

static double never_settles(const double u[2], double h)
{
    return sin(1000 * u[0] / h);
}

/** ## Without randomness a run is an adaptive solve, and chaos is not chased for ever */
START_TEST(certain_problems_take_one_sample_a_level)
{
    struct toy toy = {smooth_value, smooth_error, .is_certain = true, .goal.rmse = 1e-8};
    const struct result *result = toy_run(&toy);
    ck_assert_int_eq(result->verdict, VERDICT_CONVERGED);
    ck_assert_uint_eq(result->levels[0].samples, 1);
    ck_assert_double_eq_tol(result->quantities->estimate, exp(0.5) + 0.5, 1e-8);
    assert_covers(result, exp(0.5) + 0.5);
    toy.value = never_settles;
    assert_ends(toy_run(&toy), VERDICT_BUDGET, "has not fallen");
}
END_TEST

static double fails_at_times(const double u[2], double h)
{
    return u[0] < 0.25 ? NAN : smooth_value(u, h);
}

/** ## A failed sample is never dropped
 *
 * A quarter of the samples fail. The run gives that share, and a point that is among them.
 */
START_TEST(failures_stop_the_run)
{
    const struct result *result = toy_run(&(struct toy){fails_at_times, .goal.rmse = 1e-3});
    assert_ends(result, VERDICT_FAILED, "failed");
    ck_assert(isnan(result->quantities->estimate));
    ck_assert_double_eq_tol(strtod(strchr(result->reason, '(') + 1, NULL), 25, 15);
    ck_assert_double_lt(strtod(strstr(result->reason, "u0 = ") + 5, NULL), 0.25);
}
END_TEST

struct fuse {
    int calls;
    atomic_bool is_cancelled;
};

static void count_down(void *context, const struct progress *progress)
{
    (void)progress;
    struct fuse *fuse = context;
    fuse->is_cancelled = --fuse->calls <= 0;
}

static struct toy checkpointed(const char *path)
{
    return (struct toy){smooth_value, smooth_error, .goal.rmse = 2e-3,
                        .settings = {.sampling = SAMPLING_RANDOM, .seed = 3, .fingerprint = 77},
                        .execution = {.checkpoint = path, .resume = true}};
}

/** ## A resumed run gives the same bytes, and does not repeat its work
 *
 * We interrupt at random moments, again and again, until the run ends by itself.
 * Resuming once more must then solve nothing but the pilots.
 */
START_TEST(resuming_changes_nothing)
{
    const char *path = text_format(test_arena, "%s/checkpoint", test_folder());
    struct toy unbroken = checkpointed(NULL), toy = checkpointed(path);
    atomic_ullong all_solves = 0, repeated_solves = 0;
    unbroken.solves = &all_solves;
    const char *expected = toy_json(toy_run(&unbroken));
    const struct result *result = NULL;
    struct fuse fuse = {0};
    int interruptions = -1;
    toy.execution.is_cancelled = &fuse.is_cancelled;
    toy.execution.watch = count_down;
    toy.execution.context = &fuse;
    do {
        fuse.calls = 1 + (int)(200 * test_uniform());
        fuse.is_cancelled = false;
        result = toy_run(&toy);
        interruptions++;
    } while (result->verdict == VERDICT_INTERRUPTED);
    ck_assert_int_gt(interruptions, 3);
    ck_assert_str_eq(toy_json(result), expected);

    toy = checkpointed(path);
    toy.solves = &repeated_solves;
    ck_assert_str_eq(toy_json(toy_run(&toy)), expected);
    ck_assert_uint_lt(100 * repeated_solves, all_solves);
}
END_TEST

/** ## A budget of samples loses no work
 *
 * The budget ends the run within its last and largest request. A smaller one must then give what
 * it gives afresh, and leave the checkpoint's lead alone. With none, little remains to be solved.
 */
START_TEST(a_spent_budget_is_resumed)
{
    struct toy unbroken = checkpointed(NULL);
    struct toy toy = checkpointed(text_format(test_arena, "%s/checkpoint", test_folder()));
    atomic_ullong all_solves = 0, further_solves = 0;
    unbroken.solves = &all_solves;
    const struct result *whole = toy_run(&unbroken);
    const uint64_t samples = whole->levels[0].samples;
    unbroken.solves = NULL;
    toy.settings.budget.samples = samples - 1;
    assert_ends(toy_run(&toy), VERDICT_BUDGET, "samples");
    toy.settings.budget.samples = unbroken.settings.budget.samples = samples / 4 * 3;
    ck_assert_str_eq(toy_json(toy_run(&toy)), toy_json(toy_run(&unbroken)));

    toy.settings.budget.samples = 0;
    toy.solves = &further_solves;
    ck_assert_str_eq(toy_json(toy_run(&toy)), toy_json(whole));
    ck_assert_uint_lt(6 * further_solves, all_solves);
}
END_TEST

/** ## A solve that never ends is abandoned, and leaves no trace
 *
 * The solve itself cancels the run: in a pilot, and twice in the midst of a request whose other
 * blocks are finished by other threads. Each run goes on from the checkpoint of the one before.
 */
START_TEST(endless_solves_are_abandoned)
{
    struct toy unbroken = checkpointed(NULL);
    struct toy toy = checkpointed(text_format(test_arena, "%s/checkpoint", test_folder()));
    atomic_ullong solves = 0;
    atomic_bool is_stuck = false;
    toy.solves = &solves;
    toy.execution.is_cancelled = toy.is_stuck = &is_stuck;
    toy.execution.threads = 3;
    for (toy.endless = 40; toy.endless < 40000; toy.endless *= 30) {
        assert_ends(toy_run(&toy), VERDICT_INTERRUPTED, "interrupted");
        solves = 0;
        is_stuck = false;
    }
    toy.endless = 0;
    ck_assert_str_eq(toy_json(toy_run(&toy)), toy_json(toy_run(&unbroken)));
}
END_TEST

/** ## The clock is read between levels too
 *
 * With no random input each level is a single solve, too short to be abandoned. Any
 * solve outlasts a picosecond, so only the first is made.
 */
START_TEST(seconds_bind_a_run_without_samples)
{
    struct toy toy = {smooth_value, smooth_error, .is_certain = true, .goal.rmse = 1e-9,
                      .settings.budget.seconds = 1e-12};
    const struct result *result = toy_run(&toy);
    assert_ends(result, VERDICT_BUDGET, "seconds");
    ck_assert_uint_le(result->level_count, 1);
}
END_TEST

static double improved_value(const double u[2], double h)
{
    return smooth_value(u, h) - 0.05 * pow(h, 4);
}

/** ## Samples of a solver that has since changed are not mixed with new ones */
START_TEST(changed_solver_starts_afresh)
{
    struct toy toy = checkpointed(text_format(test_arena, "%s/checkpoint", test_folder()));
    toy_run(&toy);
    toy.value = improved_value;
    const char *resumed = toy_json(toy_run(&toy));
    toy.execution.checkpoint = NULL;
    ck_assert_str_eq(resumed, toy_json(toy_run(&toy)));
}
END_TEST

static struct text contents_of(const char *path)
{
    struct text bytes = {.arena = test_arena};
    assert_ok(file_read(path, 1 << 24, &bytes, &test_fault));
    return bytes;
}

static void assert_refused(struct toy *toy, const char *words)
{
    const struct text before = contents_of(toy->execution.checkpoint);
    const struct result *result = NULL;
    ck_assert_int_eq(toy_try(toy, test_arena, &result), STATUS_INPUT);
    ck_assert_msg(strstr(test_fault.message, words) != NULL, "%s", test_fault.message);
    const struct text after = contents_of(toy->execution.checkpoint);
    ck_assert_uint_eq(after.length, before.length);
    ck_assert_mem_eq(text_string(&after), text_string(&before), before.length);
}

/** ## A foreign or damaged checkpoint is refused and left as it is
 *
 * So is a file of the user's that happens to have the name. An unfinished checkpoint
 * survives even a run that forgets to resume it.
 */
START_TEST(wrong_checkpoints_are_refused)
{
    const char *path = text_format(test_arena, "%s/checkpoint", test_folder());
    struct toy toy = checkpointed(path);
    toy.settings.budget.samples = 3000;
    toy_run(&toy);
    const struct text good = contents_of(path);
    toy.settings.seed = 4;
    assert_refused(&toy, "seed 3");
    toy.settings.fingerprint = 78;
    assert_refused(&toy, "another experiment");
    toy.execution.resume = false;
    toy_run(&toy);
    ck_assert_uint_eq(contents_of(text_format(test_arena, "%s.1", path)).length, good.length);

    toy = checkpointed(path);
    for (int trial = 0; trial < 20; trial++) {
        char *damaged = COPY_ARRAY(test_arena, char, good.bytes, good.length);
        const size_t at = (size_t)(test_uniform() * (double)good.length);
        damaged[at] ^= 1;
        assert_ok(file_replace(path, damaged, trial % 2 ? at : good.length, &test_fault));
        assert_refused(&toy, "damaged");
    }
    assert_ok(file_replace(path, "my notes", 8, &test_fault));
    toy.execution.resume = false;
    assert_refused(&toy, "not written by amlmc");
}
END_TEST

/** ## Format 1 stays readable
 *
 * The file was written when the format was introduced, by the run below cut short at
 * 300 samples. It must open whole in every release, and resume to the unbroken result.
 */
START_TEST(format_one_opens)
{
    const struct text stored = contents_of(test_source_path("tests/mlmc/format-1.checkpoint"));
    struct journal journal;
    assert_ok(journal_decode(test_arena, stored.bytes, stored.length, &journal, &test_fault));
    ck_assert(journal.fingerprint == 77 && journal.seed == 3 && !journal.finished);
    ck_assert_uint_eq(journal.count, 3);
    ck_assert_uint_eq(journal.entries[0].words[0], journal.entries[0].to);

    const char *path = text_format(test_arena, "%s/checkpoint", test_folder());
    assert_ok(file_replace(path, stored.bytes, stored.length, &test_fault));
    struct toy resumed = checkpointed(path), unbroken = checkpointed(NULL);
    ck_assert_str_eq(toy_json(toy_run(&resumed)), toy_json(toy_run(&unbroken)));
}
END_TEST

CHAPTER("How a run ends", threads_do_not_matter, paper_follows_the_print,
        budgets_end_with_an_estimate, relative_tolerance_on_zero_is_explained,
        relative_tolerance_needs_squares, certain_problems_take_one_sample_a_level,
        failures_stop_the_run, resuming_changes_nothing, a_spent_budget_is_resumed,
        endless_solves_are_abandoned, seconds_bind_a_run_without_samples,
        changed_solver_starts_afresh, wrong_checkpoints_are_refused, format_one_opens)
