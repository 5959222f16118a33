/* The search for a change of sign of a function that arrives step by step, in every lane at once.
 *
 * On each step the function is a cubic on [0, 1], given as four rows of Bernstein coefficients.
 * Through values v0 .. v3 at 0, 1/3, 2/3 and 1 these are v0, (-5 v0 + 18 v1 - 9 v2 + 2 v3) / 6, its
 * mirror image, and v3; from end values and slopes they are v0, v0 + d0 / 3, v1 - d1 / 3 and v1.
 *
 * A crossing is a passage from one strict sign to the other. So a zero on a node counts once, a
 * zero at the start does not count, nor does a touch, and a jump between steps does.
 */
#ifndef AMLMC_ODE_CROSSING_H
#define AMLMC_ODE_CROSSING_H

#include "base/lanes.h"
#include "ode/model.h"

enum { CUBIC_ROWS = 4 };

/* In place of a step: no crossing yet, or none before the function ceased to be a number. */
enum { CROSSING_NONE = -1, CROSSING_UNDEFINED = -2 };

/* Each member that is an array is a row. */
struct crossing_search {
    double step[LANES];     /* the index of the step that holds the crossing */
    double fraction[LANES]; /* where in that step, after crossing_locate */
    double doubt[LANES];    /* 1 if the function came so near a touch that the count may be wrong */
    double cubic[CUBIC_ROWS * LANES]; /* of that step */
    double side[LANES];               /* the latest strict sign, or 0 */
    double remaining[LANES];          /* crossings still to come */
    double low[LANES], high[LANES];   /* a part of the step that holds this crossing alone */
    double graze; /* an excursion past zero of under this share of the step's range is a touch */
    enum direction direction;
    size_t lanes;
    uint32_t finished; /* the lane groups whose search crossing_advance has ended */
    bool begun[LANES];
};

/* The first step given should start at `after`. `lanes` is a whole number of groups. */
void crossing_begin(struct crossing_search *search, const struct crossing *crossing, size_t lanes);

/* Takes in a step. Returns true once no lane is still searching. */
bool crossing_advance(struct crossing_search *search, size_t step, const double *cubic);

/* The same in the chosen lanes alone. */
void crossing_advance_some(struct crossing_search *search, size_t step, const double *cubic,
                           const bool *chosen);

/* The lane's function has reached zero, and may stay there. Returns whether that ends its search,
 * as it does if one crossing was left to come. If more were, a rest counts as one of them; and
 * what follows it is in doubt, since a slight departure cannot be told from the scheme's error. */
bool crossing_arrive(struct crossing_search *search, size_t lane, bool rests);

/* Sets `fraction` in the lanes that have their crossing. */
void crossing_locate(struct crossing_search *search);

#endif
