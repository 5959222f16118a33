/* Left-looking elimination by panels, written once for any length of vector.
 *
 * A number here is a vector with a sample in each lane, so no step is too small or too irregular
 * to fill the vector units. The file that includes this one defines ELIMINATOR, its name;
 * VECTOR_LANES; and TARGET, the attribute that selects its instruction set.
 */
#include "sparse/panels.h"

#include "base/lanes.h"

#include <math.h>
#include <string.h>

#define INLINE TARGET __attribute__((always_inline)) static inline

#if VECTOR_LANES == 1
typedef double vector;
typedef int64_t truth;
#define MAGNITUDE(x) fabs(x)
/* One sample cannot fill a vector, so a tile's columns do. */
#define ACROSS_COLUMNS _Pragma("omp simd")
#define PRODUCT_TARGET VECTORISED
#else
typedef double vector __attribute__((vector_size(VECTOR_LANES * sizeof(double)), may_alias));
typedef int64_t truth __attribute__((vector_size(sizeof(vector))));
#define MAGNITUDE(x) ((vector)((truth)(x)&INT64_MAX))
#define ACROSS_COLUMNS _Pragma("GCC unroll 4")
#define PRODUCT_TARGET TARGET
#endif

/* The sums of a tile stay in registers, of which AVX-512 has twice as many as the others. One
 * sample's row of a tile takes a single register. */
enum { TILE_COLUMNS = 4, TILE_ROWS = VECTOR_LANES == 8 ? 4 : VECTOR_LANES == 1 ? 6 : 2 };

/* Calls the function on the next tile's columns, of `left` in all. Their number is its last
 * argument, and a constant, so that its loops unroll. */
#define WITH_COLUMNS(left, function, ...)                                                          \
    ((left) == 1   ? function(__VA_ARGS__, 1)                                                      \
     : (left) == 2 ? function(__VA_ARGS__, 2)                                                      \
     : (left) == 3 ? function(__VA_ARGS__, 3)                                                      \
                   : function(__VA_ARGS__, TILE_COLUMNS))

/* Rounding errors are in proportion to |L| |D^-1| |U^T|. A row of it may outgrow that of |A| by
 * this much, which leaves a backward error near 1e-10. */
static const double most_growth = 1e6;

/* A pivot below this share of the mean may be a zero with rounding errors. */
static const double doubtful_pivot = 1e-6;

struct factors {
    vector *inverses; /* of the pivots */
    vector *work;
    vector *sides[2]; /* L and U */
};

INLINE struct factors factors_in(const struct panels *panels, vector *memory)
{
    vector *lower = memory + 2 * panels->pattern.size;
    return (struct factors){memory,
                            memory + panels->pattern.size,
                            {lower, panels->symmetric ? lower : lower + panels->stored}};
}

INLINE size_t side_count(const struct factors *factors)
{
    return factors->sides[0] == factors->sides[1] ? 1 : 2;
}

INLINE vector load(const double *rows, int32_t row, size_t width)
{
    vector value;
    memcpy(&value, rows + (size_t)row * width, sizeof value);
    return value;
}

INLINE uint32_t false_lanes(truth condition)
{
    int64_t lanes[VECTOR_LANES];
    memcpy(lanes, &condition, sizeof lanes);
    uint32_t bits = 0;
    for (size_t lane = 0; lane < VECTOR_LANES; lane++) {
        bits |= (uint32_t)(lanes[lane] == 0) << lane;
    }
    return bits;
}

/* target[places[i]][places[j]] -= sum over p < depth of own[i][p] inverses[p] other[j][p] */
struct product {
    const vector *own, *other, *inverses;
    size_t stride, depth, rows;
    const int32_t *places;
    vector *target;
    size_t target_stride;
};

INLINE void subtract_tile(const struct product *product, const vector *scaled,
                          const size_t *offsets, size_t row, size_t rows, size_t columns)
{
    const vector *own = product->own + row * product->stride;
    vector sums[TILE_ROWS][TILE_COLUMNS];
#pragma GCC unroll 6
    for (size_t i = 0; i < rows; i++) {
        ACROSS_COLUMNS
        for (size_t j = 0; j < columns; j++) {
            sums[i][j] = own[i * product->stride] * scaled[j];
        }
    }
    for (size_t p = 1; p < product->depth; p++) {
#pragma GCC unroll 6
        for (size_t i = 0; i < rows; i++) {
            ACROSS_COLUMNS
            for (size_t j = 0; j < columns; j++) {
                sums[i][j] += own[i * product->stride + p] * scaled[p * columns + j];
            }
        }
    }
#pragma GCC unroll 6
    for (size_t i = 0; i < rows; i++) {
        vector *target =
            product->target + (size_t)product->places[row + i] * product->target_stride;
        if (VECTOR_LANES == 1 && offsets[columns - 1] - offsets[0] == columns - 1) {
            ACROSS_COLUMNS
            for (size_t j = 0; j < columns; j++) {
                target[offsets[0] + j] -= sums[i][j];
            }
        } else {
#pragma GCC unroll 4
            for (size_t j = 0; j < columns; j++) {
                target[offsets[j]] -= sums[i][j];
            }
        }
    }
}

/* The few results that fall above the diagonal land in the unused corner of the panel. */
INLINE void subtract_columns(const struct product *product, size_t first, size_t columns)
{
    vector scaled[PANEL_MOST_COLUMNS * TILE_COLUMNS];
    size_t offsets[TILE_COLUMNS];
#pragma GCC unroll 4
    for (size_t j = 0; j < columns; j++) {
        offsets[j] = (size_t)product->places[first + j];
    }
    size_t p = 0;
    do {
#pragma GCC unroll 4
        for (size_t j = 0; j < columns; j++) {
            scaled[p * columns + j] =
                product->other[(first + j) * product->stride + p] * product->inverses[p];
        }
    } while (++p < product->depth);
    size_t row = first;
    for (; row + TILE_ROWS <= product->rows; row += TILE_ROWS) {
        subtract_tile(product, scaled, offsets, row, TILE_ROWS, columns);
    }
    for (; row < product->rows; row++) {
        subtract_tile(product, scaled, offsets, row, 1, columns);
    }
}

/* Applies an update whose rows are `stride` apart to both sides of the panel. */
PRODUCT_TARGET static void subtract(const struct factors *factors, const struct panel *panel,
                                    const struct panel_update *update, size_t stride)
{
    const size_t columns = (size_t)update->columns;
    for (size_t side = 0; side < side_count(factors); side++) {
        const struct product product = {.own = factors->sides[side] + update->start,
                                        .other = factors->sides[1 - side] + update->start,
                                        .inverses = factors->inverses + update->first_pivot,
                                        .stride = stride,
                                        .depth = (size_t)update->depth,
                                        .rows = (size_t)update->rows,
                                        .places = update->places,
                                        .target = factors->sides[side] + panel->start,
                                        .target_stride = panel->columns};
        for (size_t first = 0; first < columns; first += TILE_COLUMNS) {
            WITH_COLUMNS(columns - first, subtract_columns, &product, first);
        }
    }
}

/* Updates the panel's columns from `first` up to `end` by all its own before them. */
INLINE void subtract_own(const struct panels *panels, const struct factors *factors,
                         const struct panel *panel, size_t first, size_t end)
{
    const struct panel_update update = {.start = panel->start + first * panel->columns,
                                        .places = panels->counting + first,
                                        .first_pivot = (int32_t)panel->first_pivot,
                                        .depth = (int32_t)first,
                                        .rows = (int32_t)(panel->rows - first),
                                        .columns = (int32_t)(end - first)};
    subtract(factors, panel, &update, panel->columns);
}

/* Updates the last of `count` columns from `first` on by the others, and inverts its pivot. */
INLINE void finish_column(const struct factors *factors, const struct panel *panel, size_t first,
                          size_t count)
{
    const size_t last = count - 1, stride = panel->columns, rows = panel->rows - first - last;
    const size_t start = panel->start + (first + last) * stride + first;
    vector *inverses = factors->inverses + panel->first_pivot + first;
    for (size_t side = 0; last > 0 && side < side_count(factors); side++) {
        vector scaled[TILE_COLUMNS], *row = factors->sides[side] + start;
#pragma GCC unroll 4
        for (size_t p = 0; p < last; p++) {
            scaled[p] = factors->sides[1 - side][start + p] * inverses[p];
        }
        for (size_t i = 0; i < rows; i++, row += stride) {
            vector rest = row[last];
#pragma GCC unroll 4
            for (size_t p = 0; p < last; p++) {
                rest -= row[p] * scaled[p];
            }
            row[last] = rest;
        }
    }
    inverses[last] = 1 / factors->sides[0][start + last];
}

INLINE void eliminate_panel(const struct panels *panels, const struct factors *factors,
                            const struct panel *panel, const double *values, size_t width)
{
    for (size_t side = 0; side < side_count(factors); side++) {
        vector *block = factors->sides[side] + panel->start;
        memset(block, 0, panel->rows * panel->columns * sizeof *block);
        for (size_t i = 0; i < panel->entry_count; i++) {
            block[panel->entries[i].place] = load(values, panel->entries[i].sources[side], width);
        }
    }
    for (size_t i = 0; i < panel->update_count; i++) {
        subtract(factors, panel, &panel->updates[i], (size_t)panel->updates[i].depth);
    }
    for (size_t first = 0; first < panel->columns; first += TILE_COLUMNS) {
        const size_t end =
            first + TILE_COLUMNS < panel->columns ? first + TILE_COLUMNS : panel->columns;
        if (first > 0) {
            subtract_own(panels, factors, panel, first, end);
        }
        for (size_t count = 1; count <= end - first; count++) {
            WITH_COLUMNS(count, finish_column, factors, panel, first);
        }
    }
}

/* Adds the panel's share to the row sums of |L| |D^-1| |U^T|. */
INLINE void add_growth(const struct factors *factors, const struct panel *panel)
{
    const size_t columns = panel->columns;
    const vector *lower = factors->sides[0] + panel->start,
                 *upper = factors->sides[1] + panel->start;
    vector weights[PANEL_MOST_COLUMNS];
    for (size_t p = 0; p < columns; p++) {
        vector sum = {0};
        for (size_t i = p; i < panel->rows; i++) {
            sum += MAGNITUDE(upper[i * columns + p]);
        }
        weights[p] = sum * MAGNITUDE(factors->inverses[panel->first_pivot + p]);
    }
    for (size_t i = 0; i < panel->rows; i++) {
        vector sum = factors->work[panel->row_indices[i]];
        for (size_t p = 0; p < columns && p <= i; p++) {
            sum += MAGNITUDE(lower[i * columns + p]) * weights[p];
        }
        factors->work[panel->row_indices[i]] = sum;
    }
}

TARGET static uint32_t unstable_lanes(const struct panels *panels, const struct factors *factors,
                                      const double *values, size_t width)
{
    const struct sparse_pattern *pattern = &panels->pattern;
    truth stable = ~(truth){0};
    for (size_t pivot = 0; pivot < pattern->size; pivot++) {
        const int32_t *starts = pattern->row_starts + panels->order[pivot];
        vector size = {0};
        for (int32_t entry = starts[0]; entry < starts[1]; entry++) {
            size += MAGNITUDE(load(values, entry, width));
        }
        stable &= factors->work[pivot] < most_growth * size;
    }
    return false_lanes(stable);
}

TARGET static struct suspicions factorise(const struct panels *panels, void *memory,
                                          const double *values, size_t width)
{
    const struct factors factors = factors_in(panels, memory);
    truth definite = ~(truth){0}, clear = ~(truth){0};
    vector total = {0};
    memset(factors.work, 0, panels->pattern.size * sizeof(vector));
    for (const struct panel *panel = panels->items; panel < panels->items + panels->count;
         panel++) {
        eliminate_panel(panels, &factors, panel, values, width);
        if (!panels->symmetric) {
            add_growth(&factors, panel); /* while the panel is in the cache */
        }
        for (size_t column = 0; column < panel->columns; column++) {
            total += MAGNITUDE(factors.sides[0][panel->start + column * (panel->columns + 1)]);
        }
    }
    const vector least = total * (doubtful_pivot / (double)panels->pattern.size);
    for (size_t pivot = 0; pivot < panels->pattern.size; pivot++) {
        definite &= (factors.inverses[pivot] > 0) & (factors.inverses[pivot] < HUGE_VAL);
        clear &= MAGNITUDE(factors.inverses[pivot]) * least < 1;
    }
    /* A symmetric matrix whose pivots are positive is stable in any order. */
    const uint32_t suspects = panels->symmetric ? false_lanes(definite) : UINT32_MAX;
    for (size_t i = 0; panels->symmetric && suspects && i < panels->count; i++) {
        add_growth(&factors, &panels->items[i]);
    }
    return (struct suspicions){suspects ? suspects & unstable_lanes(panels, &factors, values, width)
                                        : 0,
                               false_lanes(clear)};
}

/* Solves L x = b for `count` of the panel's unknowns, and takes them out of the later equations. */
INLINE void forward_columns(const struct panel *panel, const vector *side, const vector *inverses,
                            vector *x, size_t first, size_t count)
{
    const vector *row = side + panel->start + first * (panel->columns + 1);
    const size_t pivot = panel->first_pivot + first;
    vector own[TILE_COLUMNS];
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++, row += panel->columns) {
        own[i] = x[pivot + i];
#pragma GCC unroll 4
        for (size_t p = 0; p < i; p++) {
            own[i] -= row[p] * own[p];
        }
        x[pivot + i] = own[i] *= inverses[pivot + i];
    }
    for (size_t i = first + count; i < panel->rows; i++, row += panel->columns) {
        vector rest = x[panel->row_indices[i]];
#pragma GCC unroll 4
        for (size_t p = 0; p < count; p++) {
            rest -= row[p] * own[p];
        }
        x[panel->row_indices[i]] = rest;
    }
}

/* Solves D^-1 U^T x = b for `count` of the panel's unknowns, given the later ones. */
INLINE void back_columns(const struct panel *panel, const vector *side, const vector *inverses,
                         vector *x, size_t first, size_t count)
{
    const vector *block = side + panel->start + first;
    const size_t pivot = panel->first_pivot + first;
    vector sums[TILE_COLUMNS] = {0};
    for (size_t i = panel->rows; i-- > first + count;) {
        const vector known = x[panel->row_indices[i]];
#pragma GCC unroll 4
        for (size_t p = 0; p < count; p++) {
            sums[p] += block[i * panel->columns + p] * known;
        }
    }
#pragma GCC unroll 4
    for (size_t done = 0; done < count; done++) {
        const size_t i = count - 1 - done;
        const vector known = x[pivot + i] -= sums[i] * inverses[pivot + i];
#pragma GCC unroll 4
        for (size_t p = 0; p < i; p++) {
            sums[p] += block[(first + i) * panel->columns + p] * known;
        }
    }
}

TARGET static void solve(const struct panels *panels, void *memory, bool transposed, double *right,
                         size_t width)
{
    const struct factors factors = factors_in(panels, memory);
    vector *x = factors.work;
    for (size_t pivot = 0; pivot < panels->pattern.size; pivot++) {
        x[pivot] = load(right, panels->order[pivot], width);
    }
    const vector *lower = factors.sides[transposed], *upper = factors.sides[!transposed];
    for (size_t i = 0; i < panels->count; i++) {
        const struct panel panel = panels->items[i];
        for (size_t first = 0; first < panel.columns; first += TILE_COLUMNS) {
            WITH_COLUMNS(panel.columns - first, forward_columns, &panel, lower, factors.inverses, x,
                         first);
        }
    }
    for (size_t i = panels->count; i-- > 0;) {
        const struct panel panel = panels->items[i];
        for (size_t tile = (panel.columns + TILE_COLUMNS - 1) / TILE_COLUMNS; tile-- > 0;) {
            const size_t first = tile * TILE_COLUMNS;
            WITH_COLUMNS(panel.columns - first, back_columns, &panel, upper, factors.inverses, x,
                         first);
        }
    }
    for (size_t pivot = 0; pivot < panels->pattern.size; pivot++) {
        memcpy(right + (size_t)panels->order[pivot] * width, &x[pivot], sizeof *x);
    }
}

const struct eliminator ELIMINATOR = {VECTOR_LANES, factorise, solve};
