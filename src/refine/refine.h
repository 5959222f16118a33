/* From the error contributions of some samples to the next mesh. */
#ifndef AMLMC_REFINE_REFINE_H
#define AMLMC_REFINE_REFINE_H

#include "mesh/grid.h"
#include "problem/problem.h"

/* REFINER_DEFAULT is whichever measures best for the kind of problem. */
enum refiner_kind { REFINER_DEFAULT, REFINER_UNIFORM, REFINER_DWR, REFINER_MESO, REFINER_POOLED };

/* Numbers left 0 take their defaults. */
struct refiner {
    enum refiner_kind kind;
    double fraction; /* dwr: the share that each sample marks; 1/2 in time, 1/4 in space */
    double factor;   /* dwr: the pieces of a marked element, 3; others: the growth, 2 */
    bool guarded;    /* dwr and meso also serve samples unlike the pilots, as pooled always does */
    struct place place;
};

/* `evidence` has a cell per element; a contribution falls as the step to the power order + 1.
 * The new grid keeps the pinned nodes and is nowhere coarser. It has more elements unless doubles
 * forbid. Contributions count only if all those of their sample and quantity are finite; with
 * none but zeros left, every element is refined alike. */
struct grid refine_grid(struct arena *arena, const struct refiner *refiner, const struct grid *grid,
                        const struct evidence *evidence, double order);

/* Marks, for each sample and quantity, that fraction (rounded up) of the contributing cells
 * which contributes most; returns the union, or every cell if none contributes. */
bool *refine_mark_largest(struct arena *arena, const struct evidence *evidence, double fraction);

/* Each cell's root mean square contribution, in units of the tolerances. */
double *refine_pool(struct arena *arena, const struct evidence *evidence);

#endif
