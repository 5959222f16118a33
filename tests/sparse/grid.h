/* Matrices on the nodes of a square grid of triangles, for tests and benchmarks of the solvers. */
#ifndef AMLMC_TESTS_SPARSE_GRID_H
#define AMLMC_TESTS_SPARSE_GRID_H

#include "sparse/sparse.h"

static inline struct sparse_pattern grid_pattern(struct arena *arena, int32_t side)
{
    static const int32_t steps[7][2] = {{-1, -1}, {0, -1}, {-1, 0}, {0, 0}, {1, 0}, {0, 1}, {1, 1}};
    const size_t size = (size_t)side * (size_t)side;
    int32_t *starts = NEW_ARRAY(arena, int32_t, size + 1), count = 0;
    int32_t *columns = NEW_ARRAY(arena, int32_t, 7 * size);
    for (int32_t node = 0; node < side * side; node++) {
        for (size_t k = 0; k < 7; k++) {
            const int32_t x = node % side + steps[k][0], y = node / side + steps[k][1];
            if (x >= 0 && x < side && y >= 0 && y < side) {
                columns[count++] = y * side + x;
            }
        }
        starts[node + 1] = count;
    }
    return (struct sparse_pattern){size, starts, columns};
}

/* Sets values[entry * stride] to the graph's Laplacian, plus `shift` on the diagonal, plus a skew
 * part of size `drift`. Without either, the constants are its null space. */
static inline void grid_fill(const struct sparse_pattern *pattern, double shift, double drift,
                             double *values, size_t stride)
{
    for (int32_t row = 0; row < (int32_t)pattern->size; row++) {
        double sum = shift;
        size_t diagonal = 0;
        for (int32_t entry = pattern->row_starts[row]; entry < pattern->row_starts[row + 1];
             entry++) {
            const int32_t column = pattern->columns[entry];
            const double weight = column == row ? 0 : 1 + (row + column) % 7 / 7.0;
            values[(size_t)entry * stride] = (column > row ? drift : -drift) - weight;
            diagonal = column == row ? (size_t)entry : diagonal;
            sum += weight;
        }
        values[diagonal * stride] = sum;
    }
}

#endif
