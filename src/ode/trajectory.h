/* Room for a batch's stages: of every step if an adjoint follows, or else of the latest few. */
#ifndef AMLMC_ODE_TRAJECTORY_H
#define AMLMC_ODE_TRAJECTORY_H

#include "ode/method.h"

/* A slot holds a step's stages, and the slot before it that step's start, as its last stage. */
struct trajectory {
    double **slots;
    size_t mask;     /* takes a slot's number to its place */
    size_t last_row; /* the offset of the last stage */
    double *spare;
};

/* The bytes for each lane of keeping every step. */
double trajectory_bytes(const struct method *method, size_t steps);

/* The most lanes, and at least a group, with which that stays small. */
size_t trajectory_lanes(const struct method *method, size_t steps);

struct trajectory trajectory_make(struct arena *arena, const struct method *method, size_t steps,
                                  bool whole);

static inline double *trajectory_start(const struct trajectory *trajectory, size_t step)
{
    return trajectory->slots[step & trajectory->mask] + trajectory->last_row;
}

static inline double **trajectory_stages(const struct trajectory *trajectory, size_t step)
{
    return &trajectory->slots[(step + 1) & trajectory->mask];
}

#endif
