/* Any statistic T of a quantity telescopes as its mean does:
 *
 *     T(base) + sum over levels of T(fine samples) - T(coarse samples) + T(Q + e) - T(Q).
 *
 * Quantiles and probabilities are read off the sorted records by linear interpolation, so that a
 * level's difference is as small as the differences of its samples, even when those are few.
 * Their standard errors come from balanced half-samples of whole scramblings, which holds for
 * Sobol points too. The tolerance controls only the mean's bias, so half of the last term is
 * counted in each error for the statistic's own.
 */
#include "mlmc/spread.h"

#include <math.h>
#include <stdlib.h>

enum { HALVES = SCRAMBLINGS - 1, PICTURE_POINTS = 99 };

struct value {
    double number;
    size_t scrambling;
};

/* One term's samples on its two sides; `coarse` is NULL for the base. */
struct pair {
    size_t count;
    struct value *fine, *coarse;
};

/* The statistics are quantiles up to `quantile_count`, and then probabilities of exceeding. */
struct questions {
    size_t quantile_count, count;
    struct statistic *answers;
};

static size_t term_count(const struct hierarchy *hierarchy, size_t quantity)
{
    return hierarchy->count - hierarchy->base + hierarchy->standings[quantity].corrected;
}

static struct pair gather(const struct hierarchy *hierarchy, size_t term, size_t quantity,
                          struct arena *arena)
{
    const bool is_correction = hierarchy->base + term == hierarchy->count;
    const struct series *series = is_correction ? &hierarchy_finest(hierarchy)->checked
                                                : hierarchy_term(hierarchy, hierarchy->base + term);
    const size_t count = series_records_below(series, series->totals->count);
    const struct pair pair = {count, NEW_ARRAY(arena, struct value, count),
                              term > 0 ? NEW_ARRAY(arena, struct value, count) : NULL};
    for (size_t i = 0; i < count; i++) {
        const struct record *record = &series->records[i * series->quantities + quantity];
        pair.fine[i] =
            (struct value){record->fine + (is_correction ? record->error : 0), i % SCRAMBLINGS};
        if (pair.coarse != NULL) {
            pair.coarse[i] =
                (struct value){is_correction ? record->fine : record->coarse, i % SCRAMBLINGS};
        }
    }
    return pair;
}

/* Tallies each sample's part in the variance on the fine side minus that on the coarse side. */
static struct tally variance_change(const struct pair *pair, struct arena *arena)
{
    const double n = (double)pair->count, centre = pair->fine[0].number;
    double fine_mean = 0, coarse_mean = 0;
    for (size_t i = 0; i < pair->count; i++) {
        fine_mean += (pair->fine[i].number - centre) / n;
        coarse_mean += (pair->coarse[i].number - centre) / n;
    }
    double *parts = NEW_ARRAY(arena, double, pair->count);
    for (size_t i = 0; i < pair->count; i++) {
        const double fine = pair->fine[i].number - centre - fine_mean;
        const double coarse = pair->coarse[i].number - centre - coarse_mean;
        parts[i] = (fine - coarse) * (fine + coarse) * n / fmax(n - 1, 1);
    }
    struct tally tally = {0};
    tally_add(&tally, 0, parts, pair->count);
    return tally;
}

static struct statistic estimate_sd(const struct hierarchy *hierarchy, size_t quantity,
                                    struct arena *arena)
{
    const struct tally *base =
        series_tally(hierarchy_term(hierarchy, hierarchy->base), CHANNEL_DIFFERENCE, quantity);
    const double base_variance = tally_variance(base);
    double variance = base_variance, last = 0;
    double noise = pow(variance, 2) * (tally_kurtosis(base) - 1) / (double)base->count;
    for (size_t term = 1; term < term_count(hierarchy, quantity); term++) {
        const struct pair pair = gather(hierarchy, term, quantity, arena);
        const struct tally change = variance_change(&pair, arena);
        last = tally_mean(&change);
        variance += last;
        noise += hierarchy_mean_variance(hierarchy, &change);
    }
    const double error = sqrt(noise + last * last / 4), sd = sqrt(fmax(variance, 0));
    return (struct statistic){.estimate = sd,
                              .error = error > 0 ? error / fmax(2 * sd, sqrt(error)) : 0};
}

static int compare_values(const void *a, const void *b)
{
    const double x = ((const struct value *)a)->number, y = ((const struct value *)b)->number;
    return (x > y) - (x < y);
}

/* The k-th smallest of n numbers, from 0, stands at probability (k + 1/2) / n. */
static double quantile_of(const double *sorted, size_t count, double probability)
{
    const double at = fmin(fmax(probability * (double)count - 0.5, 0), (double)(count - 1));
    const size_t k = (size_t)at;
    return k + 1 < count ? sorted[k] + (at - (double)k) * (sorted[k + 1] - sorted[k]) : sorted[k];
}

static double share_above(const double *sorted, size_t count, double threshold)
{
    size_t below = 0;
    for (size_t end = count; below < end;) {
        const size_t middle = below + (end - below) / 2;
        if (sorted[middle] <= threshold) {
            below = middle + 1;
        } else {
            end = middle;
        }
    }
    if (below == 0 || below == count) {
        return below == 0;
    }
    const double between = (threshold - sorted[below - 1]) / (sorted[below] - sorted[below - 1]);
    return 1 - ((double)below - 0.5 + between) / (double)count;
}

/* Adds `sign` times each statistic of the values in one half, or of all for half 0. A half is the
 * scramblings on which that Walsh function is +1; it always holds the first. */
static void add_statistics(const struct questions *questions, const struct value *values,
                           size_t count, size_t half, double sign, double *sorted, double *sums)
{
    size_t size = 0;
    for (size_t i = 0; i < count; i++) {
        sorted[size] = values[i].number;
        size += !__builtin_parity((unsigned)(values[i].scrambling & half));
    }
    for (size_t k = 0; k < questions->count; k++) {
        const double argument = questions->answers[k].argument;
        sums[k] += sign * (k < questions->quantile_count ? quantile_of(sorted, size, argument)
                                                         : share_above(sorted, size, argument));
    }
}

/* Adds the term to each answer's estimate, and its variance to the error. */
static void add_term(const struct questions *questions, const struct pair *pair, bool is_last,
                     struct arena *arena)
{
    qsort(pair->fine, pair->count, sizeof *pair->fine, compare_values);
    if (pair->coarse != NULL) {
        qsort(pair->coarse, pair->count, sizeof *pair->coarse, compare_values);
    }
    double *sorted = NEW_ARRAY(arena, double, pair->count + 1);
    double *whole = NEW_ARRAY(arena, double, (HALVES + 1) * questions->count);
    for (size_t half = 0; half <= HALVES; half++) {
        double *sums = whole + half * questions->count;
        add_statistics(questions, pair->fine, pair->count, half, 1, sorted, sums);
        if (pair->coarse != NULL) {
            add_statistics(questions, pair->coarse, pair->count, half, -1, sorted, sums);
        }
        for (size_t k = 0; k < questions->count; k++) {
            questions->answers[k].error += pow(sums[k] - whole[k], 2) / HALVES;
        }
    }
    for (size_t k = 0; k < questions->count; k++) {
        struct statistic *answer = &questions->answers[k];
        answer->estimate += whole[k];
        answer->error += is_last && pair->coarse != NULL ? whole[k] * whole[k] / 4 : 0;
        if (k >= questions->quantile_count && pair->coarse == NULL && pair->count > 1) {
            /* No sample resolves a probability below one in its size. */
            answer->error += pow((double)pair->count, -2);
        }
    }
}

static void answer(const struct hierarchy *hierarchy, size_t quantity,
                   const struct questions *questions)
{
    const size_t terms = term_count(hierarchy, quantity);
    for (size_t term = 0; term < terms; term++) {
        struct arena *scratch = arena_child(hierarchy->arena);
        const struct pair pair = gather(hierarchy, term, quantity, scratch);
        add_term(questions, &pair, term + 1 == terms, scratch);
        arena_free(scratch);
    }
    for (size_t k = 0; k < questions->count; k++) {
        struct statistic *statistic = &questions->answers[k];
        statistic->error = sqrt(statistic->error);
        if (k >= questions->quantile_count) {
            statistic->estimate = fmin(fmax(statistic->estimate, 0), 1);
        }
    }
}

void spread_estimate(const struct hierarchy *hierarchy, size_t quantity,
                     struct quantity_result *result)
{
    struct arena *scratch = arena_child(hierarchy->arena);
    result->sd = estimate_sd(hierarchy, quantity, scratch);
    arena_free(scratch);

    const struct goal *goal = &hierarchy->settings->goals[quantity];
    const bool pictures =
        hierarchy->sampler.execution->pictures && hierarchy->problem->dimensions > 0;
    const size_t points = pictures ? PICTURE_POINTS : 0, quantiles = points + goal->quantile_count;
    const size_t count = quantiles + goal->exceeds_count;
    struct statistic *answers = NEW_ARRAY(hierarchy->arena, struct statistic, count);
    for (size_t k = 0; k < count; k++) {
        answers[k].argument = k < points      ? (double)(k + 1) / (PICTURE_POINTS + 1)
                              : k < quantiles ? goal->quantiles[k - points]
                                              : goal->exceeds[k - quantiles];
    }
    if (count > 0) {
        answer(hierarchy, quantity, &(struct questions){quantiles, count, answers});
    }
    for (size_t k = 1; k < points; k++) {
        answers[k].estimate = fmax(answers[k].estimate, answers[k - 1].estimate);
    }
    result->distribution_count = points;
    result->distribution = answers;
    result->quantile_count = goal->quantile_count;
    result->quantiles = answers + points;
    result->exceeds_count = goal->exceeds_count;
    result->exceeds = answers + quantiles;
}
