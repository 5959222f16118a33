/* Solving with steps of each sample's own, for models whose features no shared mesh can follow.
 *
 * The lanes still step together, but each has its own clock and accepts or rejects its own step.
 * They wait for each other only at the nodes of a timeline: the switches that all share, and the
 * times that the quantities name. No lane's result depends on the others.
 */
#ifndef AMLMC_ODE_MARCH_H
#define AMLMC_ODE_MARCH_H

#include "ode/forward.h"
#include "ode/plan.h"

/* No state is followed below this size. */
#define MARCH_SMALLEST 1e-300

/* A step that a lane has taken. */
struct march_step {
    size_t lane;
    double from, to;
    const double *state;    /* at `to`, LANES apart, and then each quantity's curve */
    double decays, growths; /* as from the sensor */
};

struct march_request {
    const double *points;
    size_t count;
    const bool *chosen; /* the lanes to solve, or NULL for all */
    bool careful;
    struct sighting *sightings;
    double *values; /* as from forward_solve */
    /* Optional. With it the lanes go on to the end, whatever the quantities need; unless one lands,
     * since what follows a landing may be singular. */
    void (*witness)(void *context, const struct march_step *step);
    void *context;
};

struct march_report {
    double work;            /* modelled, of all the samples */
    bool slid;              /* some lane went to and fro across a switch */
    bool lured;             /* a step with no error to show ended on a false solution */
    bool landed;            /* in some lane an event's curve reached zero without crossing */
    bool exhausted[LANES];  /* ran out of tries */
    size_t switches[LANES]; /* crossed, or 0 if the lane slid */
};

struct marcher;

struct marcher *marcher_new(struct arena *arena, const struct method *method);

struct march_report march_run(struct marcher *marcher, const struct march_plan *plan,
                              const struct march_request *request);

#endif
