/** # The library
 *
 * These tests use `amlmc.h` as a host program would. The model is $y' = -ky$, $y(0) = 1$, with $k$
 * uniform on $(1, 2)$, so the mean of $y(1)$ is $e^{-1} - e^{-2}$.
 */
#include "api/amlmc.h"
#include "base/file.h"
#include "experiment/support.h"
#include "support/process.h"

#include <locale.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

static const double truth = 0.2325441579;

static void release(void *experiment)
{
    amlmc_experiment_free(experiment);
}

static amlmc_experiment *decay(const char *setting)
{
    amlmc_experiment *experiment = amlmc_experiment_from_string(DECAY);
    arena_defer(test_arena, release, experiment);
    amlmc_experiment_set(experiment, setting);
    return experiment;
}

static double number(const amlmc_experiment *experiment, const char *path)
{
    return amlmc_result_number(amlmc_experiment_result(experiment), path);
}

static const char *json_of(const amlmc_experiment *experiment)
{
    return text_format(test_arena, "%s", amlmc_result_json(amlmc_experiment_result(experiment)));
}

static const char *run_to_json(amlmc_experiment *experiment)
{
    ck_assert_msg(amlmc_experiment_run(experiment) == AMLMC_OK, "%s",
                  amlmc_experiment_message(experiment));
    return json_of(experiment);
}

/** ## A result's fields are read by their paths */
START_TEST(fields_are_read_by_their_paths)
{
    amlmc_experiment *experiment = decay("tolerance={rmse: 1e-5}");
    run_to_json(experiment);
    const amlmc_result *result = amlmc_experiment_result(experiment);
    ck_assert_str_eq(amlmc_experiment_message(experiment), "");
    ck_assert_str_eq(amlmc_result_string(result, "status"), "converged");
    ck_assert_str_eq(amlmc_result_string(result, "quantities.0.name"), "final");
    ck_assert_double_eq_tol(number(experiment, "quantities.final.estimate"), truth, 4.5e-5);
    ck_assert_double_lt(number(experiment, "quantities.0.interval.0"),
                        number(experiment, "quantities.0.interval.1"));
    ck_assert_double_eq(number(experiment, "quantities"), 1);
    ck_assert_double_nan(number(experiment, "quantities.1.estimate"));
    ck_assert_double_nan(number(experiment, "quantities.fin.estimate"));
    ck_assert_double_nan(number(experiment, "status"));
    ck_assert_ptr_null(amlmc_result_string(result, "seed"));
    ck_assert_ptr_nonnull(strstr(amlmc_result_text(result), "final"));
}
END_TEST

/** ## One experiment serves for every action, again and again
 *
 * The uniform law has mean $3/2$ and standard deviation $1/\sqrt{12}$, and at its median the
 * solution and its estimated error add up to $e^{-3/2}$.
 */
START_TEST(one_experiment_serves_for_every_action)
{
    amlmc_experiment *experiment = decay("ode.scheme=cG1");
    const char *first = run_to_json(experiment);
    ck_assert_int_eq(amlmc_experiment_check(experiment), AMLMC_OK);
    ck_assert_double_eq_tol(number(experiment, "parameters.k.mean"), 1.5, 1e-6);
    ck_assert_double_eq_tol(number(experiment, "parameters.k.sd"), 1 / sqrt(12), 1e-6);
    ck_assert_int_eq(amlmc_experiment_solve(experiment), AMLMC_OK);
    ck_assert_double_eq_tol(number(experiment, "quantities.0.value") +
                                number(experiment, "quantities.0.error"),
                            exp(-1.5), 1e-4);
    ck_assert_int_eq(amlmc_experiment_sample(experiment, 10000, 1, NULL), AMLMC_OK);
    ck_assert_double_eq_tol(number(experiment, "quantities.0.mean") +
                                number(experiment, "quantities.0.error"),
                            truth, 3e-3);
    ck_assert_str_eq(run_to_json(experiment), first);
    amlmc_experiment_set(experiment, "seed=2");
    ck_assert_str_ne(run_to_json(experiment), first);
}
END_TEST

/** ## A mistake is reported by the next action, and leaves no result */
START_TEST(a_mistake_is_reported_by_the_next_action)
{
    amlmc_experiment *experiment = decay("seed=1");
    run_to_json(experiment);
    amlmc_experiment_set(experiment, "ode.elemnts=4");
    ck_assert_int_eq(amlmc_experiment_run(experiment), AMLMC_BAD_INPUT);
    ck_assert_ptr_nonnull(strstr(amlmc_experiment_message(experiment), "did you mean 'elements'?"));
    ck_assert_ptr_null(amlmc_experiment_result(experiment));
    ck_assert_double_nan(number(experiment, "cost"));

    ck_assert_int_eq(amlmc_experiment_sample(decay("seed=1"), 0, 0, NULL), AMLMC_BAD_INPUT);
    amlmc_experiment_set(NULL, "seed=1"); /* as when there was no memory for the experiment */
    ck_assert_int_eq(amlmc_experiment_run(NULL), AMLMC_ERROR);
    ck_assert_ptr_nonnull(strstr(amlmc_experiment_message(NULL), "memory"));
}
END_TEST

/** ## The last setting of a key is the one that counts
 *
 * A key that is set again takes its old place in the list, so that a sweep costs the same at every
 * step. That must not let it slip before a setting that overlaps it.
 */
START_TEST(the_last_setting_of_a_key_counts)
{
    static const char *const sequences[][3] = {
        {"ode.elements=[", "seed=2", "ode.elements=9"},
        {"ode.elements=5", "ODE.elements=7", "ode.elements=9"},
        {"ode.elements=5", "ode={time: [0, 1], equations: {y': -k*y}, initial: {y: 1}}",
         "ode.elements=9"},
        {"ode.elements=9", "ode.scheme=dG0", "ode.scheme=null"}};
    for (size_t i = 0; i < COUNT_OF(sequences); i++) {
        amlmc_experiment *experiment = decay(sequences[i][0]);
        amlmc_experiment_set(experiment, sequences[i][1]);
        amlmc_experiment_set(experiment, sequences[i][2]);
        ck_assert_int_eq(amlmc_experiment_solve(experiment), AMLMC_OK);
        ck_assert_double_eq(number(experiment, "elements"), 9);
    }
}
END_TEST

static void *run_on_thread(void *experiment)
{
    amlmc_experiment_run(experiment);
    return NULL;
}

/** ## Runs that go on at once do not disturb each other */
START_TEST(runs_at_once_do_not_disturb_each_other)
{
    amlmc_experiment *experiments[] = {decay("seed=1"), decay("sampling=random"),
                                       decay("parameters.k=gamma(9, 0.1)")};
    const char *alone[COUNT_OF(experiments)];
    pthread_t threads[COUNT_OF(experiments)];
    for (size_t i = 0; i < COUNT_OF(experiments); i++) {
        amlmc_experiment_set(experiments[i], "tolerance={rmse: 1e-4}");
        alone[i] = run_to_json(experiments[i]);
    }
    for (size_t i = 0; i < COUNT_OF(experiments); i++) {
        ck_assert_int_eq(pthread_create(&threads[i], NULL, run_on_thread, experiments[i]), 0);
    }
    for (size_t i = 0; i < COUNT_OF(experiments); i++) {
        ck_assert_int_eq(pthread_join(threads[i], NULL), 0);
        ck_assert_str_eq(json_of(experiments[i]), alone[i]);
    }
}
END_TEST

static void *cancel_on_thread(void *experiment)
{
    amlmc_experiment_cancel(experiment);
    return NULL;
}

static void cancel_after_pilots(void *experiment, const amlmc_progress *progress)
{
    if (!isnan(progress->remaining) && progress->samples > 100000) {
        pthread_t thread;
        ck_assert(progress->levels > 0 && progress->seconds >= 0 && progress->trouble == NULL);
        ck_assert_int_eq(pthread_create(&thread, NULL, cancel_on_thread, experiment), 0);
        ck_assert_int_eq(pthread_join(thread, NULL), 0);
    }
}

/** ## A cancelled run gives its estimate so far
 *
 * The run would take billions of samples. Another thread cancels it once progress shows that it
 * is under way, and the next action is not affected.
 */
START_TEST(a_cancelled_run_gives_its_estimate_so_far)
{
    amlmc_experiment *experiment = decay("sampling=random");
    amlmc_experiment_set(experiment, "tolerance={rmse: 1e-6}");
    amlmc_experiment_set_progress(experiment, cancel_after_pilots, experiment);
    ck_assert_int_eq(amlmc_experiment_run(experiment), AMLMC_UNFINISHED);
    ck_assert_str_eq(amlmc_result_string(amlmc_experiment_result(experiment), "status"),
                     "interrupted");
    ck_assert_double_eq_tol(number(experiment, "quantities.0.estimate"), truth, 0.01);
    ck_assert_int_eq(amlmc_experiment_solve(experiment), AMLMC_OK);

    amlmc_experiment_cancel(experiment);
    ck_assert_int_eq(amlmc_experiment_sample(experiment, 1000000000000, 0, NULL), AMLMC_UNFINISHED);
}
END_TEST

/** ## One sample says nothing of the variance */
START_TEST(one_sample_has_no_error_bar)
{
    amlmc_experiment *experiment = decay("seed=1");
    ck_assert_int_eq(amlmc_experiment_sample(experiment, 1, 0, NULL), AMLMC_OK);
    ck_assert_double_eq_tol(number(experiment, "quantities.0.mean"), truth, 0.14);
    ck_assert_double_nan(number(experiment, "quantities.0.variance"));
}
END_TEST

static void cancel_at_once(void *experiment, const amlmc_progress *progress)
{
    (void)progress;
    amlmc_experiment_cancel(experiment);
}

/* A chaotic ring of states, whose first mesh is long in the finding. */
static const char *ring(int states)
{
    struct text text = {.arena = test_arena};
    text_add(&text, "quantities: {q: {value: x0}}\ntolerance: {rmse: 1e-3}\n"
                    "ode:\n  time: [0, 30000]\n  equations:\n");
    for (int i = 0; i < states; i++) {
        text_add(&text, "    x%d': sin(x%d) - cos(x%d) + cos(5*t)\n", i, (i + 1) % states,
                 (i + states - 1) % states);
    }
    text_add(&text, "  initial:\n");
    for (int i = 0; i < states; i++) {
        text_add(&text, "    x%d: %d\n", i, i);
    }
    return text_string(&text);
}

/** ## One long solve does not hold a run up
 *
 * The search for the ODE's first mesh, and a single solve of the PDE, would each take a minute or
 * so. Were either finished before a cancellation or the budget took effect, there would be a value.
 */
START_TEST(a_long_solve_is_abandoned)
{
    const char *const models[] = {
        ring(200), "pde: {domain: {rectangle: [[0, 1], [0, 1]], cells: [40, 40]}, source: 1,\n"
                   "      time: [0, 1], steps: 50000, initial: 0}\n"
                   "quantities: {q: {integral: u}}\ntolerance: {rmse: 1e-3}\n"};
    for (size_t i = 0; i < COUNT_OF(models); i++) {
        amlmc_experiment *experiment = amlmc_experiment_from_string(models[i]);
        arena_defer(test_arena, release, experiment);
        amlmc_experiment_set(experiment, "budget={seconds: 0.01}");
        ck_assert_int_eq(amlmc_experiment_run(experiment), AMLMC_UNFINISHED);
        ck_assert_str_eq(amlmc_result_string(amlmc_experiment_result(experiment), "status"),
                         "budget");
        ck_assert_double_eq(number(experiment, "levels"), 0);
        amlmc_experiment_set_progress(experiment, cancel_at_once, experiment);
        ck_assert_int_eq(amlmc_experiment_solve(experiment), AMLMC_UNFINISHED);
        ck_assert_ptr_null(amlmc_experiment_result(experiment));
    }
}
END_TEST

static void note_trouble(void *context, const amlmc_progress *progress)
{
    struct text *text = context;
    if (progress->trouble != NULL && text->length == 0) {
        text_add(text, "%s", progress->trouble);
    }
}

/** ## A folder that cannot be made is known from the start, not after hours */
START_TEST(trouble_with_the_folder_is_told_at_once)
{
    struct text trouble = {.arena = test_arena};
    amlmc_experiment *experiment = decay("seed=1");
    amlmc_experiment_set_output(experiment, "/dev/null/below", 0);
    amlmc_experiment_set_progress(experiment, note_trouble, &trouble);
    ck_assert_int_eq(amlmc_experiment_run(experiment), AMLMC_ERROR);
    ck_assert_str_eq(text_string(&trouble), amlmc_experiment_message(experiment));
    ck_assert_double_eq_tol(number(experiment, "quantities.0.estimate"), truth, 4.5e-3);
}
END_TEST

struct table_reader {
    amlmc_experiment *experiment;
    const char *path;
    size_t lines;
};

static void *cancel_at_first_line(void *context)
{
    struct table_reader *reader = context;
    FILE *stream = fopen(reader->path, "r");
    for (int byte; (byte = getc(stream)) != EOF;) {
        if (byte == '\n' && reader->lines++ == 0) {
            amlmc_experiment_cancel(reader->experiment);
        }
    }
    fclose(stream);
    return NULL;
}

/** ## A table stops when it is cancelled
 *
 * Writing a row takes longer than solving for it. The table goes into a pipe, whose reader cancels
 * at the first line, so no more rows may follow than the pipe holds.
 */
START_TEST(a_table_stops_when_it_is_cancelled)
{
    struct table_reader reader = {.experiment = decay("seed=1"),
                                  .path = text_format(test_arena, "%s/pipe", test_folder())};
    pthread_t thread;
    ck_assert_int_eq(mkfifo(reader.path, 0600), 0);
    ck_assert_int_eq(pthread_create(&thread, NULL, cancel_at_first_line, &reader), 0);
    ck_assert_int_eq(amlmc_experiment_sample(reader.experiment, 100000, 0, reader.path),
                     AMLMC_UNFINISHED);
    ck_assert_int_eq(pthread_join(thread, NULL), 0);
    ck_assert_uint_lt(reader.lines, 50000);
}
END_TEST

/* Few machines have a locale with a decimal comma installed, so we may have to compile one. */
static void use_decimal_comma(void)
{
    static const char numbers[] =
        "LC_NUMERIC\ndecimal_point \",\"\nthousands_sep \".\"\ngrouping 3\nEND LC_NUMERIC\n";
    static const char signs[] = "<code_set_name> ANSI_X3.4-1968\n<escape_char> /\nCHARMAP\n<U002C> "
                                "/x2c\n<U002E> /x2e\nEND CHARMAP\n";
    if (setlocale(LC_NUMERIC, "de_DE.UTF-8") == NULL) {
        const char *folder = test_folder();
        const char *source = text_format(test_arena, "%s/source", folder),
                   *map = text_format(test_arena, "%s/map", folder);
        assert_ok(file_replace(source, numbers, strlen(numbers), &test_fault));
        assert_ok(file_replace(map, signs, strlen(signs), &test_fault));
        RUN("localedef", "-c", "-i", source, "-f", map,
            text_format(test_arena, "%s/comma", folder));
        setenv("LOCPATH", folder, 1);
        ck_assert_ptr_nonnull(setlocale(LC_NUMERIC, "comma"));
    }
    ck_assert_str_eq(localeconv()->decimal_point, ",");
}

static const char *everything_written(amlmc_experiment *experiment, const char *table)
{
    struct text text = {.arena = test_arena};
    text_add(&text, "%s", run_to_json(experiment));
    text_add(&text, "%s%a", amlmc_result_text(amlmc_experiment_result(experiment)),
             number(experiment, "quantities.0.estimate"));
    ck_assert_int_eq(amlmc_experiment_check(experiment), AMLMC_OK);
    text_add(&text, "%s%s", amlmc_result_text(amlmc_experiment_result(experiment)),
             json_of(experiment));
    ck_assert_int_eq(amlmc_experiment_sample(experiment, 3, 1, table), AMLMC_OK);
    assert_ok(file_read(table, SIZE_MAX, &text, &test_fault));
    return text.bytes;
}

/** ## The host's locale changes nothing
 *
 * Where the decimal sign is a comma, 0.5 is still read as one half, and written with a point.
 */
START_TEST(the_hosts_locale_changes_nothing)
{
    amlmc_experiment *experiment = decay("parameters.k=uniform(0.5, 2.25)");
    const char *table = text_format(test_arena, "%s/table.csv", test_folder());
    const char *plain = everything_written(experiment, table);
    use_decimal_comma();
    ck_assert_str_eq(everything_written(experiment, table), plain);
    ck_assert_str_eq(localeconv()->decimal_point, ",");
    setlocale(LC_NUMERIC, "C");
}
END_TEST

CHAPTER("The library", fields_are_read_by_their_paths, one_experiment_serves_for_every_action,
        a_mistake_is_reported_by_the_next_action, the_last_setting_of_a_key_counts,
        runs_at_once_do_not_disturb_each_other, a_cancelled_run_gives_its_estimate_so_far,
        one_sample_has_no_error_bar, a_long_solve_is_abandoned,
        trouble_with_the_folder_is_told_at_once, a_table_stops_when_it_is_cancelled,
        the_hosts_locale_changes_nothing)
