/* The default algorithm: look at all the samples so far, take the one step that they call for,
 * and look again, until every quantity's guarded variance and squared bias fit its tolerance.
 *
 * Each step follows from the samples and from modelled work, never from a clock.
 */
#include "mlmc/algorithm.h"

#include "mlmc/allocation.h"
#include "mlmc/bias.h"
#include "mlmc/jump.h"
#include "mlmc/zero.h"

#include <float.h>
#include <math.h>

static const double AIM = 0.9;             /* the share of the mse that the run aims at */
static const double MOST_BIAS_SHARE = 0.7; /* of the mse */
static const double LEVEL_GROWTH = 2.5;    /* the work of a level over that of the one before */
static const double LEAST_SAVING = 0.02;   /* of the work, for which a level is added */
static const double MOST_GROWTH = 8;       /* of a term's samples before the next look */
static const double WILD = 1000;           /* the factor by which one number dwarfs another */

/* In modelled nanoseconds. */
static const double CHEAP_WORK = 2e7;        /* spent on a level to settle a slight doubt */
static const double TRIAL_WORK = 2e9;        /* spent before any run is called hopeless */
static const double HOPELESS_WORK = 86400e9; /* a day of one core, without a budget of seconds */

enum { STALLED_LEVELS = 5, DOUBTED_LEVELS = 10 };

struct course {
    struct hierarchy *hierarchy;
    double *allowances; /* the variance that each quantity's bias leaves */
    struct plan plan;
    double excess;         /* the largest bias over what it may be */
    size_t worst;          /* the quantity that has it */
    double least_excess;   /* over the levels so far */
    size_t levels_at_best; /* when that last fell */
    enum status ending;    /* why no more levels can be had, with `limit`; or STATUS_OK */
    struct fault limit;
};

/* A step that shows no gap is taken to be as large as the spread. Without one it is that of a
 * probability, unless the tolerance shows the units to be far smaller. */
static double presumed_jump(const struct hierarchy *hierarchy, size_t quantity)
{
    const struct goal *goal = &hierarchy->settings->goals[quantity];
    const double sd = sqrt(tally_variance(hierarchy_tally(hierarchy, hierarchy->base, quantity)));
    if (!goal->may_jump || hierarchy->problem->dimensions == 0) {
        return 0;
    }
    return sd > 0 ? sd : fmin(1, 1e6 * goal->rmse);
}

void auto_assess(const struct hierarchy *hierarchy)
{
    for (size_t q = 0; q < hierarchy->problem->quantities; q++) {
        struct standing *standing = &hierarchy->standings[q];
        const double gap = jump_find(hierarchy_term(hierarchy, hierarchy->base), q);
        standing->has_gap = gap > 0;
        standing->jump = gap > 0 ? gap : presumed_jump(hierarchy, q);
        bias_assess(hierarchy, q);
        allocation_guard(hierarchy, q);
        if (standing->corrected) {
            const struct tally *errors =
                series_tally(&hierarchy_finest(hierarchy)->checked, CHANNEL_ERROR, q);
            standing->variance += hierarchy_mean_variance(hierarchy, errors);
        }
    }
}

static void look(struct course *course)
{
    struct hierarchy *hierarchy = course->hierarchy;
    auto_assess(hierarchy);
    course->excess = 0;
    for (size_t q = 0; q < hierarchy->problem->quantities; q++) {
        const double mse = pow(zero_working_rmse(hierarchy, q), 2);
        const double squared_bias = pow(hierarchy->standings[q].bias, 2);
        const double share = squared_bias > 0 ? squared_bias / mse : 0;
        if (!(share <= MOST_BIAS_SHARE * course->excess * course->excess)) {
            course->excess = sqrt(share / MOST_BIAS_SHARE);
            course->worst = q;
        }
        /* With no finer mesh to be had, a variance far below the bias would be wasted. */
        course->allowances[q] = share <= MOST_BIAS_SHARE      ? AIM * mse - squared_bias
                                : course->ending != STATUS_OK ? fmax(mse, squared_bias) / 4
                                                              : AIM * mse;
    }
    allocation_plan(hierarchy, course->allowances, &course->plan);
    if (course->excess < 0.7 * course->least_excess) {
        course->least_excess = course->excess;
        course->levels_at_best = hierarchy->count;
    }
}

static double next_pilot_work(const struct hierarchy *hierarchy)
{
    const struct series *checked = &hierarchy_finest(hierarchy)->checked;
    return LEVEL_GROWTH * fmin((double)checked->totals->count, (double)SCRAMBLINGS) *
           series_price(checked);
}

/* The work of the next level's pilot and of its share of the samples. */
static double next_level_work(const struct course *course)
{
    const struct hierarchy *hierarchy = course->hierarchy;
    const double samples = course->plan.samples[hierarchy->count - 1 - hierarchy->base];
    return next_pilot_work(hierarchy) +
           0.5 * samples * series_price(&hierarchy_finest(hierarchy)->plain);
}

static double work_ahead(const struct course *course)
{
    if (course->excess <= 1 || course->ending != STATUS_OK) {
        return course->plan.remaining;
    }
    const double decay = course->hierarchy->standings[course->worst].decay;
    const double levels = ceil(log(course->excess) / -log(decay));
    return course->plan.remaining + next_level_work(course) * pow(2, levels - 1);
}

/* A smaller bias leaves more to the variance, and so needs fewer samples. */
static bool level_repays(const struct course *course)
{
    const struct hierarchy *hierarchy = course->hierarchy;
    double tightest = 0, kept = 1;
    for (size_t q = 0; q < hierarchy->problem->quantities; q++) {
        const struct standing *standing = &hierarchy->standings[q];
        const double freed =
            standing->jump > 0 ? 0 : pow(standing->bias, 2) * (1 - pow(standing->decay, 2));
        if (standing->guarded_variance / course->allowances[q] > tightest) {
            tightest = standing->guarded_variance / course->allowances[q];
            kept = course->allowances[q] / (course->allowances[q] + freed);
        }
    }
    const double saving = course->plan.work * (1 - pow(kept, 1 / allocation_rate(hierarchy)));
    return fmin(saving, course->plan.remaining) >
           fmax(next_level_work(course), LEAST_SAVING * course->plan.work);
}

static bool is_doubted(const struct hierarchy *hierarchy)
{
    const bool is_cheap = next_pilot_work(hierarchy) < CHEAP_WORK;
    for (size_t q = 0; q < hierarchy->problem->quantities; q++) {
        if (hierarchy->standings[q].doubt >= (is_cheap ? DOUBT_SLIGHT : DOUBT_GRAVE)) {
            return hierarchy->count < DOUBTED_LEVELS;
        }
    }
    return false;
}

/* Where no further level can be had, the run goes on to do its best with those it has. */
static enum status add_level(struct course *course, struct fault *fault)
{
    const enum status status = hierarchy_add_level(course->hierarchy, fault);
    if (status != STATUS_LIMIT && status != STATUS_MEMORY) {
        return status;
    }
    course->ending = status;
    course->limit = *fault;
    return STATUS_OK;
}

/* Ends a run that has had a fair trial and cannot succeed. */
static enum status check_hope(const struct course *course, struct fault *fault)
{
    const struct hierarchy *hierarchy = course->hierarchy;
    const struct budget *budget = &hierarchy->settings->budget;
    const double work = hierarchy->sampler.work;
    for (size_t q = 0; q < hierarchy->problem->quantities; q++) {
        const struct standing *standing = &hierarchy->standings[q];
        if (zero_is_likely(hierarchy, q) &&
            work > (zero_is_sharp(hierarchy, q) ? TRIAL_WORK / 4 : 10 * TRIAL_WORK)) {
            return zero_explain(hierarchy, q, fault);
        }
        const double least = fabs(standing->estimate) - standing->bias;
        if (standing->rmse < 2 * DBL_EPSILON * least && work > TRIAL_WORK / 20) {
            return FAIL(fault, STATUS_LIMIT,
                        "the tolerance on %s is below the rounding of its value, and so beyond any "
                        "budget; loosen it",
                        hierarchy->settings->goals[q].name);
        }
    }
    if (work < TRIAL_WORK) {
        return STATUS_OK;
    }
    if (course->excess > 1 && budget->levels == 0 &&
        hierarchy->count >= course->levels_at_best + STALLED_LEVELS) {
        return FAIL(fault, STATUS_LIMIT,
                    "the bias of %s has not fallen over the last %d levels, as happens with chaos "
                    "or rounding; loosen the tolerance, or set `budget: {levels: ...}` to go on",
                    hierarchy->settings->goals[course->worst].name, STALLED_LEVELS);
    }
    if (!(work_ahead(course) < fmax(HOPELESS_WORK, 1e12 * budget->seconds))) {
        return FAIL(fault, STATUS_LIMIT,
                    "the tolerance would take about %.0e hours of one core, which is beyond the "
                    "budget; loosen it, or allow more with `budget: {seconds: ...}`",
                    work_ahead(course) / 3600e9);
    }
    return STATUS_OK;
}

/* Goes towards the plan, stopping short where a further look could change it. */
static enum status take_samples(struct course *course, struct fault *fault)
{
    struct hierarchy *hierarchy = course->hierarchy;
    const struct plan *plan = &course->plan;
    for (size_t t = plan->count; t-- > 0;) {
        const double now = (double)plan->series[t]->totals->count;
        double next = plan->samples[t];
        if (next >= 4 * now) {
            next = fmin(ceil(next / 2), MOST_GROWTH * now);
        }
        TRY(sampler_extend(&hierarchy->sampler, plan->series[t], (uint64_t)next, fault));
    }
    return STATUS_OK;
}

/* The series to double before anything else can be judged, or NULL. The base keeps pace with
 * it, since a relative tolerance rests on the base. */
static struct series *unsure_series(const struct hierarchy *hierarchy)
{
    struct series *base = hierarchy_term(hierarchy, hierarchy->base);
    for (size_t q = 0; q < hierarchy->problem->quantities; q++) {
        struct series *unsure = hierarchy->standings[q].unsure;
        const bool lags = unsure != NULL && hierarchy->settings->goals[q].relative &&
                          base->totals->count < unsure->totals->count;
        if (lags || zero_is_exact(hierarchy, q)) {
            return base;
        }
        if (unsure != NULL) {
            return unsure;
        }
    }
    return NULL;
}

/* The best base, if moving there saves more than the samples that it throws away. */
static size_t better_base(const struct course *course)
{
    const struct hierarchy *hierarchy = course->hierarchy;
    double saving = 0;
    const size_t best = allocation_best_base(hierarchy, &saving);
    double price = 4 * (double)SCRAMBLINGS * hierarchy->levels[best]->mesh.work;
    for (size_t l = hierarchy->base; l <= best; l++) {
        const struct series *term = hierarchy_term(hierarchy, l);
        price += (double)term->totals->count * series_price(term);
    }
    price += best + 1 == hierarchy->count ? next_level_work(course) : 0;
    return saving * course->plan.work > price ? best : hierarchy->base;
}

/* A coarse mesh on which the solution has run wild cancels from the sum, but its rounding does not.
 * Returns the last level, short of the finest, whose difference dwarfs a value so; or the base. */
static size_t sound_base(const struct hierarchy *hierarchy)
{
    size_t base = hierarchy->base;
    for (size_t l = base + 1; l + 1 < hierarchy->count; l++) {
        for (size_t q = 0; q < hierarchy->problem->quantities; q++) {
            const double step = fabs(tally_mean(hierarchy_tally(hierarchy, l, q)));
            const double value = fabs(hierarchy_finest(hierarchy)->plain.records[q].fine);
            const bool swamps = WILD * DBL_EPSILON * step > hierarchy->standings[q].rmse;
            base = swamps && step > WILD * value ? l : base;
        }
    }
    return base;
}

/* A forecast waits for Sobol points to show their rate, unless that takes long itself. */
static bool rate_is_pending(const struct course *course)
{
    const struct series *base = course->plan.series[0];
    return course->hierarchy->sobol && base->totals->count < RATE_SAMPLES &&
           RATE_SAMPLES * series_price(base) < TRIAL_WORK / 2;
}

/* False if the samples still to come are only a search, which no other hierarchy makes cheaper. */
static bool variance_binds(const struct course *course)
{
    for (size_t q = 0; q < course->hierarchy->problem->quantities; q++) {
        if (course->hierarchy->standings[q].guarded_variance > course->allowances[q]) {
            return true;
        }
    }
    return false;
}

static enum status take_step(struct course *course, bool *done, struct fault *fault)
{
    struct hierarchy *hierarchy = course->hierarchy;
    const size_t sound = sound_base(hierarchy);
    if (sound > hierarchy->base) {
        return hierarchy_rebase(hierarchy, sound, fault);
    }
    struct series *unsure = unsure_series(hierarchy);
    const bool biased = course->excess > 1 || is_doubted(hierarchy);
    const bool may_refine = course->ending == STATUS_OK;
    *done = unsure == NULL && course->plan.remaining == 0 && !(biased && may_refine);
    if (*done) {
        return STATUS_OK;
    }
    TRY(check_hope(course, fault));
    hierarchy->sampler.ahead =
        (biased && may_refine) || rate_is_pending(course) ? NAN : course->plan.remaining;
    if (unsure != NULL) {
        return sampler_extend(&hierarchy->sampler, unsure, 2 * unsure->totals->count, fault);
    }
    if (may_refine && biased) {
        return add_level(course, fault);
    }
    if (!variance_binds(course)) {
        return take_samples(course, fault);
    }
    /* The base is never the finest level, so that the sum always shows a difference. */
    const size_t base = better_base(course);
    if (base > hierarchy->base && base + 1 < hierarchy->count) {
        return hierarchy_rebase(hierarchy, base, fault);
    }
    if (may_refine && (base > hierarchy->base || level_repays(course))) {
        return add_level(course, fault);
    }
    return take_samples(course, fault);
}

static enum status steer(struct course *course, struct fault *fault)
{
    for (bool done = false; !done;) {
        look(course);
        TRY(take_step(course, &done, fault));
    }
    if (course->excess > 1) {
        *fault = course->limit;
        return course->ending;
    }
    return STATUS_OK;
}

enum status auto_run(struct hierarchy *hierarchy, struct fault *fault)
{
    TRY(hierarchy_add_level(hierarchy, fault));
    auto_assess(hierarchy);
    TRY(hierarchy_add_level(hierarchy, fault));
    struct course course = {.hierarchy = hierarchy,
                            .allowances =
                                NEW_ARRAY(hierarchy->arena, double, hierarchy->problem->quantities),
                            .least_excess = INFINITY};
    const enum status status = steer(&course, fault);
    for (size_t q = 0; q < hierarchy->problem->quantities && status == STATUS_LIMIT; q++) {
        if (zero_is_likely(hierarchy, q)) {
            return zero_explain(hierarchy, q, fault);
        }
    }
    return status;
}
