/** # Random fields
 *
 * A field is $g(x) = \sum_k \xi_k m_k(x)$ with standard normal $\xi_k$. Setting one $\xi_k$ to 1
 * and the others to 0 shows the mode $m_k$, whose square integrates to the eigenvalue $\lambda_k$
 * of the covariance.
 */
#include "base/lanes.h"
#include "random/field.h"
#include "support/chapter.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_integration.h>
#include <gsl/gsl_sf_bessel.h>
#include <math.h>
#include <string.h>

static const double corner[2] = {-1, 2};

/* Over a box that starts at `corner`; a height of 0 makes it an interval. */
static const struct field *field_over(struct field_law law, double width, double height)
{
    const struct field *field = NULL;
    assert_ok(field_new(test_arena, &law, height > 0 ? 2 : 1, corner,
                        (double[]){corner[0] + width, corner[1] + height}, &field, &test_fault));
    return field;
}

/* [term][point] */
static double *modes_at(const struct field *field, size_t count, const double *points)
{
    const size_t terms = field_terms(field);
    const struct field_sites *sites = field_sites_new(test_arena, field, count, points);
    struct field_sample *sample = field_sample_new(test_arena, field, 1);
    double *normals = NEW_ARRAY(test_arena, double, terms),
           *modes = NEW_ARRAY(test_arena, double, terms *count);
    for (size_t term = 0; term < terms; term++) {
        normals[term] = 1;
        field_sample_set(sample, normals, 1);
        field_sample_evaluate(sample, sites, 0, count, modes + term * count);
        normals[term] = 0;
    }
    return modes;
}

static double *random_points(size_t count, double width, double height)
{
    const size_t dimension = height > 0 ? 2 : 1;
    double *points = NEW_ARRAY(test_arena, double, dimension *count);
    for (size_t i = 0; i < dimension * count; i++) {
        const size_t point = i / dimension, k = i % dimension;
        const double share = point < 2 ? (double)point : test_uniform(); /* two corners first */
        points[i] = corner[k] + (k == 0 ? width : height) * share;
    }
    return points;
}

static double formula(const struct field_law *law, double distance)
{
    const double r = distance / law->length, nu = law->smoothness, x = sqrt(2 * nu) * r;
    if (law->covariance == COVARIANCE_MATERN && r > 0) {
        return law->sd * law->sd * pow(2, 1 - nu) / tgamma(nu) * pow(x, nu) *
               gsl_sf_bessel_Knu(nu, x);
    }
    return law->sd * law->sd * exp(law->covariance == COVARIANCE_GAUSSIAN ? -r * r / 2 : -r);
}

/** ## The exponential covariance has its known eigenvalues
 *
 * On an interval of length $L$ they are $2 \ell \sigma^2 / (1 + \ell^2 \omega_k^2)$, where
 * $\omega_k L + 2 \arctan(\ell \omega_k) = k \pi$. This covariance has a kink, which makes it the
 * hard case. All 100 eigenvalues agree to $3 \cdot 10^{-5}$, and so does the share of variance
 * kept.
 */
START_TEST(exponential_eigenvalues_are_known)
{
    enum { POINTS = 256, TERMS = 100 };
    const double length = 0.3, width = 2, sd = 1.5;
    const struct field *field = field_over(
        (struct field_law){COVARIANCE_EXPONENTIAL, length, sd, .terms = TERMS}, width, 0);
    ck_assert_uint_eq(field_terms(field), TERMS);
    double points[POINTS], weights[POINTS], kept = 0;
    gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(POINTS);
    for (size_t i = 0; i < POINTS; i++) {
        gsl_integration_glfixed_point(corner[0], corner[0] + width, i, &points[i], &weights[i],
                                      rule);
    }
    gsl_integration_glfixed_table_free(rule);
    const double *modes = modes_at(field, POINTS, points);
    for (size_t k = 0; k < TERMS; k++) {
        double omega = 0, eigenvalue = 0;
        for (int iteration = 0; iteration < 100; iteration++) {
            omega = ((double)(k + 1) * M_PI - 2 * atan(length * omega)) / width;
        }
        for (size_t i = 0; i < POINTS; i++) {
            eigenvalue += weights[i] * pow(modes[k * POINTS + i], 2);
        }
        const double known = 2 * length * sd * sd / (1 + pow(length * omega, 2));
        ck_assert_double_eq_tol(eigenvalue / known, 1, 3e-5);
        kept += known / (sd * sd * width);
    }
    ck_assert_double_eq_tol(field_variance_kept(field), kept, 1e-5);
}
END_TEST

/** ## The modes add up to the covariance
 *
 * By Mercer's theorem $\sum_k m_k(x) m_k(y)$ tends to $C(|x - y|)$. What the truncation leaves out
 * is itself a covariance, so it is nowhere much larger than the share of variance that was lost;
 * the corners are worst. Boxes are square, wide and tall.
 */
START_TEST(modes_add_up_to_the_covariance)
{
    enum { POINTS = 20 };
    const struct {
        struct field_law law;
        double width, height, most_lost;
    } cases[] = {{{COVARIANCE_GAUSSIAN, 0.3, 0.5, .terms = 12}, 1, 0, 1e-9},
                 {{COVARIANCE_GAUSSIAN, 0.4, 2, .terms = 150}, 1, 2, 1e-9},
                 {{COVARIANCE_MATERN, 0.5, 1, 0.8, .terms = 150}, 1, 0, 1e-3},
                 {{COVARIANCE_MATERN, 0.7, 1, 3.3, .terms = 200}, 3, 1, 1e-4},
                 {{COVARIANCE_MATERN, 0.3, 1, 1.5, .terms = 200}, 1, 1, 3e-3},
                 {{COVARIANCE_EXPONENTIAL, 40, 1, .terms = 100}, 1, 1, 1e-3}};
    for (size_t c = 0; c < COUNT_OF(cases); c++) {
        const struct field_law *law = &cases[c].law;
        const struct field *field = field_over(*law, cases[c].width, cases[c].height);
        const double *x = random_points(POINTS, cases[c].width, cases[c].height);
        const double *modes = modes_at(field, POINTS, x), lost = 1 - field_variance_kept(field);
        ck_assert_double_lt(lost, cases[c].most_lost);
        for (size_t pair = 0; pair < (size_t)POINTS * POINTS; pair++) {
            const size_t i = pair / POINTS, j = pair % POINTS;
            const double distance = cases[c].height > 0
                                        ? hypot(x[2 * i] - x[2 * j], x[2 * i + 1] - x[2 * j + 1])
                                        : fabs(x[i] - x[j]);
            double rest = formula(law, distance);
            for (size_t term = 0; term < field_terms(field); term++) {
                rest -= modes[term * POINTS + i] * modes[term * POINTS + j];
            }
            ck_assert_double_lt(fabs(rest),
                                law->sd * law->sd * ((i < 2 || j < 2 ? 100 : 10) * lost + 1e-9));
        }
    }
}
END_TEST

static void draw_normals(double *normals, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        normals[i] = gsl_cdf_ugaussian_Pinv(test_uniform());
    }
}

/** ## The samples' covariance matches its formula
 *
 * We draw 16,000 samples of a Matérn field on a square, and take the covariance between a point
 * and others along a line from it. Each estimate must lie within four standard errors, plus the
 * variance that the truncation loses.
 */
START_TEST(sample_covariance_matches)
{
    enum { POINTS = 16, BATCHES = 2000 };
    const struct field_law law = {COVARIANCE_MATERN, 0.3, 1, 1.5, .terms = 100};
    const struct field *field = field_over(law, 1, 1);
    double points[POINTS][2], values[POINTS][LANE_GROUP], sums[POINTS] = {0};
    for (size_t i = 0; i < POINTS; i++) {
        points[i][0] = corner[0] + 0.1 + 0.048 * (double)i;
        points[i][1] = corner[1] + 0.2 + 0.036 * (double)i;
    }
    const struct field_sites *sites = field_sites_new(test_arena, field, POINTS, points[0]);
    struct field_sample *sample = field_sample_new(test_arena, field, LANE_GROUP);
    double *normals = NEW_ARRAY(test_arena, double, field_terms(field) * LANE_GROUP);
    for (int batch = 0; batch < BATCHES; batch++) {
        draw_normals(normals, field_terms(field) * LANE_GROUP);
        field_sample_set(sample, normals, LANE_GROUP);
        field_sample_evaluate(sample, sites, 0, POINTS, values[0]);
        for (size_t i = 0; i < POINTS * LANE_GROUP; i++) {
            sums[i / LANE_GROUP] +=
                values[0][i % LANE_GROUP] * values[i / LANE_GROUP][i % LANE_GROUP];
        }
    }
    for (size_t i = 0; i < POINTS; i++) {
        const double count = BATCHES * LANE_GROUP, distance = 0.06 * (double)i,
                     truth = formula(&law, distance);
        const double error = sqrt((1 + truth * truth) / count);
        ck_assert_double_eq_tol(sums[i] / count, truth, 4 * error + 1 - field_variance_kept(field));
        test_plot_row("field-covariance", "%g %g %g %g", distance, truth, sums[i] / count,
                      2 * error);
    }
}
END_TEST
/** ![The samples' covariance, with two standard errors, and Matérn's formula](field-covariance.gp)
 */

/** ## A fine mesh sees the same function as a coarse one
 *
 * A few points are evaluated from a table of the modes, and many by interpolation from a grid. On
 * the points that both have, corners included, the two agree to $10^{-7}$, sample after sample.
 */
START_TEST(all_meshes_see_one_function)
{
    enum { FEW = 100, MANY = 30000 };
    for (size_t height = 0; height < 3; height++) {
        const struct field *field = field_over(
            (struct field_law){COVARIANCE_EXPONENTIAL, 0.1, 1, .terms = 60}, 1, (double)height);
        const double *points = random_points(MANY, 1, (double)height);
        const struct field_sites *few = field_sites_new(test_arena, field, FEW, points);
        const struct field_sites *many = field_sites_new(test_arena, field, MANY, points);
        struct field_sample *sample = field_sample_new(test_arena, field, LANE_GROUP);
        double *normals = lanes_new(test_arena, field_terms(field));
        double coarse[FEW][LANE_GROUP], fine[FEW][LANE_GROUP], difference = 0;
        for (int batch = 0; batch < 2; batch++) {
            draw_normals(normals, field_terms(field) * LANES);
            field_sample_set(sample, normals, LANES);
            field_sample_evaluate(sample, few, 0, FEW, coarse[0]);
            field_sample_evaluate(sample, many, 0, 7, fine[0]);
            field_sample_evaluate(sample, many, 7, FEW - 7, fine[7]);
            for (size_t i = 0; i < FEW * LANE_GROUP; i++) {
                difference = fmax(difference, fabs(fine[i / LANE_GROUP][i % LANE_GROUP] -
                                                   coarse[i / LANE_GROUP][i % LANE_GROUP]));
            }
        }
        ck_assert(difference > 0); /* or only one of the two ways was tried */
        ck_assert_double_lt(difference, 1e-7);
    }
}
END_TEST

/** ## Ties stay together, and vanishing terms are left out
 *
 * On a square, the modes that tilt along $x$ and along $y$ have one eigenvalue, and keeping only
 * one would give the field a direction. The Gaussian covariance is a product, so its ties are the
 * pairs $(i, j)$ and $(j, i)$: counts of 2, 5, 7 and 9 would split one. On an interval its
 * eigenvalues soon sink below rounding, and the expansion stops there with all of the variance.
 */
START_TEST(ties_and_rank_set_the_count)
{
    const size_t kept[] = {1, 3, 3, 4, 6, 6, 8, 8, 10, 10};
    struct field_law law = {COVARIANCE_GAUSSIAN, 0.3, 1, .terms = 1};
    for (; law.terms <= COUNT_OF(kept); law.terms++) {
        ck_assert_uint_eq(field_terms(field_over(law, 1, 1)), kept[law.terms - 1]);
    }
    law.terms = 2;
    ck_assert_uint_eq(field_terms(field_over(law, 1, 1.01)), 2);
    law.terms = FIELD_MOST_TERMS;
    const struct field *field = field_over(law, 1, 0);
    ck_assert_uint_lt(field_terms(field), 20);
    ck_assert_double_eq_tol(field_variance_kept(field), 1, 1e-11);
    ck_assert_double_gt(modes_at(field, 1, corner)[0], 0);
    law.length = 1e300;
    ck_assert_double_eq_tol(modes_at(field_over(law, 1, 1), 1, corner)[0], 1, 1e-11);
}
END_TEST

/** ## A field that cannot be expanded is refused, with the key to change */
START_TEST(impossible_fields_are_refused)
{
    const struct {
        struct field_law law;
        const char *key;
    } cases[] = {{{COVARIANCE_GAUSSIAN, 1, 1, .terms = FIELD_MOST_TERMS + 1}, "terms"},
                 {{COVARIANCE_GAUSSIAN, 1e-9, 1, .terms = 5}, "length"},
                 {{COVARIANCE_GAUSSIAN, 1, -1, .terms = 5}, "sd"},
                 {{COVARIANCE_MATERN, 1, 1, 0, .terms = 5}, "smoothness"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct field *field;
        ck_assert_int_eq(field_new(test_arena, &cases[i].law, 1, (double[]){0}, (double[]){1},
                                   &field, &test_fault),
                         STATUS_INPUT);
        ck_assert_ptr_nonnull(strstr(test_fault.message, cases[i].key));
    }
}
END_TEST

CHAPTER("Random fields", exponential_eigenvalues_are_known, modes_add_up_to_the_covariance,
        sample_covariance_matches, all_meshes_see_one_function, ties_and_rank_set_the_count,
        impossible_fields_are_refused)
