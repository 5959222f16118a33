/* Random points come from Philox, with the seed as key and the rest as counter.
 *
 * Sobol coordinates are held with their binary digits reversed. There Owen's scrambling, which
 * flips each digit by a random function of the digits before it, is any random map in which bits
 * influence only higher bits: additions and multiplications, as Laine and Karras observed. Ours
 * ends in x -> a x + b with a odd, which gives every pair of points exactly Owen's joint law, and
 * so every integral Owen's variance. The rounds before it make the error's law close to normal.
 */
#include "random/points.h"

#include "random/sobol_table.h"

#include <Random123/philox.h>
#include <string.h>

enum { DIGITS = 32, KEYS = 4 };

struct sobol_dimension {
    uint32_t directions[DIGITS];
    uint32_t keys[KEYS][SCRAMBLINGS];
};

struct points {
    enum points_kind kind;
    uint64_t seed;
    uint32_t stream;
    size_t dimensions;
    size_t sobol_count; /* the leading dimensions that are Sobol's; the rest are random */
    struct sobol_dimension *sobol;
};

__attribute__((always_inline)) static inline philox4x32_ctr_t
philox(uint64_t seed, uint32_t stream, uint64_t sample, uint32_t dimension)
{
    const philox4x32_ctr_t counter = {
        {(uint32_t)sample, (uint32_t)(sample >> 32), dimension, stream}};
    const philox4x32_key_t key = {{(uint32_t)seed, (uint32_t)(seed >> 32)}};
    return philox4x32(counter, key);
}

/* The middle of one of 2^52 equal parts of (0, 1), picked by `high` and the top of `low`. */
static inline double unit_number(uint32_t high, uint32_t low)
{
    const uint64_t bits = UINT64_C(0x3ff) << 52 | (uint64_t)high << 20 | low >> 12;
    double number;
    memcpy(&number, &bits, sizeof number);
    return number - (1 - 0x1p-53);
}

static inline uint32_t reverse(uint32_t x)
{
    x = (x & 0x55555555U) << 1 | (x >> 1 & 0x55555555U);
    x = (x & 0x33333333U) << 2 | (x >> 2 & 0x33333333U);
    x = (x & 0x0f0f0f0fU) << 4 | (x >> 4 & 0x0f0f0f0fU);
    x = (x & 0x00ff00ffU) << 8 | (x >> 8 & 0x00ff00ffU);
    return x << 16 | x >> 16;
}

/* Extends a table entry by its polynomial's recurrence, and returns the next entry. */
static const uint16_t *extend_directions(const uint16_t *entry, uint32_t directions[DIGITS])
{
    const unsigned polynomial = entry[0];
    const int degree = 31 - __builtin_clz(polynomial);
    for (int k = 0; k < degree; k++) {
        directions[k] = reverse((uint32_t)entry[1 + k] << (DIGITS - 1 - k));
    }
    for (int k = degree; k < DIGITS; k++) {
        directions[k] = directions[k - degree] << degree;
        for (int back = 1; back <= degree; back++) {
            directions[k] ^= (polynomial >> (degree - back) & 1U) * directions[k - back];
        }
    }
    return entry + 1 + degree;
}

static void prepare_sobol(struct points *points)
{
    const uint16_t *entry = sobol_table;
    for (size_t d = 0; d < points->sobol_count; d++) {
        struct sobol_dimension *dimension = &points->sobol[d];
        for (int k = 0; k < DIGITS; k++) {
            dimension->directions[k] = UINT32_C(1) << k;
        }
        if (d > 0) {
            entry = extend_directions(entry, dimension->directions);
        }
        for (size_t s = 0; s < SCRAMBLINGS; s++) {
            /* No sample has these counters. */
            const philox4x32_ctr_t keys =
                philox(points->seed, points->stream, UINT64_MAX - s, (uint32_t)d);
            for (int k = 0; k < KEYS; k++) {
                dimension->keys[k][s] = keys.v[k];
            }
        }
    }
}

const struct points *points_new(struct arena *arena, enum points_kind kind, uint64_t seed,
                                uint32_t stream, size_t dimensions)
{
    struct points *points = NEW(arena, struct points);
    *points =
        (struct points){.kind = kind, .seed = seed, .stream = stream, .dimensions = dimensions};
    if (kind == POINTS_SOBOL) {
        points->sobol_count = dimensions < SOBOL_DIMENSIONS ? dimensions : SOBOL_DIMENSIONS;
        points->sobol = NEW_ARRAY(arena, struct sobol_dimension, points->sobol_count);
        prepare_sobol(points);
    }
    return points;
}

static inline uint32_t sobol_digits(const struct sobol_dimension *dimension, uint64_t point)
{
    uint32_t digits = 0;
    for (uint32_t bits = (uint32_t)point; bits != 0; bits &= bits - 1) {
        digits ^= dimension->directions[__builtin_ctz(bits)];
    }
    return digits;
}

static inline double scramble(const struct sobol_dimension *dimension, size_t s, uint32_t x)
{
    x += dimension->keys[0][s];
    x ^= x * (dimension->keys[1][s] << 1);
    x ^= x * 0x9e3779b8U;
    x += dimension->keys[0][s] >> 16 | dimension->keys[1][s] << 16;
    x ^= x * 0x6a09e666U;
    x = x * (dimension->keys[2][s] | 1U) + dimension->keys[3][s];
    /* Sobol's digits beyond the 32nd are zeros, which scramble to noise. */
    const uint32_t noise = (x ^ x >> 15 ^ dimension->keys[0][s]) * 0xbb67ae85U;
    return unit_number(reverse(x), noise);
}

VECTORISED static void fill_sobol(const struct sobol_dimension *restrict dimension, uint64_t first,
                                  size_t count, double *restrict row)
{
    for (size_t lane = 0; lane < count;) {
        const uint32_t digits = sobol_digits(dimension, (first + lane) / SCRAMBLINGS);
        const size_t from = (first + lane) % SCRAMBLINGS;
        const size_t run = SCRAMBLINGS - from < count - lane ? SCRAMBLINGS - from : count - lane;
#pragma omp simd
        for (size_t i = 0; i < run; i++) {
            row[lane + i] = scramble(dimension, from + i, digits);
        }
        lane += run;
    }
}

/* One call of Philox serves two dimensions. Its structures stay in here, out of the lane loop,
 * which the compiler would otherwise not vectorise. */
__attribute__((always_inline)) static inline void random_pair(uint64_t seed, uint32_t stream,
                                                              uint64_t sample, uint32_t dimension,
                                                              double *first, double *second)
{
    const philox4x32_ctr_t bits = philox(seed, stream, sample, dimension);
    *first = unit_number(bits.v[0], bits.v[1]);
    *second = unit_number(bits.v[2], bits.v[3]);
}

VECTORISED static void fill_random(uint64_t seed, uint32_t stream, uint32_t dimension,
                                   uint64_t first, size_t count, double *restrict row,
                                   double *restrict next_row)
{
#pragma omp simd
    for (size_t lane = 0; lane < count; lane++) {
        random_pair(seed, stream, first + lane, dimension, row + lane, next_row + lane);
    }
}

void points_fill(const struct points *points, uint64_t first, size_t count, double *rows)
{
    count = lanes_round_up(count);
    if (points->kind == POINTS_MEDIAN) {
        for (size_t i = 0; i < points->dimensions * LANES; i++) {
            rows[i] = 0.5;
        }
        return;
    }
    for (size_t d = 0; d < points->sobol_count; d++) {
        fill_sobol(&points->sobol[d], first, count, rows + d * LANES);
    }
    double unused[LANES];
    for (size_t d = points->sobol_count; d < points->dimensions; d += 2) {
        fill_random(points->seed, points->stream, (uint32_t)d, first, count, rows + d * LANES,
                    d + 1 < points->dimensions ? rows + (d + 1) * LANES : unused);
    }
}

double *points_one(const struct points *points, uint64_t sample, struct arena *arena)
{
    double *point = NEW_ARRAY(arena, double, points->dimensions);
    struct arena *scratch = arena_child(arena);
    double *rows = lanes_new(scratch, points->dimensions);
    points_fill(points, sample, 1, rows);
    for (size_t d = 0; d < points->dimensions; d++) {
        point[d] = rows[d * LANES];
    }
    arena_free(scratch);
    return point;
}
