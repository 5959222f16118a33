/* amlmc-mpi's side of cluster.h.
 *
 * A process that fails by itself stops exchanging, and the others would wait for it for ever. So
 * every exchange opens with a roll call, which a process also answers when its action is over.
 */
#include "cli/cluster.h"

#include <limits.h>
#include <mpi.h>
#include <stdio.h>

static int own_rank(void)
{
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    return rank;
}

/* Each entry is the least over all processes, and INT_MAX where it applies to none. */
enum { FIRST_AT_WORK, FIRST_FAILED, FIRST_DONE, ROLL_LENGTH };

static void call_roll(bool is_at_work, bool has_failed, int roll[ROLL_LENGTH])
{
    roll[FIRST_AT_WORK] = roll[FIRST_FAILED] = roll[FIRST_DONE] = INT_MAX;
    roll[is_at_work ? FIRST_AT_WORK : has_failed ? FIRST_FAILED : FIRST_DONE] = own_rank();
    MPI_Allreduce(MPI_IN_PLACE, roll, ROLL_LENGTH, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
}

/* The process that has the message never comes here; it aborts. */
static void await_abort(void)
{
    MPI_Barrier(MPI_COMM_WORLD);
}

static void exchange(void *context, uint64_t *words, size_t count)
{
    const size_t most = (size_t)1 << 24;
    int roll[ROLL_LENGTH];
    (void)context;
    call_roll(true, false, roll);
    if (roll[FIRST_FAILED] != INT_MAX || roll[FIRST_DONE] != INT_MAX) {
        await_abort();
    }
    for (size_t done = 0; done < count; done += most) {
        MPI_Allreduce(MPI_IN_PLACE, words + done, (int)(count - done < most ? count - done : most),
                      MPI_UINT64_T, MPI_BOR, MPI_COMM_WORLD);
    }
}

bool cluster_join(int *argc, char ***argv)
{
    int provided = 0;
    return MPI_Init_thread(argc, argv, MPI_THREAD_FUNNELED, &provided) == MPI_SUCCESS;
}

bool cluster_leads(void)
{
    return own_rank() == 0;
}

void cluster_share(amlmc_experiment *experiment)
{
    int size = 1;
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    amlmc_experiment_set_team(experiment, (size_t)own_rank(), (size_t)size, exchange, NULL);
}

void cluster_agree(amlmc_status status, const char *message)
{
    int roll[ROLL_LENGTH];
    call_roll(false, status != AMLMC_OK, roll);
    if (roll[FIRST_AT_WORK] == INT_MAX &&
        (roll[FIRST_FAILED] == INT_MAX || roll[FIRST_FAILED] == 0)) {
        return;
    }
    const int speaker = roll[FIRST_FAILED] != INT_MAX ? roll[FIRST_FAILED] : roll[FIRST_DONE];
    if (own_rank() == speaker) {
        fprintf(stderr, "amlmc: process %d: %s\n", speaker,
                status != AMLMC_OK ? message : "finished alone; all must run the same command");
        MPI_Abort(MPI_COMM_WORLD, status != AMLMC_OK ? (int)status : AMLMC_BAD_INPUT);
    }
    await_abort();
}

/* A launcher ends every process once one exits with an error, so only the first reports one. */
int cluster_leave(amlmc_status status)
{
    const bool leads = cluster_leads();
    MPI_Finalize();
    return leads ? (int)status : 0;
}
