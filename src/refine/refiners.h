/* What the refiners share. Each makes the finer grid in `arena` and works in `scratch`. */
#ifndef AMLMC_REFINE_REFINERS_H
#define AMLMC_REFINE_REFINERS_H

#include "refine/refine.h"

/* The share of a stretch's contributions that is never trusted to cancel on the next grid. */
#define REFINE_DISTRUST 0.1

/* A row is one sample's contributions to one quantity. */
struct row {
    const double *contributions;
    double weight;
    size_t quantity;
};

/* The rows that say something: finite, not all zero, and of a quantity with some weight. */
struct rows {
    size_t count;
    const struct row *items;
    double largest; /* of the weighted contributions */
};

struct rows refine_rows(struct arena *arena, const struct evidence *evidence);

/* The arguments of refine_grid, with the defaults filled in. */
struct refinement {
    struct arena *arena, *scratch;
    const struct grid *grid;
    const struct evidence *evidence;
    struct rows rows; /* at least one, for all but the uniform refiner */
    double order, fraction, factor;
    bool guarded;
};

struct grid refine_uniform(const struct refinement *task);
struct grid refine_dwr(const struct refinement *task);
struct grid refine_meso(const struct refinement *task);
struct grid refine_pooled(const struct refinement *task);

/* `seen` is what the pilots claim for each element of `grid`, the task's or a finer one. Returns
 * those claims, raised where other samples will need more. */
double *refine_serve_unseen(const struct refinement *task, const struct grid *grid,
                            const double *seen);

/* Rounds a count up, to 1 at least; an excess that is only rounding error adds nothing. */
size_t refine_round_up(double count);

#endif
