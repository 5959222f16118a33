#include "bench/peers.h"

#include "base/clock.h"
#include "random/points.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_fit.h>
#include <gsl/gsl_statistics_double.h>
#include <stdio.h>

enum { MOST_METHODS = 2 };

static const struct {
    const char *name;
    size_t method_count;
    model_solver *methods[MOST_METHODS];
    size_t trials; /* samples at each tolerance */
} libraries[PEERS] = {
#ifdef WITH_ODEINT
    {"Boost.odeint", 2, {odeint_dopri5, odeint_fehlberg78}, 2048},
#else
    {"Boost.odeint", 0, {NULL}, 0},
#endif
#ifdef WITH_CVODE
    {"CVODE", 1, {cvode_solve}, 256}
#else
    {"CVODE", 0, {NULL}, 0}
#endif
};

/* Tolerances go from 1e-2 to 1e-11 in half decades. A setting is a method and a tolerance. */
enum { TOLERANCES = 19, TURNS = 8, OCTAVES = 12, FITTED_OCTAVES = 6 };
static const double REFERENCE_TOLERANCE = 1e-12, SPREAD_TOLERANCE = 1e-8;

struct calibration {
    bool made;
    double seconds[MOST_METHODS * TOLERANCES], bias[MOST_METHODS * TOLERANCES];
    double variance; /* of one sample */
};

struct peers {
    struct arena *arena;
    enum model model;
    struct calibration calibrations[PEERS];
    /* The variance of the mean of n points of one scrambling is exp(intercept) n^slope. */
    double intercept, slope;
};

static size_t count_settings(enum peer peer)
{
    return libraries[peer].method_count * TOLERANCES;
}

struct peers *peers_new(const struct bench *bench, enum model model)
{
    struct peers *peers = NEW(bench->arena, struct peers);
    *peers = (struct peers){.arena = bench->arena, .model = model};
    return peers;
}

/* Turns a row of points for each dimension into a row for each parameter. */
static void apply_laws(enum model model, const double *points, double *parameters)
{
    for (size_t lane = 0; lane < LANES; lane++) {
        if (model == OSCILLATOR) {
            parameters[lane] = 50 + 2 * gsl_cdf_ugaussian_Pinv(points[lane]);
            parameters[LANES + lane] = 0.225 + 0.05 * points[LANES + lane];
        } else {
            parameters[lane] = model == LORENZ ? 2 * points[lane] : 1.97 + 0.03 * points[lane];
        }
    }
}

/* The parameters of every `stride`-th Sobol sample. */
static const double *draw(const struct peers *peers, size_t count, size_t stride)
{
    const struct points *points = points_new(peers->arena, POINTS_SOBOL, 1, 0, MOST_PARAMETERS);
    double *rows = lanes_new(peers->arena, MOST_PARAMETERS);
    double *drawn = lanes_new(peers->arena, MOST_PARAMETERS);
    double *parameters = arena_allocate(peers->arena, count, MOST_PARAMETERS * sizeof(double));
    for (size_t i = 0; i < count; i++) {
        const size_t lane = i * stride % LANES;
        if (lane == 0) {
            points_fill(points, i * stride, LANES, rows);
            apply_laws(peers->model, rows, drawn);
        }
        for (size_t k = 0; k < MOST_PARAMETERS; k++) {
            parameters[i * MOST_PARAMETERS + k] = drawn[k * LANES + lane];
        }
    }
    return parameters;
}

/* The bias is taken against a far tighter solve of the same samples. They are solved in turns, each
 * a fair spread of the parameters, and the fastest turn gives the time. */
static const struct calibration *calibrate(struct peers *peers, enum peer peer)
{
    struct calibration *calibration = &peers->calibrations[peer];
    const size_t count = libraries[peer].trials;
    if (calibration->made) {
        return calibration;
    }
    const double *parameters = draw(peers, count, SCRAMBLINGS);
    double *values = NEW_ARRAY(peers->arena, double, count);
    libraries[peer].methods[0](peers->model, REFERENCE_TOLERANCE, count, parameters, values);
    const double reference = gsl_stats_mean(values, 1, count);
    calibration->variance = gsl_stats_variance(values, 1, count);
    for (size_t k = 0; k < count_settings(peer); k++) {
        model_solver *solve = libraries[peer].methods[k / TOLERANCES];
        const double tolerance = pow(10, -2 - (double)(k % TOLERANCES) / 2);
        calibration->seconds[k] = INFINITY;
        for (size_t first = 0; first < count; first += count / TURNS) {
            const double start = clock_seconds();
            solve(peers->model, tolerance, count / TURNS, parameters + first * MOST_PARAMETERS,
                  values + first);
            calibration->seconds[k] =
                fmin(calibration->seconds[k], (clock_seconds() - start) * TURNS / (double)count);
        }
        calibration->bias[k] = fabs(gsl_stats_mean(values, 1, count) - reference);
    }
    calibration->made = true;
    return calibration;
}

/* Fits a power law to how the scramblings' means close in, over the last few doublings. */
static void fit_sobol(struct peers *peers, enum peer peer)
{
    const size_t count = SCRAMBLINGS << (OCTAVES - 1);
    double *values = NEW_ARRAY(peers->arena, double, count);
    libraries[peer].methods[0](peers->model, SPREAD_TOLERANCE, count, draw(peers, count, 1),
                               values);
    double sizes[FITTED_OCTAVES], variances[FITTED_OCTAVES], unused[4];
    for (size_t k = 0; k < FITTED_OCTAVES; k++) {
        const size_t each = count / SCRAMBLINGS >> k;
        double means[SCRAMBLINGS];
        for (size_t s = 0; s < SCRAMBLINGS; s++) {
            means[s] = gsl_stats_mean(values + s, SCRAMBLINGS, each);
        }
        sizes[k] = log((double)each);
        variances[k] = log(gsl_stats_variance(means, 1, SCRAMBLINGS));
    }
    gsl_fit_linear(sizes, 1, variances, 1, FITTED_OCTAVES, &peers->intercept, &peers->slope,
                   &unused[0], &unused[1], &unused[2], &unused[3]);
}

static double samples_for(struct peers *peers, enum peer peer, enum peer_points points,
                          double variance)
{
    if (points == PEER_RANDOM) {
        return fmax(1, peers->calibrations[peer].variance / variance);
    }
    if (peers->slope == 0) {
        fit_sobol(peers, peer);
    }
    const double scramblings = points == PEER_SOBOL ? SCRAMBLINGS : 1;
    const double each = exp((log(scramblings * variance) - peers->intercept) / peers->slope);
    return scramblings * fmax(1, each);
}

double peers_time_to(struct peers *peers, enum peer peer, enum peer_points points, double rmse)
{
    double best = NAN;
    for (size_t k = 0; k < count_settings(peer); k++) {
        const struct calibration *calibration = calibrate(peers, peer);
        const double variance = rmse * rmse - pow(calibration->bias[k], 2);
        if (variance > 0) {
            best = fmin(best, calibration->seconds[k] * samples_for(peers, peer, points, variance));
        }
    }
    return best;
}

double peers_time_per_sample(struct peers *peers, enum peer peer, double bias)
{
    double best = NAN;
    for (size_t k = 0; k < count_settings(peer); k++) {
        const struct calibration *calibration = calibrate(peers, peer);
        best = calibration->bias[k] <= bias ? fmin(best, calibration->seconds[k]) : best;
    }
    return best;
}

void peers_name_missing(void)
{
    for (size_t peer = 0; peer < PEERS; peer++) {
        if (libraries[peer].method_count == 0) {
            printf("%s is skipped: configure did not find it.\n\n", libraries[peer].name);
        }
    }
}
