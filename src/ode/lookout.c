/* The same cubics and the same search as on a shared mesh; but an event's step has no number that
 * all lanes share, so its ends are noted when it is found. */
#include "ode/lookout.h"

#include "ode/landing.h"
#include "ode/watch.h"

#include <math.h>
#include <string.h>

/* Rows, for an event or a peak. */
struct post {
    double *cubics[PARTS];
    double *peaks[PARTS]; /* so far, and after each half */
    double *from, *to;
    double *turns;            /* the time of the latest change of sign */
    struct landing *landings; /* for each lane */
};

struct lookout {
    struct engine *engine;
    const struct system *system;
    struct post *posts;
    struct sighting *sightings;
    double *values;
    size_t node;   /* last arrived at */
    size_t halves; /* taken in so far */
    bool landed;
};

struct lookout *lookout_new(struct arena *arena, struct engine *engine)
{
    const struct system *system = engine->method->system;
    struct post *posts = NEW_ARRAY(arena, struct post, system->observable_count);
    for (size_t q = 0; q < system->observable_count; q++) {
        if (system->observables[q].kind == OBSERVE_VALUE) {
            continue;
        }
        for (size_t part = 0; part < PARTS; part++) {
            posts[q].cubics[part] = lanes_new(arena, CUBIC_ROWS);
            posts[q].peaks[part] = lanes_new(arena, PEAK_ROWS);
        }
        posts[q].from = lanes_new(arena, 1);
        posts[q].to = lanes_new(arena, 1);
        posts[q].turns = lanes_new(arena, 1);
        posts[q].landings = NEW_ARRAY(arena, struct landing, LANES);
    }
    struct lookout *lookout = NEW(arena, struct lookout);
    *lookout = (struct lookout){.engine = engine, .system = system, .posts = posts};
    return lookout;
}

static double *heights(const struct post *post, enum part part)
{
    return post->peaks[part] + PEAK_HEIGHT * LANES;
}

void lookout_begin(struct lookout *lookout, struct sighting *sightings, double *values)
{
    lookout->sightings = sightings;
    lookout->values = values;
    lookout->halves = 0;
    lookout->landed = false;
    for (size_t q = 0; q < lookout->system->observable_count; q++) {
        const struct observable *observable = &lookout->system->observables[q];
        if (observable->kind == OBSERVE_EVENT) {
            crossing_begin(sightings[q].search, observable->crossing, lookout->engine->lanes);
            memset(lookout->posts[q].landings, 0, lookout->engine->lanes * sizeof(struct landing));
        }
        for (size_t lane = 0; observable->kind == OBSERVE_PEAK && lane < LANES; lane++) {
            heights(&lookout->posts[q], PART_WHOLE)[lane] = -INFINITY;
        }
    }
}

void lookout_arrive(struct lookout *lookout, size_t node, const double *state)
{
    lookout->node = node;
    for (size_t q = 0; q < lookout->system->observable_count; q++) {
        if (lookout->system->observables[q].kind == OBSERVE_VALUE &&
            lookout->engine->timeline->marks[q] == node) {
            engine_run(lookout->engine, role_watch(q), 0,
                       &(struct routine_call){.inputs = {state, lookout->engine->initial},
                                              .outputs = {lookout->values + q * LANES}});
        }
    }
}

static bool is_followed(const struct lookout *lookout, size_t q)
{
    return lookout->system->observables[q].kind != OBSERVE_VALUE &&
           lookout->engine->timeline->marks[q] <= lookout->node;
}

void lookout_survey(struct lookout *lookout, const struct trial *trial, double *curves,
                    double *misfits)
{
    const size_t last = (CUBIC_ROWS - 1) * LANES;
    for (size_t q = 0; q < lookout->system->observable_count; q++) {
        const struct post *post = &lookout->posts[q];
        const bool followed = is_followed(lookout, q);
        for (size_t part = 0; followed && part < PARTS; part++) {
            const size_t before = part == PART_SECOND ? PART_FIRST : PART_WHOLE;
            const size_t after = part == PART_WHOLE ? PART_SECOND : part;
            engine_run(lookout->engine, role_watch(q), 0,
                       &(struct routine_call){.clock = trial->clocks[part],
                                              .inputs = {trial->starts[part], trial->stages[part],
                                                         post->peaks[before]},
                                              .outputs = {post->cubics[part], post->peaks[after]}});
        }
        for (size_t lane = 0; lane < lookout->engine->lanes; lane++) {
            curves[q * LANES + lane] = misfits[q * LANES + lane] = 0;
        }
        for (size_t lane = 0; followed && lane < lookout->engine->lanes; lane++) {
            const double *b = post->cubics[PART_WHOLE] + lane;
            const double middle = (b[0] + 3 * (b[LANES] + b[2 * LANES]) + b[last]) / 8;
            curves[q * LANES + lane] = post->cubics[PART_SECOND][last + lane];
            misfits[q * LANES + lane] = fabs(middle - post->cubics[PART_FIRST][last + lane]);
        }
    }
}

/* If a curve changes sign through a pole, it is twice as large in the middle of the step as at the
 * end on the same side. Through zero it is smaller, and across a jump the same. */
static bool is_unbounded(const struct post *post, size_t lane)
{
    const double first = post->cubics[PART_FIRST][lane];
    const double middle = post->cubics[PART_SECOND][lane];
    const double last = post->cubics[PART_SECOND][(CUBIC_ROWS - 1) * LANES + lane];
    return first * last < 0 && fmax(middle / first, middle / last) > 1.5;
}

static void straighten(const struct post *post, size_t lane, bool infinite)
{
    double highest = heights(post, PART_WHOLE)[lane];
    for (enum part part = PART_FIRST; part < PARTS; part++) {
        double *b = post->cubics[part] + lane;
        const double first = infinite ? NAN : b[0], last = b[(CUBIC_ROWS - 1) * LANES];
        b[0] = first;
        b[LANES] = (2 * first + last) / 3;
        b[2 * LANES] = (first + 2 * last) / 3;
        highest = isnan(highest + first) ? NAN : fmax(highest, fmax(first, last));
    }
    heights(post, PART_SECOND)[lane] = highest;
}

void lookout_straighten(struct lookout *lookout, size_t lane, bool pole)
{
    for (size_t q = 0; q < lookout->system->observable_count; q++) {
        if (is_followed(lookout, q)) {
            straighten(&lookout->posts[q], lane, pole && is_unbounded(&lookout->posts[q], lane));
        }
    }
}

static bool is_blurred(const struct post *post, const struct trial *trial, size_t half, size_t lane)
{
    return trial->times[half][lane] - post->turns[lane] < trial->blurs[lane];
}

/* Notes a change of sign on the half, and returns whether it would only be part of a slide. The
 * start of the search stands for one if the curve is as good as zero there. */
static bool wavers(const struct post *post, struct crossing_search *search,
                   const struct trial *trial, size_t half, size_t lane)
{
    const double *cubic = post->cubics[PART_FIRST + half] + lane;
    const double first = cubic[0], last = cubic[(CUBIC_ROWS - 1) * LANES];
    const double side = search->begun[lane] ? search->side[lane] : first;
    if (!search->begun[lane]) {
        post->turns[lane] = fabs(first) <= fabs(last - first) ? trial->times[0][lane] : -INFINITY;
    }
    const bool blurred = side != 0 && is_blurred(post, trial, half, lane);
    if (side == 0 || side * last < 0) {
        post->turns[lane] = trial->times[half + 1][lane];
    }
    if (blurred && side * last < 0) {
        search->side[lane] = copysign(1, last);
        search->doubt[lane] = 1;
    }
    return blurred;
}

static void search_halves(const struct lookout *lookout, size_t q, const struct trial *trial,
                          const bool *chosen)
{
    const struct post *post = &lookout->posts[q];
    struct crossing_search *search = lookout->sightings[q].search;
    bool searched[LANES];
    for (size_t half = 0; half < 2; half++) {
        for (size_t lane = 0; lane < search->lanes; lane++) {
            searched[lane] = chosen[lane] && search->remaining[lane] > 0 &&
                             !post->landings[lane].signless &&
                             !wavers(post, search, trial, half, lane);
        }
        crossing_advance_some(search, lookout->halves + half, post->cubics[PART_FIRST + half],
                              searched);
        for (size_t lane = 0; lane < search->lanes; lane++) {
            if (search->step[lane] == (double)(lookout->halves + half)) {
                post->from[lane] = trial->times[half][lane];
                post->to[lane] = trial->times[half + 1][lane];
            }
        }
    }
}

void lookout_take(struct lookout *lookout, const struct trial *trial, const bool *chosen)
{
    for (size_t q = 0; q < lookout->system->observable_count; q++) {
        const struct post *post = &lookout->posts[q];
        if (is_followed(lookout, q) && lookout->sightings[q].search) {
            search_halves(lookout, q, trial, chosen);
        } else if (is_followed(lookout, q)) {
            for (size_t lane = 0; lane < lookout->engine->lanes; lane++) {
                heights(post, PART_WHOLE)[lane] =
                    heights(post, chosen[lane] ? PART_SECOND : PART_WHOLE)[lane];
            }
        }
    }
    lookout->halves += 2;
}

static void land(struct lookout *lookout, size_t q, size_t lane)
{
    const struct post *post = &lookout->posts[q];
    lookout->landed = true;
    if (crossing_arrive(lookout->sightings[q].search, lane, post->landings[lane].resting)) {
        post->from[lane] = post->to[lane] = post->landings[lane].time;
    }
}

double lookout_approach(struct lookout *lookout, const struct trial *trial, size_t lane,
                        double tolerance, double decays)
{
    double longest = INFINITY;
    for (size_t q = 0; q < lookout->system->observable_count; q++) {
        struct crossing_search *search = lookout->sightings[q].search;
        if (!search || !is_followed(lookout, q)) {
            continue;
        }
        const struct post *post = &lookout->posts[q];
        const double *second = post->cubics[PART_SECOND] + lane;
        const double side = search->side[lane], to = trial->times[2][lane];
        const struct descent descent = {.heights = {side * post->cubics[PART_FIRST][lane],
                                                    side * second[0],
                                                    side * second[(CUBIC_ROWS - 1) * LANES]},
                                        .from = trial->times[0][lane],
                                        .to = to,
                                        .elapsed = to - lookout->system->model->start,
                                        .decays = lookout->system->has_roots ? decays : 0,
                                        .tolerance = tolerance};
        struct landing *landing = &post->landings[lane];
        const bool rested = landing->resting;
        if (landing_follow(landing, &descent) && !is_blurred(post, trial, 0, lane)) {
            land(lookout, q, lane);
        } else if (rested && !landing->resting) {
            search->side[lane] = copysign(1, second[(CUBIC_ROWS - 1) * LANES]);
        } else if (search->remaining[lane] > 0) {
            longest = fmin(longest, landing->longest);
        }
    }
    return longest;
}

void lookout_lose(struct lookout *lookout, size_t lane)
{
    for (size_t q = 0; q < lookout->system->observable_count; q++) {
        struct crossing_search *search = lookout->sightings[q].search;
        if (search && lookout->posts[q].landings[lane].imminent) {
            land(lookout, q, lane);
        }
        if (search && search->remaining[lane] > 0) {
            search->step[lane] = CROSSING_UNDEFINED;
            search->remaining[lane] = 0;
        } else if (lookout->system->observables[q].kind == OBSERVE_PEAK) {
            heights(&lookout->posts[q], PART_WHOLE)[lane] = NAN;
        }
    }
}

bool lookout_needs(const struct lookout *lookout, size_t lane)
{
    for (size_t q = 0; q < lookout->system->observable_count; q++) {
        const struct crossing_search *search = lookout->sightings[q].search;
        if (search ? search->remaining[lane] > 0
                   : lookout->system->observables[q].kind == OBSERVE_PEAK ||
                         lookout->engine->timeline->marks[q] > lookout->node) {
            return true;
        }
    }
    return false;
}

bool lookout_landed(const struct lookout *lookout)
{
    return lookout->landed;
}

static double event_time(const struct lookout *lookout, size_t q, size_t lane)
{
    const struct post *post = &lookout->posts[q];
    const struct crossing_search *search = lookout->sightings[q].search;
    if (search->step[lane] >= 0) {
        return post->from[lane] + search->fraction[lane] * (post->to[lane] - post->from[lane]);
    }
    return search->step[lane] == CROSSING_NONE ? lookout->engine->otherwise[q * LANES + lane] : NAN;
}

void lookout_end(struct lookout *lookout)
{
    for (size_t q = 0; q < lookout->system->observable_count; q++) {
        const struct observable *observable = &lookout->system->observables[q];
        if (observable->kind == OBSERVE_EVENT) {
            crossing_locate(lookout->sightings[q].search);
        }
        for (size_t lane = 0; observable->kind != OBSERVE_VALUE && lane < lookout->engine->lanes;
             lane++) {
            lookout->values[q * LANES + lane] =
                observable->kind == OBSERVE_EVENT
                    ? event_time(lookout, q, lane)
                    : observable->sign * heights(&lookout->posts[q], PART_WHOLE)[lane];
        }
    }
}
