/* What the PDE sections share: one batch of samples on an experiment's first mesh. */
#ifndef AMLMC_TESTS_BENCH_PDE_H
#define AMLMC_TESTS_BENCH_PDE_H

#include "bench/bench.h"
#include "experiment/experiment.h"

struct pde_trial {
    struct experiment experiment;
    struct discretisation mesh;
    void *workspace;
    double *points, *values, *errors; /* rows of LANES */
    uint8_t outcomes[LANES];
    double set_up; /* seconds to make the mesh ready and solve a first batch on it */
    /* What the arenas hold for the mesh, and for one thread's work on a batch. */
    double mesh_bytes, batch_bytes;
};

/* Takes its memory from `arena`, and fails unless the first batch is solved. */
enum status pde_trial_open(const struct bench *bench, struct arena *arena,
                           const struct experiment_source *source, bool errors,
                           struct pde_trial *trial);

/* A bench_task: solves the trial's batch of mesh.lanes samples. */
void pde_trial_solve(void *trial);

/* As bench_race, but with fewer turns for tasks that take long. */
void pde_race(struct bench_task *tasks, size_t count);

const char *pde_megabytes(const struct bench *bench, double bytes);

#endif
