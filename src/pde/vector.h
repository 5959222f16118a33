/* Arithmetic on arrays that interleave `width` samples, where the width is 1 or LANE_GROUP.
 * Wherever an array is only read, NULL stands for zeros. */
#ifndef AMLMC_PDE_VECTOR_H
#define AMLMC_PDE_VECTOR_H

#include "base/lanes.h"
#include "pde/space.h"

/* A loop over lanes is written once, as a function whose last argument is the width. It is
 * inlined at both widths, where its trip count is known and it becomes one instruction. */
#define WIDTH_GENERIC static inline __attribute__((always_inline))
#define AT_WIDTH(width, function, ...)                                                             \
    ((width) == 1 ? function(__VA_ARGS__, 1) : function(__VA_ARGS__, LANE_GROUP))
#define EACH_LANE(lane, width) _Pragma("omp simd") for (size_t lane = 0; (lane) < (width); (lane)++)

/* A set of lanes, a bit to each. */
typedef uint32_t lane_set;

static inline lane_set lane_set_first(size_t count)
{
    return ((lane_set)1 << count) - 1;
}

static inline bool lane_set_has(lane_set set, size_t lane)
{
    return (set >> lane) & 1;
}

/* The size of an array: `rows` numbers for each sample. */
struct extent {
    size_t rows, width;
};

double *vector_new(struct arena *arena, struct extent extent);
void vector_copy(struct extent extent, const double *source, double *target);

/* target += scale * source, with one scale or with one for each lane. */
void vector_add(struct extent extent, double scale, const double *source, double *target);
void vector_add_lanewise(struct extent extent, const double *scales, const double *source,
                         double *target);

/* target += scale * a * b, entry by entry. */
void vector_add_product(struct extent extent, double scale, const double *a, const double *b,
                        double *target);

/* Each lane's sum of a * b, or of a alone; and its largest size, which is NaN if any entry is. */
void vector_dot(struct extent extent, const double *a, const double *b, double *sums);
void vector_sum(struct extent extent, const double *a, double *sums);
void vector_largest(struct extent extent, const double *a, double *sizes);

/* target += scale * matrix * source, or the same with the matrix transposed. */
void matrix_add_product(const struct space *space, size_t width, double scale, const double *matrix,
                        const double *source, double *target);
void matrix_add_transposed(const struct space *space, size_t width, double scale,
                           const double *matrix, const double *source, double *target);

#endif
