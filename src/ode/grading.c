/* Where one sample takes far shorter steps than most, a feature moves with the parameters, such as
 * the spike of an oscillation whose period is uncertain. Other samples will have it earlier or
 * later, so those steps are asked for in the whole neighbourhood.
 */
#include "ode/grading.h"

#include <math.h>

/* A feature moves if it takes so many times the steps that most samples do there. */
static const double MOVING = 3;

/* It is then expected within this share of the time elapsed. */
static const double DRIFT = 0.25;

enum { BINS = 256 };

struct grader {
    const struct track *tracks;
    double start, end;
    size_t passed[LANE_GROUP];
    double seen[BINS], expected[BINS]; /* moving features' steps per unit of time */
};

void track_add(struct arena *arena, struct track *track, double time)
{
    track->times = GROW_ARRAY(arena, double, track->times, track->count, &track->capacity);
    track->times[track->count++] = time;
}

static size_t bin_of(const struct grader *grader, double time)
{
    return (size_t)fmin(BINS * (time - grader->start) / (grader->end - grader->start), BINS - 1);
}

/* The steps, or parts of steps, that a sample took between two times; a few more than `most` stand
 * for any greater number. */
static double steps_between(struct grader *grader, size_t lane, double from, double to, double most)
{
    const struct track *track = &grader->tracks[lane];
    size_t *passed = &grader->passed[lane];
    while (*passed < track->count && track->times[*passed] <= from) {
        ++*passed;
    }
    double steps = 0, before = *passed > 0 ? track->times[*passed - 1] : grader->start;
    for (size_t k = *passed; k < track->count && before < to && steps <= most; k++) {
        steps += (fmin(track->times[k], to) - fmax(before, from)) / (track->times[k] - before);
        before = track->times[k];
    }
    return steps;
}

/* Whether the element is short enough. If so, notes what moves in it. */
static bool admit(struct grader *grader, double from, double to, double most)
{
    double steps[LANE_GROUP];
    double greatest = 0, expected = 0;
    for (size_t lane = 0; lane < LANE_GROUP; lane++) {
        steps[lane] = steps_between(grader, lane, from, to, most);
        greatest = fmax(greatest, steps[lane]);
    }
    for (size_t bin = bin_of(grader, from); bin <= bin_of(grader, to); bin++) {
        expected = fmax(expected, grader->expected[bin] * (to - from));
    }
    if (greatest > most || expected > most) {
        return false;
    }
    size_t calm = 0;
    for (size_t lane = 0; lane < LANE_GROUP; lane++) {
        calm += steps[lane] > 0 && MOVING * steps[lane] < greatest;
    }
    double *seen = &grader->seen[bin_of(grader, (from + to) / 2)];
    *seen = fmax(*seen, 2 * calm >= LANE_GROUP ? greatest / (to - from) : 0);
    return true;
}

/* `done` and `share` are dyadic fractions of an element. */
static struct track lay(struct arena *arena, struct grader *grader, const struct grid *coarse,
                        double most)
{
    struct track nodes = {0};
    track_add(arena, &nodes, grader->start);
    for (size_t k = 0; k < coarse->elements; k++) {
        double done = 0, share = 1;
        while (done < 1) {
            const double from = nodes.times[nodes.count - 1];
            const double to = done + share < 1
                                  ? coarse->nodes[k] + (done + share) * grid_step(coarse, k)
                                  : coarse->nodes[k + 1];
            const bool divisible = share > 1e-13 * done && to - from > 1e-13 * fabs(from);
            if (divisible && !admit(grader, from, to, most)) {
                share /= 2;
                continue;
            }
            track_add(arena, &nodes, to);
            done += share;
            share *= fmod(done, 2 * share) == 0 ? 2 : 1;
        }
    }
    return nodes;
}

/* The first bin is left out: what is seen there belongs to the start. No bin is asked for more
 * steps than a sample took in all, which is enough to show that no grid will do. */
struct grid grading_grid(struct arena *arena, const struct track *tracks, const struct grid *coarse,
                         double most)
{
    struct grader first = {tracks, coarse->nodes[0], coarse->nodes[coarse->elements], {0}, {0},
                           {0}};
    struct grader second = first;
    const double ceiling = BINS * fmin((double)lay(arena, &first, coarse, most).count, 1000) /
                           (first.end - first.start);
    for (size_t bin = 1; bin < BINS; bin++) {
        const size_t drift = (size_t)(DRIFT * (double)bin);
        for (size_t near = bin - drift; near <= bin + drift && near < BINS; near++) {
            second.expected[near] = fmax(second.expected[near], fmin(first.seen[bin], ceiling));
        }
    }
    const struct track nodes = lay(arena, &second, coarse, most);
    return grid_from_nodes(arena, nodes.times, nodes.count - 1);
}
