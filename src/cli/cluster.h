/* Running under mpirun. There are two programs: `amlmc`, which knows nothing of MPI and so starts
 * at once, and `amlmc-mpi`, to which it hands over when it finds itself among other processes.
 * They differ only in the file behind this header. */
#ifndef AMLMC_CLI_CLUSTER_H
#define AMLMC_CLI_CLUSTER_H

#include "api/amlmc.h"

#include <stdbool.h>

/* Returns false, having said why, if the program cannot go on. */
bool cluster_join(int *argc, char ***argv);

/* Whether this process is the one that prints. */
bool cluster_leads(void);

void cluster_share(amlmc_experiment *experiment);

/* Called once the action is over. If it failed here but not everywhere, this prints the message
 * and ends every process. */
void cluster_agree(amlmc_status status, const char *message);

/* Returns the process's exit status. */
int cluster_leave(amlmc_status status);

#endif
