/* A caller's solver behind the problem seam. */
#ifndef AMLMC_API_SOLVER_H
#define AMLMC_API_SOLVER_H

#include "api/amlmc.h"
#include "problem/problem.h"

struct solver {
    size_t dimensions, quantities;
    amlmc_gives gives;
    amlmc_level_function *level;
    amlmc_solve_function *solve;
    void *context;
};

/* The solver outlives the problem. */
enum status solver_problem_new(struct solver *solver, struct problem *problem, struct fault *fault);

#endif
