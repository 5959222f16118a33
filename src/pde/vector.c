/* Sums run down each lane in order, so every instruction set and both widths give the same bits. */
#include "pde/vector.h"

#include <math.h>
#include <string.h>

double *vector_new(struct arena *arena, struct extent extent)
{
    return arena_allocate(arena, extent.rows, extent.width * sizeof(double));
}

void vector_copy(struct extent extent, const double *source, double *target)
{
    if (source) {
        memcpy(target, source, extent.rows * extent.width * sizeof(double));
    } else {
        memset(target, 0, extent.rows * extent.width * sizeof(double));
    }
}

VECTORISED void vector_add(struct extent extent, double scale, const double *source, double *target)
{
    const size_t count = source && scale != 0 ? extent.rows * extent.width : 0;
    EACH_LANE (i, count) {
        target[i] += scale * source[i];
    }
}

VECTORISED void vector_add_product(struct extent extent, double scale, const double *a,
                                   const double *b, double *target)
{
    const size_t count = a && b ? extent.rows * extent.width : 0;
    EACH_LANE (i, count) {
        target[i] += scale * a[i] * b[i];
    }
}

WIDTH_GENERIC void add_lanewise(size_t rows, const double *scales, const double *source,
                                double *target, size_t width)
{
    for (size_t row = 0; row < rows; row++) {
        EACH_LANE (lane, width) {
            target[row * width + lane] += scales[lane] * source[row * width + lane];
        }
    }
}

VECTORISED void vector_add_lanewise(struct extent extent, const double *scales,
                                    const double *source, double *target)
{
    AT_WIDTH(extent.width, add_lanewise, source ? extent.rows : 0, scales, source, target);
}

/* b advances by `stride` with each row. */
WIDTH_GENERIC void dot(size_t rows, const double *a, const double *b, size_t stride, double *sums,
                       size_t width)
{
    double totals[LANE_GROUP] = {0};
    for (size_t row = 0; row < rows; row++) {
        EACH_LANE (lane, width) {
            totals[lane] += a[row * width + lane] * b[row * stride + lane];
        }
    }
    memcpy(sums, totals, width * sizeof(double));
}

VECTORISED void vector_dot(struct extent extent, const double *a, const double *b, double *sums)
{
    AT_WIDTH(extent.width, dot, a && b ? extent.rows : 0, a, b, extent.width, sums);
}

VECTORISED void vector_sum(struct extent extent, const double *a, double *sums)
{
    static const double ones[LANE_GROUP] = {1, 1, 1, 1, 1, 1, 1, 1};
    AT_WIDTH(extent.width, dot, a ? extent.rows : 0, a, ones, 0, sums);
}

WIDTH_GENERIC void largest(size_t rows, const double *a, double *sizes, size_t width)
{
    double most[LANE_GROUP] = {0};
    double taint[LANE_GROUP] = {0};
    for (size_t row = 0; row < rows; row++) {
        EACH_LANE (lane, width) {
            const double size = fabs(a[row * width + lane]);
            most[lane] = size > most[lane] ? size : most[lane];
            taint[lane] += 0 * size;
        }
    }
    for (size_t lane = 0; lane < width; lane++) {
        sizes[lane] = most[lane] + taint[lane];
    }
}

VECTORISED void vector_largest(struct extent extent, const double *a, double *sizes)
{
    AT_WIDTH(extent.width, largest, a ? extent.rows : 0, a, sizes);
}

WIDTH_GENERIC void add_product(const struct space *space, double scale, const double *matrix,
                               const double *source, double *target, size_t width)
{
    for (size_t run = 0; run < space->free + space->size; run++) {
        const size_t first = (size_t)space->run_starts[run];
        const size_t end = (size_t)space->run_starts[run + 1];
        if (first == end) {
            continue;
        }
        double sums[LANE_GROUP] = {0};
        for (size_t entry = first; entry < end; entry++) {
            const double *column = source + (size_t)space->columns[entry] * width;
            EACH_LANE (lane, width) {
                sums[lane] += matrix[entry * width + lane] * column[lane];
            }
        }
        double *row = target + (run < space->free ? run : run - space->free) * width;
        EACH_LANE (lane, width) {
            row[lane] += scale * sums[lane];
        }
    }
}

VECTORISED void matrix_add_product(const struct space *space, size_t width, double scale,
                                   const double *matrix, const double *source, double *target)
{
    if (matrix && source) {
        AT_WIDTH(width, add_product, space, scale, matrix, source, target);
    }
}

WIDTH_GENERIC void add_transposed(const struct space *space, double scale, const double *matrix,
                                  const double *source, double *target, size_t width)
{
    for (size_t run = 0; run < space->free + space->size; run++) {
        const double *row = source + (run < space->free ? run : run - space->free) * width;
        const size_t end = (size_t)space->run_starts[run + 1];
        for (size_t entry = (size_t)space->run_starts[run]; entry < end; entry++) {
            double *column = target + (size_t)space->columns[entry] * width;
            EACH_LANE (lane, width) {
                column[lane] += matrix[entry * width + lane] * (scale * row[lane]);
            }
        }
    }
}

VECTORISED void matrix_add_transposed(const struct space *space, size_t width, double scale,
                                      const double *matrix, const double *source, double *target)
{
    if (matrix && source) {
        AT_WIDTH(width, add_transposed, space, scale, matrix, source, target);
    }
}
