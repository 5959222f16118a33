/* A step from u to w solves w = u + h (f(U_1) + f(U_2)) / 2, where U_1 and U_2 are the Gauss points
 * of the line between them. Each model's algebra is reduced on paper, the loops over lanes are left
 * to the compiler at its best, and nothing is checked that these three models do not need.
 */
#include "bench/by_hand.h"

#include "base/lanes.h"

#include <stdbool.h>
#include <string.h>

static const double NEAR = 0.7886751345948129, FAR = 0.2113248654051871; /* 1/2 +- 1/sqrt(12) */

/* Newton's method squares the error, so a correction below this leaves about 1e-10. */
static const double LAST_CORRECTION = 1e-5;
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
        solver->forces[n] = 25 * (cos(10 * (t + NEAR * h)) + cos(10 * (t + FAR * h)));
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
        w[0][i] -= c0, w[1][i] -= c1, w[2][i] -= c2;
        unsettled |= c0 * c0 + c1 * c1 + c2 * c2 > LAST_CORRECTION * LAST_CORRECTION;
    }
    return unsettled != 0;
}

/* The acceleration at a point, and its symmetric Jacobian. */
struct gravity {
    double x, y, xx, xy, yy;
};

static inline struct gravity gravity_at(double x, double y)
{
    const double square = x * x + y * y, fifth = 1 / (square * square * sqrt(square));
    const double third = square * fifth, tidal = 3 * fifth;
    return (struct gravity){-third * x, -third * y, tidal * x * x - third, tidal * x * y,
                            tidal * y * y - third};
}

/* The velocities are eliminated, which leaves two equations for the position. */
static bool iterate_two_body(double h, row *restrict u, row *restrict w)
{
    const double weight = h * h / 4, scale = 2 / h;
    int64_t unsettled = 0;
    for (size_t i = 0; i < LANES; i++) {
        const double dx = w[0][i] - u[0][i], dy = w[1][i] - u[1][i];
        const struct gravity a = gravity_at(u[0][i] + FAR * dx, u[1][i] + FAR * dy);
        const struct gravity b = gravity_at(u[0][i] + NEAR * dx, u[1][i] + NEAR * dy);
        const double rx = dx - h * u[2][i] - weight * (a.x + b.x);
        const double ry = dy - h * u[3][i] - weight * (a.y + b.y);
        const double xx = 1 - weight * (FAR * a.xx + NEAR * b.xx);
        const double xy = -weight * (FAR * a.xy + NEAR * b.xy);
        const double yy = 1 - weight * (FAR * a.yy + NEAR * b.yy);
        const double inverse = 1 / (xx * yy - xy * xy);
        const double cx = (rx * yy - xy * ry) * inverse, cy = (xx * ry - xy * rx) * inverse;
        w[0][i] -= cx, w[1][i] -= cy;
        w[2][i] = scale * (dx - cx) - u[2][i], w[3][i] = scale * (dy - cy) - u[3][i];
        unsettled |= cx * cx + cy * cy > LAST_CORRECTION * LAST_CORRECTION;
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
        values[i] = crossed & (awaited[i] == 0) ? time : values[i];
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
