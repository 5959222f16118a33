/* Gaussian elimination without pivoting, planned ahead so that every lane takes the same steps.
 *
 * In the fill-reducing order, A = L D^-1 U^T, where L and U are lower triangular with the pivots
 * D on their diagonals, and equal if A is symmetric. Neighbouring columns that have the same rows
 * form a panel, which is stored as a dense block, row by row. L and U share one layout, so a
 * transposed solve merely exchanges them.
 */
#ifndef AMLMC_SPARSE_PANELS_H
#define AMLMC_SPARSE_PANELS_H

#include "sparse/suite.h"

enum { PANEL_MOST_COLUMNS = 24 };

/* An entry of A on or below the diagonal, and its mirror image. */
struct panel_entry {
    int32_t place;      /* within the panel */
    int32_t sources[2]; /* in the caller's values, for L and for U */
};

/* What an earlier panel subtracts from a later one: the product of its last `rows` rows with the
 * first `columns` of them. */
struct panel_update {
    size_t start;               /* of those rows, in the factor */
    const int32_t *places;      /* their positions among the later panel's rows */
    int32_t first_pivot, depth; /* the earlier panel's columns */
    int32_t rows, columns;
};

struct panel {
    size_t start; /* in the factor */
    size_t first_pivot, columns, rows;
    const int32_t *row_indices; /* ascending; the first are the panel's own columns */
    size_t entry_count, update_count;
    struct panel_entry *entries;
    struct panel_update *updates;
};

struct panels {
    struct sparse_pattern pattern;
    bool symmetric;
    const int32_t *order;    /* the row of A that gives each pivot */
    const int32_t *counting; /* 0, 1, 2, ...: the places of a panel's rows within itself */
    size_t count;
    struct panel *items;
    size_t stored; /* numbers in one triangular factor */
};

const struct panels *panels_new(struct arena *arena, const struct sparse_pattern *pattern,
                                const struct analysis *analysis, bool symmetric);

/* The numbers that one lane's factors and work take. */
static inline size_t panels_memory(const struct panels *panels)
{
    return 2 * panels->pattern.size + (panels->symmetric ? 1 : 2) * panels->stored;
}

/* A bit for each lane. */
struct suspicions {
    uint32_t unstable; /* it needs pivoting, or is not finite */
    uint32_t doubtful; /* a pivot is so small that the matrix may be singular */
};

/* The arithmetic, for as many lanes as one vector holds. They lie side by side in `values` and
 * `right`, whose rows are `width` apart. */
struct eliminator {
    size_t lanes;
    struct suspicions (*factorise)(const struct panels *panels, void *memory, const double *values,
                                   size_t width);
    void (*solve)(const struct panels *panels, void *memory, bool transposed, double *right,
                  size_t width);
};

/* All give the same bits. The last two exist on x86-64 alone. */
extern const struct eliminator eliminator_scalar, eliminator_portable, eliminator_avx2,
    eliminator_avx512;

#endif
