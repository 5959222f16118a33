/* What makes an integrand hard for a quadrature rule, and pieces on which it no longer is.
 *
 * Pieces are cut along the seams that stay in place: exactly if they are straight, and after
 * subdividing if they curve. A bell or sigmoid that could fall between the rule's points is found
 * from its argument, and cut out along its flanks. Then pieces are subdivided until the rule
 * resolves each fixed function of x. What moves with the sample or with time gets a composite rule.
 * The error estimate's rules do each of these more finely, and so count what the forward rules
 * leave.
 */
#ifndef AMLMC_PDE_FEATURE_H
#define AMLMC_PDE_FEATURE_H

#include "pde/piece.h"
#include "pde/shapes.h"

struct fixed_seam {
    struct shapes argument;
    bool at_integers;
    double least_range; /* a piece over which the argument varies by less is left whole */
};

struct features {
    size_t seam_count;
    const struct fixed_seam *seams;
    size_t flank_count;
    const struct fixed_seam *flanks;
    struct shapes probes;
    bool moves;
};

struct resolution {
    const struct domain *domain;
    const struct cubature *rule;
    double tolerance; /* relative to the integral of a probe's size */
    bool is_fine;
};

struct features features_find(struct arena *arena, const struct place_language *language,
                              struct expr_list integrands);

/* Replaces the pieces by their parts, in the same arena and still ordered by cell. */
void features_resolve(const struct features *features, const struct resolution *resolution,
                      struct pieces *pieces);

#endif
