#include "mlmc/checkpoint.h"

#include "base/clock.h"
#include "base/file.h"
#include "mlmc/journal.h"
#include "mlmc/team.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

struct checkpoint {
    struct arena *arena;
    const char *path;
    bool writes; /* only the first process does */
    struct journal journal;
    double due;
    enum status status; /* of the last write */
    struct fault fault;
};

static void write_file(struct checkpoint *checkpoint)
{
    const double start = clock_seconds();
    struct text bytes = {.arena = arena_child(checkpoint->arena)};
    journal_encode(&checkpoint->journal, &bytes);
    checkpoint->status =
        file_replace(checkpoint->path, bytes.bytes, bytes.length, &checkpoint->fault);
    arena_free(bytes.arena);
    /* Every second, unless that would take over 2% of the time. */
    const double now = clock_seconds();
    checkpoint->due = now + fmax(1, 50 * (now - start));
}

/* The first process reads the file for all, since the others may not see it. */
static enum status read_file(const struct team *team, const char *path, bool *exists,
                             struct text *bytes, struct fault *fault)
{
    enum status status = STATUS_OK;
    *exists = team_any(team, team->rank == 0 && access(path, F_OK) == 0);
    if (*exists && team->rank == 0) {
        status = file_read(path, arena_available(bytes->arena) / 8, bytes, fault);
    }
    if (team_any(team, status != STATUS_OK)) {
        return team->rank == 0 ? status : FAIL(fault, STATUS_INPUT, "cannot read %s", path);
    }
    const size_t length = (size_t)team_any(team, bytes->length), words = length / 8 + 1;
    char *shared = arena_allocate(bytes->arena, words, 8);
    memcpy(shared, text_string(bytes), bytes->length);
    team_share(team, shared, words * 8);
    *bytes = (struct text){bytes->arena, shared, length, words * 8};
    return STATUS_OK;
}

static enum status resume(struct checkpoint *checkpoint, const struct text *bytes,
                          struct fault *fault)
{
    struct journal stored = {0};
    const char *trouble = NULL;
    if (journal_decode(checkpoint->arena, bytes->bytes, bytes->length, &stored, fault) !=
        STATUS_OK) {
        trouble = fault->message;
    } else if (stored.fingerprint != checkpoint->journal.fingerprint) {
        trouble = "belongs to another experiment";
    } else if (stored.seed != checkpoint->journal.seed) {
        trouble = text_format(checkpoint->arena, "belongs to a run with seed %llu",
                              (unsigned long long)stored.seed);
    }
    if (trouble != NULL) {
        return FAIL(
            fault, STATUS_INPUT,
            "the checkpoint %s %s. It is left as it is; to start afresh, name another folder",
            checkpoint->path, trouble);
    }
    checkpoint->journal = stored;
    checkpoint->journal.finished = false;
    return STATUS_OK;
}

/* A forgotten --resume must not cost an unfinished run its samples, so those are set aside. */
static enum status make_way(const struct checkpoint *checkpoint, const struct text *bytes,
                            struct fault *fault)
{
    if (!journal_is_marked(bytes->bytes, bytes->length)) {
        return FAIL(
            fault, STATUS_INPUT,
            "%s was not written by amlmc and is left as it is; move it, or name another folder",
            checkpoint->path);
    }
    struct journal stored = {0};
    const bool whole =
        journal_decode(bytes->arena, bytes->bytes, bytes->length, &stored, fault) == STATUS_OK;
    if (!checkpoint->writes || (whole && (stored.finished || stored.count == 0))) {
        return STATUS_OK;
    }
    for (unsigned number = 1;; number++) {
        const char *aside = text_format(bytes->arena, "%s.%u", checkpoint->path, number);
        if (access(aside, F_OK) != 0) {
            return file_replace(aside, bytes->bytes, bytes->length, fault);
        }
    }
}

enum status checkpoint_open(struct arena *arena, const struct settings *settings,
                            const struct execution *execution, struct checkpoint **checkpoint,
                            struct fault *fault)
{
    const struct team *team = &execution->team;
    *checkpoint = NULL;
    if (!team_any(team, execution->checkpoint != NULL)) {
        return STATUS_OK;
    }
    struct checkpoint *made = NEW(arena, struct checkpoint);
    *made = (struct checkpoint){
        .arena = arena,
        .path = execution->checkpoint != NULL ? execution->checkpoint : "of the first process",
        .writes = team->rank == 0,
        .journal = {.fingerprint = settings->fingerprint, .seed = settings->seed}};
    struct text bytes = {.arena = arena_child(arena)};
    bool exists = false;
    TRY(read_file(team, made->path, &exists, &bytes, fault));
    if (exists) {
        made->status = team_any(team, execution->resume) ? resume(made, &bytes, &made->fault)
                                                         : make_way(made, &bytes, &made->fault);
    }
    arena_free(bytes.arena);
    if (made->status == STATUS_INPUT) {
        *fault = made->fault;
        return STATUS_INPUT;
    }
    made->writes = made->writes && made->status == STATUS_OK;
    if (made->writes) {
        write_file(made);
    }
    *checkpoint = made;
    return STATUS_OK;
}

/* An entry holds the series' totals, then the records that the request adds. */
static size_t record_bytes(const struct series *series, uint64_t from, uint64_t to)
{
    return (series_records_below(series, to) - series_records_below(series, from)) *
           series->quantities * sizeof(struct record);
}

static struct journal_entry *find(const struct journal *journal, const struct series *series,
                                  uint64_t from, uint64_t to)
{
    const size_t bytes = series_totals_size(series) + record_bytes(series, from, to);
    for (size_t i = 0; i < journal->count; i++) {
        struct journal_entry *entry = &journal->entries[i];
        if (entry->key == series->key && entry->from == from && entry->to == to &&
            entry->length * sizeof(uint64_t) == bytes) {
            return entry;
        }
    }
    return NULL;
}

void checkpoint_recall(const struct checkpoint *checkpoint, struct series *series, uint64_t to,
                       uint64_t most)
{
    const uint64_t from = series->totals->count;
    const struct journal_entry *entry = checkpoint != NULL && series->key != 0
                                            ? find(&checkpoint->journal, series, from, to)
                                            : NULL;
    const uint64_t reached = entry != NULL ? entry->words[0] : from;
    if (reached > from && reached <= most) {
        const size_t size = series_totals_size(series), more = record_bytes(series, from, reached);
        memcpy(series->totals, entry->words, size);
        if (more > 0) {
            memcpy(series->records + from * series->quantities, (char *)entry->words + size, more);
        }
    }
}

static struct journal_entry *add_entry(struct checkpoint *checkpoint, const struct series *series,
                                       uint64_t from, uint64_t to)
{
    struct journal *journal = &checkpoint->journal;
    const size_t length =
        (series_totals_size(series) + record_bytes(series, from, to)) / sizeof(uint64_t);
    uint64_t *words = NEW_ARRAY(checkpoint->arena, uint64_t, length);
    words[0] = from;
    journal->entries = GROW_ARRAY(checkpoint->arena, struct journal_entry, journal->entries,
                                  journal->count, &journal->capacity);
    journal->entries[journal->count] = (struct journal_entry){series->key, from, to, length, words};
    return &journal->entries[journal->count++];
}

void checkpoint_note(struct checkpoint *checkpoint, const struct series *series, uint64_t from,
                     uint64_t to)
{
    if (checkpoint == NULL || !checkpoint->writes || series->key == 0) {
        return;
    }
    struct journal_entry *entry = find(&checkpoint->journal, series, from, to);
    if (entry == NULL) {
        entry = add_entry(checkpoint, series, from, to);
    }
    if (entry->words[0] > series->totals->count) {
        return;
    }
    const size_t size = series_totals_size(series);
    const uint64_t noted = entry->words[0] > from ? entry->words[0] : from;
    const size_t more = record_bytes(series, noted, series->totals->count);
    if (more > 0) {
        memcpy((char *)entry->words + size + record_bytes(series, from, noted),
               series->records + noted * series->quantities, more);
    }
    memcpy(entry->words, series->totals, size);
    if (clock_seconds() >= checkpoint->due) {
        write_file(checkpoint);
    }
}

enum status checkpoint_close(struct checkpoint *checkpoint, bool finished, struct fault *fault)
{
    if (checkpoint == NULL) {
        return STATUS_OK;
    }
    checkpoint->journal.finished = finished;
    if (checkpoint->writes) {
        write_file(checkpoint);
    }
    if (checkpoint->status != STATUS_OK) {
        *fault = checkpoint->fault;
    }
    return checkpoint->status;
}
