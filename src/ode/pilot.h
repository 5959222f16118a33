/* Choosing the first grid and the scheme, where the file does not, from a few fixed samples. */
#ifndef AMLMC_ODE_PILOT_H
#define AMLMC_ODE_PILOT_H

#include "ode/march.h"

struct choice {
    enum scheme_kind scheme;
    struct grid grid;
    struct grid second; /* for level 1, if the mesh given cannot be trusted; or of no elements */
    double steps;       /* of a typical sample of the pilot, were it to march */
    size_t switches;    /* times that were made nodes */
    const char *lost;   /* the name of a state that may revive, and could not be followed */
    bool stiff;         /* as far as was looked into */
    bool marches;       /* no shared grid will do, so `grid` only counts the steps */
    struct march_plan plan; /* by dG(1), which is sound whether or not the system is stiff */
};

enum status pilot_choose(struct arena *arena, const struct system *system, struct choice *choice,
                         struct fault *fault);

#endif
