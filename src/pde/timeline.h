/* A time grid as the solver walks it. */
#ifndef AMLMC_PDE_TIMELINE_H
#define AMLMC_PDE_TIMELINE_H

#include "mesh/grid.h"

struct step {
    double start, end;
    double length; /* exactly that of the step before if they differ by rounding alone */
};

/* The adjoint needs the trajectory backwards. The forward sweep keeps the value at the start of
 * each segment, and every node of the last segment; the others are computed again in turn. */
struct timeline {
    struct grid grid;
    const struct step *steps;
    size_t lengths; /* how often the length changes, the first step included */
    size_t segment; /* steps in one */
};

/* A trajectory is kept whole up to this size; beyond it, segments make the memory least. */
#define TIMELINE_WHOLE_BYTES ((size_t)32 << 20)

struct timeline timeline_new(struct arena *arena, const struct grid *grid, size_t stages,
                             size_t vector_bytes);

/* The step of no extent in which a steady equation is solved: just after `start`. */
struct step timeline_opening(double start, double end);

/* The time at a place in [0, 1]. It stays a few roundings inside the step, so that data which
 * switch at one of its ends are taken from the right side. */
double step_time(const struct step *step, double place);

#endif
