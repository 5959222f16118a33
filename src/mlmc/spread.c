/* Any statistic T of a quantity telescopes as its mean does:
 *
 *     T(base) + sum over levels of T(fine samples) - T(coarse samples) + T(Q + e) - T(Q).
 *
 * Quantiles and probabilities are read off the sorted records by linear interpolation, so that a
 * level's difference is as small as the differences of its samples, even when those are few.
 * Where the law is continuous, the levels instead move a probability's threshold, by the change
 * in the quantile that stands there, and the base's many samples then give the probability.
 *
 * Standard errors come from balanced half-samples of whole scramblings, which holds for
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
    bool is_continuous;
};

/* One statistic of one term. */
struct reading {
    bool is_quantile;
    double argument;
    double value, variance;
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
static struct tally variance_change(const struct pair *pair, double unit, struct arena *arena)
{
    const double n = (double)pair->count;
    const double fine_centre = pair->fine[0].number, coarse_centre = pair->coarse[0].number;
    double fine_mean = 0, coarse_mean = 0;
    for (size_t i = 0; i < pair->count; i++) {
        fine_mean += (pair->fine[i].number - fine_centre) / n;
        coarse_mean += (pair->coarse[i].number - coarse_centre) / n;
    }
    double *parts = NEW_ARRAY(arena, double, pair->count);
    for (size_t i = 0; i < pair->count; i++) {
        const double fine = (pair->fine[i].number - fine_centre - fine_mean) / unit;
        const double coarse = (pair->coarse[i].number - coarse_centre - coarse_mean) / unit;
        parts[i] = (fine - coarse) * (fine + coarse) * n / fmax(n - 1, 1);
    }
    struct tally tally = {0};
    tally_add(&tally, 0, parts, pair->count);
    return tally;
}

/* A heavy tail keeps variance beyond the largest sample. With a power law of index a, that part is
 * 2 / (a - 2) standard errors as measured, and the kurtosis of n samples grows as n^(4 / a - 1). */
static double tail_margin(const struct tally *tally)
{
    const double excess = tally_kurtosis(tally) / 3;
    const double growth = excess > 1 ? log(excess) / log((double)tally->count) : 0;
    return (1 + growth) / (1 - growth);
}

/* The noise of a variance is a fourth power, so the base's standard deviation is the unit. */
static struct statistic estimate_sd(const struct hierarchy *hierarchy, size_t quantity,
                                    struct arena *arena)
{
    const struct tally *base = hierarchy_tally(hierarchy, hierarchy->base, quantity);
    const double base_variance = tally_variance(base);
    const double unit = base_variance > 0 ? sqrt(base_variance) : 1;
    double variance = base_variance > 0 ? 1 : 0, last = 0;
    double noise = pow(variance, 2) * (tally_kurtosis(base) - 1) / (double)base->count;
    for (size_t term = 1; term < term_count(hierarchy, quantity); term++) {
        const struct pair pair = gather(hierarchy, term, quantity, arena);
        const struct tally change = variance_change(&pair, unit, arena);
        last = tally_mean(&change);
        variance += last;
        noise += hierarchy_mean_variance(hierarchy, &change);
    }
    noise *= hierarchy->standings[quantity].has_gap ? 1 : pow(tail_margin(base), 2);
    const double error = sqrt(noise + last * last / 4), sd = sqrt(fmax(variance, 0));
    return (struct statistic){.estimate = unit * sd,
                              .error = error == 0 ? 0 : unit * error / fmax(2 * sd, sqrt(error))};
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

/* Returns how many of the values are in the half, and leaves those in `numbers`. Half 0 is the
 * whole; any other is the scramblings on which that Walsh function is +1, the first among them. */
static size_t select_half(const struct value *values, size_t count, size_t half, double *numbers)
{
    size_t size = 0;
    for (size_t i = 0; i < count; i++) {
        numbers[size] = values[i].number;
        size += !__builtin_parity((unsigned)(values[i].scrambling & half));
    }
    return size;
}

static double read_off(const struct reading *reading, const double *sorted, size_t count)
{
    return reading->is_quantile ? quantile_of(sorted, count, reading->argument)
                                : share_above(sorted, count, reading->argument);
}

/* Sets each reading's value on the fine side minus that on the coarse side, and its variance. */
static void take_readings(const struct pair *pair, size_t count, struct reading *readings,
                          struct arena *arena)
{
    double *fine = NEW_ARRAY(arena, double, pair->count + 1);
    double *coarse = NEW_ARRAY(arena, double, pair->count + 1);
    for (size_t half = 0; half <= HALVES; half++) {
        const size_t size = select_half(pair->fine, pair->count, half, fine);
        if (pair->coarse != NULL) {
            select_half(pair->coarse, pair->count, half, coarse);
        }
        for (struct reading *reading = readings; reading < readings + count; reading++) {
            const double value = read_off(reading, fine, size) -
                                 (pair->coarse != NULL ? read_off(reading, coarse, size) : 0);
            reading->value = half == 0 ? value : reading->value;
            reading->variance += pow(value - reading->value, 2) / HALVES;
        }
    }
}

static struct pair gather_sorted(const struct hierarchy *hierarchy, size_t term, size_t quantity,
                                 struct arena *arena)
{
    const struct pair pair = gather(hierarchy, term, quantity, arena);
    qsort(pair.fine, pair.count, sizeof *pair.fine, compare_values);
    if (pair.coarse != NULL) {
        qsort(pair.coarse, pair.count, sizeof *pair.coarse, compare_values);
    }
    return pair;
}

static const double *fine_numbers(const struct pair *pair, struct arena *arena)
{
    double *numbers = NEW_ARRAY(arena, double, pair->count + 1);
    select_half(pair->fine, pair->count, 0, numbers);
    return numbers;
}

static bool has_ties(const struct pair *pair)
{
    for (size_t i = 1; i < pair->count; i++) {
        if (pair->fine[i].number == pair->fine[i - 1].number) {
            return true;
        }
    }
    return false;
}

/* Until the base is added, an answer's error holds its variance. */
static void add_difference(const struct questions *questions, const struct pair *pair, bool is_last,
                           struct arena *arena)
{
    const double *sorted = fine_numbers(pair, arena);
    struct reading *readings = NEW_ARRAY(arena, struct reading, questions->count);
    for (size_t k = 0; k < questions->count; k++) {
        const struct statistic *answer = &questions->answers[k];
        readings[k] = (struct reading){k < questions->quantile_count, .argument = answer->argument};
        if (questions->is_continuous && !readings[k].is_quantile) {
            const double above =
                share_above(sorted, pair->count, answer->argument - answer->estimate);
            readings[k] = (struct reading){.is_quantile = true, .argument = 1 - above};
        }
    }
    take_readings(pair, questions->count, readings, arena);
    for (size_t k = 0; k < questions->count; k++) {
        questions->answers[k].estimate += readings[k].value;
        questions->answers[k].error +=
            readings[k].variance + (is_last ? pow(readings[k].value / 2, 2) : 0);
    }
}

static void add_base(const struct questions *questions, const struct pair *base,
                     struct arena *arena)
{
    const double *sorted = fine_numbers(base, arena);
    struct reading *readings = NEW_ARRAY(arena, struct reading, questions->count);
    for (size_t k = 0; k < questions->count; k++) {
        struct statistic *answer = &questions->answers[k];
        readings[k] = (struct reading){k < questions->quantile_count, .argument = answer->argument};
        if (questions->is_continuous && !readings[k].is_quantile) {
            const double threshold = answer->argument - answer->estimate;
            const double doubt = sqrt(answer->error);
            const double change = share_above(sorted, base->count, threshold - doubt) -
                                  share_above(sorted, base->count, threshold + doubt);
            readings[k].argument = threshold;
            answer->estimate = 0;
            answer->error = pow(change / 2, 2);
        }
    }
    take_readings(base, questions->count, readings, arena);
    for (size_t k = 0; k < questions->count; k++) {
        struct statistic *answer = &questions->answers[k];
        answer->estimate += readings[k].value;
        answer->error = sqrt(answer->error + readings[k].variance);
        if (!readings[k].is_quantile) {
            /* No sample resolves a probability below about one in its size. */
            answer->error = hypot(answer->error, base->count > 1 ? 1.5 / (double)base->count : 0);
            answer->estimate = fmin(fmax(answer->estimate, 0), 1);
        }
    }
}

/* Where a law has steps, a few samples often show no change at all. A probability may then have
 * missed a sample that crosses its threshold, and a quantile a move as large as the others. */
static void add_unseen(const struct hierarchy *hierarchy, size_t quantity, size_t level,
                       const struct questions *questions)
{
    const struct series *series = hierarchy_term(hierarchy, level);
    const double samples = (double)series_records_below(series, series->totals->count);
    const double move = tally_rms(hierarchy_tally(hierarchy, level, quantity));
    const double sd = sqrt(tally_variance(hierarchy_tally(hierarchy, hierarchy->base, quantity)));
    const double crossing = level == hierarchy->base + 1 ? 1.5 : fmin(10 * move / sd, 1);
    for (size_t k = 0; k < questions->count && samples > 1; k++) {
        const double unseen = k >= questions->quantile_count  ? crossing / samples
                              : level + 1 == hierarchy->count ? move / 2
                                                              : 0;
        questions->answers[k].error += unseen * unseen;
    }
}

static void answer(const struct hierarchy *hierarchy, size_t quantity, struct questions *questions)
{
    struct arena *arena = arena_child(hierarchy->arena);
    const struct pair base = gather_sorted(hierarchy, 0, quantity, arena);
    questions->is_continuous = hierarchy->standings[quantity].jump == 0 && !has_ties(&base);
    const size_t last = term_count(hierarchy, quantity) - 1;
    for (size_t term = last; term > 0; term--) {
        struct arena *scratch = arena_child(arena);
        const struct pair pair = gather_sorted(hierarchy, term, quantity, scratch);
        add_difference(questions, &pair, term == last, scratch);
        arena_free(scratch);
    }
    for (size_t l = hierarchy->base + 1; l < hierarchy->count && !questions->is_continuous; l++) {
        add_unseen(hierarchy, quantity, l, questions);
    }
    add_base(questions, &base, arena);
    arena_free(arena);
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
        answer(hierarchy, quantity, &(struct questions){quantiles, count, .answers = answers});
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
