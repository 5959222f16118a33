/* Reads a quantity off the solution as the steps go by. Within a step, a functional is taken to be
 * the polynomial through its values at the nodes. */
#ifndef AMLMC_PDE_READING_H
#define AMLMC_PDE_READING_H

#include "ode/crossing.h"
#include "pde/evaluator.h"

/* Each array has an entry per lane. If J is the true functional at `place` in step `step`, the
 * quantity's error is scale * J + offset, to first order. */
struct reading {
    lane_set taken;
    double value[LANE_GROUP];
    size_t step[LANE_GROUP];
    double place[LANE_GROUP], scale[LANE_GROUP], offset[LANE_GROUP];

    /* Of an event: the functional at the nodes of the latest step, or of the event's. */
    double history[MOST_NODES][LANE_GROUP];
    bool has_history;
    struct crossing_search *search;
};

/* A step that has been solved. A stationary problem has one, its opening step. */
struct solved_step {
    struct evaluator *evaluator;
    const struct system *system;
    const struct step *step;
    size_t index;
    const double *nodes;
};

struct reading *readings_new(struct arena *arena, const struct pde_model *model);

void reading_begin(struct reading *reading, const struct pde_quantity *quantity);
void reading_advance(struct reading *reading, size_t quantity, const struct solved_step *solved);

/* Works out the times of an event. A lane without one gets the value `otherwise`, and no error. */
void reading_finish(struct reading *reading, size_t quantity, struct evaluator *evaluator,
                    const struct timeline *timeline);

/* The weights, in scale * J, of the nodes that a finer scheme has in the step with that index. */
void reading_weights(const struct reading *reading, const struct scheme *scheme, size_t index,
                     double weights[MOST_NODES][LANE_GROUP]);

/* The part of a lane's offset that cancels those weights' share of the functional itself. */
double reading_offset_in_step(const struct reading *reading, const struct scheme *scheme,
                              size_t index, size_t lane);

#endif
