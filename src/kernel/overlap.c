/* List scheduling. A program follows one chain of dependent steps after another, which suits the
 * tape, whose lanes overlap. Native code takes one vector through the whole run, and would wait at
 * every link. So we play the run on a model processor, and at each turn take the step that can
 * start soonest, the one with the longest way to go among equals. When registers run short,
 * freeing them comes first.
 */
#include "kernel/overlap.h"

/* In half cycles, since two steps can start in each cycle. */
enum { LATENCY = 8, DIVIDER_LATENCY = 44, DIVIDER_BUSY = 32 };

/* Most of AVX-512's. AVX2 has fewer, but there spilling costs less than waiting. */
enum { REGISTERS = 26 };

struct entry {
    const struct step *step;
    size_t blockers; /* the unlisted steps that must come before it */
    size_t readers;  /* the unlisted steps that read its result */
    size_t soonest, way_to_go;
    bool listed;
};

struct play {
    struct entry entries[PROGRAM_STRETCH];
    size_t first, count;
    size_t now, divider_free, live;
};

static bool divides(const struct step *step)
{
    return step->op == EXPR_DIVIDE || step->op == EXPR_SQRT;
}

static size_t latency(const struct step *step)
{
    return divides(step) ? DIVIDER_LATENCY : LATENCY;
}

static size_t larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

/* The entry that makes the k-th operand; play->count if none does, or if the operand is a repeat.
 */
static size_t maker(const struct play *play, const struct step *step, size_t k)
{
    const size_t source = step->operands[k].source;
    const bool repeats = (k > 0 && source == step->operands[0].source) ||
                         (k > 1 && source == step->operands[1].source);
    return repeats || source < play->first || source >= play->first + play->count
               ? play->count
               : source - play->first;
}

/* A later step follows an earlier one whose result it reads, or whose operand in memory it
 * overwrites. */
static bool follows(const struct play *play, size_t later, size_t earlier)
{
    const struct step *step = play->entries[later].step;
    const bool is_stored = step->last_use >= play->first + play->count;
    for (size_t k = 0; k < 3; k++) {
        const struct location *read = &play->entries[earlier].step->operands[k];
        if (step->operands[k].source == play->first + earlier ||
            (is_stored && read->source < play->first && read->area == step->result.area &&
             read->offset == step->result.offset)) {
            return true;
        }
    }
    return false;
}

static void survey(struct play *play)
{
    for (size_t i = play->count; i-- > 0;) {
        struct entry *entry = &play->entries[i];
        entry->way_to_go += latency(entry->step);
        for (size_t k = 0; k < 3; k++) {
            const size_t made = maker(play, entry->step, k);
            if (made < play->count) {
                play->entries[made].readers++;
                play->entries[made].way_to_go =
                    larger(play->entries[made].way_to_go, entry->way_to_go);
            }
        }
        for (size_t earlier = 0; earlier < i; earlier++) {
            entry->blockers += follows(play, i, earlier);
        }
    }
}

static size_t start_of(const struct play *play, const struct entry *entry)
{
    return larger(larger(play->now, entry->soonest), divides(entry->step) ? play->divider_free : 0);
}

static size_t registers_freed(const struct play *play, const struct entry *entry)
{
    size_t freed = 0;
    for (size_t k = 0; k < 3; k++) {
        const size_t made = maker(play, entry->step, k);
        freed += made < play->count && play->entries[made].readers == 1;
    }
    return freed;
}

static bool is_better(const struct play *play, const struct entry *entry, const struct entry *best)
{
    const bool crowded = play->live >= REGISTERS;
    if (crowded && registers_freed(play, entry) != registers_freed(play, best)) {
        return registers_freed(play, entry) > registers_freed(play, best);
    }
    if (start_of(play, entry) != start_of(play, best)) {
        return start_of(play, entry) < start_of(play, best);
    }
    return !crowded && entry->way_to_go > best->way_to_go;
}

static size_t choose(const struct play *play)
{
    size_t best = play->count;
    for (size_t i = 0; i < play->count; i++) {
        const struct entry *entry = &play->entries[i];
        if (!entry->listed && entry->blockers == 0 &&
            (best == play->count || is_better(play, entry, &play->entries[best]))) {
            best = i;
        }
    }
    return best;
}

static void issue(struct play *play, size_t index)
{
    struct entry *entry = &play->entries[index];
    const size_t start = start_of(play, entry);
    entry->listed = true;
    play->now = start + 1;
    play->divider_free = divides(entry->step) ? start + DIVIDER_BUSY : play->divider_free;
    play->live += entry->readers > 0;
    for (size_t k = 0; k < 3; k++) {
        const size_t made = maker(play, entry->step, k);
        play->live -= made < play->count && --play->entries[made].readers == 0;
    }
    for (size_t later = index + 1; later < play->count; later++) {
        if (follows(play, later, index)) {
            struct entry *waiting = &play->entries[later];
            waiting->blockers--;
            waiting->soonest = larger(waiting->soonest, start + latency(entry->step));
        }
    }
}

void overlap_order(const struct step *steps, size_t first, size_t end, size_t *order)
{
    if (end - first == PROGRAM_STRETCH) { /* part of a large system, with many chains at once */
        for (size_t i = first; i < end; i++) {
            *order++ = i;
        }
        return;
    }
    struct play play = {.first = first, .count = end - first};
    for (size_t i = 0; i < play.count; i++) {
        play.entries[i].step = &steps[first + i];
    }
    survey(&play);
    for (size_t i = 0; i < play.count; i++) {
        const size_t index = choose(&play);
        issue(&play, index);
        order[i] = first + index;
    }
}
