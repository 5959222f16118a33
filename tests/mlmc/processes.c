/** # Killed runs, and runs shared among processes
 *
 * These claims are about the program as the operating system sees it, so we start it.
 */
#include "support/chapter.h"
#include "support/process.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define EXPERIMENT(setting)                                                                        \
    "run", test_source_path("yaml/oscillator.yaml"), "--json", "--backend", "tape", "--set", setting

/** ## After `kill -9`, resuming gives the bytes of an unbroken run
 *
 * The run is killed at seeded moments, wherever they find it: starting, sampling or
 * writing its report. Each time it goes on from what the last attempt left.
 */
START_TEST(killed_runs_resume)
{
    const char *folder = test_folder(), *tolerance = "tolerance={rmse: 1e-6}";
    const struct process unbroken = RUN("./amlmc", EXPERIMENT(tolerance));
    ck_assert_int_eq(unbroken.status, 0);
    for (int attempt = 0; attempt < 4; attempt++) {
        const struct process victim =
            START("./amlmc", EXPERIMENT(tolerance), "-o", folder, "--resume");
        nanosleep(&(struct timespec){.tv_nsec = (long)(6e7 * (attempt + test_uniform()))}, NULL);
        kill(victim.id, SIGKILL);
        process_finish(victim);
    }
    const struct process resumed = RUN("./amlmc", EXPERIMENT(tolerance), "-o", folder, "--resume");
    ck_assert_msg(resumed.status == 0, "%s", resumed.err);
    ck_assert_str_eq(resumed.out, unbroken.out);
}
END_TEST

/* Open MPI's leave to run as root and on few cores. It also leaks, which is not ours to report. */
static void allow_mpirun(void)
{
    setenv("OMPI_ALLOW_RUN_AS_ROOT", "1", 1);
    setenv("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1", 1);
    setenv("OMPI_MCA_rmaps_base_oversubscribe", "1", 1);
    setenv("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe", 1);
    setenv("ASAN_OPTIONS", "detect_leaks=0", 1);
}

/** ## Three processes print, once, what one does
 *
 * The quantiles make them exchange whole samples as well as sums. A build without MPI
 * must refuse to be launched so, since it would do the whole run three times.
 */
START_TEST(processes_give_the_same_bytes)
{
    const char *setting =
        "quantities.position={value: x, quantiles: [0.1], tolerance: {rmse: 1e-5}}";
    if (access("amlmc-mpi", X_OK) != 0) {
        setenv("OMPI_COMM_WORLD_SIZE", "3", 1);
        const struct process refused = RUN("./amlmc", EXPERIMENT(setting));
        ck_assert_int_eq(refused.status, 1);
        ck_assert_ptr_nonnull(strstr(refused.err, "Build amlmc with MPI"));
        return;
    }
    allow_mpirun();
    const struct process shared =
        RUN("mpirun", "-n", "3", "./amlmc", EXPERIMENT(setting), "--threads", "2");
    ck_assert_msg(shared.status == 0, "%s", shared.err);
    ck_assert_str_eq(shared.out, RUN("./amlmc", EXPERIMENT(setting)).out);

    /* One process cannot read its file; then one has another seed. Neither may hang or mix. */
    const struct process failed = RUN("mpirun", "-n", "2", "./amlmc", EXPERIMENT(setting), ":",
                                      "-n", "1", "./amlmc", "run", "absent.yaml");
    ck_assert_int_eq(failed.status, 2);
    ck_assert_msg(strstr(failed.err, "absent.yaml") != NULL, "%s", failed.err);
    const struct process mixed = RUN("mpirun", "-n", "1", "./amlmc", EXPERIMENT("seed=1"), ":",
                                     "-n", "1", "./amlmc", EXPERIMENT("seed=2"));
    ck_assert_int_eq(mixed.status, 2);
    ck_assert_msg(strstr(mixed.err, "different experiments or seeds") != NULL, "%s", mixed.err);
}
END_TEST

CHAPTER("Killed runs, and runs shared among processes", killed_runs_resume,
        processes_give_the_same_bytes)
