/* Open addressing with linear probing, in a table that is at most half full. */
#include "experiment/dictionary.h"

#include "base/hash.h"

#include <string.h>

struct dictionary_entry {
    const char *word;
    void *meaning;
};

/* The word's entry, or the empty one where it belongs. */
static struct dictionary_entry *probe(const struct dictionary *dictionary, const char *word)
{
    for (uint64_t slot = hash_bytes(HASH_START, word, strlen(word));; slot++) {
        struct dictionary_entry *entry = &dictionary->entries[slot % dictionary->capacity];
        if (entry->word == NULL || strcmp(entry->word, word) == 0) {
            return entry;
        }
    }
}

static void grow(struct dictionary *dictionary)
{
    const struct dictionary old = *dictionary;
    dictionary->capacity = 2 * old.capacity + 7;
    dictionary->entries = NEW_ARRAY(old.arena, struct dictionary_entry, dictionary->capacity);
    for (size_t i = 0; i < old.capacity; i++) {
        if (old.entries[i].word != NULL) {
            *probe(dictionary, old.entries[i].word) = old.entries[i];
        }
    }
}

void *dictionary_get(const struct dictionary *dictionary, const char *word)
{
    return dictionary->count > 0 ? probe(dictionary, word)->meaning : NULL;
}

void dictionary_put(struct dictionary *dictionary, const char *word, void *meaning)
{
    if (2 * dictionary->count >= dictionary->capacity) {
        grow(dictionary);
    }
    struct dictionary_entry *entry = probe(dictionary, word);
    dictionary->count += entry->word == NULL;
    *entry = (struct dictionary_entry){word, meaning};
}
