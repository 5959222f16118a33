#include "mlmc/series.h"

#include <string.h>

static size_t tally_count(const struct series *series)
{
    return ((size_t)series->adjoints + 1) * series->quantities;
}

size_t series_totals_size(const struct series *series)
{
    return sizeof(struct totals) + tally_count(series) * sizeof(struct tally);
}

void series_begin(struct series *series, struct arena *arena)
{
    series->arena = arena;
    series->totals = arena_allocate(arena, 1, series_totals_size(series));
}

size_t series_records_below(const struct series *series, uint64_t count)
{
    const uint64_t wanted = count - series->first_record;
    return wanted < series->most_records ? (size_t)wanted : series->most_records;
}

static void copy_records(struct record *records, const struct series *source)
{
    const size_t count = series_records_below(source, source->totals->count);
    if (count > 0) {
        memcpy(records, source->records, count * source->quantities * sizeof *records);
    }
}

void series_reserve(struct series *series, uint64_t count)
{
    const size_t capacity = series_records_below(series, count);
    if (capacity > series->record_capacity) {
        struct arena *arena = arena_child(series->arena);
        struct record *records = NEW_ARRAY(arena, struct record, capacity * series->quantities);
        copy_records(records, series);
        arena_free(series->record_arena);
        series->record_arena = arena;
        series->records = records;
        series->record_capacity = capacity;
    }
}

void series_adopt(struct series *series, const struct series *source)
{
    series_reserve(series, source->totals->count);
    copy_records(series->records, source);
    memcpy(series->totals, source->totals, series_totals_size(series));
}

void series_merge(struct series *series, const struct totals *later)
{
    struct totals *totals = series->totals;
    totals->count += later->count;
    totals->retried += later->retried;
    totals->remarks |= later->remarks;
    totals->extra_work += later->extra_work;
    for (size_t i = 0; i < tally_count(series); i++) {
        tally_merge(&totals->tallies[i], &later->tallies[i]);
    }
}

const struct tally *series_tally(const struct series *series, enum channel channel, size_t quantity)
{
    return &series->totals->tallies[(size_t)channel * series->quantities + quantity];
}

double series_work(const struct series *series)
{
    const struct discretisation *fine = series->fine, *coarse = series->coarse;
    double work = fine->work + (series->adjoints != ADJOINTS_NONE ? fine->error_work : 0);
    if (coarse != NULL) {
        work += coarse->work + (series->adjoints == ADJOINTS_BOTH ? coarse->error_work : 0);
    }
    return work;
}

double series_price(const struct series *series)
{
    const struct totals *totals = series->totals;
    return series_work(series) +
           (totals->count > 0 ? totals->extra_work / (double)totals->count : 0);
}
