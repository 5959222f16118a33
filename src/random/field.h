/* Gaussian random fields by Karhunen-Loeve expansion over a box:
 *
 *     g(x) = sum_k xi_k m_k(x),   m_k = sqrt(lambda_k) phi_k,   xi_k standard normal.
 *
 * The modes m_k are smooth functions that know of no mesh, in order of falling variance.
 */
#ifndef AMLMC_RANDOM_FIELD_H
#define AMLMC_RANDOM_FIELD_H

#include "base/arena.h"

enum covariance { COVARIANCE_EXPONENTIAL, COVARIANCE_GAUSSIAN, COVARIANCE_MATERN };

struct field_law {
    enum covariance covariance;
    double length, sd, smoothness;
    size_t terms;
    struct place place;
};

struct field;

enum status field_new(struct arena *arena, const struct field_law *law, size_t dimension,
                      const double *low, const double *high, const struct field **field,
                      struct fault *fault);

/* At least the terms asked for: tied eigenvalues stay together. */
size_t field_terms(const struct field *field);
double field_variance_kept(const struct field *field);

/* modes[point][term] at points[point][dimension]. */
void field_modes(const struct field *field, size_t count, const double *points, double *modes,
                 struct arena *scratch);

#endif
