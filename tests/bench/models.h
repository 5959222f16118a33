/* The three ODEs of yaml/, written out for the solvers that we compare with. It is C and C++. */
#ifndef AMLMC_TESTS_BENCH_MODELS_H
#define AMLMC_TESTS_BENCH_MODELS_H

#include <math.h>
#include <stddef.h>

enum model { OSCILLATOR, LORENZ, TWO_BODY, MODELS };

enum { MOST_STATES = 4, MOST_PARAMETERS = 2 };

/* The quantity is the time when the first state meets `level` for the `occurrence`-th time, or the
 * end if it does not. With no occurrence, it is the first state at the end. */
struct model_facts {
    size_t states;
    double end, level;
    int occurrence;
};

static const struct model_facts model_facts[MODELS] = {{2, 3, 0, 0}, {3, 2, 3, 2}, {4, 10, 0, 3}};

/* The parameters are k and m for the oscillator, and theta for the others. */
static inline void model_start(enum model model, const double *parameters, double *u)
{
    const double starts[MODELS][MOST_STATES] = {
        {5, 0}, {parameters[0], 0, 24}, {0.4, 0, 0, parameters[0]}};
    for (size_t i = 0; i < model_facts[model].states; i++) {
        u[i] = starts[model][i];
    }
}

static inline void model_rates(enum model model, const double *parameters, double t,
                               const double *u, double *rates)
{
    if (model == OSCILLATOR) {
        rates[0] = u[1];
        rates[1] = (50 * cos(10 * t) - parameters[0] * u[0] - u[1]) / parameters[1];
    } else if (model == LORENZ) {
        rates[0] = 10 * (u[1] - u[0]);
        rates[1] = 28 * u[0] - u[1] - u[0] * u[2];
        rates[2] = u[0] * u[1] - 8.0 / 3 * u[2];
    } else {
        const double square = u[0] * u[0] + u[1] * u[1], pull = -1 / (square * sqrt(square));
        rates[0] = u[2];
        rates[1] = u[3];
        rates[2] = pull * u[0];
        rates[3] = pull * u[1];
    }
}

/* Solves for each of `count` samples, with `tolerance` as both the absolute and the relative one.
 * Parameters are [sample][MOST_PARAMETERS]. A sample that fails is NaN. */
typedef void model_solver(enum model model, double tolerance, size_t count,
                          const double *parameters, double *values);

#ifdef __cplusplus
extern "C" {
#endif
model_solver odeint_dopri5, odeint_fehlberg78, cvode_solve;
#ifdef __cplusplus
}
#endif

#endif
