/* Strings to pointers, in constant time, so that a large file costs no more than its length. */
#ifndef AMLMC_EXPERIMENT_DICTIONARY_H
#define AMLMC_EXPERIMENT_DICTIONARY_H

#include "base/arena.h"

/* Start one as `{.arena = arena}`. It copies neither words nor meanings. */
struct dictionary {
    struct arena *arena;
    struct dictionary_entry *entries;
    size_t count, capacity;
};

/* NULL if the word is not there. */
void *dictionary_get(const struct dictionary *dictionary, const char *word);

/* Replaces an earlier meaning. */
void dictionary_put(struct dictionary *dictionary, const char *word, void *meaning);

#endif
