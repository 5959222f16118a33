/* With L_k the Legendre polynomials on [0, 1], the curve's derivative is the projection of h f on
 * L_0 .. L_{s-1}, in both families. Integrating that projection up to a node gives
 *
 *     integration[i][g] = w_g sum_{k < s} (2k + 1) L_k(x_g) integral from 0 to c_i of L_k.
 *
 * The Gauss, Radau and Lobatto points are the roots of L_n, L_n - L_{n-1} and L_n - L_{n-2}.
 */
#include "ode/scheme.h"

enum spacing { GAUSS, RADAU, LOBATTO };

static double legendre(size_t degree, double x)
{
    double previous = 0;
    double current = 1;
    for (size_t k = 0; k < degree; k++) {
        const double n = (double)k;
        const double next = ((2 * n + 1) * (2 * x - 1) * current - n * previous) / (n + 1);
        previous = current;
        current = next;
    }
    return current;
}

static double node_polynomial(enum spacing spacing, size_t count, double x)
{
    return legendre(count, x) - (spacing == GAUSS ? 0 : legendre(count - (size_t)spacing, x));
}

static double bisect(enum spacing spacing, size_t count, double low, double high)
{
    const double at_low = node_polynomial(spacing, count, low);
    double middle = (low + high) / 2;
    while (low < middle && middle < high) {
        const double product = at_low * node_polynomial(spacing, count, middle);
        low = product >= 0 ? middle : low;
        high = product <= 0 ? middle : high;
        middle = (low + high) / 2;
    }
    return middle;
}

/* No cell holds two roots, and with an odd number of cells none has a root on its edge. */
static void find_points(enum spacing spacing, size_t count, double *points)
{
    const int cells = 31;
    size_t found = 0;
    if (spacing == LOBATTO) {
        points[found++] = 0;
    }
    for (int cell = 1; cell + 1 < cells; cell++) {
        const double low = (double)cell / cells;
        const double high = (double)(cell + 1) / cells;
        if (node_polynomial(spacing, count, low) * node_polynomial(spacing, count, high) < 0) {
            points[found++] = bisect(spacing, count, low, high);
        }
    }
    if (spacing != GAUSS) {
        points[found] = 1;
    }
}

/* Gauss's and Radau's weights are both the reciprocals of sum_{k < n} (2k + 1) L_k^2. */
static struct quadrature make_rule(enum spacing spacing, size_t count)
{
    struct quadrature rule = {.count = count};
    find_points(spacing, count, rule.points);
    for (size_t g = 0; g < count; g++) {
        double sum = 0;
        for (size_t k = 0; k < count; k++) {
            const double value = legendre(k, rule.points[g]);
            sum += (double)(2 * k + 1) * value * value;
        }
        rule.weights[g] = 1 / sum;
    }
    return rule;
}

/* The polynomial that is 1 at nodes[j] and 0 at the others, leaving out the factor of `without`. */
static double lagrange(const double *nodes, size_t count, size_t j, size_t without, double x)
{
    double product = 1;
    for (size_t k = 0; k < count; k++) {
        if (k != j && k != without) {
            product *= (x - nodes[k]) / (nodes[j] - nodes[k]);
        }
    }
    return product;
}

static double projection_integral(size_t stages, double point, double end)
{
    double sum = end;
    for (size_t k = 1; k < stages; k++) {
        sum += legendre(k, point) * (legendre(k + 1, end) - legendre(k - 1, end)) / 2;
    }
    return sum;
}

static size_t stages_of(enum scheme_family family, size_t degree)
{
    return family == FAMILY_CONTINUOUS ? degree : degree + 1;
}

static struct scheme with_rule(enum scheme_family family, size_t degree, struct quadrature rule)
{
    const size_t stages = stages_of(family, degree);
    struct scheme scheme = {.family = family,
                            .degree = degree,
                            .stages = stages,
                            .order = degree + stages,
                            .rule = rule};
    const size_t first = stages - degree; /* the solution of dG does not pass through Y_0 */
    find_points(family == FAMILY_CONTINUOUS ? LOBATTO : RADAU, degree + 1, scheme.nodes + first);
    for (size_t g = 0; g < rule.count; g++) {
        for (size_t j = 0; j <= degree; j++) {
            scheme.trial[g][first + j] =
                lagrange(scheme.nodes + first, degree + 1, j, j, rule.points[g]);
        }
        for (size_t i = 1; i <= stages; i++) {
            scheme.integration[i][g] =
                rule.weights[g] * projection_integral(stages, rule.points[g], scheme.nodes[i]);
        }
    }
    return scheme;
}

static struct quadrature mirrored(struct quadrature rule)
{
    struct quadrature image = {.count = rule.count};
    for (size_t g = 0; g < rule.count; g++) {
        image.points[g] = 1 - rule.points[rule.count - 1 - g];
        image.weights[g] = rule.weights[rule.count - 1 - g];
    }
    return image;
}

static struct quadrature rule_for(enum scheme_family family, size_t degree, size_t points)
{
    const size_t stages = stages_of(family, degree);
    return make_rule(family == FAMILY_CONTINUOUS ? GAUSS : RADAU,
                     points > stages ? points : stages);
}

struct scheme scheme_make(enum scheme_family family, size_t degree, size_t points)
{
    return with_rule(family, degree, rule_for(family, degree, points));
}

static const struct {
    const char *name;
    enum scheme_family family;
    size_t degree;
} kinds[] = {[SCHEME_CG1] = {"cG1", FAMILY_CONTINUOUS, 1},
             [SCHEME_CG2] = {"cG2", FAMILY_CONTINUOUS, 2},
             [SCHEME_CG3] = {"cG3", FAMILY_CONTINUOUS, 3},
             [SCHEME_DG0] = {"dG0", FAMILY_DISCONTINUOUS, 0},
             [SCHEME_DG1] = {"dG1", FAMILY_DISCONTINUOUS, 1}};

struct scheme scheme_of_kind(enum scheme_kind kind, size_t points)
{
    return scheme_make(kinds[kind].family, kinds[kind].degree, points);
}

struct scheme scheme_for_quadratics(void)
{
    return with_rule(FAMILY_CONTINUOUS, 1, mirrored(make_rule(RADAU, 2)));
}

const char *scheme_name(enum scheme_kind kind)
{
    return kinds[kind].name;
}

/* Mirroring keeps a Radau point at the later end of the step. The corrected value is then as
 * accurate in stiff components as the forward one, which it is not with any other rule. */
struct scheme scheme_adjoint(const struct scheme *forward)
{
    const size_t degree = forward->degree + 1;
    const size_t more = forward->rule.count + 1;
    const size_t least = forward->family == FAMILY_CONTINUOUS && more < 3 ? 3 : more;
    return with_rule(forward->family, degree, mirrored(rule_for(forward->family, degree, least)));
}

void scheme_curve(const struct scheme *scheme, double x, double *weights)
{
    for (size_t j = 0; j <= scheme->stages; j++) {
        weights[j] = lagrange(scheme->nodes, scheme->stages + 1, j, j, x);
    }
}

void scheme_slope(const struct scheme *scheme, double x, double *weights)
{
    const double *nodes = scheme->nodes;
    for (size_t j = 0; j <= scheme->stages; j++) {
        weights[j] = 0;
        for (size_t k = 0; k <= scheme->stages; k++) {
            if (k != j) {
                weights[j] += lagrange(nodes, scheme->stages + 1, j, k, x) / (nodes[j] - nodes[k]);
            }
        }
    }
}
