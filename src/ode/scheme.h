/* One step of a Galerkin method in time, for u' = f, on the unit interval.
 *
 * cG(q) and dG(q) both have s unknown values Y_1 .. Y_s, at nodes that end with 1: s = q Lobatto
 * points for cG, and s = q + 1 Radau points for dG. Y_0 is the value that the last step left.
 * Testing against polynomials of degree below s, with a quadrature rule, gives
 *
 *     Y_i = Y_0 + h sum_g integration[i][g] f(t_g, U_g),     U_g = sum_j trial[g][j] Y_j.
 *
 * The *curve* is the polynomial of degree s through Y_0 .. Y_s. For cG it is the solution itself.
 * For dG it is the continuous reconstruction, whose derivative takes in the jump; so the error of
 * either family is the curve's residual weighted by the adjoint, with no term for jumps.
 */
#ifndef AMLMC_ODE_SCHEME_H
#define AMLMC_ODE_SCHEME_H

#include <stddef.h>

enum { SCHEME_MOST_STAGES = 4, SCHEME_MOST_POINTS = 5 };

/* The schemes that a user may name. */
enum scheme_kind { SCHEME_DEFAULT, SCHEME_CG1, SCHEME_CG2, SCHEME_CG3, SCHEME_DG0, SCHEME_DG1 };

enum scheme_family { FAMILY_CONTINUOUS, FAMILY_DISCONTINUOUS };

struct quadrature {
    size_t count;
    double points[SCHEME_MOST_POINTS]; /* ascending, in [0, 1] */
    double weights[SCHEME_MOST_POINTS];
};

struct scheme {
    enum scheme_family family;
    size_t degree;
    size_t stages;
    size_t order;                         /* at the ends of steps */
    double nodes[SCHEME_MOST_STAGES + 1]; /* from 0 to 1 */
    struct quadrature rule;
    double trial[SCHEME_MOST_POINTS][SCHEME_MOST_STAGES + 1];
    double integration[SCHEME_MOST_STAGES + 1][SCHEME_MOST_POINTS]; /* row 0 is zero */
};

/* The rule has `points` points, or as many as stages if that is more: Gauss's for cG, and for dG
 * Radau's, which end at 1. With the fewest, these are the Gauss and Radau IIA collocation methods.
 */
struct scheme scheme_make(enum scheme_family family, size_t degree, size_t points);

/* The same by kind, which is not SCHEME_DEFAULT; and the kind's name, such as "cG1". */
struct scheme scheme_of_kind(enum scheme_kind kind, size_t points);
const char *scheme_name(enum scheme_kind kind);

/* cG(1) with the points 0 and 2/3, which are exact for quadratic rates. The first does not move
 * with Y_1, so Newton's method needs one Jacobian where Gauss's points need two. */
struct scheme scheme_for_quadratics(void);

/* The scheme of one degree more, for the adjoint. Its unit interval runs backwards in time: its
 * point x is the point 1 - x of the forward step. Its rule also integrates the residual,
 * and has more points than the forward one so as to see that one's error. */
struct scheme scheme_adjoint(const struct scheme *forward);

/* The weights of Y_0 .. Y_s in the curve at x, and in its derivative with respect to x. */
void scheme_curve(const struct scheme *scheme, double x, double *weights);
void scheme_slope(const struct scheme *scheme, double x, double *weights);

#endif
