/* A term with N samples adds to the variance
 *
 *     v(N) = a N^-p + b N^-2.
 *
 * The first part is what was measured, with a margin for the measurement's own error; p is 1 for
 * random points and up to 3 for Sobol's. The second stands for what the samples may have missed:
 * it is what one more sample would add if it were off by sqrt(b). Samples go, a step at a time,
 * to the term that removes most variance for its work. For p = 1 and b = 0 that is Lagrange's
 * N_l proportional to sqrt(V_l / C_l).
 */
#include "mlmc/allocation.h"

#include "mlmc/search.h"

#include <math.h>

static const double RANDOM_STEP = 1.04;
static const double SOBOL_MARGIN = 2; /* few scramblings underrate a skewed quantity's variance */
static const double MOST_SAMPLES = 1e40;

struct outlook {
    double measured, unseen; /* the two parts of v */
    double rate;
};

double allocation_rate(const struct hierarchy *hierarchy)
{
    return hierarchy->sobol ? 1 + 1 / (1 + (double)hierarchy->problem->dimensions / 32) : 1;
}

static struct outlook measure(const struct hierarchy *hierarchy, const struct tally *tally)
{
    const double n = (double)tally->count, independent = tally_variance(tally) / n;
    struct outlook outlook = {.rate = allocation_rate(hierarchy)};
    if (!hierarchy->sobol || tally->count <= SCRAMBLINGS) {
        /* Two standard errors of a sample variance. */
        outlook.measured = independent * (1 + 2 * sqrt((tally_kurtosis(tally) - 1) / n));
        return outlook;
    }
    const double scrambled = tally_scrambled_variance(tally);
    outlook.measured = SOBOL_MARGIN * scrambled;
    if (tally->count >= RATE_SAMPLES && scrambled > 0) {
        const double so_far = 1 + log(independent / scrambled) / log(n / (double)SCRAMBLINGS);
        outlook.rate = fmin(fmax(so_far + 0.2, 1), 3);
    }
    return outlook;
}

/* The correction shares its first samples with the finest difference. Whatever their covariance,
 * the variance of their sum is at most 1.5 times the difference's and 3 times the correction's. */
static struct outlook outlook_of(const struct hierarchy *hierarchy, size_t term, size_t quantity)
{
    const struct standing *standing = &hierarchy->standings[quantity];
    const size_t level = hierarchy->base + term;
    if (level == hierarchy->count) {
        if (!standing->corrected) {
            return (struct outlook){.rate = 1};
        }
        struct outlook outlook =
            measure(hierarchy,
                    series_tally(&hierarchy_finest(hierarchy)->checked, CHANNEL_ERROR, quantity));
        outlook.measured *= 3;
        return outlook;
    }
    const struct tally *tally = hierarchy_tally(hierarchy, level, quantity);
    struct outlook outlook = measure(hierarchy, tally);
    outlook.measured *= standing->corrected && level + 1 == hierarchy->count ? 1.5 : 1;
    double missed = standing->jump * standing->jump;
    if (level >= hierarchy->base + 2) {
        missed += pow(search_missed_difference(hierarchy, level, quantity), 2);
    }
    outlook.unseen = missed / ((double)tally->count * (double)tally->count);
    return outlook;
}

static void list_terms(const struct hierarchy *hierarchy, struct plan *plan)
{
    *plan = (struct plan){0};
    for (size_t l = hierarchy->base; l < hierarchy->count; l++) {
        plan->series[plan->count++] = hierarchy_term(hierarchy, l);
    }
    for (size_t q = 0; q < hierarchy->problem->quantities; q++) {
        if (hierarchy->standings[q].corrected) {
            plan->series[plan->count++] = &hierarchy_finest(hierarchy)->checked;
            break;
        }
    }
    for (size_t t = 0; t < plan->count; t++) {
        plan->samples[t] = (double)plan->series[t]->totals->count;
    }
}

void allocation_guard(const struct hierarchy *hierarchy, size_t quantity)
{
    struct plan terms;
    list_terms(hierarchy, &terms);
    double sum = 0;
    double variances[MOST_LEVELS + 1];
    for (size_t t = 0; t < terms.count; t++) {
        const struct outlook outlook = outlook_of(hierarchy, t, quantity);
        variances[t] = outlook.measured + outlook.unseen;
        sum += variances[t];
    }
    /* Welch and Satterthwaite's degrees of freedom. */
    double inverse = 0;
    for (size_t t = 0; t < terms.count && sum > 0; t++) {
        const double independent =
            hierarchy->sobol ? fmin(terms.samples[t], (double)SCRAMBLINGS) : terms.samples[t];
        inverse += pow(variances[t] / sum, 2) / fmax(independent - 1, 1);
    }
    hierarchy->standings[quantity].guarded_variance = sum;
    hierarchy->standings[quantity].freedom = 1 / inverse;
}

static void plan_quantity(const struct hierarchy *hierarchy, size_t quantity, double allowance,
                          struct plan *plan)
{
    const double step = hierarchy->sobol ? 2 : RANDOM_STEP;
    struct outlook outlooks[MOST_LEVELS + 1] = {{0}};
    double falls[MOST_LEVELS + 1] = {0}, works[MOST_LEVELS + 1] = {0};
    for (size_t t = 0; t < plan->count; t++) {
        const double growth = plan->samples[t] / (double)plan->series[t]->totals->count;
        outlooks[t] = outlook_of(hierarchy, t, quantity);
        outlooks[t].measured /= pow(growth, outlooks[t].rate);
        outlooks[t].unseen /= growth * growth;
        falls[t] = pow(step, -outlooks[t].rate);
        works[t] = series_price(plan->series[t]);
    }
    for (;;) {
        size_t best = 0;
        double variance = 0, best_yield = -1;
        for (size_t t = 0; t < plan->count; t++) {
            const double gain = outlooks[t].measured * (1 - falls[t]) +
                                outlooks[t].unseen * (1 - 1 / (step * step));
            const double yield = gain / (plan->samples[t] * works[t]);
            variance += outlooks[t].measured + outlooks[t].unseen;
            best = yield > best_yield ? t : best;
            best_yield = yield > best_yield ? yield : best_yield;
        }
        if (variance <= allowance || plan->samples[best] > MOST_SAMPLES) {
            return;
        }
        plan->samples[best] *= step;
        outlooks[best].measured *= falls[best];
        outlooks[best].unseen /= step * step;
    }
}

static void add_up(struct plan *plan)
{
    for (size_t t = 0; t < plan->count; t++) {
        const double work = series_price(plan->series[t]);
        plan->samples[t] = ceil(plan->samples[t]);
        plan->work += plan->samples[t] * work;
        plan->remaining += (plan->samples[t] - (double)plan->series[t]->totals->count) * work;
    }
}

void allocation_plan(const struct hierarchy *hierarchy, const double *allowances, struct plan *plan)
{
    list_terms(hierarchy, plan);
    plan->samples[0] = fmax(plan->samples[0], search_base_samples(hierarchy));
    for (size_t q = 0; q < hierarchy->problem->quantities; q++) {
        plan_quantity(hierarchy, q, allowances[q], plan);
    }
    const double base_work = plan->samples[0] * series_price(plan->series[0]);
    for (size_t l = hierarchy->base + 1; l < hierarchy->count; l++) {
        double *samples = &plan->samples[l - hierarchy->base];
        *samples = fmax(*samples, search_difference_samples(hierarchy, l, base_work));
    }
    add_up(plan);
}

/* Variances on the same samples, so that their ratios are accurate even from a pilot. They are
 * summed over the quantities in units of the tolerances. */
struct variances {
    double fine, coarse, difference;
};

static struct variances level_variances(const struct hierarchy *hierarchy, size_t level)
{
    const struct series *series = &hierarchy->levels[level]->plain;
    const size_t kept = series_records_below(series, series->totals->count);
    const size_t count = kept < 1024 ? kept : 1024;
    struct variances sum = {0};
    for (size_t q = 0; q < series->quantities; q++) {
        double fine[1024], coarse[1024];
        for (size_t i = 0; i < count; i++) {
            fine[i] = series->records[i * series->quantities + q].fine;
            coarse[i] = series->records[i * series->quantities + q].coarse;
        }
        struct tally fines = {0}, coarses = {0};
        tally_add(&fines, 0, fine, count);
        tally_add(&coarses, 0, coarse, count);
        const double mse = pow(hierarchy->standings[q].rmse, 2);
        /* These few samples may have met nothing of what carries the base's variance. */
        const struct tally *base = hierarchy_tally(hierarchy, hierarchy->base, q);
        const bool is_blind = 4 * tally_kurtosis(base) > (double)count &&
                              4 * tally_variance(&coarses) < tally_variance(base);
        const double unmet = is_blind ? tally_variance(base) : 0;
        if (mse > 0) {
            sum.fine += (tally_variance(&fines) + unmet) / mse;
            sum.coarse += (tally_variance(&coarses) + unmet) / mse;
            sum.difference += tally_variance(series_tally(series, CHANNEL_DIFFERENCE, q)) / mse;
        }
    }
    return sum;
}

/* The least work for a given variance is proportional to the sum of these over the terms, raised
 * to the power (p + 1) / p. */
static double burden(double variance, double work, double rate)
{
    return pow(variance * pow(work, rate), 1 / (rate + 1));
}

size_t allocation_best_base(const struct hierarchy *hierarchy, double *saving)
{
    const double rate = allocation_rate(hierarchy);
    size_t best = hierarchy->base;
    double total = 0, gain = 0, best_gain = 0;
    for (size_t l = hierarchy->base + 1; l < hierarchy->count; l++) {
        const struct variances variances = level_variances(hierarchy, l);
        const double fine = hierarchy->levels[l]->mesh.work;
        const double coarse = hierarchy->levels[l - 1]->mesh.work;
        const double below = burden(variances.coarse, coarse, rate);
        const double step = burden(variances.difference, fine + coarse, rate);
        total += step + (l == hierarchy->base + 1 ? below : 0);
        gain += below + step - burden(variances.fine, fine, rate);
        if (gain > best_gain) {
            best_gain = gain;
            best = l;
        }
    }
    *saving = best_gain > 0 ? 1 - pow(fmax(1 - best_gain / total, 0), (rate + 1) / rate) : 0;
    return best;
}
