/* A parameter's value at a point, and its mean and sd.
 *
 * The moments are integrals over the draws that the parameter uses. Quantiles are singular at the
 * cube's faces, so each draw is written as Phi(s z) with z standard normal and s > 1. The weight
 * of that substitution vanishes smoothly at the faces, which suits a lattice rule: for a single
 * law the moments come out to about ten digits. Weights multiply, so s falls as draws are added.
 */
#include "random/parameters.h"

#include "kernel/kernel.h"

#include <float.h>
#include <gsl/gsl_cdf.h>
#include <math.h>

/* A Korobov lattice: coordinate j of point i is i MULTIPLIER^j modulo the prime POINTS. */
enum { POINTS = 131071, MULTIPLIER = 31011 };

void parameters_describe(const struct parameters *parameters, const double *point,
                         struct text *text)
{
    const char *separator = "";
    for (size_t i = 0; i < parameters->count; i++) {
        const struct parameter *parameter = &parameters->items[i];
        if (expr_kinds(parameters->graph, parameter->value) & EXPR_RANDOM) {
            text_add(text, "%s%s = %.6g", separator, parameter->name,
                     expr_evaluate(parameters->graph, parameter->value, parameters->draws, point));
            separator = ", ";
        }
    }
}

/* The nodes and weights that every coordinate takes, each in an order of its own. */
struct rule {
    double stretch;
    double *draws, *weights;
};

static void rule_prepare(struct rule *rule, size_t dimensions)
{
    const double stretch = dimensions <= 3 ? 2 : dimensions <= 6 ? 1.4 : 1;
    if (stretch == rule->stretch) {
        return;
    }
    rule->stretch = stretch;
    for (size_t i = 0; i <= POINTS / 2; i++) {
        const double z = gsl_cdf_ugaussian_Pinv(((double)i + 0.5) / POINTS);
        const double upper = fmin(1 - erfc(-stretch * z * M_SQRT1_2) / 2, 1 - DBL_EPSILON / 2);
        rule->draws[i] = 1 - upper;
        rule->draws[POINTS - 1 - i] = upper;
        rule->weights[i] = rule->weights[POINTS - 1 - i] =
            stretch * exp((1 - stretch * stretch) * z * z / 2);
    }
}

static void rule_fill(const struct rule *rule, size_t dimensions, size_t first, double *draws,
                      double *weights)
{
    for (size_t lane = 0; lane < LANES; lane++) {
        weights[lane] = first + lane < POINTS;
        uint64_t index = first + lane;
        for (size_t j = 0; j < dimensions; j++, index = index * MULTIPLIER % POINTS) {
            const size_t node = (index + POINTS / 2) % POINTS; /* point 0 is the median */
            draws[j * LANES + lane] = rule->draws[node];
            weights[lane] *= rule->weights[node];
        }
    }
}

static struct expr_list draws_beneath(struct expr_graph *graph, expr_id root, struct arena *arena)
{
    const struct expr_list nodes = expr_reachable(graph, (struct expr_list){1, &root}, arena);
    expr_id *draws = NEW_ARRAY(arena, expr_id, nodes.count);
    size_t count = 0;
    for (size_t i = 0; i < nodes.count; i++) {
        if (expr_node(graph, nodes.ids[i]).op == EXPR_VARIABLE) {
            draws[count++] = nodes.ids[i];
        }
    }
    return (struct expr_list){count, draws};
}

/* Weighted sums of the distance from a value near the mean. */
struct sums {
    double origin, weight, lost_weight, first, second;
};

static void sums_add(struct sums *sums, const double *values, const double *weights)
{
    for (size_t lane = 0; lane < LANES; lane++) {
        if (!isfinite(values[lane])) {
            sums->lost_weight += weights[lane];
            continue;
        }
        sums->origin = sums->weight > 0 ? sums->origin : values[lane];
        const double distance = values[lane] - sums->origin;
        sums->weight += weights[lane];
        sums->first += weights[lane] * distance;
        sums->second += weights[lane] * distance * distance;
    }
}

static struct moments sums_moments(const struct sums *sums)
{
    if (sums->lost_weight > 1e-4 * sums->weight) {
        return (struct moments){NAN, NAN};
    }
    const double shift = sums->first / sums->weight, mean = sums->origin + shift;
    const double sd = sqrt(fmax(sums->second / sums->weight - shift * shift, 0));
    return (struct moments){fabs(mean) < 1e-9 * sd ? 0 : mean, sd};
}

static struct moments integrate(struct expr_graph *graph, expr_id value, struct rule *rule,
                                struct arena *scratch)
{
    const struct expr_list draws = draws_beneath(graph, value, scratch);
    const struct kernel *kernel =
        kernel_new(kernel_set_new(scratch, KERNEL_TAPE), graph,
                   &(struct kernel_signature){.inputs = {draws}, .outputs = {{1, &value}}});
    double *points = lanes_new(scratch, draws.count), *values = lanes_new(scratch, 1);
    double *weights = lanes_new(scratch, 1);
    const struct kernel_arguments arguments = {.lanes = LANES,
                                               .inputs = {points},
                                               .outputs = {values},
                                               .scratch =
                                                   lanes_new(scratch, kernel_scratch_rows(kernel))};
    rule_prepare(rule, draws.count);
    struct sums sums = {0};
    for (size_t first = 0; first < POINTS; first += LANES) {
        rule_fill(rule, draws.count, first, points, weights);
        kernel_run(kernel, &arguments);
        sums_add(&sums, values, weights);
    }
    return sums_moments(&sums);
}

const struct moments *parameters_moments(const struct parameters *parameters, struct arena *arena)
{
    struct moments *moments = NEW_ARRAY(arena, struct moments, parameters->count);
    struct arena *shared = arena_child(arena);
    struct rule rule = {.draws = NEW_ARRAY(shared, double, POINTS),
                        .weights = NEW_ARRAY(shared, double, POINTS)};
    for (size_t i = 0; i < parameters->count; i++) {
        const expr_id value = parameters->items[i].value;
        if (!expr_is_constant(parameters->graph, value, &moments[i].mean)) {
            struct arena *scratch = arena_child(shared);
            moments[i] = integrate(parameters->graph, value, &rule, scratch);
            arena_free(scratch);
        }
    }
    arena_free(shared);
    return moments;
}
