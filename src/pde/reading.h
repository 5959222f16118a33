/* Reads a quantity off the solution as the steps go by. Within a step, a functional is taken to be
 * the polynomial through its values at the nodes. */
#ifndef AMLMC_PDE_READING_H
#define AMLMC_PDE_READING_H

#include "ode/crossing.h"
#include "pde/evaluator.h"

/* An instant at which the adjoint is to find the functional's error. Each array has an entry per
 * lane. If J is the true functional at `place` in step `step`, what is sought is scale * J +
 * offset. */
struct probe {
    size_t step[LANE_GROUP];
    double place[LANE_GROUP], scale[LANE_GROUP], offset[LANE_GROUP];
    double history[MOST_NODES][LANE_GROUP]; /* of an event: the functional at the step's nodes */
};

/* The value's own error; and, of an event, the share of a near miss that the error would close. */
enum { PROBE_VALUE, PROBE_MISS, PROBES };

struct reading {
    lane_set taken;
    double value[LANE_GROUP];
    struct probe probes[PROBES];

    /* Of an event. The value's probe holds the latest step until the event is found. */
    bool has_history;
    struct crossing_search *search;
    struct probe approach; /* the latest point, while the condition falls in size */
    /* The condition's size there, at the nearest miss, and at most; infinite where there is none.
     */
    double approached[LANE_GROUP], missed[LANE_GROUP], farthest[LANE_GROUP];
    double leap[LANE_GROUP]; /* the change in the value, were the miss a hit */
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

/* Works out the times of an event. A lane without one gets the value `otherwise`. */
void reading_finish(struct reading *reading, size_t quantity, struct evaluator *evaluator,
                    const struct timeline *timeline);

/* What the adjoint's estimate of a probe is multiplied by, to give its part of the value's error.
 */
double reading_factor(const struct reading *reading, size_t probe, size_t lane, double estimate);

/* The weights, in scale * J, of the nodes that a finer scheme has in the step with that index. */
void probe_weights(const struct probe *probe, const struct scheme *scheme, size_t index,
                   double weights[MOST_NODES][LANE_GROUP]);

/* The part of a lane's offset that cancels those weights' share of the functional itself. */
double probe_offset_in_step(const struct probe *probe, const struct scheme *scheme, size_t index,
                            size_t lane);

#endif
