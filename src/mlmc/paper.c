/* Algorithm 1 of Chaudhry and Stevens, as printed. Each time a level is added, every level is
 * raised once to
 *
 *     N_l = ceil((2 / mse) sqrt(V_l / C_l) sum_k sqrt(V_k / C_k)),
 *
 * and the run ends when the mean error estimate on the finest level, squared, is at most mse / 2.
 * Lagrange's condition has sqrt(V_k C_k) in the sum, so this takes too few samples and may end
 * above its tolerance. It is kept so, to reproduce the paper.
 */
#include "mlmc/algorithm.h"

#include <math.h>

static double root_variance_per_cost(const struct hierarchy *hierarchy, size_t level,
                                     size_t quantity)
{
    const struct series *term = hierarchy_term(hierarchy, level);
    return sqrt(tally_variance(series_tally(term, CHANNEL_DIFFERENCE, quantity)) /
                hierarchy_paper_cost(hierarchy, level));
}

static double printed_samples(const struct hierarchy *hierarchy, size_t level)
{
    double samples = 0;
    for (size_t q = 0; q < hierarchy->problem->quantities; q++) {
        double sum = 0;
        for (size_t k = 0; k < hierarchy->count; k++) {
            sum += root_variance_per_cost(hierarchy, k, q);
        }
        const double rmse = hierarchy->standings[q].rmse;
        samples = fmax(samples,
                       ceil(2 / (rmse * rmse) * root_variance_per_cost(hierarchy, level, q) * sum));
    }
    return samples;
}

/* The bias is computed minus true, and the estimate is of true minus computed. */
static double printed_bias(const struct hierarchy *hierarchy, size_t quantity)
{
    return -tally_mean(
        series_tally(&hierarchy_finest(hierarchy)->checked, CHANNEL_ERROR, quantity));
}

/* Rounding does not steer the algorithm, but its result must own up to it. */
void paper_assess(const struct hierarchy *hierarchy)
{
    for (size_t q = 0; q < hierarchy->problem->quantities; q++) {
        struct standing *standing = &hierarchy->standings[q];
        hierarchy_sum(hierarchy, q);
        standing->guarded_variance = standing->variance;
        standing->freedom = INFINITY;
        const double bias = printed_bias(hierarchy, q);
        standing->bias = fabs(bias) < standing->rounding ? standing->rounding : bias;
    }
}

/* All samples on the finest level enter the bias, so all need an error estimate. */
static enum status raise_level(struct hierarchy *hierarchy, size_t level, struct fault *fault)
{
    struct level *at = hierarchy->levels[level];
    struct series *series = level + 1 == hierarchy->count ? &at->checked : &at->plain;
    const double samples = printed_samples(hierarchy, level);
    if (samples > (double)POINTS_MOST) {
        return FAIL(fault, STATUS_LIMIT,
                    "the tolerance needs %.1e samples, which is beyond any budget; loosen it",
                    samples);
    }
    hierarchy->sampler.ahead =
        fmax(samples - (double)series->totals->count, 0) * series_work(series);
    const enum status status =
        sampler_extend(&hierarchy->sampler, series, (uint64_t)samples, fault);
    if (series == &at->checked) {
        series_adopt(&at->plain, series);
    }
    return status;
}

static bool bias_is_small(const struct hierarchy *hierarchy)
{
    for (size_t q = 0; q < hierarchy->problem->quantities; q++) {
        const double bias = printed_bias(hierarchy, q), rmse = hierarchy->standings[q].rmse;
        if (!(2 * bias * bias <= rmse * rmse)) {
            return false;
        }
    }
    return true;
}

enum status paper_run(struct hierarchy *hierarchy, struct fault *fault)
{
    if (!hierarchy->problem->estimates_errors) {
        return FAIL(fault, STATUS_INPUT,
                    "`algorithm: paper` needs error estimates, and this solver gives none");
    }
    do {
        TRY(hierarchy_add_level(hierarchy, fault));
        paper_assess(hierarchy);
        for (size_t level = 0; level < hierarchy->count; level++) {
            TRY(raise_level(hierarchy, level, fault));
        }
        paper_assess(hierarchy);
    } while (!bias_is_small(hierarchy));
    return STATUS_OK;
}
