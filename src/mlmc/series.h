/* A series is one stream of points, evaluated on a mesh or on a pair of meshes, with the
 * statistics of all its samples so far and the values of the first few. */
#ifndef AMLMC_MLMC_SERIES_H
#define AMLMC_MLMC_SERIES_H

#include "mlmc/tally.h"
#include "problem/problem.h"

/* On which of its meshes a series estimates errors. A series has that many channels, and one. */
enum adjoints { ADJOINTS_NONE, ADJOINTS_FINE, ADJOINTS_BOTH };

/* With Q a quantity and e its estimated error, both 0 on a mesh that is absent: */
enum channel {
    CHANNEL_DIFFERENCE, /* Q_fine - Q_coarse */
    CHANNEL_ERROR,      /* e_fine */
    CHANNEL_RESIDUAL    /* (Q + e)_fine - (Q + e)_coarse, which a perfect estimate makes 0 */
};

struct record {
    double fine, coarse, error;
};

/* Made of 64-bit words alone, for the sake of checkpoints and of other processes. */
struct totals {
    uint64_t count, retried, remarks;
    double extra_work;
    struct tally tallies[]; /* [channel][quantity] */
};

struct series {
    const struct discretisation *fine, *coarse;
    const struct points *points;
    enum adjoints adjoints;
    size_t quantities;
    struct totals *totals;
    uint64_t key; /* names the series in a checkpoint; 0 keeps it out */

    /* records[sample - first_record][quantity], for up to `most_records` samples */
    struct record *records;
    uint64_t first_record;
    size_t most_records, record_capacity;
    struct arena *arena, *record_arena;

    double *contributions; /* of the first `explained` samples, laid out as in a batch */
    size_t explained;
};

/* Completes a series whose meshes, points, adjoints, quantities and most_records are set. */
void series_begin(struct series *series, struct arena *arena);

/* Gives `series` the differences of `source`, which has the same meshes and points. */
void series_adopt(struct series *series, const struct series *source);

/* Makes room for the records of the samples below `count`. */
void series_reserve(struct series *series, uint64_t count);

/* How many of the samples below `count` have a record. */
size_t series_records_below(const struct series *series, uint64_t count);

size_t series_totals_size(const struct series *series);
void series_merge(struct series *series, const struct totals *later);
const struct tally *series_tally(const struct series *series, enum channel channel,
                                 size_t quantity);

/* Modelled nanoseconds for one sample. */
double series_work(const struct series *series);

/* The same, with the mean work of the retries so far. */
double series_price(const struct series *series);

#endif
