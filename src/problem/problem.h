/* The seam between the estimator and whatever it estimates.
 *
 * A problem maps a point of the unit cube to a few quantities, approximately, on a mesh. It
 * makes the first mesh, evaluates batches of points on a mesh, and makes the next mesh from the
 * error contributions of some samples. The estimator knows nothing else of it.
 *
 * Whatever a problem returns depends on its arguments alone: never on a clock, the number of
 * threads, the free memory, or what a workspace was used for before.
 *
 * A method that may take long calls arena_heed now and then. It is thereby abandoned if the run
 * must stop, and its mesh or workspace is never used again.
 */
#ifndef AMLMC_PROBLEM_PROBLEM_H
#define AMLMC_PROBLEM_PROBLEM_H

#include "base/lanes.h"
#include "base/text.h"
#include "problem/view.h"

#include <stdbool.h>

/* A mesh, made ready for solving on. It is read-only once made, and shared by all threads. */
struct discretisation {
    void *self;
    size_t elements; /* in time for an ODE, in space for a PDE */
    size_t steps;    /* in time for a parabolic PDE, and otherwise 0 */
    size_t cells;    /* contributions per quantity: elements, then steps */
    size_t lanes;    /* samples in a full batch: a power of two, at most LANES */
    /* Modelled nanoseconds for one sample of a full batch. Only ratios decide anything. */
    double work;       /* the forward solve */
    double error_work; /* what the error estimates of all quantities add to it */
    struct mesh_view view;
};

/* What became of a sample. A problem numbers its own causes of failure from OUTCOME_FAILED up. */
enum { OUTCOME_SOLVED, OUTCOME_RETRIED, OUTCOME_FAILED };

/* Rows are LANES long. Lanes from `count` to the end of their group hold valid points, and the
 * problem may leave anything in the same lanes of the results. */
struct batch {
    size_t count;
    const double *points; /* a row per dimension, strictly inside (0, 1) */
    double *values;       /* a row per quantity */
    double *errors;       /* a row per quantity of true minus computed; NULL when not wanted */
    /* [sample][quantity][cell], zero on entry, summing over cells to the sample's error;
     * NULL when not wanted, and always when `errors` is. */
    double *contributions;
    uint8_t *outcomes; /* one per sample, all set by the problem */
    double extra_work; /* zero on entry; the problem adds the modelled work of retries */
    uint32_t remarks;  /* zero on entry; the problem sets a bit for each warning it has */
};

/* The samples from which the next mesh is made. */
struct evidence {
    size_t samples;
    size_t quantities;
    size_t cells;
    const double *contributions; /* [sample][quantity][cell] */
    const double *weights;       /* per quantity: one over the error that it may have */
};

/* A sample fails only after its retries, by a rule that depends on the mesh and the sample
 * alone. Optional methods may be NULL. */
struct problem_methods {
    enum status (*first_mesh)(void *self, struct arena *arena, struct discretisation *mesh,
                              struct fault *fault);

    /* STATUS_LIMIT when none can be made. Without error estimates, or where they miss the
     * error, `evidence` has no samples, and every element is to be refined. */
    enum status (*next_mesh)(void *self, const struct discretisation *mesh,
                             const struct evidence *evidence, struct arena *arena,
                             struct discretisation *finer, struct fault *fault);

    /* One thread's memory for `mesh`. The arena is that thread's, and evaluate may take more. */
    void *(*new_workspace)(const void *self, const struct discretisation *mesh, bool errors,
                           struct arena *arena);

    /* Runs on many threads at once. */
    void (*evaluate)(const void *self, const struct discretisation *mesh, void *workspace,
                     struct batch *batch);

    /* Says why the sample at `point` failed, its parameters' values, and what to change. */
    void (*explain)(const void *self, const double *point, uint8_t outcome, struct text *text);

    /* Optional. The warning for a bit of batch.remarks, numbered from 0. */
    void (*remark)(const void *self, unsigned bit, struct text *text);

    /* Optional. Called between sample loops with the seconds of solving that lie ahead. */
    void (*forecast)(void *self, double seconds);

    /* Optional. The solution at `point`, for a picture; false if it cannot be had. */
    bool (*trace)(const void *self, const struct discretisation *mesh, const double *point,
                  struct arena *arena, struct solution_view *solution);
};

struct problem {
    const struct problem_methods *methods;
    void *self;
    size_t dimensions;
    size_t quantities;
    bool estimates_errors;
    /* What the problem chose or doubts (a scheme, a mesh, a field's variance); either may grow
     * in first_mesh and next_mesh, and either may be NULL. */
    const struct notes *notes;
    const struct notes *warnings;
};

#endif
