#include "mlmc/hierarchy.h"

#include "base/hash.h"
#include "mlmc/team.h"

#include <float.h>
#include <math.h>

enum {
    DEFAULT_LEVELS = 30,
    FEW_RECORDS = 4096,      /* enough to see a quantity's shape */
    MANY_RECORDS = 1 << 18,  /* where quantiles or probabilities are asked for */
    MOST_EVIDENCE = 1 << 25, /* contributions held at once */
};

struct level *hierarchy_finest(const struct hierarchy *hierarchy)
{
    return hierarchy->levels[hierarchy->count - 1];
}

struct series *hierarchy_term(const struct hierarchy *hierarchy, size_t level)
{
    struct level *at = hierarchy->levels[level];
    return level == hierarchy->base && level > 0 ? &at->alone : &at->plain;
}

const struct tally *hierarchy_tally(const struct hierarchy *hierarchy, size_t level,
                                    size_t quantity)
{
    return series_tally(hierarchy_term(hierarchy, level), CHANNEL_DIFFERENCE, quantity);
}

double hierarchy_mean_variance(const struct hierarchy *hierarchy, const struct tally *tally)
{
    return hierarchy->sobol ? tally_scrambled_variance(tally)
                            : tally_variance(tally) / (double)tally->count;
}

void hierarchy_sum(const struct hierarchy *hierarchy, size_t quantity)
{
    struct standing *standing = &hierarchy->standings[quantity];
    standing->estimate = standing->correction;
    standing->rounding = DBL_EPSILON * fabs(standing->correction);
    standing->variance = 0;
    for (size_t l = hierarchy->count; l-- > hierarchy->base;) {
        const struct tally *tally = hierarchy_tally(hierarchy, l, quantity);
        standing->estimate += tally_mean(tally);
        standing->rounding += DBL_EPSILON * fabs(tally_mean(tally));
        standing->variance += hierarchy_mean_variance(hierarchy, tally);
    }
    const struct goal *goal = &hierarchy->settings->goals[quantity];
    standing->rmse = goal->rmse * (goal->relative ? fabs(standing->estimate) : 1);
}

static double paper_size(const struct discretisation *mesh)
{
    const size_t size = mesh->elements * (mesh->steps > 0 ? mesh->steps : 1);
    return size > 0 ? (double)size : mesh->work;
}

double hierarchy_paper_cost(const struct hierarchy *hierarchy, size_t level)
{
    const struct series *term = hierarchy_term(hierarchy, level);
    return (paper_size(term->fine) + (term->coarse != NULL ? paper_size(term->coarse) : 0)) /
           paper_size(&hierarchy->levels[0]->mesh);
}

/* True if a difference that matters is far larger than the errors estimated on its two meshes.
 * Refining where those point could then leave the real error alone, and the levels agreeing. */
static bool estimates_are_blind(const struct hierarchy *hierarchy)
{
    if (hierarchy->count < 2 || hierarchy_finest(hierarchy)->checked.adjoints != ADJOINTS_BOTH) {
        return false;
    }
    const struct series *fine = &hierarchy_finest(hierarchy)->checked;
    const struct series *coarse = &hierarchy->levels[hierarchy->count - 2]->checked;
    for (size_t q = 0; q < fine->quantities; q++) {
        const double difference = tally_rms(series_tally(fine, CHANNEL_DIFFERENCE, q));
        const double estimated = tally_rms(series_tally(fine, CHANNEL_ERROR, q)) +
                                 tally_rms(series_tally(coarse, CHANNEL_ERROR, q));
        if (difference > fmax(20 * estimated, hierarchy->standings[q].rmse / 10)) {
            return true;
        }
    }
    return false;
}

static enum status make_mesh(const struct hierarchy *hierarchy, struct arena *arena,
                             struct discretisation *mesh, struct fault *fault)
{
    const struct problem *problem = hierarchy->problem;
    if (hierarchy->count == 0) {
        return problem->methods->first_mesh(problem->self, arena, mesh, fault);
    }
    const struct level *finest = hierarchy_finest(hierarchy);
    double *weights = NEW_ARRAY(arena, double, problem->quantities);
    for (size_t q = 0; q < problem->quantities; q++) {
        /* A relative tolerance on a mean of 0 must not drown every other quantity. */
        const struct standing *standing = &hierarchy->standings[q];
        weights[q] = 1 / fmax(standing->rmse, fmax(1e-9 * fabs(standing->bias), sqrt(DBL_MIN)));
    }
    const size_t samples = estimates_are_blind(hierarchy) ? 0 : finest->checked.explained;
    const struct evidence evidence = {samples, problem->quantities, finest->mesh.cells,
                                      finest->checked.contributions, weights};
    return problem->methods->next_mesh(problem->self, &finest->mesh, &evidence, arena, mesh, fault);
}

/* Costly samples get a smaller pilot. Sobol points are even only in powers of two. */
static uint64_t pilot_size(const struct hierarchy *hierarchy, const struct series *checked)
{
    static const size_t paper_pilots[] = {100, 50, 20};
    const struct settings *settings = hierarchy->settings;
    const size_t level = hierarchy->count;
    if (hierarchy->problem->dimensions == 0) {
        return 1;
    }
    uint64_t size = series_work(checked) < 1e6 ? 32 : series_work(checked) < 1e8 ? 16 : 8;
    if (settings->pilot_count > 0) {
        size = settings->pilots[level < settings->pilot_count ? level : settings->pilot_count - 1];
    } else if (settings->algorithm == ALGORITHM_PAPER) {
        size = paper_pilots[level < 2 ? level : 2];
    }
    uint64_t even = 2;
    while (even < size && even < POINTS_MOST) {
        even *= 2;
    }
    return hierarchy->sobol || size < 2 ? even : size;
}

static size_t most_records(const struct hierarchy *hierarchy)
{
    for (size_t q = 0; q < hierarchy->problem->quantities; q++) {
        const struct goal *goal = &hierarchy->settings->goals[q];
        if (goal->quantile_count + goal->exceeds_count > 0) {
            return MANY_RECORDS;
        }
    }
    return FEW_RECORDS;
}

static void begin_series(const struct hierarchy *hierarchy, struct arena *arena,
                         struct level *level)
{
    const struct problem *problem = hierarchy->problem;
    const bool is_paper = hierarchy->settings->algorithm == ALGORITHM_PAPER;
    level->plain =
        (struct series){.fine = &level->mesh,
                        .coarse = hierarchy->count > 0 ? &hierarchy_finest(hierarchy)->mesh : NULL,
                        .points = points_new(arena, hierarchy->sobol ? POINTS_SOBOL : POINTS_RANDOM,
                                             hierarchy->settings->seed, (uint32_t)hierarchy->count,
                                             problem->dimensions),
                        .quantities = problem->quantities,
                        .most_records = most_records(hierarchy)};
    level->checked = level->alone = level->plain;
    level->alone.coarse = NULL;
    if (problem->estimates_errors) {
        level->checked.adjoints = is_paper ? ADJOINTS_FINE : ADJOINTS_BOTH;
    }
    series_begin(&level->plain, arena);
    series_begin(&level->checked, arena);
    series_begin(&level->alone, arena);
}

static const double *mean_contributions(struct arena *arena, const struct series *checked)
{
    const size_t width = checked->quantities * checked->fine->cells;
    double *means = NEW_ARRAY(arena, double, width);
    for (size_t sample = 0; sample < checked->explained; sample++) {
        for (size_t i = 0; i < width; i++) {
            means[i] += checked->contributions[sample * width + i] / (double)checked->explained;
        }
    }
    return means;
}

/* The pilot's bits stand for the functions that the series evaluate. */
static void name_series(const struct hierarchy *hierarchy, struct level *level)
{
    const struct series *checked = &level->checked;
    uint64_t key = hash_bytes(HASH_START, &hierarchy->count, sizeof hierarchy->count);
    key = hash_bytes(key, checked->totals->tallies,
                     series_totals_size(checked) - sizeof(struct totals));
    key = hash_bytes(key, checked->records, checked->quantities * sizeof(struct record));
    level->checked.key = key << 2 | 1;
    level->plain.key = key << 2 | 2;
    level->alone.key = key << 2 | 3;
}

struct opening {
    struct hierarchy *hierarchy;
    struct arena *arena;
    struct level *level;
    uint64_t pilot;
    struct fault *fault;
};

static enum status prepare_level(void *context)
{
    struct opening *opening = context;
    const struct hierarchy *hierarchy = opening->hierarchy;
    struct level *level = opening->level = NEW(opening->arena, struct level);
    TRY(make_mesh(hierarchy, opening->arena, &level->mesh, opening->fault));
    if (hierarchy->count > 0) {
        struct level *finest = hierarchy_finest(hierarchy);
        arena_free(finest->evidence_arena);
        finest->evidence_arena = NULL;
        finest->checked.explained = 0;
    }
    begin_series(hierarchy, opening->arena, level);
    struct series *checked = &level->checked;
    opening->pilot = pilot_size(hierarchy, checked);
    const size_t width = checked->quantities * level->mesh.cells;
    if (checked->adjoints != ADJOINTS_NONE && width > 0) {
        const size_t most = MOST_EVIDENCE / width + 1;
        checked->explained = opening->pilot < most ? (size_t)opening->pilot : most;
        level->evidence_arena = arena_child(opening->arena);
        checked->contributions =
            NEW_ARRAY(level->evidence_arena, double, checked->explained *width);
    }
    return STATUS_OK;
}

enum status hierarchy_add_level(struct hierarchy *hierarchy, struct fault *fault)
{
    const size_t budget = hierarchy->settings->budget.levels;
    if (hierarchy->count >= (budget > 0 ? budget : DEFAULT_LEVELS) ||
        hierarchy->count == MOST_LEVELS) {
        return FAIL(fault, STATUS_LIMIT, "the budget of %zu level%s is spent", hierarchy->count,
                    hierarchy->count == 1 ? "" : "s");
    }
    if (hierarchy->count > 0) {
        TRY(sampler_may_go_on(&hierarchy->sampler, fault));
    }
    const struct team *team = &hierarchy->sampler.execution->team;
    struct opening opening = {hierarchy, arena_child(hierarchy->arena), .fault = fault};
    enum status status = sampler_attend(&hierarchy->sampler, prepare_level, &opening, fault);
    if (status != STATUS_OK) {
        arena_free(opening.arena);
        return status;
    }
    struct level *level = opening.level;
    if (!team_agrees(team, hash_bytes(level->mesh.cells, &level->mesh.work, sizeof(double)))) {
        return FAIL(fault, STATUS_SYSTEM,
                    "the processes made different meshes; they need the same build of amlmc and "
                    "the same kind of processor");
    }
    status = sampler_extend(&hierarchy->sampler, &level->checked, opening.pilot, fault);
    if (status != STATUS_OK) {
        arena_free(opening.arena);
        return status;
    }
    series_adopt(&level->plain, &level->checked);
    name_series(hierarchy, level);
    if (hierarchy->sampler.execution->pictures && level->checked.explained > 0) {
        level->mean_contributions = mean_contributions(opening.arena, &level->checked);
    }
    hierarchy->levels[hierarchy->count++] = level;
    hierarchy->sampler.progress.levels = hierarchy->count;
    return STATUS_OK;
}

enum status hierarchy_rebase(struct hierarchy *hierarchy, size_t base, struct fault *fault)
{
    struct level *level = hierarchy->levels[base];
    TRY(sampler_extend(&hierarchy->sampler, &level->alone, level->checked.totals->count, fault));
    hierarchy->base = base;
    return STATUS_OK;
}
