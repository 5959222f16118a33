/* Noticing that a step holds a switch whose time differs from sample to sample. */
#ifndef AMLMC_ODE_SENSOR_H
#define AMLMC_ODE_SENSOR_H

#include "ode/element.h"

/* A step is HIDDEN if it is too long to tell: a pulse could lie between the points looked at. */
enum alarm { ALARM_NONE, ALARM_HIDDEN, ALARM_CROSSED };

/* The step's length over the shortest of the states' times of decay, of growth, and of a feedback
 * that sets in on this step. An alarm follows for each trigger; it is NaN where the argument is, as
 * it may be in a branch that is not taken. For a smooth trigger it is instead the step over the
 * longest that hides nothing. */
enum { SENSOR_DECAYS, SENSOR_GROWTHS, SENSOR_ONSETS, SENSOR_ALARMS };

/* An implicit step of more times of growth stifles it, and a small state shows no error. */
enum { SENSOR_MOST_GROWTHS = 2 };

/* The fastest rate at which one state, or a pair, feeds on itself; or zero. */
expr_id sensor_feedback(const struct system *system);

struct instant {
    expr_id time;
    const expr_id *state;
};

/* The length in times of growth of the fastest feedback that sets in between the two instants, if
 * that is more than the most; otherwise zero. And the same for a step, between its ends. */
expr_id sensor_onsets(const struct system *system, struct arena *arena, expr_id length,
                      struct instant earlier, struct instant later);
expr_id sensor_step_onsets(const struct element *element, const struct routine *routine);

/* From an element to those rows. */
const struct routine *sensor_routine(const struct blueprint *blueprint);

/* In an abrupt model the alarms are followed, from the row sensor_ends, by another for each
 * trigger: for a switch its argument at the step's end, positive on the side of the start;
 * otherwise 0. */
size_t sensor_ends(const struct system *system);
size_t sensor_rows(const struct system *system);

#endif
