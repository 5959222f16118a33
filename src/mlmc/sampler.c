/* A request is cut into blocks whose size follows from modelled work alone. Any thread of any
 * process may evaluate a block, but blocks are merged in order, so every sum is always taken the
 * same way. They are handed out in rounds, which bounds the memory and gives regular moments at
 * which to report, to checkpoint and to stop.
 */
#include "mlmc/sampler.h"

#include "base/clock.h"
#include "base/hash.h"
#include "mlmc/team.h"

#include <math.h>
#include <string.h>
#ifdef _OPENMP
#include <omp.h>
#endif

/* In modelled nanoseconds. */
static const double BLOCK_WORK = 1e5;    /* enough to hide a block's overhead */
static const double ROUND_WORK = 1e8;    /* per thread */
static const double PARALLEL_WORK = 1e5; /* less does not repay waking the threads */
static const double HEAVY_WORK = 1e6;    /* of a sample whose workspace is too large to keep */

enum {
    MOST_BLOCKS_PER_THREAD = 64,
    FAILURE_CENSUS =
        256 /* samples looked at, where a request has them, to find the share failing */
};

enum { STOP_INTERRUPTED = 1, STOP_OUT_OF_TIME = 2 };

struct request {
    struct series *series;
    uint64_t from, wanted; /* these name the request, and fix its blocks */
    uint64_t to;           /* short of `wanted` if the budget of samples is */
    uint64_t next;         /* the first sample not yet looked at */
    uint64_t round_first;
    size_t block_size, round_blocks;
    unsigned char *slots; /* a block_report and then totals, for each block of a round */
    size_t slot_size;
    struct block_report failed; /* over the blocks so far */
};

static size_t thread_number(void)
{
#ifdef _OPENMP
    return (size_t)omp_get_thread_num();
#else
    return 0;
#endif
}

static size_t threads_to_use(size_t wanted)
{
#ifdef _OPENMP
    return wanted > 0 ? wanted : (size_t)omp_get_max_threads();
#else
    (void)wanted;
    return 1;
#endif
}

static size_t ranks(const struct sampler *sampler)
{
    return sampler->execution->team.size > 1 ? sampler->execution->team.size : 1;
}

enum status sampler_begin(struct sampler *sampler, struct arena *arena,
                          const struct problem *problem, const struct settings *settings,
                          const struct execution *execution, struct fault *fault)
{
    if (!team_agrees(&execution->team,
                     hash_bytes(settings->fingerprint, &settings->seed, sizeof settings->seed))) {
        return FAIL(fault, STATUS_INPUT,
                    "the processes that share this run have different experiments or seeds; for "
                    "separate runs, set AMLMC_MPI=0");
    }
    *sampler = (struct sampler){.home = arena,
                                .arena = arena_child(arena),
                                .problem = problem,
                                .execution = execution,
                                .threads = threads_to_use(execution->threads),
                                .ahead = NAN,
                                .started = clock_seconds()};
    sampler->workers = NEW_ARRAY(sampler->arena, struct worker *, sampler->threads);
    for (size_t i = 0; i < sampler->threads; i++) {
        sampler->workers[i] = worker_new(sampler->arena, problem);
    }
    return STATUS_OK;
}

static void rest_workers(const struct sampler *sampler)
{
    for (size_t i = 0; i < sampler->threads; i++) {
        worker_rest(sampler->workers[i]);
    }
}

/* The wall-clock seconds that this much modelled work will take, at the pace so far. */
static double seconds_for(const struct sampler *sampler, double work)
{
    const double workers = (double)(sampler->threads * ranks(sampler)), prior_work = 1e7;
    return work * (sampler->busy_seconds + 1e-9 * prior_work / workers) /
           (sampler->busy_work + prior_work);
}

/* Any thread may ask. */
static bool is_wanted(void *context)
{
    struct sampler *sampler = context;
    const atomic_bool *is_cancelled = sampler->execution->is_cancelled;
    const double seconds = sampler->budget.seconds;
    if (is_cancelled != NULL && *is_cancelled) {
        sampler->stop |= STOP_INTERRUPTED;
    } else if (seconds > 0 && clock_seconds() - sampler->started > seconds) {
        sampler->stop |= STOP_OUT_OF_TIME;
    }
    return sampler->stop == 0;
}

/* The same for the calling thread, which reports progress first. */
static bool watch(void *context)
{
    struct sampler *sampler = context;
    const struct execution *execution = sampler->execution;
    struct progress *progress = &sampler->progress;
    progress->seconds = clock_seconds() - sampler->started;
    progress->remaining = seconds_for(sampler, sampler->ahead);
    const double time_left = sampler->budget.seconds - progress->seconds;
    if (sampler->budget.seconds > 0 && progress->remaining > time_left) {
        progress->remaining = fmax(time_left, 0);
    }
    if (execution->watch != NULL) {
        execution->watch(execution->context, progress);
    }
    return is_wanted(sampler);
}

struct vigil sampler_vigil(struct sampler *sampler)
{
    return (struct vigil){.is_wanted = watch, .context = sampler};
}

static void share_stop(struct sampler *sampler)
{
    sampler->stop = (unsigned)team_any(&sampler->execution->team, sampler->stop);
}

/* Whole batches where there are enough to go round, and otherwise narrower ones. */
static size_t block_size(const struct series *series, uint64_t samples)
{
    const double work = fmax(series_work(series), 1);
    size_t size = series->fine->lanes;
    while ((double)size * work < BLOCK_WORK) {
        size *= 2;
    }
    while (size > LANE_GROUP && samples < 16 * size && (double)size * work > 4 * BLOCK_WORK) {
        size /= 2;
    }
    return size;
}

static struct block block_at(const struct request *request, size_t index)
{
    const uint64_t first = request->round_first + index * request->block_size,
                   left = request->to - first;
    unsigned char *slot = request->slots + index * request->slot_size;
    return (struct block){request->series, first,
                          left < request->block_size ? (size_t)left : request->block_size,
                          (void *)slot, (void *)(slot + sizeof(struct block_report))};
}

/* Applies `action` to the parts of the series' arrays that a round of blocks fills. */
static void each_array(const struct team *team, const struct request *request, size_t blocks,
                       void (*action)(const struct team *team, void *words, size_t bytes))
{
    const struct series *series = request->series;
    const struct block last = block_at(request, blocks - 1);
    const uint64_t first = request->next, end = last.first + last.count;
    const size_t start = series_records_below(series, first);
    const size_t records = series_records_below(series, end) - start;
    if (records > 0) {
        action(team, series->records + start * series->quantities,
               records * series->quantities * sizeof(struct record));
    }
    if (first < series->explained) {
        const size_t width = series->quantities * series->fine->cells;
        const uint64_t samples = (end < series->explained ? end : series->explained) - first;
        action(team, series->contributions + first * width, samples * width * sizeof(double));
    }
    action(team, request->slots, blocks * request->slot_size);
}

static void clear(const struct team *team, void *words, size_t bytes)
{
    (void)team;
    memset(words, 0, bytes);
}

static void evaluate_round(struct sampler *sampler, struct request *request, size_t blocks)
{
    const struct team *team = &sampler->execution->team;
    const size_t stride = ranks(sampler), own = (blocks + stride - 1 - team->rank) / stride;
    const bool is_large =
        own > 1 &&
        series_work(request->series) * (double)(own * request->block_size) > PARALLEL_WORK;
    request->round_first = request->next;
    each_array(team, request, blocks, clear);
    /* The team's size never varies, since a runtime ends the threads that a smaller one omits. */
#pragma omp parallel for schedule(dynamic) num_threads((int)sampler->threads) if (is_large)
    for (size_t i = 0; i < own; i++) {
        if (sampler->stop == 0) {
            const struct block block = block_at(request, i * stride + team->rank);
            struct vigil vigil = {.is_wanted = thread_number() == 0 ? watch : is_wanted,
                                  .context = sampler};
            worker_run(sampler->workers[thread_number()], &block, &vigil);
            vigil.is_wanted(sampler);
        }
    }
    (void)is_large;
    each_array(team, request, blocks, team_share);
    watch(sampler);
    share_stop(sampler);
}

static void account(struct sampler *sampler, const struct series *series, uint64_t samples)
{
    const double work = (double)samples * series_work(series);
    sampler->progress.samples += samples;
    sampler->ahead -= sampler->ahead > work ? work : sampler->ahead;
}

static bool census_is_done(const struct request *request)
{
    return request->failed.failures > 0 && request->next - request->from >= FAILURE_CENSUS;
}

/* Merges the blocks up to the first that is unfinished or has a failure; past a failure it only
 * counts. Returns false if a worker ran out of memory. */
static bool merge_round(struct sampler *sampler, struct request *request, size_t blocks)
{
    for (size_t i = 0; i < blocks && !census_is_done(request); i++) {
        const struct block block = block_at(request, i);
        if (!block.report->finished) {
            return !block.report->exhausted;
        }
        if (request->failed.failures > 0) {
            request->failed.failures += block.report->failures;
        } else if (block.report->failures > 0) {
            request->failed = *block.report;
        } else {
            series_merge(request->series, block.totals);
            account(sampler, request->series, block.count);
            sampler->busy_work += (double)block.count * series_work(request->series);
        }
        request->next += block.count;
    }
    return true;
}

/* Fewer threads need fewer workspaces. Returns false if no process can do with less. */
static bool economise(struct sampler *sampler, bool *rested)
{
    rest_workers(sampler);
    const bool can = team_any(&sampler->execution->team, sampler->threads > 1) || !*rested;
    sampler->threads = *rested ? (sampler->threads + 1) / 2 : sampler->threads;
    *rested = true;
    return can;
}

static enum status describe_failure(const struct sampler *sampler, const struct request *request,
                                    struct fault *fault)
{
    const struct problem *problem = sampler->problem;
    const struct block_report *failed = &request->failed;
    struct text text = {.arena = sampler->arena};
    if (request->next > 1) {
        text_add(&text,
                 "%llu of %llu samples (%.3g%%) failed, and leaving them out would bias the mean. "
                 "For example, ",
                 (unsigned long long)failed->failures, (unsigned long long)request->next,
                 100 * (double)failed->failures / (double)request->next);
    }
    problem->methods->explain(
        problem->self, points_one(request->series->points, failed->first_failure, sampler->arena),
        (uint8_t)failed->outcome, &text);
    return FAIL(fault, STATUS_SAMPLE, "%s", text_string(&text));
}

static enum status stop_for(const struct sampler *sampler, unsigned stop, struct fault *fault)
{
    if ((stop & STOP_INTERRUPTED) != 0) {
        return FAIL(fault, STATUS_INTERRUPTED, "the run was interrupted");
    }
    if (stop != 0) {
        return FAIL(fault, STATUS_LIMIT, "the budget of %g second%s is spent",
                    sampler->budget.seconds, sampler->budget.seconds == 1 ? "" : "s");
    }
    return STATUS_OK;
}

enum status sampler_may_go_on(struct sampler *sampler, struct fault *fault)
{
    watch(sampler);
    share_stop(sampler);
    return stop_for(sampler, sampler->stop, fault);
}

enum status sampler_attend(struct sampler *sampler, enum status (*task)(void *context),
                           void *context, struct fault *fault)
{
    struct vigil vigil = sampler_vigil(sampler);
    const enum status status = arena_guard_with(sampler->home, &vigil, task, context);
    share_stop(sampler);
    TRY(stop_for(sampler, sampler->stop, fault));
    return team_any(&sampler->execution->team, status == STATUS_MEMORY) ? STATUS_MEMORY : status;
}

static enum status run_rounds(struct sampler *sampler, struct request *request, struct fault *fault)
{
    bool rested = false;
    while (request->next < request->to && sampler->stop == 0 && !census_is_done(request)) {
        const uint64_t left = (request->to - request->next - 1) / request->block_size + 1;
        const size_t blocks = left < request->round_blocks ? (size_t)left : request->round_blocks;
        const double start = clock_seconds();
        evaluate_round(sampler, request, blocks);
        if (!merge_round(sampler, request, blocks) && !economise(sampler, &rested)) {
            return STATUS_MEMORY;
        }
        sampler->busy_seconds += clock_seconds() - start;
        /* A run with a larger budget could not go on from a block that this one cut short. */
        const uint64_t reached = request->series->totals->count;
        if (reached == request->wanted || (reached - request->from) % request->block_size == 0) {
            checkpoint_note(sampler->checkpoint, request->series, request->from, request->wanted);
        }
    }
    if (request->failed.failures > 0) {
        return describe_failure(sampler, request, fault);
    }
    const bool is_whole = request->next == request->to;
    return stop_for(sampler, is_whole ? sampler->stop & STOP_INTERRUPTED : sampler->stop, fault);
}

/* Enough blocks that the wait for the last is short; every process finds the same number. */
static size_t round_blocks(const struct sampler *sampler, const struct request *request)
{
    const double block_work = series_work(request->series) * (double)request->block_size;
    const double each = fmin(fmax(ROUND_WORK / block_work, 4), MOST_BLOCKS_PER_THREAD);
    const uint64_t threads = team_any(&sampler->execution->team, sampler->threads);
    const uint64_t blocks = (uint64_t)each * threads * ranks(sampler);
    const uint64_t needed = (request->to - request->from) / request->block_size + 1;
    return (size_t)(blocks < needed ? blocks : needed);
}

struct forecast {
    const struct problem *problem;
    double seconds;
};

static enum status tell_problem(void *context)
{
    const struct forecast *forecast = context;
    forecast->problem->methods->forecast(forecast->problem->self, forecast->seconds);
    return STATUS_OK;
}

/* The problem may answer by compiling. The rounds can do without that, and notice a stop. */
static void look_ahead(struct sampler *sampler, const struct request *request, struct fault *fault)
{
    const double work = (double)(request->to - request->next) * series_work(request->series);
    struct forecast forecast = {sampler->problem, seconds_for(sampler, fmax(sampler->ahead, work))};
    if (sampler->problem->methods->forecast != NULL && sampler->stop == 0) {
        (void)sampler_attend(sampler, tell_problem, &forecast, fault);
    }
}

enum status sampler_extend(struct sampler *sampler, struct series *series, uint64_t count,
                           struct fault *fault)
{
    const uint64_t from = series->totals->count, most = sampler->budget.samples;
    const uint64_t left = most - sampler->progress.samples;
    const uint64_t allowed = most > 0 && left < POINTS_MOST - from ? left : POINTS_MOST - from;
    if (count <= from) {
        return STATUS_OK;
    }
    struct request request = {.series = series,
                              .from = from,
                              .wanted = count,
                              .to = count - from < allowed ? count : from + allowed};
    const double extra_before = series->totals->extra_work;
    series_reserve(series, request.to);
    checkpoint_recall(sampler->checkpoint, series, count, request.to);
    request.next = series->totals->count;
    account(sampler, series, request.next - from);

    struct arena *scratch = arena_child(sampler->arena);
    request.block_size = block_size(series, count - from);
    request.round_blocks = round_blocks(sampler, &request);
    request.slot_size = sizeof(struct block_report) + series_totals_size(series);
    request.slots = arena_allocate(scratch, request.round_blocks, request.slot_size);
    look_ahead(sampler, &request, fault);
    const enum status status = run_rounds(sampler, &request, fault);
    arena_free(scratch);
    if (status != STATUS_OK || series_work(series) > HEAVY_WORK) {
        rest_workers(sampler);
    }

    sampler->work += (double)(series->totals->count - from) * series_work(series) +
                     (series->totals->extra_work - extra_before);
    sampler->remarks |= series->totals->remarks;
    if (status == STATUS_OK && request.to < count) {
        return FAIL(fault, STATUS_LIMIT, "the budget of %llu sample%s is spent",
                    (unsigned long long)sampler->progress.samples,
                    sampler->progress.samples == 1 ? "" : "s");
    }
    return status;
}

static void add_all(struct notes *notes, const struct notes *more)
{
    for (size_t i = 0; more != NULL && i < more->count; i++) {
        notes_add(notes, "%s", more->items[i]);
    }
}

void sampler_report(const struct sampler *sampler, struct notes *notes, struct notes *warnings)
{
    const struct problem *problem = sampler->problem;
    add_all(notes, problem->notes);
    add_all(warnings, problem->warnings);
    for (unsigned bit = 0; bit < 32 && problem->methods->remark != NULL; bit++) {
        if ((sampler->remarks >> bit & 1) != 0) {
            struct text text = {.arena = warnings->arena};
            problem->methods->remark(problem->self, bit, &text);
            notes_add(warnings, "%s", text_string(&text));
        }
    }
}
