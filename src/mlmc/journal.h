/* The contents of a checkpoint, and their form on disk, which doc/long-runs.md lays out. */
#ifndef AMLMC_MLMC_JOURNAL_H
#define AMLMC_MLMC_JOURNAL_H

#include "base/text.h"

#include <stdbool.h>

/* How far the request for samples [from, to) of a series got, as words that only it can read. */
struct journal_entry {
    uint64_t key, from, to;
    size_t length;
    uint64_t *words;
};

struct journal {
    uint64_t fingerprint, seed;
    bool finished;
    size_t count, capacity;
    struct journal_entry *entries;
};

/* Whether the bytes begin as a checkpoint does, whole or not. */
bool journal_is_marked(const char *bytes, size_t length);

void journal_encode(const struct journal *journal, struct text *bytes);

/* Refuses, with STATUS_INPUT, whatever is not a whole checkpoint of a known format. */
enum status journal_decode(struct arena *arena, const char *bytes, size_t length,
                           struct journal *journal, struct fault *fault);

#endif
