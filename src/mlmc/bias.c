/* The bias is the sum of all the differences beyond the finest level L.
 *
 * If the error estimate e were exact, Q + e would be the same on every mesh. Its difference
 * between two meshes, the residual, therefore measures the estimate's own error. Where the
 * residual is well below the difference of Q, sample by sample, the mean of e_L is added to the
 * answer, and the bias is the tail of the residuals. Otherwise it is the tail of the differences,
 * or what e_L says if that is more.
 *
 * A tail is summed as a geometric series. Its ratio comes from root mean squares, which unlike
 * means cannot vanish by cancellation.
 */
#include "mlmc/bias.h"

#include "mlmc/search.h"

#include <float.h>
#include <math.h>

static const double MOST_DISAGREEMENT = 0.5;
static const double LEAST_DOUBT = 0.05;   /* the share of a correction that is never trusted */
static const double LEAST_RATIO = 1 / 3.; /* a tail is taken as at least half its last term */
static const double UNKNOWN_RATIO = 0.8;  /* with a single term to go by */
static const double SLOW_RATIO = 0.4;  /* above it, more samples beat noise sooner than a level */
static const double NEGLIGIBLE = 1e-3; /* of the rmse */
static const double GROSS = 0.2;       /* of the quantity */
static const double SUDDEN_GROWTH = 30;
static const double ROUNDING = 1e-11; /* an error below this share of the value may be no more */

enum { STALLING_MESHES = 8 };

/* The last two terms of a sequence; `before` is NULL if there is only one. */
struct sequence {
    const struct tally *last, *before;
    double least_fall; /* the last mean is taken as at least this share of the one before */
    double most_ratio;
};

struct tail {
    double size, noise; /* the noise is the part of the size that more samples would remove */
    double missed;      /* the part that stands for a jump that no sample has met */
    double ratio;       /* as measured */
};

static double clamp(double x, double low, double high)
{
    return fmin(fmax(x, low), high);
}

static double noise_of(const struct hierarchy *hierarchy, const struct tally *tally)
{
    return 2 * sqrt(hierarchy_mean_variance(hierarchy, tally));
}

static double mean_bound(const struct hierarchy *hierarchy, const struct tally *tally)
{
    return fabs(tally_mean(tally)) + noise_of(hierarchy, tally);
}

static struct tail sum_tail(const struct hierarchy *hierarchy, struct sequence sequence,
                            double jump)
{
    const bool jumps = jump > 0;
    const double missed = jump / (double)sequence.last->count;
    double term = mean_bound(hierarchy, sequence.last);
    double ratio = UNKNOWN_RATIO;
    if (sequence.before == NULL) {
        term = fmax(term, jumps ? 0 : tally_rms(sequence.last));
    } else {
        /* The chance of falling on the wrong side of a jump halves at least, like any error. */
        ratio = jumps ? 0.5 : tally_rms(sequence.last) / fmax(tally_rms(sequence.before), DBL_MIN);
        const double fall = clamp(jumps ? 0 : ratio, sequence.least_fall, 0.5);
        term = fmax(term, fall * fabs(tally_mean(sequence.before)));
    }
    const double assumed = clamp(ratio, LEAST_RATIO, sequence.most_ratio);
    const double factor = assumed / (1 - assumed);
    return (struct tail){factor * term + missed, factor * noise_of(hierarchy, sequence.last),
                         missed, sequence.before != NULL ? ratio : 0.25};
}

static const struct tally *checked(const struct hierarchy *hierarchy, size_t back,
                                   enum channel channel, size_t quantity)
{
    return series_tally(&hierarchy->levels[hierarchy->count - 1 - back]->checked, channel,
                        quantity);
}

static const struct tally *plain(const struct hierarchy *hierarchy, size_t back, size_t quantity)
{
    return series_tally(&hierarchy->levels[hierarchy->count - 1 - back]->plain, CHANNEL_DIFFERENCE,
                        quantity);
}

static double disagreement(const struct hierarchy *hierarchy, size_t back, size_t quantity)
{
    return tally_rms(checked(hierarchy, back, CHANNEL_RESIDUAL, quantity)) /
           tally_rms(checked(hierarchy, back, CHANNEL_DIFFERENCE, quantity));
}

double bias_disagreement(const struct hierarchy *hierarchy, size_t quantity)
{
    if (hierarchy->count < 2 || hierarchy_finest(hierarchy)->checked.adjoints != ADJOINTS_BOTH) {
        return NAN;
    }
    /* A single sample can agree by luck, which a gross failure just before it gives away. */
    const bool is_lucky = hierarchy->problem->dimensions == 0 && hierarchy->count > 2 &&
                          disagreement(hierarchy, 1, quantity) > 1;
    return is_lucky ? 1 : disagreement(hierarchy, 0, quantity);
}

static struct tail after_correction(const struct hierarchy *hierarchy, size_t quantity)
{
    /* The estimate's own error falls, at best, as the square of the error. */
    const struct tally *error = checked(hierarchy, 0, CHANNEL_ERROR, quantity);
    const double fall =
        tally_rms(error) / tally_rms(checked(hierarchy, 1, CHANNEL_ERROR, quantity));
    const struct sequence residuals = {
        checked(hierarchy, 0, CHANNEL_RESIDUAL, quantity),
        hierarchy->count > 2 ? checked(hierarchy, 1, CHANNEL_RESIDUAL, quantity) : NULL,
        clamp(fall * fall, 1 / 256., 0.25), UNKNOWN_RATIO};
    struct tail tail = sum_tail(hierarchy, residuals, 0);
    /* Where the meshes do not differ, the residual sees nothing. */
    const double doubt = fmax(bias_disagreement(hierarchy, quantity), LEAST_DOUBT);
    tail.size = fmax(tail.size, doubt * mean_bound(hierarchy, error));
    return tail;
}

/* Where the error changes sign, a difference can be small by chance. With no estimate to show
 * that, only the difference before it can. */
static struct tail without_correction(const struct hierarchy *hierarchy, size_t quantity)
{
    const struct sequence differences = {
        plain(hierarchy, 0, quantity), hierarchy->count > 2 ? plain(hierarchy, 1, quantity) : NULL,
        hierarchy->problem->estimates_errors ? 1 / 8. : 1 / 2., 0.95};
    struct tail tail = sum_tail(hierarchy, differences, hierarchy->standings[quantity].jump);
    if (hierarchy->problem->estimates_errors) {
        const double estimated =
            mean_bound(hierarchy, checked(hierarchy, 0, CHANNEL_ERROR, quantity));
        tail.size = fmax(tail.size, 1.5 * estimated);
    }
    return tail;
}

/* Meshes that all miss a feature agree with one another. The signs of that are an error estimate
 * that grows, is gross or is not borne out, differences that vanish, and too few meshes to tell. */
static enum doubt doubt_of(const struct hierarchy *hierarchy, size_t quantity)
{
    const struct standing *standing = &hierarchy->standings[quantity];
    const struct tally *base = hierarchy_tally(hierarchy, hierarchy->base, quantity);
    const double size = fmax(tally_rms(base), fabs(standing->estimate));
    const double rounding = ROUNDING * size;
    if (!hierarchy->problem->estimates_errors) {
        const bool may_stall = tally_rms(plain(hierarchy, 0, quantity)) <= rounding;
        return hierarchy->count < 3                              ? DOUBT_GRAVE
               : may_stall && hierarchy->count < STALLING_MESHES ? DOUBT_SLIGHT
                                                                 : DOUBT_NONE;
    }
    const double error = tally_rms(checked(hierarchy, 0, CHANNEL_ERROR, quantity));
    if (error <= rounding) {
        return DOUBT_NONE;
    }
    /* A mesh that has lost much of the quantity has lost much of its error too. */
    const double spread = sqrt(tally_variance(base));
    if (error > fmax(standing->rmse / 10, GROSS * hypot(standing->estimate, spread))) {
        return DOUBT_GRAVE;
    }
    /* Rounding errors grow with the mesh too, but slowly, and far below the tolerance. */
    const double before = tally_rms(checked(hierarchy, 1, CHANNEL_ERROR, quantity));
    const bool matters = error > NEGLIGIBLE * standing->rmse;
    if (error > before && (matters || error > SUDDEN_GROWTH * before)) {
        return matters && error > fmin(standing->rmse / 10, size / 4) ? DOUBT_GRAVE : DOUBT_SLIGHT;
    }
    const bool is_confirmed = standing->corrected && hierarchy->problem->dimensions > 0;
    const bool is_refuted =
        matters && standing->jump == 0 && disagreement(hierarchy, 0, quantity) > 2;
    return is_refuted || (hierarchy->count == 2 && !is_confirmed) ? DOUBT_SLIGHT : DOUBT_NONE;
}

void bias_assess(const struct hierarchy *hierarchy, size_t quantity)
{
    struct standing *standing = &hierarchy->standings[quantity];
    struct level *finest = hierarchy_finest(hierarchy);
    standing->corrected =
        standing->jump == 0 && bias_disagreement(hierarchy, quantity) <= MOST_DISAGREEMENT;
    standing->correction =
        standing->corrected ? tally_mean(checked(hierarchy, 0, CHANNEL_ERROR, quantity)) : 0;
    standing->unsure = NULL;
    hierarchy_sum(hierarchy, quantity);
    if (hierarchy->count < 2) {
        standing->bias = NAN;
        standing->decay = 0.25;
        return;
    }
    const struct tail tail = standing->corrected ? after_correction(hierarchy, quantity)
                                                 : without_correction(hierarchy, quantity);
    standing->bias = fmax(tail.size, standing->rounding);
    standing->doubt = doubt_of(hierarchy, quantity);
    standing->decay = clamp(tail.ratio, 1 / 16., 0.5);
    if (standing->corrected && search_check_is_blind(hierarchy, quantity)) {
        standing->unsure = &finest->checked;
    } else if (tail.size > 0.5 * standing->rmse &&
               (standing->jump > 0 ? tail.missed > 0.4 * tail.size
                                   : tail.ratio > SLOW_RATIO && tail.noise > 0.6 * tail.size)) {
        standing->unsure = standing->corrected ? &finest->checked : &finest->plain;
    }
}
