#include "mlmc/diagnosis.h"

#include "mlmc/bias.h"

#include <math.h>

static const double HEAVY_KURTOSIS = 20; /* a normal law has 3, an exponential one 9 */
static const double FEW_BEYOND = 5;

static void warn_of_shape(const struct hierarchy *hierarchy, size_t quantity,
                          struct notes *warnings)
{
    const struct goal *goal = &hierarchy->settings->goals[quantity];
    const struct standing *standing = &hierarchy->standings[quantity];
    const struct tally *base = hierarchy_tally(hierarchy, hierarchy->base, quantity);
    const double sd = sqrt(tally_variance(base));
    if (!tally_is_in_range(base)) {
        notes_add(warnings,
                  "%s varies on a scale whose powers doubles cannot hold, so its standard "
                  "deviation and the errors are unsure, and a heavy tail would go unseen. Change "
                  "its units, or ask for its logarithm.",
                  goal->name);
    } else if (sd == 0 && base->count > 1) {
        notes_add(warnings,
                  "%s had the same value in all %llu samples. A rarer outcome could have been "
                  "missed; to look for one, raise `pilot`.",
                  goal->name, (unsigned long long)base->count);
    } else if (!standing->has_gap && standing->jump > standing->rmse) {
        notes_add(warnings,
                  "%s has a comparison or a step in it, so it may jump as the parameters vary, and "
                  "its bias was judged from the levels, at a higher cost. If it is continuous, "
                  "write it with max or min; for a probability, `exceeds` is cheaper.",
                  goal->name);
    } else if (standing->jump > standing->rmse) {
        notes_add(
            warnings,
            "%s jumps as the parameters vary. An error estimate cannot see a jump, so the bias "
            "was judged from the levels, at a higher cost. For a probability, `exceeds` is "
            "cheaper; for an event, check `occurrence` and `otherwise`.",
            goal->name);
    }
    if (!standing->has_gap && sd > standing->rmse / 100 && tally_kurtosis(base) > HEAVY_KURTOSIS) {
        notes_add(
            warnings,
            "%s has a heavy tail (kurtosis %.0f): rare samples carry much of its mean, the "
            "error bar is less sure, and the standard deviation probably too low. Compare a run "
            "with another seed, bound the parameters' laws, or ask for its logarithm or its "
            "quantiles.",
            goal->name, tally_kurtosis(base));
    }
}

static void warn_of_quantiles(const struct hierarchy *hierarchy, size_t quantity,
                              struct notes *warnings)
{
    const struct goal *goal = &hierarchy->settings->goals[quantity];
    const struct series *base = hierarchy_term(hierarchy, hierarchy->base);
    const double samples = (double)series_records_below(base, base->totals->count);
    for (size_t k = 0; k < goal->quantile_count && hierarchy->problem->dimensions > 0; k++) {
        const double probability = goal->quantiles[k];
        if (samples * fmin(probability, 1 - probability) < FEW_BEYOND) {
            notes_add(warnings,
                      "The %g quantile of %s has fewer than %g of %.0f samples beyond it, so it is "
                      "probably not far enough out, and its error too small. Ask for a less "
                      "extreme one%s.",
                      probability, goal->name, FEW_BEYOND, samples,
                      samples < (double)base->most_records ? ", or tighten the tolerance" : "");
        }
    }
}

static void warn_of_levels(const struct hierarchy *hierarchy, size_t quantity,
                           struct notes *warnings)
{
    const char *name = hierarchy->settings->goals[quantity].name;
    const struct standing *standing = &hierarchy->standings[quantity];
    const size_t finest = hierarchy->count - 1;
    if (standing->doubt == DOUBT_GRAVE && hierarchy->problem->estimates_errors) {
        notes_add(warnings,
                  "The error estimate of %s still grows as the mesh is refined, or rivals the "
                  "quantity, so no mesh may "
                  "have resolved the problem. Start from a much finer one, and compare.",
                  name);
    }
    if (finest == 0 || standing->jump > 0) {
        return;
    }
    const struct tally *last = hierarchy_tally(hierarchy, finest, quantity);
    if (finest >= 2 && sqrt(tally_variance(last)) > standing->rmse) {
        const struct series *before = &hierarchy->levels[finest - 1]->plain;
        const double whole = tally_variance(hierarchy_tally(hierarchy, hierarchy->base, quantity));
        if (tally_variance(last) >
            fmin(0.5 * whole,
                 0.8 * tally_variance(series_tally(before, CHANNEL_DIFFERENCE, quantity)))) {
            notes_add(
                warnings,
                "The variance of %s does not fall from level to level, so the levels save "
                "little. The meshes may not resolve every sample: start from a finer one, try "
                "another refiner, or shorten the time if the model is chaotic.",
                name);
        }
    }
    const double disagreement = bias_disagreement(hierarchy, quantity);
    if (!standing->corrected && disagreement > 0 &&
        fmax(tally_rms(last), standing->bias / 4) > 0.1 * standing->rmse) {
        notes_add(warnings,
                  "The adjoint error estimate of %s disagrees with the difference between the two "
                  "finest levels, so it was not added, and the bias was judged from both. A finer "
                  "first mesh usually mends this.",
                  name);
    }
}

void diagnosis_write(const struct hierarchy *hierarchy, struct notes *notes, struct notes *warnings)
{
    if (hierarchy->base == 1) {
        notes_add(notes, "The coarsest mesh is left out: it costs more than it saves.");
    } else if (hierarchy->base > 1) {
        notes_add(notes, "The %zu coarsest meshes are left out: they cost more than they save.",
                  hierarchy->base);
    }
    for (size_t q = 0; q < hierarchy->problem->quantities; q++) {
        warn_of_shape(hierarchy, q, warnings);
        warn_of_quantiles(hierarchy, q, warnings);
        warn_of_levels(hierarchy, q, warnings);
    }
}
