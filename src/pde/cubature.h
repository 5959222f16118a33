/* Symmetric quadrature rules with positive weights on a point, a segment and a triangle. */
#ifndef AMLMC_PDE_CUBATURE_H
#define AMLMC_PDE_CUBATURE_H

#include <stddef.h>

enum { CUBATURE_MOST_POINTS = 16 };

struct cubature {
    size_t count;
    double barycentric[CUBATURE_MOST_POINTS][3];
    double weights[CUBATURE_MOST_POINTS]; /* they sum to 1 */
};

/* The smallest rule at hand that is exact to the degree, or else the largest. */
struct cubature cubature_of_degree(size_t dimension, size_t degree);

#endif
