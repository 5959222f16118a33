/* Reading the quantities off a march, whose lanes take or reject each step as they choose. */
#ifndef AMLMC_ODE_LOOKOUT_H
#define AMLMC_ODE_LOOKOUT_H

#include "ode/forward.h"

/* A step is tried whole and in halves. Only the halves are kept. */
enum part { PART_WHOLE, PART_FIRST, PART_SECOND, PARTS };

struct trial {
    double *times[PARTS];  /* rows: the start, the middle and the end */
    double *clocks[PARTS]; /* CLOCK_SIZE rows */
    const double *starts[PARTS];
    double *stages[PARTS];
    double blurs[LANES]; /* a curve that changes sign again so soon is sliding along a switch */
};

struct lookout;

struct lookout *lookout_new(struct arena *arena, struct engine *engine);
void lookout_begin(struct lookout *lookout, struct sighting *sightings, double *values);

/* All lanes are at this node of the engine's timeline, with this state. */
void lookout_arrive(struct lookout *lookout, size_t node, const double *state);

/* Sets a row of each for the events and peaks that are being looked for: the curve at the trial's
 * end, and how far the whole step's cubic is off in the middle. */
void lookout_survey(struct lookout *lookout, const struct trial *trial, double *curves,
                    double *misfits);

/* The trial last surveyed holds a switch or a pole in this lane, where a cubic would overshoot.
 * Each curve is taken as straight on each half, or as no number if it passes through infinity. */
void lookout_straighten(struct lookout *lookout, size_t lane, bool pole);

/* Takes in the trial last surveyed, in the chosen lanes. */
void lookout_take(struct lookout *lookout, const struct trial *trial, const bool *chosen);

/* Follows lookout_take, in a lane that was chosen. Finds the events whose curves reach zero without
 * crossing it, and returns the longest next step that overshoots none. `decays` is as from the
 * sensor. */
double lookout_approach(struct lookout *lookout, const struct trial *trial, size_t lane,
                        double tolerance, double decays);

/* The lane's solution ends. Unless an event ends it, what is not yet known never will be. */
void lookout_lose(struct lookout *lookout, size_t lane);

/* Whether some quantity needs the lane to go on. */
bool lookout_needs(const struct lookout *lookout, size_t lane);

/* Whether in some lane an event's curve has reached zero without crossing. */
bool lookout_landed(const struct lookout *lookout);

void lookout_end(struct lookout *lookout);

#endif
