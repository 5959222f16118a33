/* The constants from which Newton's method starts on a stationary problem, one after another. */
#ifndef AMLMC_PDE_GUESS_H
#define AMLMC_PDE_GUESS_H

#include "pde/model.h"

struct guess {
    double value;
    bool is_shift; /* of the mean of the sample's boundary values */
};

struct guesses {
    size_t count;
    struct guess items[5];
};

struct guesses guesses_find(struct arena *arena, const struct pde_model *model);

#endif
