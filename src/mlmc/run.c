/* A run from start to result. However the algorithm ends, the samples so far give an estimate. */
#include "mlmc/algorithm.h"
#include "mlmc/diagnosis.h"
#include "mlmc/spread.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

enum { PICTURED_SAMPLES = 5, PICTURED_CELLS = 20000 };

static bool is_paper(const struct hierarchy *hierarchy)
{
    return hierarchy->settings->algorithm == ALGORITHM_PAPER;
}

/* Student's interval, widened by the bias. Either part may fall short: samples of a skewed
 * quantity, and Sobol's scramblings above all, tend to agree on a wrong value; a rough problem's
 * bias falls unevenly; and an outcome that no sample has met may have a probability of 3 / N. So
 * auto widens it for each of these, towards what the tolerance implies. */
static double half_width(const struct hierarchy *hierarchy, const struct standing *standing)
{
    const double normal = 1.96, sd = sqrt(standing->guarded_variance);
    const double student =
        standing->freedom < 1e4 ? gsl_cdf_tdist_Pinv(0.975, fmax(standing->freedom, 1)) : normal;
    const double half = student * sd + fabs(standing->bias);
    if (is_paper(hierarchy)) {
        return half;
    }
    const double samples = (double)hierarchy_term(hierarchy, hierarchy->base)->totals->count;
    const double skewed = (hierarchy->sobol ? 3 : 1.1) * student * sd;
    const double uneven = 3 * standing->bias;
    const double unmet = samples > 1 ? 3 * fabs(standing->estimate) / samples : 0;
    const double implied = fmin(normal * standing->rmse, fmax(skewed, fmax(uneven, unmet)));
    return half < implied ? implied : half;
}

static struct quantity_result describe_quantity(const struct hierarchy *hierarchy, size_t quantity)
{
    const struct goal *goal = &hierarchy->settings->goals[quantity];
    struct quantity_result result = {.name = goal->name,
                                     .estimate = NAN,
                                     .variance = NAN,
                                     .bias = NAN,
                                     .mse = NAN,
                                     .tolerance = goal->relative ? NAN : goal->rmse * goal->rmse,
                                     .interval = {NAN, NAN},
                                     .sd = {.estimate = NAN, .error = NAN}};
    if (hierarchy->count > 0) {
        const struct standing *standing = &hierarchy->standings[quantity];
        const double half = half_width(hierarchy, standing);
        result.estimate = standing->estimate;
        result.correction = standing->correction;
        result.variance = standing->variance;
        result.bias = standing->bias;
        result.mse = standing->variance + standing->bias * standing->bias;
        result.tolerance = standing->rmse * standing->rmse;
        result.interval[0] = standing->estimate - half;
        result.interval[1] = standing->estimate + half;
        spread_estimate(hierarchy, quantity, &result);
    }
    return result;
}

static struct level_result describe_level(const struct hierarchy *hierarchy, size_t index)
{
    const struct level *level = hierarchy->levels[index];
    const struct series *term = hierarchy_term(hierarchy, index);
    struct level_quantity *quantities =
        NEW_ARRAY(hierarchy->arena, struct level_quantity, term->quantities);
    for (size_t q = 0; q < term->quantities; q++) {
        const struct tally *tally = series_tally(term, CHANNEL_DIFFERENCE, q);
        quantities[q] = (struct level_quantity){
            .mean = tally_mean(tally),
            .variance = tally_variance(tally),
            .share = hierarchy_mean_variance(hierarchy, tally),
            .error = level->checked.adjoints != ADJOINTS_NONE
                         ? tally_mean(series_tally(&level->checked, CHANNEL_ERROR, q))
                         : NAN,
            .contributions = level->mean_contributions != NULL
                                 ? level->mean_contributions + q * level->mesh.cells
                                 : NULL};
    }
    return (struct level_result){.elements = level->mesh.elements,
                                 .steps = level->mesh.steps,
                                 .cost = is_paper(hierarchy)
                                             ? hierarchy_paper_cost(hierarchy, index)
                                             : series_price(term) / hierarchy->levels[0]->mesh.work,
                                 .samples = term->totals->count,
                                 .retried = term->totals->retried,
                                 .quantities = quantities,
                                 .mesh = level->mesh.view};
}

/* The paper counts the samples of the sum alone; auto counts all its work. */
static void describe_levels(const struct hierarchy *hierarchy, struct result *result)
{
    result->left_out = hierarchy->base;
    result->level_count = hierarchy->count - hierarchy->base;
    struct level_result *levels =
        NEW_ARRAY(hierarchy->arena, struct level_result, result->level_count);
    for (size_t l = 0; l < result->level_count; l++) {
        levels[l] = describe_level(hierarchy, hierarchy->base + l);
        result->cost += levels[l].cost * (double)levels[l].samples;
    }
    result->levels = levels;
    if (!is_paper(hierarchy)) {
        result->cost = hierarchy->sampler.work / hierarchy->levels[0]->mesh.work;
    }
}

struct ending {
    struct hierarchy *hierarchy;
    struct result *result;
    struct fault *fault;
};

/* A few samples' solutions, on the finest mesh that is quick to solve and to draw. */
static enum status trace_samples(void *context)
{
    const struct ending *ending = context;
    const struct hierarchy *hierarchy = ending->hierarchy;
    const struct problem *problem = hierarchy->problem;
    size_t index = hierarchy->count - 1;
    while (index > 0 && hierarchy->levels[index]->mesh.cells > PICTURED_CELLS) {
        index--;
    }
    const struct level *level = hierarchy->levels[index];
    struct solution_view *solutions =
        NEW_ARRAY(hierarchy->arena, struct solution_view, PICTURED_SAMPLES);
    struct result *result = ending->result;
    result->solutions = solutions;
    result->solution_mesh = level->mesh.view;
    for (uint64_t sample = 0; sample < (problem->dimensions > 0 ? PICTURED_SAMPLES : 1); sample++) {
        const double *point = points_one(level->plain.points, sample, hierarchy->arena);
        result->solution_count +=
            problem->methods->trace(problem->self, &level->mesh, point, hierarchy->arena,
                                    &solutions[result->solution_count]);
    }
    return STATUS_OK;
}

static enum status run_algorithm(void *context)
{
    const struct ending *ending = context;
    return (is_paper(ending->hierarchy) ? paper_run : auto_run)(ending->hierarchy, ending->fault);
}

static void give_verdict(const struct ending *ending, enum status status)
{
    struct result *result = ending->result;
    struct arena *arena = ending->hierarchy->arena;
    if (status == STATUS_MEMORY) {
        result->verdict = VERDICT_BUDGET;
        result->reason = "the next level would not fit in memory; loosen the tolerance, or use a "
                         "larger machine";
    } else if (status != STATUS_OK) {
        result->verdict = status == STATUS_LIMIT    ? VERDICT_BUDGET
                          : status == STATUS_SAMPLE ? VERDICT_FAILED
                                                    : VERDICT_INTERRUPTED;
        result->reason = text_format(arena, "%s", ending->fault->message);
    }
    for (size_t q = 0; q < result->quantity_count && result->reason == NULL; q++) {
        const struct quantity_result *quantity = &result->quantities[q];
        const double rmse = ending->hierarchy->standings[q].rmse;
        if (rmse > 0 && !isnormal(quantity->tolerance / 1e6)) {
            result->verdict = VERDICT_BUDGET;
            result->reason = text_format(arena,
                                         "the errors of %s are beyond what doubles can square; "
                                         "change its units, or ask for its logarithm",
                                         quantity->name);
        } else if (ending->hierarchy->standings[q].rounding > rmse) {
            result->verdict = VERDICT_UNMET;
            result->reason = text_format(arena,
                                         "the tolerance on %s is below the rounding of the levels' "
                                         "sum; loosen it, or start from a finer mesh if a level's "
                                         "values have run wild",
                                         quantity->name);
        } else if (!(quantity->mse <= quantity->tolerance && isfinite(quantity->mse))) {
            result->verdict = VERDICT_UNMET;
            result->reason = text_format(
                arena,
                "the algorithm stopped with a mean squared error of %.3g for %s, above the "
                "tolerance of %.3g%s",
                quantity->mse, quantity->name, quantity->tolerance,
                is_paper(ending->hierarchy) ? "; `algorithm: auto` goes on until it is met" : "");
        }
    }
}

static void summarise(struct ending *ending, enum status status)
{
    struct hierarchy *hierarchy = ending->hierarchy;
    const struct settings *settings = hierarchy->settings;
    const struct problem *problem = hierarchy->problem;
    struct arena *arena = hierarchy->arena;
    struct quantity_result *quantities =
        NEW_ARRAY(arena, struct quantity_result, problem->quantities);
    struct result *result = ending->result = NEW(arena, struct result);
    *result = (struct result){.title = settings->title,
                              .seed = settings->seed,
                              .algorithm = is_paper(hierarchy) ? "paper" : "auto",
                              .sampling = hierarchy->sobol ? "sobol" : "random",
                              .quantity_count = problem->quantities,
                              .quantities = quantities,
                              .notes = {.arena = arena},
                              .warnings = {.arena = arena}};
    sampler_report(&hierarchy->sampler, &result->notes, &result->warnings);
    if (hierarchy->count > 0) {
        (is_paper(hierarchy) ? paper_assess : auto_assess)(hierarchy);
        describe_levels(hierarchy, result);
        diagnosis_write(hierarchy, &result->notes, &result->warnings);
    }
    for (size_t q = 0; q < problem->quantities; q++) {
        quantities[q] = describe_quantity(hierarchy, q);
    }
    give_verdict(ending, status);
    if (hierarchy->count > 0 && hierarchy->sampler.execution->pictures &&
        problem->methods->trace != NULL) {
        /* Short of memory or of time, the result goes without these pictures. */
        struct vigil vigil = sampler_vigil(&hierarchy->sampler);
        (void)arena_guard_with(arena, &vigil, trace_samples, ending);
    }
}

enum status mlmc_run(struct arena *arena, const struct problem *problem,
                     const struct settings *settings, const struct execution *execution,
                     const struct result **result, struct fault *fault)
{
    struct hierarchy hierarchy = {
        .arena = arena,
        .problem = problem,
        .settings = settings,
        .sobol = settings->algorithm != ALGORITHM_PAPER && settings->sampling == SAMPLING_SOBOL,
        .standings = NEW_ARRAY(arena, struct standing, problem->quantities)};
    struct ending ending = {&hierarchy, NULL, fault};
    *result = NULL;
    TRY(sampler_begin(&hierarchy.sampler, arena, problem, settings, execution, fault));
    hierarchy.sampler.budget = settings->budget;
    TRY(checkpoint_open(arena, settings, execution, &hierarchy.sampler.checkpoint, fault));

    const enum status status = arena_guard(arena, run_algorithm, &ending);
    arena_free(hierarchy.sampler.arena);
    if (status == STATUS_INPUT || status == STATUS_SYSTEM) {
        return status;
    }
    summarise(&ending, status);
    *result = ending.result;
    return checkpoint_close(hierarchy.sampler.checkpoint, status == STATUS_OK, fault);
}
