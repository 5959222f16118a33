/* N samples miss an outcome of probability p with a chance of exp(-N p). If it lies D from the
 * rest, that adds (p D)^2 exp(-N p) to the mean squared error, which is at most 0.54 (D / N)^2.
 * So N = 2 D / rmse samples make any such outcome harmless. D is unknown, and is guessed from the
 * model's text, the quantity's own size, or the largest samples of the level below. A guess alone
 * is followed only while that is cheap.
 */
#include "mlmc/search.h"

#include <math.h>

static const double LEAST_SAMPLES = 128, MOST_SAMPLES = 32768;
static const double FOR_KURTOSIS = 200;   /* samples for each unit of excess, for the sd's sake */
static const double BEYOND_QUANTILE = 20; /* samples wanted on its far side */
static const double TAIL_SAMPLES = 16384; /* for probabilities, and to see how the tails move */
static const double LEVEL_FALL = 4;       /* of a sample's size, from one term to the next */
static const double FIRST_SHARE = 1 / 8.; /* of the base's work */

/* In modelled nanoseconds. */
static const double BASE_WORK = 2e7, QUANTILE_WORK = 2e8, FIRST_WORK = 1e7;

/* The first power of two that reaches `wanted`, or the last one within `most`. */
static double doubled(double wanted, double most)
{
    double samples = 1;
    while (samples < wanted && 2 * samples <= most) {
        samples *= 2;
    }
    return samples;
}

/* That of the samples which carry the variance; for a normal law, the standard deviation. */
static double large_sample(const struct tally *tally)
{
    return sqrt(tally_variance(tally) * fmax(tally_kurtosis(tally) / 3, 1));
}

static double reach_of(const struct hierarchy *hierarchy, size_t quantity)
{
    const struct standing *standing = &hierarchy->standings[quantity];
    const struct tally *base = hierarchy_tally(hierarchy, hierarchy->base, quantity);
    const double size = large_sample(base);
    /* Samples that are all alike, or all but one or two, say nothing of scale. */
    return size <= standing->rmse / 100 || tally_kurtosis(base) > (double)base->count / 4
               ? INFINITY
               : fmax(hierarchy->settings->goals[quantity].reach, fabs(standing->estimate) + size);
}

double search_base_samples(const struct hierarchy *hierarchy)
{
    if (hierarchy->problem->dimensions == 0) {
        return 1;
    }
    const struct series *base = hierarchy_term(hierarchy, hierarchy->base);
    double wanted = LEAST_SAMPLES, for_quantiles = 0;
    for (size_t q = 0; q < base->quantities; q++) {
        const struct goal *goal = &hierarchy->settings->goals[q];
        wanted = fmax(wanted, 2 * reach_of(hierarchy, q) / hierarchy->standings[q].rmse);
        wanted =
            fmax(wanted, FOR_KURTOSIS *
                             (tally_kurtosis(hierarchy_tally(hierarchy, hierarchy->base, q)) - 3));
        wanted = fmax(wanted, goal->exceeds_count > 0 ? TAIL_SAMPLES : 0);
        for (size_t k = 0; k < goal->quantile_count; k++) {
            const double tail = fmin(goal->quantiles[k], 1 - goal->quantiles[k]);
            for_quantiles = fmax(for_quantiles, BEYOND_QUANTILE / tail);
        }
    }
    const double work = series_price(base);
    return fmax(fmax(doubled(wanted, fmin(MOST_SAMPLES, BASE_WORK / work)), (double)SCRAMBLINGS),
                doubled(for_quantiles, fmin((double)base->most_records, QUANTILE_WORK / work)));
}

/* A kurtosis far above a normal law's shows that about one sample in as many is unlike the rest.
 * This many samples meet several of those. */
static double samples_to_meet(const struct tally *tally)
{
    return 8 * (tally_kurtosis(tally) - 3);
}

/* The size of the large samples in the terms from `first` to below `level`, as it would be on the
 * last of them: a term that has met none does not show that there are none. */
static double size_below(const struct hierarchy *hierarchy, size_t first, size_t level,
                         size_t quantity)
{
    double size = 0;
    for (size_t l = first; l < level; l++) {
        size = fmax(size / LEVEL_FALL, large_sample(hierarchy_tally(hierarchy, l, quantity)));
    }
    return size;
}

double search_missed_difference(const struct hierarchy *hierarchy, size_t level, size_t quantity)
{
    return size_below(hierarchy, hierarchy->base + 1, level, quantity) / LEVEL_FALL;
}

/* That the base's mesh fails a few samples altogether is a guess. That a level's large samples are
 * rare is evidence, and is followed at any price. */
double search_difference_samples(const struct hierarchy *hierarchy, size_t level, double base_work)
{
    const struct series *series = hierarchy_term(hierarchy, level);
    const bool is_first = level == hierarchy->base + 1;
    const double cheap = fmax(FIRST_SHARE * base_work, FIRST_WORK) / series_price(series);
    double samples = 1;
    for (size_t q = 0; q < series->quantities; q++) {
        const struct goal *goal = &hierarchy->settings->goals[q];
        const struct tally *below = hierarchy_tally(hierarchy, level - 1, q);
        const double size = size_below(hierarchy, hierarchy->base + !is_first, level, q);
        const double rmse = hierarchy->standings[q].rmse, wanted = 4 * size / rmse;
        const double most = (double)below->count;
        samples = fmax(samples, doubled(fmin(wanted, samples_to_meet(below)), most));
        if (is_first) {
            const bool for_tails = goal->quantile_count + goal->exceeds_count > 0;
            const double guessed =
                fmax(for_tails ? TAIL_SAMPLES : 0, fmax(wanted, 4 * goal->reach / rmse));
            samples = fmax(samples, doubled(guessed, fmin(cheap, most)));
        }
    }
    return samples;
}

bool search_check_is_blind(const struct hierarchy *hierarchy, size_t quantity)
{
    const struct level *finest = hierarchy_finest(hierarchy);
    const struct tally *plain = series_tally(&finest->plain, CHANNEL_DIFFERENCE, quantity);
    const struct tally *checked = series_tally(&finest->checked, CHANNEL_DIFFERENCE, quantity);
    const double wanted = 4 * large_sample(plain) / hierarchy->standings[quantity].rmse;
    return plain->count > checked->count &&
           (tally_rms(plain) > 2 * tally_rms(checked) ||
            (double)checked->count < fmin(wanted, samples_to_meet(plain)));
}
