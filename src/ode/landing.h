/* Recognising that an event's curve reaches zero and goes no further, as a tank's level does. */
#ifndef AMLMC_ODE_LANDING_H
#define AMLMC_ODE_LANDING_H

#include <stdbool.h>

/* A step that a march has taken. */
struct descent {
    double heights[3]; /* at the start, middle and end; positive on the side that it comes from */
    double from, to;
    double elapsed;   /* at `to`, since the start of the interval */
    double decays;    /* as from the sensor, or 0 if solutions cannot merge */
    double tolerance; /* of the march */
};

/* One lane's approach to zero. All zero at first. */
struct landing {
    double reach, previous; /* the greatest height so far, and that at the last step's start */
    double rate;            /* of decay, on the last step */
    double time;            /* of the arrival, if `imminent` */
    double longest;         /* next step, which then does not overshoot */
    bool imminent;          /* so if the solution ends here, it ends on zero */
    bool rests;             /* it arrives with no slope, or stays at exactly zero */
    bool resting;           /* it has so arrived, and has not left */
    bool signless;          /* it is so near to a rest that its sign is the scheme's error */
};

/* Returns whether the curve has just arrived, to within the tolerance in both height and time. */
bool landing_follow(struct landing *landing, const struct descent *descent);

#endif
