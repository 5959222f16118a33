#include "mlmc/journal.h"

#include "base/hash.h"

#include <string.h>

static const char MARK[] = "amlmc checkpoint";

enum { FORMAT = 1, WORD = 8, MARK_LENGTH = sizeof MARK - 1, ENTRY_HEAD = 4 };

static void put(struct text *bytes, uint64_t word)
{
    char digits[WORD];
    for (int i = 0; i < WORD; i++) {
        digits[i] = (char)(word >> (8 * i) & 0xff);
    }
    text_append(bytes, digits, WORD);
}

void journal_encode(const struct journal *journal, struct text *bytes)
{
    text_append(bytes, MARK, MARK_LENGTH);
    put(bytes, FORMAT);
    put(bytes, journal->fingerprint);
    put(bytes, journal->seed);
    put(bytes, journal->finished);
    for (size_t i = 0; i < journal->count; i++) {
        const struct journal_entry *entry = &journal->entries[i];
        put(bytes, entry->key);
        put(bytes, entry->from);
        put(bytes, entry->to);
        put(bytes, entry->length);
        for (size_t k = 0; k < entry->length; k++) {
            put(bytes, entry->words[k]);
        }
    }
    put(bytes, hash_bytes(HASH_START, bytes->bytes, bytes->length));
}

struct reader {
    const char *next;
    size_t words_left;
};

static uint64_t word_at(const char *bytes)
{
    uint64_t word = 0;
    for (int i = 0; i < WORD; i++) {
        word |= (uint64_t)(unsigned char)bytes[i] << (8 * i);
    }
    return word;
}

static uint64_t take(struct reader *reader)
{
    reader->next += WORD;
    reader->words_left--;
    return word_at(reader->next - WORD);
}

static bool take_entry(struct arena *arena, struct reader *reader, struct journal_entry *entry)
{
    if (reader->words_left < ENTRY_HEAD) {
        return false;
    }
    entry->key = take(reader);
    entry->from = take(reader);
    entry->to = take(reader);
    const uint64_t length = take(reader);
    if (length > reader->words_left) {
        return false;
    }
    entry->length = (size_t)length;
    entry->words = NEW_ARRAY(arena, uint64_t, entry->length);
    for (size_t k = 0; k < entry->length; k++) {
        entry->words[k] = take(reader);
    }
    return true;
}

bool journal_is_marked(const char *bytes, size_t length)
{
    return length >= MARK_LENGTH && memcmp(bytes, MARK, MARK_LENGTH) == 0;
}

enum status journal_decode(struct arena *arena, const char *bytes, size_t length,
                           struct journal *journal, struct fault *fault)
{
    if (!journal_is_marked(bytes, length)) {
        return FAIL(fault, STATUS_INPUT, "is damaged, or is not a checkpoint of amlmc");
    }
    if (length < MARK_LENGTH + 5 * WORD || length % WORD != 0 ||
        word_at(bytes + length - WORD) != hash_bytes(HASH_START, bytes, length - WORD)) {
        return FAIL(fault, STATUS_INPUT, "is damaged: its checksum does not match");
    }
    struct reader reader = {bytes + MARK_LENGTH, (length - MARK_LENGTH) / WORD - 1};
    const uint64_t format = take(&reader);
    if (format != FORMAT) {
        return FAIL(fault, STATUS_INPUT, "has format %llu, which needs a later release of amlmc",
                    (unsigned long long)format);
    }
    *journal = (struct journal){.fingerprint = take(&reader)};
    journal->seed = take(&reader);
    journal->finished = take(&reader) != 0;
    while (reader.words_left > 0) {
        journal->entries = GROW_ARRAY(arena, struct journal_entry, journal->entries, journal->count,
                                      &journal->capacity);
        if (!take_entry(arena, &reader, &journal->entries[journal->count++])) {
            return FAIL(fault, STATUS_INPUT, "is damaged: an entry is cut short");
        }
    }
    return STATUS_OK;
}
