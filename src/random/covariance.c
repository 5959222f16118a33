/* Galerkin matrices of a covariance, integrated over frequencies.
 *
 * A rough covariance has a kink where two points meet, which spoils quadrature in space. Its
 * Fourier transform S is smooth, and for every Matern smoothness a mere power. The transform of
 * the Legendre polynomial P_i is the spherical Bessel function j_i, so along one axis
 *
 *     A_ik = (+/-) sqrt((2i + 1)(2k + 1)) / (pi h) * integral over t > 0 of S(t / h) j_i(t) j_k(t),
 *
 * where h is the half-width. In a box the integral is double, and is summed one axis at a time.
 */
#include "random/expansion.h"

#include <cblas.h>
#include <gsl/gsl_integration.h>
#include <gsl/gsl_sf_gamma.h>
#include <math.h>

/* Gauss's rules of these orders are exact to rounding over these spans of t. */
enum { NARROW_POINTS = 16, NARROW_SPAN = 8, WIDE_POINTS = 32, WIDEST_SPAN = 28 };

/* Numbers below this are set to 0 before they breed subnormal ones, which are slow. */
static const double negligible = 1e-70;

static double smoothness_of(const struct field_law *law)
{
    return law->covariance == COVARIANCE_MATERN        ? law->smoothness
           : law->covariance == COVARIANCE_EXPONENTIAL ? 0.5
                                                       : INFINITY;
}

/* (1 + x)^-power. The usual smoothnesses give small multiples of a half, which need no logarithm.
 */
static double inverse_power(double x, double power)
{
    if (power > 8 || 2 * power != (int)(2 * power)) {
        return exp(-power * log1p(x));
    }
    double product = power == (int)power ? 1 : sqrt(1 + x);
    for (int i = 0; i < (int)power; i++) {
        product *= 1 + x;
    }
    return 1 / product;
}

double covariance_spectrum(const struct field_law *law, size_t dimension, double square)
{
    const double nu = smoothness_of(law), x = law->length * law->length * square / 2;
    const double decay = isinf(nu) ? exp(-x) : inverse_power(x / nu, nu + (double)dimension / 2);
    const double side = sqrt(2 * M_PI) * law->length;
    if (dimension == 2) {
        return side * side * decay;
    }
    /* Gamma(nu + 1/2) / (Gamma(nu) sqrt(nu)) */
    const double ratio = nu < 1e4
                             ? exp(gsl_sf_lngamma(nu + 0.5) - gsl_sf_lngamma(nu + 1)) * sqrt(nu)
                             : exp(-1 / (8 * nu));
    return side * ratio * decay;
}

/* j_0(t) to j_(count - 1)(t). The recurrence is stable upward while the order is below t; beyond
 * that the ratios of neighbours are found downward. */
static void spherical_bessels(double t, size_t count, double *j)
{
    const size_t rising = t < (double)count ? (size_t)t + 1 : count;
    double ratio = 0;
    for (size_t i = count + 60 + count / 8; rising < count && i >= rising; i--) {
        ratio = t / ((double)(2 * i + 1) - t * ratio);
        if (i < count) {
            j[i] = ratio;
        }
    }
    j[0] = sin(t) / t;
    for (size_t i = 1; i < count; i++) {
        const double before = i > 1 ? j[i - 2] : cos(t) / t;
        j[i] = i < rising ? (double)(2 * i - 1) / t * j[i - 1] - before : j[i] * j[i - 1];
        j[i] = fabs(j[i]) > negligible ? j[i] : 0;
    }
}

/* An axis's quadrature. transforms[degree][node] include the root of the node's weight. */
struct frequencies {
    size_t count;
    double *squares, *transforms;
};

/* Spans double from the spectrum's own scale until they meet the Bessel functions'. */
static double span_after(double start, double scale)
{
    return fmin(fmax(start, scale), WIDEST_SPAN);
}

static size_t points_over(double span)
{
    return span <= NARROW_SPAN ? NARROW_POINTS : WIDE_POINTS;
}

static void lay_span(double start, double span, double *nodes, double *weights)
{
    /* GSL has both rules ready made, so the call allocates nothing and cannot fail. */
    gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(points_over(span));
    for (size_t i = 0; i < points_over(span); i++) {
        gsl_integration_glfixed_point(start, start + span, i, &nodes[i], &weights[i], rule);
    }
    gsl_integration_glfixed_table_free(rule);
}

static struct frequencies frequencies_new(const struct field_law *law, const struct axis *axis,
                                          struct arena *arena)
{
    const double scale = axis->half_width / law->length * fmin(1, sqrt(2 * smoothness_of(law)));
    const double end = 3 * (double)axis->degrees + 200;
    size_t count = 0;
    for (double start = 0; start < end;) {
        count += points_over(span_after(start, scale));
        start += span_after(start, scale);
    }
    double *nodes = NEW_ARRAY(arena, double, count), *weights = NEW_ARRAY(arena, double, count);
    double *bessels = NEW_ARRAY(arena, double, axis->degrees), start = 0;
    for (size_t first = 0; first < count;) {
        const double span = span_after(start, scale);
        lay_span(start, span, nodes + first, weights + first);
        first += points_over(span);
        start += span;
    }
    const struct frequencies result = {count, NEW_ARRAY(arena, double, count),
                                       NEW_ARRAY(arena, double, count * axis->degrees)};
    for (size_t node = 0; node < count; node++) {
        result.squares[node] = pow(nodes[node] / axis->half_width, 2);
        spherical_bessels(nodes[node], axis->degrees, bessels);
        for (size_t i = 0; i < axis->degrees; i++) {
            result.transforms[i * count + node] =
                (i & 2 ? -1 : 1) * bessels[i] *
                sqrt((double)(2 * i + 1) * weights[node] / (M_PI * axis->half_width));
        }
    }
    return result;
}

struct integration {
    struct frequencies along, across; /* the first axis and the second */
    double *spectrum;                 /* [across][along] */
    double *weights;                  /* [pair][along] */
    double *weighted;
};

/* The number of products from `first` on that share their degree along the second axis. */
static size_t run_length(const struct family *family, size_t first)
{
    size_t end = first;
    while (end < family->size && family->degrees[end][1] == family->degrees[first][1]) {
        end++;
    }
    return end - first;
}

/* Each degree along the second axis is paired with every one of its parity up to itself. */
static size_t pairs_before(size_t degree)
{
    return (degree + 1) * (degree + 1) / 4;
}

/* Sums over the second axis, for all pairs at once. */
static double *sum_across(const struct integration *work, size_t degrees, struct arena *arena)
{
    const size_t nodes = work->across.count, count = pairs_before(degrees);
    const double *transforms = work->across.transforms;
    double *pairs = NEW_ARRAY(arena, double, count *nodes), *pair = pairs;
    for (size_t degree = 0; degree < degrees; degree++) {
        for (size_t other = degree % 2; other <= degree; other += 2, pair += nodes) {
            for (size_t node = 0; node < nodes; node++) {
                pair[node] = transforms[degree * nodes + node] * transforms[other * nodes + node];
            }
        }
    }
    double *weights = NEW_ARRAY(arena, double, count * work->along.count);
    const int along = (int)work->along.count;
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)count, along, (int)nodes, 1, pairs,
                (int)nodes, work->spectrum, along, 0, weights, along);
    return weights;
}

/* Sums over the first axis, for the rows of the family's matrix that have the given degree. */
static void sum_along(const struct integration *work, const struct family *family, size_t degree,
                      double *matrix)
{
    size_t row = 0;
    while (row < family->size && family->degrees[row][1] != degree) {
        row++;
    }
    const size_t nodes = work->along.count, rows = run_length(family, row);
    for (size_t column = 0, columns; rows > 0 && column <= row; column += columns) {
        const double *transforms = work->along.transforms + family->degrees[row][0] * nodes;
        const double *weights =
            work->weights + (pairs_before(degree) + family->degrees[column][1] / 2) * nodes;
        for (size_t i = 0; i < rows; i++) {
#pragma omp simd
            for (size_t node = 0; node < nodes; node++) {
                work->weighted[i * nodes + node] = transforms[2 * i * nodes + node] * weights[node];
            }
        }
        columns = run_length(family, column);
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)rows, (int)columns, (int)nodes, 1,
                    work->weighted, (int)nodes, transforms, 2 * (int)nodes, 0,
                    matrix + row * family->size + column, (int)family->size);
    }
}

static double *spectrum_new(const struct field_law *law, size_t dimension,
                            const struct integration *work, struct arena *arena)
{
    const size_t along = work->along.count, across = work->across.count;
    const double least = negligible * covariance_spectrum(law, dimension, 0);
    double *spectrum = NEW_ARRAY(arena, double, across *along);
    for (size_t j = 0; j < across; j++) {
        for (size_t i = 0; i < along; i++) {
            const double value = covariance_spectrum(
                law, dimension, work->along.squares[i] + work->across.squares[j]);
            spectrum[j * along + i] = value > least ? value : 0;
        }
    }
    return spectrum;
}

void covariance_matrices(const struct field_law *law, const struct field *field,
                         double *matrices[FAMILIES], struct arena *arena)
{
    for (size_t k = 0; k < FAMILIES; k++) {
        matrices[k] = NEW_ARRAY(arena, double, field->families[k].size * field->families[k].size);
    }
    struct arena *scratch = arena_child(arena);
    const struct axis *axes = field->axes;
    double zero = 0, one = 1;
    struct integration work = {.along = frequencies_new(law, &axes[0], scratch),
                               .across = field->dimension == 2
                                             ? frequencies_new(law, &axes[1], scratch)
                                             : (struct frequencies){1, &zero, &one}};
    work.spectrum = spectrum_new(law, field->dimension, &work, scratch);
    work.weights = sum_across(&work, axes[1].degrees, scratch);
    work.weighted = NEW_ARRAY(scratch, double, (axes[0].degrees / 2 + 1) * work.along.count);
    for (size_t degree = 0; degree < axes[1].degrees; degree++) {
        for (size_t k = 2 * (degree % 2); k < 2 * (degree % 2) + 2; k++) {
            sum_along(&work, &field->families[k], degree, matrices[k]);
        }
    }
    arena_free(scratch);
}
