/* The levels of a run. With Q_l a quantity on mesh l, the estimate is the telescoping sum
 *
 *     E[Q_base] + sum over base < l <= L of E[Q_l - Q_(l-1)],
 *
 * each mean taken over a stream of points of its own. A level opens with a pilot, whose samples
 * carry error estimates, count towards the level's mean, and shape the next mesh.
 */
#ifndef AMLMC_MLMC_HIERARCHY_H
#define AMLMC_MLMC_HIERARCHY_H

#include "mlmc/sampler.h"

enum { MOST_LEVELS = 64 };

struct level {
    struct discretisation mesh;
    struct series checked; /* the difference with error estimates: the pilot, and any more */
    struct series plain;   /* the difference without; it starts from the pilot's samples */
    struct series alone;   /* Q_l itself, once the level has been made the base */
    struct arena *evidence_arena;
    const double *mean_contributions; /* [quantity][cell], for pictures */
};

/* That the meshes resolve the problem at all. A slight one is settled only if that is cheap. */
enum doubt { DOUBT_NONE, DOUBT_SLIGHT, DOUBT_GRAVE };

/* What is known of one quantity. */
struct standing {
    double estimate, correction;
    double variance;         /* of the estimate, as measured */
    double guarded_variance; /* with the margins that small or skewed samples call for */
    double freedom;          /* the variance's degrees of freedom */
    double rounding;         /* of the sum, whose terms may be far larger than it */
    double bias;
    double decay;   /* by which a further level is expected to multiply the bias */
    double rmse;    /* that is asked for, in the quantity's units */
    double jump;    /* the size of a step in the quantity, or 0 */
    bool has_gap;   /* the step shows among the values */
    bool corrected; /* the error estimate is borne out, and added */
    enum doubt doubt;
    struct series *unsure; /* has too few samples to judge the bias by; or NULL */
};

struct hierarchy {
    struct arena *arena;
    const struct problem *problem;
    const struct settings *settings;
    struct sampler sampler;
    bool sobol;
    size_t count, base;
    struct level *levels[MOST_LEVELS];
    struct standing *standings; /* one per quantity */
};

/* Makes the next mesh and runs its pilot. The level counts only if that succeeds; STATUS_LIMIT
 * means that the budget, or the problem, allows no further one. */
enum status hierarchy_add_level(struct hierarchy *hierarchy, struct fault *fault);

/* Leaves out the levels below `base`, once that has as many samples alone as its pilot. */
enum status hierarchy_rebase(struct hierarchy *hierarchy, size_t base, struct fault *fault);

/* The series whose mean is the level's term in the sum. */
struct series *hierarchy_term(const struct hierarchy *hierarchy, size_t level);
const struct tally *hierarchy_tally(const struct hierarchy *hierarchy, size_t level,
                                    size_t quantity);
struct level *hierarchy_finest(const struct hierarchy *hierarchy);

/* The variance of a channel's mean, as measured. */
double hierarchy_mean_variance(const struct hierarchy *hierarchy, const struct tally *tally);

/* Sets the standing's estimate, rounding, variance and rmse from the terms and its correction. */
void hierarchy_sum(const struct hierarchy *hierarchy, size_t quantity);

/* The paper's cost of a sample of the level's term: its elements over the first mesh's. */
double hierarchy_paper_cost(const struct hierarchy *hierarchy, size_t level);

#endif
