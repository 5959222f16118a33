/* The plain program's side of cluster.h: work alone, or hand over to amlmc-mpi. */
#include "cli/cluster.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Open MPI and MPICH tell the number of processes; other PMIx launchers, such as srun, a rank. */
static bool is_among_others(void)
{
    const char *wanted = getenv("AMLMC_MPI"), *size = getenv("OMPI_COMM_WORLD_SIZE");
    if (wanted != NULL && strcmp(wanted, "0") == 0) {
        return false;
    }
    size = size != NULL ? size : getenv("PMI_SIZE");
    return size != NULL ? strcmp(size, "1") != 0 : getenv("PMIX_RANK") != NULL;
}

bool cluster_join(int *argc, char ***argv)
{
    if (*argc < 2 || !is_among_others()) {
        return true;
    }
    char own[PATH_MAX], other[PATH_MAX + 8];
    const bool is_found = realpath("/proc/self/exe", own) != NULL;
    snprintf(other, sizeof other, "%s-mpi", is_found ? own : (*argv)[0]);
    execvp(other, *argv);
    fprintf(stderr,
            "amlmc: sharing a run among processes needs %s: %s\n"
            "Build amlmc with MPI, or set AMLMC_MPI=0 to let each process run on its own.\n",
            other, strerror(errno));
    return false;
}

bool cluster_leads(void)
{
    return true;
}

void cluster_share(amlmc_experiment *experiment)
{
    (void)experiment;
}

void cluster_agree(amlmc_status status, const char *message)
{
    (void)status, (void)message;
}

int cluster_leave(amlmc_status status)
{
    return (int)status;
}
