/* The Karhunen-Loeve eigenproblem, solved in a basis of polynomials.
 *
 * The modes resemble the box's standing waves, so counting waves tells how high a frequency the
 * last term has, and hence which degrees are needed. If the modes then lean on the highest
 * degrees, the basis grows and the problem is solved again.
 */
#include "random/expansion.h"

#include "base/blas.h"

#include <lapacke.h>
#include <math.h>
#include <stdbool.h>

enum { MOST_ATTEMPTS = 3 };

/* Eigenvalues carry rounding errors of this share of the largest; far enough above that they are
 * real, and two that differ by less are tied. */
static const double noise = 1e-14, least_eigenvalue = 1e-12, tie = 1e-9;

/* The share of a mode's variance that may lie in the highest degrees. */
static const double most_unresolved = 1e-5;

/* In units of the box's longer side. A longer field is constant to rounding. */
static const double shortest_length = 1e-5, longest_length = 1e16;

static size_t waves_below(const struct field *field, double frequency)
{
    const double across = field->dimension == 2 ? M_PI / 2 / field->axes[1].half_width : INFINITY;
    size_t count = 0;
    for (double used = 0; used < frequency;) {
        count += 1 + (size_t)(sqrt(frequency * frequency - used * used) *
                              field->axes[0].half_width * 2 / M_PI);
        used += across;
    }
    return count;
}

/* That of the last term, or that at which the spectrum has sunk below rounding. */
static double highest_frequency(const struct field_law *law, const struct field *field)
{
    const double side = 2 * field->axes[0].half_width;
    const double volume = field->dimension == 2 ? side * 2 * field->axes[1].half_width : side;
    const double least = noise * fmin(volume, covariance_spectrum(law, field->dimension, 0));
    double frequency = 1 / side;
    while (waves_below(field, frequency) < law->terms &&
           covariance_spectrum(law, field->dimension, frequency * frequency) > least) {
        frequency *= 1.02;
    }
    return frequency;
}

/* The basis fills a quarter ellipse of degrees, as the waves fill a quarter disc. */
static bool in_basis(const struct field *field, size_t first, size_t second)
{
    const size_t a = field->axes[0].degrees, b = field->axes[1].degrees;
    return first * first * b * b + second * second * a * a < a * a * b * b;
}

static void choose_basis(struct field *field, double frequency, double growth, struct arena *arena)
{
    for (size_t k = 0; k < field->dimension; k++) {
        const double phase = frequency * field->axes[k].half_width;
        field->axes[k].degrees = (size_t)(growth * (phase + 2.5 * cbrt(phase) + 7));
    }
    const size_t along = field->axes[0].degrees, across = field->axes[1].degrees;
    for (size_t k = 0; k < FAMILIES; k++) {
        struct family *family = &field->families[k];
        *family =
            (struct family){.degrees = arena_allocate(arena, (along / 2 + 1) * (across / 2 + 1),
                                                      sizeof *family->degrees)};
        for (size_t j = k / 2; j < across; j += 2) {
            for (size_t i = k % 2; in_basis(field, i, j); i += 2) {
                family->degrees[family->size][0] = i;
                family->degrees[family->size++][1] = j;
            }
        }
    }
}

/* Each family's eigenvalues, ascending, and its eigenvectors as rows. */
struct eigenpairs {
    double *values[FAMILIES], *vectors[FAMILIES];
};

static enum status diagonalise(const struct field_law *law, const struct field *field,
                               struct eigenpairs *pairs, struct arena *arena, struct fault *fault)
{
    covariance_matrices(law, field, pairs->vectors, arena);
    const size_t most = field->families[0].size;
    const size_t reals = 2 * most * most + 100 * most + 1, integers = 5 * most + 3;
    double *real_work = NEW_ARRAY(arena, double, reals);
    lapack_int *integer_work = NEW_ARRAY(arena, lapack_int, integers);
    for (size_t k = 0; k < FAMILIES; k++) {
        const lapack_int size = (lapack_int)field->families[k].size;
        pairs->values[k] = NEW_ARRAY(arena, double, (size_t)size);
        if (size > 0 && LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, 'V', 'U', size, pairs->vectors[k],
                                            size, pairs->values[k], real_work, (lapack_int)reals,
                                            integer_work, (lapack_int)integers) != 0) {
            return FAIL(fault, STATUS_SYSTEM, "LAPACK could not find the modes of a random field");
        }
    }
    return STATUS_OK;
}

/* Returns the largest eigenvalue not yet taken, and its family. Of tied ones the first family's
 * is taken, so that rounding does not decide the order. */
static double next_eigenvalue(const struct field *field, const struct eigenpairs *pairs,
                              size_t *chosen)
{
    double largest = 0;
    for (size_t k = 0; k < FAMILIES; k++) {
        const size_t left = field->families[k].size - field->families[k].count;
        if (left > 0 && pairs->values[k][left - 1] > largest * (1 + tie)) {
            largest = pairs->values[k][left - 1];
            *chosen = k;
        }
    }
    return largest;
}

static void choose_terms(struct field *field, const struct eigenpairs *pairs, size_t wanted,
                         struct arena *arena)
{
    for (size_t k = 0; k < FAMILIES; k++) {
        field->families[k].terms = NEW_ARRAY(arena, size_t, field->families[k].size);
    }
    size_t k = 0;
    const double largest = next_eigenvalue(field, pairs, &k);
    double value = largest, least = least_eigenvalue * largest;
    field->variance_kept = 0;
    field->terms = 0;
    while (value > least) {
        field->families[k].terms[field->families[k].count++] = field->terms++;
        field->variance_kept = fmin(field->variance_kept + value, 1);
        if (field->terms <= wanted) {
            const double tied = value * (1 - tie) - noise * largest;
            least = field->terms == wanted ? tied : fmin(least, tied);
        }
        value = next_eigenvalue(field, pairs, &k);
    }
}

static const double *eigenvector(const struct field *field, const struct eigenpairs *pairs,
                                 size_t k, size_t mode)
{
    const size_t size = field->families[k].size;
    return pairs->vectors[k] + (size - 1 - mode) * size;
}

static bool is_resolved(const struct field *field, const struct eigenpairs *pairs)
{
    for (size_t k = 0; k < FAMILIES; k++) {
        const struct family *family = &field->families[k];
        for (size_t mode = 0; mode < family->count; mode++) {
            const double *vector = eigenvector(field, pairs, k, mode);
            double share = 0;
            for (size_t i = 0; i < family->size; i++) {
                const size_t *degrees = family->degrees[i];
                const bool is_highest =
                    !in_basis(field, degrees[0] + 2, degrees[1]) ||
                    (field->dimension == 2 && !in_basis(field, degrees[0], degrees[1] + 2));
                share += is_highest ? vector[i] * vector[i] : 0;
            }
            if (share > most_unresolved) {
                return false;
            }
        }
    }
    return true;
}

/* Scales each mode to its sd, with the sign that makes its first sizeable coefficient positive. */
static void keep_modes(struct field *field, const struct eigenpairs *pairs, size_t k, double sd,
                       struct arena *arena)
{
    struct family *family = &field->families[k];
    family->coefficients = NEW_ARRAY(arena, double, family->size * family->count);
    for (size_t mode = 0; mode < family->count; mode++) {
        const double *vector = eigenvector(field, pairs, k, mode), *leading = vector;
        while (fabs(*leading) < 0.5 / sqrt((double)family->size)) {
            leading++;
        }
        const double scale =
            copysign(sd * sqrt(pairs->values[k][family->size - 1 - mode]), *leading);
        for (size_t i = 0; i < family->size; i++) {
            family->coefficients[i * family->count + mode] = scale * vector[i];
        }
    }
}

static enum status expand(const struct field_law *law, struct field *field, struct arena *arena,
                          struct fault *fault)
{
    const double frequency = highest_frequency(law, field);
    bool is_done = false;
    for (int attempt = 0; !is_done; attempt++) {
        struct arena *scratch = arena_child(arena);
        struct eigenpairs pairs;
        choose_basis(field, frequency, pow(1.3, attempt), arena);
        TRY(diagonalise(law, field, &pairs, scratch, fault));
        choose_terms(field, &pairs, law->terms, arena);
        is_done = attempt + 1 == MOST_ATTEMPTS || is_resolved(field, &pairs);
        for (size_t k = 0; is_done && k < FAMILIES; k++) {
            keep_modes(field, &pairs, k, law->sd, arena);
        }
        arena_free(scratch);
    }
    return STATUS_OK;
}

static enum status check(const struct field_law *law, const struct field *field,
                         struct fault *fault)
{
    const double side = 2 * field->axes[0].half_width;
    if (law->terms < 1 || law->terms > FIELD_MOST_TERMS) {
        return REFUSE(fault, law->place, "a field may have from 1 to %d terms, not %zu",
                      FIELD_MOST_TERMS, law->terms);
    }
    if (!(law->sd >= 0 && isfinite(law->sd))) {
        return REFUSE(fault, law->place, "a field's sd must be 0 or more, not %g", law->sd);
    }
    if (law->covariance == COVARIANCE_MATERN && !(law->smoothness >= 1e-3)) {
        return REFUSE(fault, law->place, "a field's smoothness must be at least 0.001, not %g",
                      law->smoothness);
    }
    if (!(side < 1e100 && field->axes[field->dimension - 1].half_width > 1e-100)) {
        return REFUSE(fault, law->place,
                      "a field needs a domain whose sides are between 1e-100 and 1e100");
    }
    if (!(law->length >= shortest_length * side)) {
        return REFUSE(
            fault, law->place,
            "a field's length of %g is too short for any expansion over a domain %g across; "
            "it must be at least %g, in the domain's units",
            law->length, side, shortest_length * side);
    }
    return STATUS_OK;
}

enum status field_new(struct arena *arena, const struct field_law *law, size_t dimension,
                      const double *low, const double *high, const struct field **field,
                      struct fault *fault)
{
    struct field *made = NEW(arena, struct field);
    *made = (struct field){.dimension = dimension, .axes[1].degrees = 1};
    const bool is_tall = dimension == 2 && high[1] - low[1] > high[0] - low[0];
    for (size_t k = 0; k < dimension; k++) {
        made->axes[is_tall ? 1 - k : k] = (struct axis){.coordinate = k,
                                                        .centre = (low[k] + high[k]) / 2,
                                                        .half_width = (high[k] - low[k]) / 2};
    }
    TRY(check(law, made, fault));
    struct field_law bounded = *law;
    bounded.length = fmin(law->length, longest_length * 2 * made->axes[0].half_width);
    blas_confine(arena);
    *field = made;
    return expand(&bounded, made, arena, fault);
}

size_t field_terms(const struct field *field)
{
    return field->terms;
}

double field_variance_kept(const struct field *field)
{
    return field->variance_kept;
}
