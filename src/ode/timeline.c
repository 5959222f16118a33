/* Steps that differ by rounding alone are given one length, so that hoisted work is kept. */
#include "ode/timeline.h"

#include <float.h>
#include <math.h>

/* A curve is not extended by more than this many times its own length. */
static const double LONGEST_RATIO = 3.5;

/* For the model of work. */
static const double NEWTON_ITERATIONS = 2.5;
static const double SEARCH_WORK = 0.5;
static const double PEAK_CHECK_WORK = 5; /* in forward solves */

void timeline_set_clock(double *clock, size_t stride, double from, double to)
{
    const double rounding = 4 * DBL_EPSILON * (fabs(from) > fabs(to) ? fabs(from) : fabs(to));
    const double nudge = rounding < (to - from) / 2 ? rounding : (to - from) / 2;
    clock[CLOCK_EARLY * stride] = from + nudge;
    clock[CLOCK_LATE * stride] = to - nudge;
    clock[CLOCK_LENGTH * stride] = to - from;
    clock[CLOCK_RATIO * stride] = 0;
    clock[CLOCK_INDEX * stride] = 0;
}

static double *make_clocks(struct arena *arena, const struct grid *steps)
{
    double *clocks = NEW_ARRAY(arena, double, steps->elements *CLOCK_SIZE);
    size_t run_count = 0;
    const struct grid_run *runs = grid_runs(arena, steps, &run_count);
    double before = 0;
    for (size_t run = 0, k = 0; run < run_count; run++) {
        const double length = (runs[run].end - steps->nodes[k]) / (double)runs[run].elements;
        for (const size_t stop = k + runs[run].elements; k < stop; k++) {
            double *clock = clocks + k * CLOCK_SIZE;
            timeline_set_clock(clock, 1, steps->nodes[k], steps->nodes[k + 1]);
            clock[CLOCK_LENGTH] = length;
            clock[CLOCK_INDEX] = (double)k;
            if (!steps->pinned[k] && length <= LONGEST_RATIO * before) {
                clock[CLOCK_RATIO] = length / before;
            }
            before = length;
        }
    }
    return clocks;
}

static struct grid make_steps(struct arena *arena, const struct system *system,
                              const struct grid *grid, size_t pieces)
{
    size_t *cuts = NEW_ARRAY(arena, size_t, grid->elements);
    double *times = NEW_ARRAY(arena, double, system->observable_count);
    for (size_t k = 0; k < grid->elements; k++) {
        cuts[k] = pieces;
    }
    for (size_t q = 0; q < system->observable_count; q++) {
        times[q] = system->observables[q].time;
    }
    const struct grid cut = pieces > 1 ? grid_split(arena, grid, cuts) : *grid;
    return grid_pin(arena, &cut, times, system->observable_count);
}

static size_t nearest_node(const struct grid *steps, double time)
{
    const size_t k = grid_locate(steps, time);
    return time - steps->nodes[k] < steps->nodes[k + 1] - time ? k : k + 1;
}

struct timeline timeline_make(struct arena *arena, const struct method *method,
                              const struct grid *grid, size_t pieces)
{
    const struct system *system = method->system;
    const struct grid steps = make_steps(arena, system, grid, pieces);
    const double *clocks = make_clocks(arena, &steps);
    size_t *elements = NEW_ARRAY(arena, size_t, steps.elements);
    size_t *marks = NEW_ARRAY(arena, size_t, system->observable_count);
    struct routine_table *tables = NEW_ARRAY(arena, struct routine_table, method->routine_count);
    size_t horizon = 0;
    for (size_t k = 0; k < steps.elements; k++) {
        elements[k] = grid_locate(grid, steps.nodes[k] + grid_step(&steps, k) / 2);
    }
    for (size_t q = 0; q < system->observable_count; q++) {
        marks[q] = nearest_node(&steps, system->observables[q].time);
        const size_t last =
            system->observables[q].kind == OBSERVE_VALUE ? marks[q] : steps.elements;
        horizon = last > horizon ? last : horizon;
    }
    for (size_t role = 0; role < method->routine_count; role++) {
        if (method->routines[role]) {
            tables[role] = routine_tabulate(method->routines[role], arena, clocks, steps.elements);
        }
    }
    return (struct timeline){steps.elements, steps.nodes, clocks, elements, marks, horizon, tables};
}

/* Of running a routine `calls` times on each of the first steps. */
static double sweep_work(const struct timeline *timeline, const struct routine *routine,
                         size_t steps, double calls)
{
    double lengths = 1;
    for (size_t k = 1; k < steps; k++) {
        const double *length = timeline->clocks + k * CLOCK_SIZE + CLOCK_LENGTH;
        lengths += length[0] != length[-CLOCK_SIZE];
    }
    return (double)steps * calls * routine_work(routine) + lengths * routine_hoisted_work(routine);
}

double timeline_work(const struct timeline *timeline, const struct method *method)
{
    const struct system *system = method->system;
    const size_t steps = timeline->horizon;
    double work = kernel_work(system->prepare);
    if (system->linear) {
        work += sweep_work(timeline, method->routines[ROLE_STEP], steps, 1);
    } else {
        work += sweep_work(timeline, method->routines[ROLE_STEP], steps, NEWTON_ITERATIONS) +
                sweep_work(timeline, method->routines[ROLE_PREDICT], steps, 1);
    }
    for (size_t q = 0; q < system->observable_count; q++) {
        const struct routine *watch = method->routines[role_watch(q)];
        work += system->observables[q].kind == OBSERVE_VALUE
                    ? routine_work(watch)
                    : sweep_work(timeline, watch, steps, 1) + SEARCH_WORK * (double)steps;
    }
    return work;
}

double timeline_error_work(const struct timeline *timeline, const struct method *method)
{
    const struct system *system = method->system;
    double work = system->has_peaks ? PEAK_CHECK_WORK * timeline_work(timeline, method) : 0;
    for (size_t q = 0; q < system->observable_count; q++) {
        work += routine_work(method->routines[role_origin(q)]);
        if (system->observables[q].kind == OBSERVE_VALUE) {
            work += sweep_work(timeline, method->routines[ROLE_SWEEP_VALUE], timeline->marks[q], 1);
        } else {
            work += sweep_work(timeline, method->routines[ROLE_SWEEP_PAIR], timeline->steps, 1);
        }
    }
    return work;
}
