#include "mlmc/zero.h"

#include <math.h>

static double error_of(const struct standing *standing)
{
    return sqrt(standing->guarded_variance + standing->bias * standing->bias);
}

static bool is_near_zero(const struct hierarchy *hierarchy, size_t quantity)
{
    const struct standing *standing = &hierarchy->standings[quantity];
    return hierarchy->settings->goals[quantity].relative && error_of(standing) > standing->rmse &&
           fabs(standing->estimate) < 3 * error_of(standing);
}

bool zero_is_exact(const struct hierarchy *hierarchy, size_t quantity)
{
    return hierarchy->settings->goals[quantity].relative && hierarchy->problem->dimensions > 0 &&
           hierarchy->standings[quantity].estimate == 0 &&
           tally_rms(hierarchy_tally(hierarchy, hierarchy->base, quantity)) == 0;
}

bool zero_is_likely(const struct hierarchy *hierarchy, size_t quantity)
{
    const struct standing *standing = &hierarchy->standings[quantity];
    const double first =
        tally_rms(series_tally(&hierarchy->levels[0]->plain, CHANNEL_DIFFERENCE, quantity));
    return zero_is_exact(hierarchy, quantity) ||
           (is_near_zero(hierarchy, quantity) &&
            standing->bias <= fmax(3 * sqrt(standing->guarded_variance), 1e-2 * first));
}

double zero_working_rmse(const struct hierarchy *hierarchy, size_t quantity)
{
    const struct standing *standing = &hierarchy->standings[quantity];
    return is_near_zero(hierarchy, quantity) ? fmax(standing->rmse, error_of(standing) / 4)
                                             : standing->rmse;
}

enum status zero_explain(const struct hierarchy *hierarchy, size_t quantity, struct fault *fault)
{
    const struct standing *standing = &hierarchy->standings[quantity];
    const struct tally *base = hierarchy_tally(hierarchy, hierarchy->base, quantity);
    if (zero_is_exact(hierarchy, quantity)) {
        return FAIL(fault, STATUS_LIMIT,
                    "%s was zero in all %llu samples, and no budget can meet a relative tolerance "
                    "on zero; give it an absolute one, such as `tolerance: {rmse: 1e-6}`",
                    hierarchy->settings->goals[quantity].name, (unsigned long long)base->count);
    }
    if (base->count > 1000 && tally_kurtosis(base) > (double)base->count / 20) {
        return FAIL(
            fault, STATUS_LIMIT,
            "a few samples outweigh all the rest, so %s is too rare for a relative tolerance, or "
            "has no mean at all; give it an absolute one, or bound the parameters' laws",
            hierarchy->settings->goals[quantity].name);
    }
    return FAIL(
        fault, STATUS_LIMIT,
        "the mean of %s cannot be told from zero (%.2g, with an error of %.2g), and no budget "
        "can meet a relative tolerance on zero; give it an absolute one, such as "
        "`tolerance: {rmse: %.0e}`",
        hierarchy->settings->goals[quantity].name, standing->estimate, error_of(standing),
        2 * error_of(standing));
}

bool zero_is_sharp(const struct hierarchy *hierarchy, size_t quantity)
{
    const double sd = sqrt(tally_variance(hierarchy_tally(hierarchy, hierarchy->base, quantity)));
    return sd == 0 || error_of(&hierarchy->standings[quantity]) < 1e-3 * sd;
}
