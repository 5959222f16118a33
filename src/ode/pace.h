/* One lane's choice of steps in a march: where to try next, and what to make of the outcome. */
#ifndef AMLMC_ODE_PACE_H
#define AMLMC_ODE_PACE_H

#include "ode/sensor.h"

struct pace_rules {
    double span; /* of the whole interval */
    double tolerance, longest;
    double order; /* of a step's error */
};

struct pace {
    double time;
    double step;       /* the length to try next */
    double bracket;    /* a switch lies before this time, which may be infinite */
    double resolution; /* a step this short may hold a switch */
    double last_switch;
    double last_miss; /* the end of the latest bracket that held none */
    size_t switches;  /* crossed, leaving out those that follow closely */
    bool slid;
};

enum pace_verdict { PACE_TAKEN, PACE_REJECTED, PACE_LOST };

struct pace pace_begin(const struct pace_rules *rules, double time);

/* The end of the step to try, on the way to `stop`. */
double pace_aim(const struct pace *pace, double stop, double longest);

/* The time within which a solution that slides may go to and fro across its switch; or 0 if none
 * was crossed so lately. */
double pace_blur(const struct pace *pace, const struct pace_rules *rules);

/* `excess` is the step's error over what is allowed, and not finite if it was not solved.
 * A step that is `astray` ends on a false solution, which no switch excuses. */
enum pace_verdict pace_judge(struct pace *pace, const struct pace_rules *rules, double to,
                             double excess, enum alarm alarm, bool astray);

#endif
