/* One thread's solver on one level: forward through the steps, and back with the adjoint. */
#ifndef AMLMC_PDE_SOLVER_H
#define AMLMC_PDE_SOLVER_H

#include "pde/level.h"
#include "pde/reading.h"
#include "pde/weigher.h"

/* The bits of batch.remarks. */
enum { REMARK_NEAR_TOUCH, REMARK_UNSTABLE };

/* The vectors that a sweep keeps; see struct timeline. */
struct trajectory {
    size_t segment;
    double *nodes;       /* of one segment; each step's last is the next one's first */
    double *checkpoints; /* NULL if no adjoint follows */
};

struct solver {
    struct arena *arena;
    struct level *level;
    const struct pde_model *model;
    struct sample *sample;
    struct evaluator *evaluator;
    struct stepper *opening, *stepping;
    struct weigher *weigher; /* NULL without error estimates */
    struct reading *readings;
    double *start;      /* the opening step's two nodes: a guess, and the solution */
    double most_excess; /* of growth_measure, beyond which a step fails; 1 at first */
    /* These are made anew for each sample that has an itinerary. */
    struct arena *journey;
    struct timeline timeline;
    struct trajectory trajectory;
    double *time_parts; /* [ledger][lane][step], once contributions are wanted */
    /* Of the group in hand. */
    double excesses[LANE_GROUP]; /* of the step that failed so */
    lane_set unstable;           /* of a stationary problem */
    uint8_t outcomes[LANE_GROUP];
    size_t ends[LANE_GROUP]; /* the steps that each lane takes */
};

struct solver *solver_new(struct arena *arena, struct level *level, bool errors);
void solver_evaluate(struct solver *solver, struct batch *batch);

/* For the group that is selected. The opening step returns the lanes that are still well; its
 * `attempt` chooses the guess. A step that follows makes its failing lanes idle. */
size_t solver_attempts(const struct solver *solver);
lane_set solver_open(struct solver *solver, lane_set lanes, size_t attempt);
const double *solver_step(struct solver *solver, size_t index);

#endif
