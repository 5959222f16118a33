/* A step's linear system, solved apart from its kernel by the sparse solver. */
#ifndef AMLMC_ODE_APART_H
#define AMLMC_ODE_APART_H

#include "ode/elimination.h"

struct apart;
struct apart_memory;

const struct apart *apart_new(struct arena *arena, struct expr_graph *graph,
                              const struct linear_system *system);

/* The entries of the matrix, in the order in which apart_solve takes their rows. */
struct expr_list apart_entries(const struct apart *apart);

/* Modelled nanoseconds per lane. */
double apart_work(const struct apart *apart);

struct apart_memory *apart_memory_new(struct arena *arena, const struct apart *apart);

/* Overwrites the rows of the right sides with the solutions, or NaN where there is none. */
void apart_solve(const struct apart *apart, struct apart_memory *memory, size_t lanes,
                 const double *entries, double *right);

#endif
