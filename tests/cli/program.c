/** # The program
 *
 * These tests run `amlmc` as a script would, on $y' = -ky$ with $k$ uniform on $(1, 2)$, and look
 * at its exit status, its two streams and its files.
 */
#include "base/file.h"
#include "experiment/support.h"
#include "support/process.h"

#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define AMLMC(...) RUN("./amlmc", __VA_ARGS__)

/* Billions of samples. */
#define ENDLESS "--set", "sampling=random", "--set", "tolerance={rmse: 1e-6}"

static const char *in_new_folder(const char *name)
{
    return text_format(test_arena, "%s/%s", test_folder(), name);
}

static const char *saved(const char *contents)
{
    const char *path = in_new_folder("decay.yaml");
    assert_ok(file_replace(path, contents, strlen(contents), &test_fault));
    return path;
}

static const char *contents_of(const char *path)
{
    struct text text = {.arena = test_arena};
    assert_ok(file_read(path, SIZE_MAX, &text, &test_fault));
    return text_string(&text);
}

/* The streams must hold these texts; "" stands for a stream that must be empty. */
static void expect(struct process process, int status, const char *out, const char *err)
{
    ck_assert_msg(process.status == status, "exit %d, not %d: %.999s", process.status, status,
                  process.err);
    ck_assert_msg(*out == '\0' ? *process.out == '\0' : strstr(process.out, out) != NULL,
                  "'%s' in: %.999s", out, process.out);
    ck_assert_msg(*err == '\0' ? *process.err == '\0' : strstr(process.err, err) != NULL,
                  "'%s' in: %.999s", err, process.err);
}

/** ## Each command prints its result, and nothing else */
START_TEST(each_command_prints_its_result)
{
    const char *file = saved(DECAY);
    expect(AMLMC("run", file, "--quiet", "--set=tolerance={rmse: 1e-5}"), 0, "0.2325", "");
    expect(AMLMC("--json", "--quiet", "--seed", "7", "--set", "seed=3", "run", file), 0,
           "\"seed\": 7", "");
    expect(AMLMC("check", file), 0, "k = uniform(1, 2): mean 1.5, sd 0.28868\n", "");
    expect(AMLMC("check", saved(PLATE)), 0, "  on the boundary: u = 0\n", "");
    expect(AMLMC("solve", file, "--json", "--quiet"), 0, "\"value\": 0.22", "");
    expect(AMLMC("sample", file, "--samples", "1e3", "--json", "--quiet"), 0, "\"samples\": 1000",
           "");
    expect(AMLMC("--help"), 0, "Usage: amlmc", "");
    expect(AMLMC("--version"), 0, "amlmc ", "");
}
END_TEST

/** ## Bad usage and bad input are exit 2 */
START_TEST(bad_usage_and_bad_input_are_exit_two)
{
    const char *file = saved(DECAY), *wrong = saved(replaced(DECAY, "-k*y", "-kk*y"));
    expect(RUN("./amlmc"), 2, "", "amlmc --help");
    expect(AMLMC("rnu", file), 2, "", "unknown command 'rnu'");
    expect(AMLMC("run"), 2, "", "needs an experiment file");
    expect(AMLMC("run", file, file), 2, "", "too many");
    expect(AMLMC("run", file, "--thread", "2"), 2, "", "did you mean --threads?");
    expect(AMLMC("run", file, "--threads", "0"), 2, "", "--threads takes a whole number");
    expect(AMLMC("run", file, "--seed", "-1"), 2, "", "--seed takes a whole number");
    expect(AMLMC("run", file, "--seed"), 2, "", "--seed needs a value");
    expect(AMLMC("run", file, "--samples", "9"), 2, "", "applies to 'amlmc sample'");
    expect(AMLMC("run", file, "--resume"), 2, "", "needs -o");
    expect(AMLMC("run", file, "--backend", "gpu"), 2, "", "no back end 'gpu'");
    expect(AMLMC("sample", file), 2, "", "needs --samples");
    expect(AMLMC("run", in_new_folder("absent.yaml")), 2, "", "absent.yaml");
    const struct process refusal = AMLMC("run", wrong, "--json");
    expect(refusal, 2, "", "y': -kk*y");
    ck_assert_ptr_eq(strstr(refusal.err, text_format(test_arena, "%s:6:10: ", wrong)), refusal.err);
}
END_TEST

/** ## A run that cannot vouch for its tolerance is exit 3, with the reason */
START_TEST(a_run_that_cannot_vouch_is_exit_three)
{
    const char *file = saved(DECAY);
    expect(AMLMC("run", file, ENDLESS, "--set", "budget.samples=1e4", "--json"), 3,
           "\"status\": \"budget\"", "budget");
    expect(AMLMC("run", file, "--set", "ode.initial.y=sqrt(k - 1.1)", "--json"), 3,
           "\"status\": \"failed\"", "k = 1.0");
}
END_TEST

/** ## The bytes do not depend on threads or the back end */
START_TEST(the_bytes_do_not_depend_on_threads_or_the_back_end)
{
    static const char *const ways[][2] = {{"2", "tape"}, {"7", "tape"}, {"2", "native"}};
    static const char *const samplings[] = {"sampling=sobol", "sampling=random"};
    const char *file = test_source_path("yaml/oscillator.yaml");
    setenv("XDG_CACHE_HOME", test_folder(), 1);
    for (size_t k = 0; k < COUNT_OF(samplings); k++) {
        const char *const tolerance = "--set=tolerance={rmse: 5e-4}";
        const struct process first = AMLMC("run", file, "--json", tolerance, "--set", samplings[k],
                                           "--threads", "1", "--backend", "tape");
        ck_assert_int_eq(first.status, 0);
        for (size_t i = 0; i < COUNT_OF(ways); i++) {
            ck_assert_str_eq(AMLMC("run", file, "--json", tolerance, "--set", samplings[k],
                                   "--threads", ways[i][0], "--backend", ways[i][1])
                                 .out,
                             first.out);
        }
    }
}
END_TEST

/** ## Each row of the table of samples belongs together
 *
 * A row's value and its estimated error add up to $e^{-k}$ for that row's $k$. A name that a
 * spreadsheet would evaluate is written as text.
 */
START_TEST(each_row_of_the_table_belongs_together)
{
    const char *table = in_new_folder("samples.csv");
    expect(AMLMC("sample", saved(replaced(DECAY, "final", "=a,b")), "--samples", "300", "--errors",
                 "--csv", table, "--quiet"),
           0, "=a,b", "");
    const char *next = contents_of(table);
    ck_assert_ptr_eq(strstr(next, "sample,k,\"'=a,b\",\"'=a,b error\"\n"), next);
    next = strchr(next, '\n');
    for (int row = 1; row <= 300; row++) {
        double cells[4];
        for (size_t i = 0; i < COUNT_OF(cells); i++) {
            cells[i] = text_to_number(next + 1, &next);
        }
        ck_assert_double_eq(cells[0], row);
        ck_assert_double_eq_tol(cells[2] + cells[3], exp(-cells[1]), 1e-4);
    }
    ck_assert_str_eq(next, "\n");
    const char *file = saved(DECAY);
    expect(AMLMC("sample", file, "--samples", "2", "--csv", table, "--quiet"), 0, "final", "");
    ck_assert_str_eq(AMLMC("sample", file, "--samples", "2", "--csv", "-").out, contents_of(table));
    expect(AMLMC("sample", file, "--samples", "2", "--csv", "-", "--json"), 2, "", "both need");
}
END_TEST

/** ## The table never takes the place of the experiment or its mesh */
START_TEST(the_table_spares_the_inputs)
{
    const char *file = saved(PLATE), *mesh = text_format(test_arena, "%s.msh", file);
    const char *triangles = contents_of(test_source_path("yaml/l-shape.msh"));
    assert_ok(file_replace(mesh, triangles, strlen(triangles), &test_fault));
    const char *const inputs[][2] = {{file, PLATE}, {mesh, triangles}};
    for (size_t i = 0; i < COUNT_OF(inputs); i++) {
        expect(AMLMC("sample", file, "--set", "pde.domain={gmsh: decay.yaml.msh}", "--samples", "2",
                     "--csv", inputs[i][0]),
               2, "", "would overwrite");
        ck_assert(strcmp(contents_of(inputs[i][0]), inputs[i][1]) == 0);
    }
}
END_TEST

/** ## Files are written when asked for, and a failure to write is exit 1
 *
 * The result is printed all the same. A limit on the size of files stands in for a full disk.
 */
START_TEST(a_failure_to_write_is_exit_one)
{
    const char *file = saved(DECAY), *folder = in_new_folder("made/here");
    const struct process stored = AMLMC("run", file, "--json", "-o", folder);
    ck_assert_int_eq(stored.status, 0);
    ck_assert_str_eq(contents_of(text_format(test_arena, "%s/result.json", folder)), stored.out);
    ck_assert_str_eq(AMLMC("run", file, "--json").out, stored.out);
    expect(AMLMC("run", file, "--json", "-o", text_format(test_arena, "%s/below", file)), 1,
           stored.out, "cannot make the folder");

    const char *table = in_new_folder("samples.csv");
    expect(RUN("sh", "-c", "ulimit -f 8; exec \"$@\"", "sh", "./amlmc", "sample", file, "--samples",
               "9999", "--csv", table),
           1, "final", "cannot write");
    ck_assert_int_ne(access(table, F_OK), 0);
    expect(RUN("sh", "-c", "exec \"$@\" 1<\"$0\"", file, "./amlmc", "run", file), 1, "",
           "standard output");
}
END_TEST

/** ## Ctrl-C and SIGTERM give the estimate so far
 *
 * We wait until the run says how long it will take, which it does after its pilots. It leaves a
 * checkpoint, from which another seed may not resume.
 */
START_TEST(a_signal_gives_the_estimate_so_far)
{
    static const int signals[] = {SIGINT, SIGTERM};
    const char *file = saved(DECAY);
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        const char *folder = test_folder();
        const struct process running =
            START("./amlmc", "run", file, ENDLESS, "--json", "--threads", "1", "-o", folder);
        const char *err = text_format(test_arena, "%s/err", running.folder);
        while (access(err, F_OK) != 0 || strstr(contents_of(err), "will take") == NULL) {
            ck_assert_int_eq(waitpid(running.id, NULL, WNOHANG), 0);
            nanosleep(&(struct timespec){.tv_nsec = 10000000}, NULL);
        }
        ck_assert_int_eq(kill(running.id, signals[i]), 0);
        const struct process ended = process_finish(running);
        expect(ended, 3, "\"status\": \"interrupted\"", "interrupted");
        ck_assert_ptr_nonnull(strstr(ended.out, "\"estimate\": 0.2"));
        expect(AMLMC("run", file, ENDLESS, "-o", folder, "--resume", "--seed", "2"), 2, "", "seed");
    }
}
END_TEST

CHAPTER("The program", each_command_prints_its_result, bad_usage_and_bad_input_are_exit_two,
        a_run_that_cannot_vouch_is_exit_three, the_bytes_do_not_depend_on_threads_or_the_back_end,
        each_row_of_the_table_belongs_together, the_table_spares_the_inputs,
        a_failure_to_write_is_exit_one, a_signal_gives_the_estimate_so_far)
