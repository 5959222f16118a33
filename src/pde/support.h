/* Where an integral is taken, in words that hold on every mesh. */
#ifndef AMLMC_PDE_SUPPORT_H
#define AMLMC_PDE_SUPPORT_H

#include "pde/piece.h"

enum support_kind {
    OVER_DOMAIN,
    OVER_BOX,
    OVER_REGION,
    OVER_POINT,
    OVER_PART,       /* the facets of `part` */
    OVER_CONDITION,  /* the facets on which `condition` holds */
    OVER_BOTH,       /* those that are both */
    OVER_EDGE_MEANS, /* as OVER_CONDITION, each with measure 1 */
    OVER_VERTICES,   /* those that `condition` owns */
    OVER_NEIGHBOURS  /* the facets with given values that touch those of `part`; see below */
};

/* Members that do not apply are zero. */
struct support {
    enum support_kind kind;
    uint32_t condition;
    size_t part;
    double low[2], high[2];
};

bool support_equals(const struct support *a, const struct support *b);

struct pieces support_pieces(struct arena *arena, const struct domain *domain,
                             const struct support *support);

/* An integral over neighbours is weighted by the piecewise linear function that is 1 at the
 * vertices of domain_mark_outlet. This scales the points' weights by it, and leaves others be. */
void support_weigh(struct arena *arena, const struct domain *domain, const struct support *support,
                   struct point *points, size_t count);

#endif
