/* Results made by hand, of any shape, so that reports can be tested apart from the solvers. */
#ifndef AMLMC_TESTS_REPORT_SPECIMEN_H
#define AMLMC_TESTS_REPORT_SPECIMEN_H

#include "mlmc/result.h"

/* A title that means something to a shell, gnuplot, HTML and LaTeX. */
#define SPECIMEN_TITLE "u'' `touch planted` @x $HOME <b> 50% a_b^c & {d} \\input{e}"

/* With no cells and no steps there are no views, as with a user's own solver. */
struct specimen {
    size_t levels, quantities;
    size_t dimension, cells; /* a side, on level 0; the domain is [0, 3] or [0, 3] x [0, 1] */
    size_t steps;
    double decades; /* over which the time grid is graded */
    double mean;    /* of every quantity, whose rmse is 0.01 */
    bool deterministic;
    const char *const *names;
};

struct result specimen_result(struct arena *arena, struct specimen specimen);

#endif
