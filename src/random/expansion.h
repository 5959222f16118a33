/* How a field's modes are held: as sums of products of Legendre polynomials over the box.
 *
 * The covariance does not change when an axis is reflected, so each mode is even or odd along
 * each axis. That parts the modes into four families, which are found and stored apart. An
 * interval is a box whose second axis has only the constant polynomial.
 */
#ifndef AMLMC_RANDOM_EXPANSION_H
#define AMLMC_RANDOM_EXPANSION_H

#include "random/field.h"

enum { FAMILIES = 4 }; /* bit k of a family's index says that it is odd along axis k */

struct axis {
    size_t coordinate; /* the longer side comes first */
    double centre, half_width;
    size_t degrees; /* polynomials of degree below this are used */
};

struct family {
    size_t size;
    size_t (*degrees)[2]; /* of each product of polynomials, the first axis's running fastest */
    size_t count;         /* of modes */
    size_t *terms;        /* each mode's rank in the whole expansion */
    double *coefficients; /* [product][mode] */
};

struct field {
    size_t dimension, terms;
    double variance_kept;
    struct axis axes[2];
    struct family families[FAMILIES];
};

/* The Fourier transform of the correlation, at a frequency whose square is given. */
double covariance_spectrum(const struct field_law *law, size_t dimension, double square);

/* For each family, the correlation operator over the box's volume, in the basis of its products,
 * scaled to a mean square of 1. The matrices are stored by rows, and filled up to the diagonal. */
void covariance_matrices(const struct field_law *law, const struct field *field,
                         double *matrices[FAMILIES], struct arena *arena);

#endif
