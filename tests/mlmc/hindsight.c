/* The same Sobol samples are solved on every mesh, with error estimates, which gives the variance
 * of any difference and, against the finest corrected value, the true bias of any mesh. A
 * hierarchy is any rising choice of meshes, with or without the correction, and costs
 *
 *     (sum of sqrt(V C))^2 / (mse - bias^2),
 *
 * with no pilots and no margins. The best sum for each top mesh is a shortest path.
 */
#include "mlmc/hindsight.h"

#include "mlmc/hierarchy.h"

#include <math.h>

/* Tallies (Q + weight e) on `high` minus Q on `low`, which may be NULL. */
static struct tally difference(struct arena *arena, const struct series *high, double weight,
                               const struct series *low)
{
    const size_t count = (size_t)high->totals->count;
    double *numbers = NEW_ARRAY(arena, double, count);
    for (size_t i = 0; i < count; i++) {
        numbers[i] = high->records[i].fine + weight * high->records[i].error -
                     (low != NULL ? low->records[i].fine : 0);
    }
    struct tally tally = {0};
    tally_add(&tally, 0, numbers, count);
    return tally;
}

static double root_cost(struct tally tally, double work)
{
    return sqrt(tally_variance(&tally) * work);
}

static double cheapest(struct arena *arena, const struct series *on, size_t meshes, double mse)
{
    double sums[MOST_LEVELS], least = INFINITY;
    for (size_t top = 0; top < meshes; top++) {
        const double work = on[top].fine->work;
        sums[top] = root_cost(difference(arena, &on[top], 0, NULL), work);
        for (size_t below = 0; below < top; below++) {
            sums[top] =
                fmin(sums[top], sums[below] + root_cost(difference(arena, &on[top], 0, &on[below]),
                                                        work + on[below].fine->work));
        }
        const struct tally error = difference(arena, &on[meshes - 1], 1, &on[top]);
        const struct tally estimate = difference(arena, &on[top], 1, &on[top]);
        const double plain = mse - pow(tally_mean(&error), 2);
        const double corrected = mse - pow(tally_mean(&error) - tally_mean(&estimate), 2);
        const double with_estimate = sums[top] + root_cost(estimate, series_work(&on[top]));
        least = fmin(least, pow(sums[top], 2) / fmax(plain, 0));
        least = fmin(least, pow(with_estimate, 2) / fmax(corrected, 0));
    }
    return least / on[0].fine->work;
}

enum status hindsight_cost(struct arena *arena, const struct experiment *experiment, size_t meshes,
                           size_t samples, double *cost, struct fault *fault)
{
    const struct problem *problem = &experiment->problem;
    const struct execution execution = {0};
    struct standing standing = {.rmse = experiment->settings.goals->rmse};
    struct hierarchy hierarchy = {.arena = arena,
                                  .problem = problem,
                                  .settings = &experiment->settings,
                                  .standings = &standing};
    TRY(sampler_begin(&hierarchy.sampler, arena, problem, &experiment->settings, &execution,
                      fault));
    const struct points *points = points_new(arena, POINTS_SOBOL, 0, 0, problem->dimensions);
    struct series on[MOST_LEVELS] = {{0}};
    for (size_t l = 0; l < meshes; l++) {
        TRY(hierarchy_add_level(&hierarchy, fault));
        on[l] = (struct series){.fine = &hierarchy.levels[l]->mesh,
                                .points = points,
                                .adjoints = ADJOINTS_FINE,
                                .quantities = 1,
                                .most_records = samples};
        series_begin(&on[l], arena);
        TRY(sampler_extend(&hierarchy.sampler, &on[l], samples, fault));
    }
    *cost = meshes > 0 ? cheapest(arena, on, meshes, standing.rmse * standing.rmse) : NAN;
    return STATUS_OK;
}
