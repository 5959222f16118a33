/** # A solver of one's own
 *
 * The host's solver here is the midpoint rule for $Q = \int_0^1 a\sqrt{x}\,dx + b$, with $a$ and
 * $b$ uniform on $(0, 1)$. The means of $Q$ and of $3b$, a second quantity, are $5/6$ and $3/2$.
 * The exact integral over each element gives its contribution to the error.
 */
#include "api/amlmc.h"
#include "support/chapter.h"

#include <math.h>
#include <string.h>

enum { MOST_LEVELS = 18, QUANTITIES = 2 };

struct host {
    size_t level_limit;
    double failing_share, error_cost;
    size_t level_count, elements[MOST_LEVELS];
    double *nodes[MOST_LEVELS];
};

/* Halves the elements whose contribution is at least a quarter of the largest; without
 * contributions, all of them. */
static int make_level(void *context, amlmc_level *request)
{
    struct host *host = context;
    const size_t level = request->index, samples = request->samples;
    const double *contributions = request->contributions;
    if (level == host->level_limit) {
        return 1;
    }
    ck_assert_uint_eq(level, host->level_count++);
    const size_t old_count = level > 0 ? host->elements[level - 1] : 1;
    const double *old = level > 0 ? host->nodes[level - 1] : (const double[]){0, 1};
    double *nodes = NEW_ARRAY(test_arena, double, 2 * old_count + 1), largest = 0;
    for (size_t i = 0; samples > 0 && i < old_count; i++) {
        largest = fmax(largest, fabs(contributions[i]));
    }
    size_t count = 0;
    for (size_t i = 0; i < old_count; i++) {
        if (samples == 0 || fabs(contributions[i]) >= largest / 4) {
            nodes[++count] = (old[i] + old[i + 1]) / 2;
        }
        nodes[++count] = old[i + 1];
    }
    host->nodes[level] = nodes;
    request->elements = host->elements[level] = count;
    request->seconds = 1e-8 * (double)count;
    request->error_seconds = host->error_cost * request->seconds;
    return 0;
}

static void solve(void *context, const amlmc_batch *batch)
{
    const struct host *host = context;
    const double *x = host->nodes[batch->level];
    const size_t elements = host->elements[batch->level];
    double *values = batch->values, *errors = batch->errors, *contributions = batch->contributions;
    for (size_t sample = 0; sample < batch->samples; sample++) {
        const double a = batch->points[2 * sample], b = batch->points[2 * sample + 1];
        double sum = 0;
        for (size_t i = 0; i < elements; i++) {
            const double piece = a * (x[i + 1] - x[i]) * sqrt((x[i] + x[i + 1]) / 2);
            sum += piece;
            if (contributions != NULL) {
                contributions[sample * QUANTITIES * elements + i] =
                    a * (pow(x[i + 1], 1.5) - pow(x[i], 1.5)) / 1.5 - piece;
            }
        }
        values[QUANTITIES * sample] = a < host->failing_share ? NAN : sum + b;
        values[QUANTITIES * sample + 1] = 3 * b;
        if (errors != NULL) {
            errors[QUANTITIES * sample] = a / 1.5 - sum;
            errors[QUANTITIES * sample + 1] = 0;
        }
    }
}

static void release(void *experiment)
{
    amlmc_experiment_free(experiment);
}

static amlmc_experiment *with_solver(struct host *host, amlmc_gives gives, const char *yaml)
{
    amlmc_experiment *experiment = amlmc_experiment_from_string(yaml);
    arena_defer(test_arena, release, experiment);
    amlmc_experiment_set_solver(experiment, 2, QUANTITIES, gives, make_level, solve, host);
    return experiment;
}

/** ## The tolerance is met with error estimates or without
 *
 * Over 40 seeds the mean squared error, as a share of the tolerance, is at most 1 up to its own
 * sampling error. Without estimates the bias is judged from the decay of the levels.
 */
START_TEST(the_tolerance_is_met_with_estimates_or_without)
{
    enum { SEEDS = 40 };
    const double rmse = 1e-4;
    for (amlmc_gives gives = AMLMC_GIVES_VALUES; gives <= AMLMC_GIVES_CONTRIBUTIONS; gives++) {
        double shares[QUANTITIES] = {0};
        for (int seed = 1; seed <= SEEDS; seed++) {
            struct host host = {.level_limit = MOST_LEVELS};
            amlmc_experiment *experiment = with_solver(
                &host, gives,
                text_format(test_arena, "{tolerance: {rmse: %g}, seed: %d}", rmse, seed));
            ck_assert_msg(amlmc_experiment_run(experiment) == AMLMC_OK, "%s",
                          amlmc_experiment_message(experiment));
            const amlmc_result *result = amlmc_experiment_result(experiment);
            shares[0] +=
                pow((amlmc_result_number(result, "quantities.q1.estimate") - 5.0 / 6) / rmse, 2) /
                SEEDS;
            shares[1] +=
                pow((amlmc_result_number(result, "quantities.q2.estimate") - 1.5) / rmse, 2) /
                SEEDS;
        }
        ck_assert_double_lt(fmax(shares[0], shares[1]), 1 + 3 * sqrt(2.0 / SEEDS));
    }
}
END_TEST

/** ## Contributions come back to the solver, to refine from
 *
 * The error sits at $x = 0$, so that is where the solver's second mesh gains its one new node.
 */
START_TEST(contributions_come_back_to_the_solver)
{
    struct host host = {.level_limit = MOST_LEVELS};
    ck_assert_int_eq(amlmc_experiment_run(
                         with_solver(&host, AMLMC_GIVES_CONTRIBUTIONS, "tolerance: {rmse: 1e-3}")),
                     AMLMC_OK);
    ck_assert_uint_ge(host.level_count, 2);
    ck_assert_uint_eq(host.elements[1], 3);
    ck_assert_double_eq(host.nodes[1][1], 0.25);
}
END_TEST

static double cost_with_errors_at(double error_cost)
{
    struct host host = {.level_limit = MOST_LEVELS, .error_cost = error_cost};
    amlmc_experiment *experiment =
        with_solver(&host, AMLMC_GIVES_ERRORS, "tolerance: {rmse: 1e-3}");
    amlmc_experiment_run(experiment);
    return amlmc_result_number(amlmc_experiment_result(experiment), "cost");
}

/** ## An error estimate costs two solves, unless the solver says otherwise */
START_TEST(an_estimate_costs_what_the_solver_says)
{
    ck_assert_double_eq(cost_with_errors_at(0), cost_with_errors_at(2));
    ck_assert_double_gt(cost_with_errors_at(500), 2 * cost_with_errors_at(2));
    ck_assert_double_nan(cost_with_errors_at(-1));
}
END_TEST

/** ## Failed samples, or too few levels, never pass for success */
START_TEST(failure_never_passes_for_success)
{
    struct host failing = {.level_limit = MOST_LEVELS, .failing_share = 0.1},
                shallow = {.level_limit = 3};
    amlmc_experiment *experiment =
        with_solver(&failing, AMLMC_GIVES_ERRORS, "tolerance: {rmse: 1e-3}");
    ck_assert_int_eq(amlmc_experiment_run(experiment), AMLMC_UNFINISHED);
    ck_assert_ptr_nonnull(
        strstr(amlmc_experiment_message(experiment), "not finite at the point (0.0"));
    experiment = with_solver(&shallow, AMLMC_GIVES_VALUES, "tolerance: {rmse: 1e-4}");
    ck_assert_int_eq(amlmc_experiment_run(experiment), AMLMC_UNFINISHED);
    ck_assert_ptr_nonnull(strstr(amlmc_experiment_message(experiment), "no level 3"));
}
END_TEST

/** ## The YAML names the quantities, and holds no model */
START_TEST(the_yaml_names_the_quantities)
{
    struct host host = {.level_limit = MOST_LEVELS};
    amlmc_experiment *experiment =
        with_solver(&host, AMLMC_GIVES_VALUES,
                    "{quantities: {area: {}, b: {exceeds: 2}}, tolerance: {rmse: 1e-3}}");
    ck_assert_int_eq(amlmc_experiment_run(experiment), AMLMC_OK);
    ck_assert_double_eq_tol(
        amlmc_result_number(amlmc_experiment_result(experiment), "quantities.b.exceeds.0.estimate"),
        1.0 / 3, 0.03);
    static const char *const wrong[] = {
        "{quantities: {area: {}}, tolerance: {rmse: 1}}",
        "{parameters: {k: 1}, tolerance: {rmse: 1}}",
        "{quantities: {a: {value: x}, b: {}}, tolerance: {rmse: 1}}"};
    for (size_t i = 0; i < COUNT_OF(wrong); i++) {
        ck_assert_int_eq(amlmc_experiment_run(with_solver(&host, AMLMC_GIVES_VALUES, wrong[i])),
                         AMLMC_BAD_INPUT);
    }
}
END_TEST

CHAPTER("A solver of one's own", the_tolerance_is_met_with_estimates_or_without,
        contributions_come_back_to_the_solver, an_estimate_costs_what_the_solver_says,
        failure_never_passes_for_success, the_yaml_names_the_quantities)
