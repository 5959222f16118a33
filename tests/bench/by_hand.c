/* A step from u to w solves w = u + h mean(f), where the mean is over the line between them, by
 * three Gauss points or exactly. Newton's method stops by amlmc's rule. Each model's algebra is
 * reduced on paper, the loops over lanes are left to the compiler at its best, and nothing is
 * checked that these three models do not need.
 */
#include "bench/by_hand.h"

#include "base/lanes.h"

#include <stdbool.h>
#include <string.h>

enum { POINTS = 3 };
static const double GAUSS_POINTS[POINTS] = {0.1127016653792583, 0.5, 0.8872983346207417};
static const double GAUSS_WEIGHTS[POINTS] = {5.0 / 18, 8.0 / 18, 5.0 / 18};

static const double LAST_CORRECTION = 1e-3; /* beside the state */
enum { MOST_ITERATIONS = 30 };

typedef double row[LANES] __attribute__((aligned(64)));

struct by_hand {
    enum model model;
    size_t elements;
    double *nodes;
    double *forces; /* the oscillator's, averaged over each element */
};

const struct by_hand *by_hand_new(struct arena *arena, enum model model, size_t elements)
{
    struct by_hand *solver = NEW(arena, struct by_hand);
    *solver = (struct by_hand){model, elements, NEW_ARRAY(arena, double, elements + 1),
                               NEW_ARRAY(arena, double, elements)};
    const double h = model_facts[model].end / (double)elements;
    for (size_t n = 0; n < elements; n++) {
        const double t = h * (double)n;
        solver->nodes[n + 1] = t + h;
        for (size_t g = 0; g < POINTS; g++) {
            solver->forces[n] += GAUSS_WEIGHTS[g] * 50 * cos(10 * (t + GAUSS_POINTS[g] * h));
        }
    }
    return solver;
}

static void solve_oscillator(const struct by_hand *solver, const double *k, const double *m,
                             double *values)
{
    row x, v;
    for (size_t i = 0; i < LANES; i++) {
        x[i] = 5, v[i] = 0;
    }
    for (size_t n = 0; n < solver->elements; n++) {
        const double half = (solver->nodes[n + 1] - solver->nodes[n]) / 2;
        for (size_t i = 0; i < LANES; i++) {
            const double mean = (m[i] * v[i] + half * (solver->forces[n] - k[i] * x[i])) /
                                (m[i] + half + half * half * k[i]);
            x[i] += 2 * half * mean;
            v[i] = 2 * mean - v[i];
        }
    }
    memcpy(values, x, sizeof x);
}

void by_hand_solve_uniform(const struct by_hand *solver, const double *parameters, double *values)
{
    const double *k = parameters, *m = parameters + LANES, h = solver->nodes[1], half = h / 2;
    row x, v, by_v, by_force;
    for (size_t i = 0; i < LANES; i++) {
        const double inverse = 1 / (m[i] + half + half * half * k[i]);
        x[i] = 5, v[i] = 0, by_v[i] = m[i] * inverse, by_force[i] = half * inverse;
    }
    for (size_t n = 0; n < solver->elements; n++) {
        for (size_t i = 0; i < LANES; i++) {
            const double mean = by_v[i] * v[i] + by_force[i] * (solver->forces[n] - k[i] * x[i]);
            x[i] += h * mean;
            v[i] = 2 * mean - v[i];
        }
    }
    memcpy(values, x, sizeof x);
}

/* Corrects an end value, and returns whether the correction was large. */
static inline int64_t correct(double start, double *end, double correction)
{
    const double scale = fabs(start) + fabs(*end);
    *end -= correction;
    return fabs(correction) > LAST_CORRECTION * scale;
}

/* Each of these does one Newton iteration, and returns whether any lane needs another. The mean
 * of a product pq over the step is mean(p) mean(q) + change(p) change(q) / 12. */
static bool iterate_lorenz(double h, row *restrict u, row *restrict w)
{
    const double half = h / 2, beta = 8.0 / 3, lean = 1 / (1 + 10 * half), pull = 10 * half * lean;
    int64_t unsettled = 0;
    for (size_t i = 0; i < LANES; i++) {
        const double dx = w[0][i] - u[0][i], dy = w[1][i] - u[1][i], dz = w[2][i] - u[2][i];
        const double x = u[0][i] + dx / 2, y = u[1][i] + dy / 2, z = u[2][i] + dz / 2;
        const double r0 = lean * (dx - 10 * h * (y - x));
        const double j10 = half * (z + dz * (1.0 / 6) - 28), j12 = half * (x + dx * (1.0 / 6));
        const double j20 = -half * (y + dy * (1.0 / 6));
        const double r1 = dy - h * (28 * x - y - x * z - dx * dz * (1.0 / 12)) - j10 * r0;
        const double r2 = dz - h * (x * y + dx * dy * (1.0 / 12) - beta * z) - j20 * r0;
        const double j11 = 1 + half + pull * j10, j21 = pull * j20 - j12, j22 = 1 + half * beta;
        const double inverse = 1 / (j11 * j22 - j12 * j21);
        const double c1 = (r1 * j22 - j12 * r2) * inverse, c2 = (j11 * r2 - j21 * r1) * inverse;
        const double c0 = r0 + pull * c1;
        unsettled |= correct(u[0][i], &w[0][i], c0) | correct(u[1][i], &w[1][i], c1) |
                     correct(u[2][i], &w[2][i], c2);
    }
    return unsettled != 0;
}

/* The mean acceleration along a step, and its symmetric Jacobian with respect to the step's end. */
struct gravity {
    double x, y, xx, xy, yy;
};

static inline struct gravity mean_gravity(double x0, double y0, double dx, double dy)
{
    struct gravity mean = {0};
#pragma GCC unroll 3
    for (size_t g = 0; g < POINTS; g++) {
        const double x = x0 + GAUSS_POINTS[g] * dx, y = y0 + GAUSS_POINTS[g] * dy;
        const double square = x * x + y * y;
        const double fifth = GAUSS_WEIGHTS[g] / (square * square * sqrt(square));
        const double third = square * fifth, tidal = 3 * GAUSS_POINTS[g] * fifth;
        mean.x -= third * x;
        mean.y -= third * y;
        mean.xx += tidal * x * x - GAUSS_POINTS[g] * third;
        mean.xy += tidal * x * y;
        mean.yy += tidal * y * y - GAUSS_POINTS[g] * third;
    }
    return mean;
}

/* The velocities are eliminated, which leaves two equations for the position. */
static bool iterate_two_body(double h, row *restrict u, row *restrict w)
{
    const double weight = h * h / 2, scale = 2 / h;
    int64_t unsettled = 0;
    for (size_t i = 0; i < LANES; i++) {
        const double dx = w[0][i] - u[0][i], dy = w[1][i] - u[1][i];
        const struct gravity a = mean_gravity(u[0][i], u[1][i], dx, dy);
        const double rx = dx - h * u[2][i] - weight * a.x, ry = dy - h * u[3][i] - weight * a.y;
        const double xx = 1 - weight * a.xx, xy = -weight * a.xy, yy = 1 - weight * a.yy;
        const double inverse = 1 / (xx * yy - xy * xy);
        const double cx = (rx * yy - xy * ry) * inverse, cy = (xx * ry - xy * rx) * inverse;
        unsettled |= correct(u[0][i], &w[0][i], cx) | correct(u[1][i], &w[1][i], cy) |
                     correct(u[2][i], &w[2][i], w[2][i] + u[2][i] - scale * (dx - cx)) |
                     correct(u[3][i], &w[3][i], w[3][i] + u[3][i] - scale * (dy - cy));
    }
    return unsettled != 0;
}

/* Counts the step's crossings down, and returns whether any lane still waits for its own. */
static bool note_crossings(double level, double t, double h, const double *restrict before,
                           const double *restrict after, double *restrict awaited,
                           double *restrict values)
{
    int64_t waiting = 0;
    for (size_t i = 0; i < LANES; i++) {
        const double a = before[i] - level, b = after[i] - level, time = t + h * a / (a - b);
        const bool crossed = (a < 0) != (b < 0);
        awaited[i] -= crossed ? 1 : 0;
        values[i] = (crossed & (awaited[i] == 0)) ? time : values[i];
        waiting |= awaited[i] > 0;
    }
    return waiting != 0;
}

/* Each step's first guess continues the line of the step before. */
static void solve_event(const struct by_hand *solver, const double *theta, double *values)
{
    const struct model_facts *facts = &model_facts[solver->model];
    const bool lorenz = solver->model == LORENZ;
    row u[MOST_STATES], w[MOST_STATES], awaited;
    for (size_t i = 0; i < LANES; i++) {
        u[0][i] = lorenz ? theta[i] : 0.4, u[1][i] = 0;
        u[2][i] = lorenz ? 24 : 0, u[3][i] = theta[i];
        awaited[i] = facts->occurrence, values[i] = facts->end;
    }
    memcpy(w, u, sizeof u);
    for (size_t n = 0; n < solver->elements; n++) {
        const double t = solver->nodes[n], h = solver->nodes[n + 1] - t;
        bool unsettled = true;
        for (size_t iteration = 0; iteration < MOST_ITERATIONS && unsettled; iteration++) {
            unsettled = lorenz ? iterate_lorenz(h, u, w) : iterate_two_body(h, u, w);
        }
        if (!note_crossings(facts->level, t, h, u[0], w[0], awaited, values)) {
            return;
        }
        for (size_t k = 0; k < facts->states; k++) {
            for (size_t i = 0; i < LANES; i++) {
                const double reached = w[k][i];
                w[k][i] = 2 * reached - u[k][i];
                u[k][i] = reached;
            }
        }
    }
}

void by_hand_solve(const struct by_hand *solver, const double *parameters, double *values)
{
    if (solver->model == OSCILLATOR) {
        solve_oscillator(solver, parameters, parameters + LANES, values);
    } else {
        solve_event(solver, parameters, values);
    }
}
