/* cG(1) for the three examples, written by hand in vector lanes: the speed to aim at. */
#ifndef AMLMC_TESTS_BENCH_BY_HAND_H
#define AMLMC_TESTS_BENCH_BY_HAND_H

#include "base/arena.h"
#include "bench/models.h"

struct by_hand;

/* The mesh is uniform, but by_hand_solve makes no use of that: it would serve any level. */
const struct by_hand *by_hand_new(struct arena *arena, enum model model, size_t elements);

/* Solves a batch. There is a row of LANES for each parameter. */
void by_hand_solve(const struct by_hand *solver, const double *parameters, double *values);

/* The oscillator alone, for a uniform mesh alone, on which one division serves all the steps. */
void by_hand_solve_uniform(const struct by_hand *solver, const double *parameters, double *values);

#endif
