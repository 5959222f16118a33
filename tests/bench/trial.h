/* One batch of samples on an experiment's first mesh. */
#ifndef AMLMC_TESTS_BENCH_TRIAL_H
#define AMLMC_TESTS_BENCH_TRIAL_H

#include "bench/bench.h"
#include "experiment/experiment.h"

struct trial {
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
enum status trial_open(const struct bench *bench, struct arena *arena,
                       const struct experiment_source *source, bool errors, struct trial *trial);

/* A bench_task: solves the trial's batch of mesh.lanes samples. */
void trial_solve(void *context);

/* A table of how cost grows with size: a sample's time without and with its error estimate, and
 * the memory of a batch, each with its ratio to the row before. A growth starts as zeros. */
struct growth {
    double costs[3];
};

enum status growth_row(const struct bench *bench, const char *what, size_t size,
                       const struct experiment_source *source, struct growth *growth);

#endif
