/* Gaussian random fields by Karhunen-Loeve expansion over a box:
 *
 *     g(x) = sum_k xi_k m_k(x),   m_k = sqrt(lambda_k) phi_k,   xi_k standard normal.
 *
 * The modes m_k are smooth functions that know of no mesh, in order of falling variance.
 */
#ifndef AMLMC_RANDOM_FIELD_H
#define AMLMC_RANDOM_FIELD_H

#include "base/arena.h"

enum { FIELD_MOST_TERMS = 2000 };

enum covariance { COVARIANCE_EXPONENTIAL, COVARIANCE_GAUSSIAN, COVARIANCE_MATERN };

struct field_law {
    enum covariance covariance;
    double length, sd, smoothness;
    size_t terms;
    struct place place;
};

struct field;
struct field_sites;  /* points made ready for evaluation: read-only, and shared by threads */
struct field_sample; /* one thread's draws of the field, one to a lane */

enum status field_new(struct arena *arena, const struct field_law *law, size_t dimension,
                      const double *low, const double *high, const struct field **field,
                      struct fault *fault);

/* The terms asked for, more to keep tied eigenvalues together, or fewer if the rest vanish. */
size_t field_terms(const struct field *field);
double field_variance_kept(const struct field *field);

/* points[point][dimension] lie in the box. */
const struct field_sites *field_sites_new(struct arena *arena, const struct field *field,
                                          size_t count, const double *points);

/* Modelled nanoseconds for one lane: setting a sample, and evaluating it at all the sites. */
double field_sites_work(const struct field_sites *sites);

/* `width` is LANE_GROUP or 1. */
struct field_sample *field_sample_new(struct arena *arena, const struct field *field, size_t width);

/* Takes the xi_k from normals[k * stride + lane]. */
void field_sample_set(struct field_sample *sample, const double *normals, size_t stride);

/* Writes g at `count` sites, from `first` on, to values[(site - first) * width + lane]. */
void field_sample_evaluate(struct field_sample *sample, const struct field_sites *sites,
                           size_t first, size_t count, double *values);

#endif
