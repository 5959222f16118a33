/* A field's samples at the points of a mesh.
 *
 * For few points, a table of the modes' values is multiplied by the sample's normals. For many,
 * that table would outweigh the mesh's matrix, so the sample is put on a grid instead, one axis at
 * a time, and interpolated. A polynomial in x is a trigonometric one in acos x, so the grid is
 * even in that angle, and needs no special case at the box's edges. The two ways agree to 1e-7 of
 * the field's sd, and a point then costs the same whatever the number of terms.
 */
#include "random/expansion.h"

#include "base/lanes.h"

#include <cblas.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>

enum { STENCIL = 8, STEPS_PER_DEGREE = 7, BLOCK = 4, CHUNK = 64 };

typedef double lane_group[LANE_GROUP];

struct field_sites {
    const struct field *field;
    size_t count;
    const double *modes;          /* [site][term], or NULL and then the rest: */
    const double *polynomials[2]; /* [node][degree] */
    double (*positions)[2];       /* in steps of the grid */
};

struct field_sample {
    struct arena *arena;
    const struct field *field;
    size_t width;
    lane_group *normals;
    bool has_grid; /* of these normals */
    lane_group *grid, *lines, *tensor, *gathered, *products;
};

static size_t grid_steps(const struct axis *axis)
{
    return STEPS_PER_DEGREE * (axis->degrees - 1);
}

static size_t grid_nodes(const struct axis *axis)
{
    return axis->degrees > 1 ? grid_steps(axis) + STENCIL : 1;
}

/* The multiply-adds that put a sample on the grid. */
static size_t grid_products(const struct field *field)
{
    const struct axis *axes = field->axes;
    return grid_nodes(&axes[0]) * axes[1].degrees * (axes[0].degrees + grid_nodes(&axes[1])) +
           field->terms * field->families[0].size;
}

static size_t stencil_products(const struct field *field)
{
    return field->dimension == 2 ? STENCIL * STENCIL : STENCIL;
}

/* Legendre's polynomials at x, scaled to a mean square of 1. */
static void legendre(double x, size_t count, double *values)
{
    double before = 0, value = 1;
    for (size_t i = 0; i < count; i++) {
        const double n = (double)i, next = ((2 * n + 1) * x * value - n * before) / (n + 1);
        values[i] = sqrt(2 * n + 1) * value;
        before = value;
        value = next;
    }
}

/* From -1 to 1 across the box. */
static double scaled_coordinate(const struct field *field, size_t k, const double *point)
{
    const struct axis *axis = &field->axes[k];
    return k < field->dimension
               ? fmin(fmax((point[axis->coordinate] - axis->centre) / axis->half_width, -1), 1)
               : 0;
}

static void tabulate_chunk(const struct field *field, size_t count, const double *points,
                           double *modes, double *work)
{
    const size_t along = field->axes[0].degrees, both = along + field->axes[1].degrees;
    double *products = work + CHUNK * both, *values = products + CHUNK * field->families[0].size;
    for (size_t site = 0; site < count; site++) {
        for (size_t k = 0; k < 2; k++) {
            legendre(scaled_coordinate(field, k, points + site * field->dimension),
                     field->axes[k].degrees, work + site * both + k * along);
        }
    }
    for (const struct family *family = field->families; family < field->families + FAMILIES;
         family++) {
        if (family->count == 0) {
            continue;
        }
        for (size_t site = 0; site < count; site++) {
            const double *own = work + site * both;
            for (size_t i = 0; i < family->size; i++) {
                products[site * family->size + i] =
                    own[family->degrees[i][0]] * own[along + family->degrees[i][1]];
            }
        }
        const int size = (int)family->size, columns = (int)family->count;
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)count, columns, size, 1,
                    products, size, family->coefficients, columns, 0, values, columns);
        for (size_t site = 0; site < count; site++) {
            for (size_t mode = 0; mode < family->count; mode++) {
                modes[site * field->terms + family->terms[mode]] =
                    values[site * family->count + mode];
            }
        }
    }
}

static const double *tabulate(const struct field *field, size_t count, const double *points,
                              struct arena *arena)
{
    double *modes = NEW_ARRAY(arena, double, count * field->terms);
    struct arena *scratch = arena_child(arena);
    double *work = NEW_ARRAY(
        scratch, double,
        CHUNK *(field->axes[0].degrees + field->axes[1].degrees + 2 * field->families[0].size));
    for (size_t first = 0; first < count; first += CHUNK) {
        tabulate_chunk(field, count - first < CHUNK ? count - first : CHUNK,
                       points + first * field->dimension, modes + first * field->terms, work);
    }
    arena_free(scratch);
    return modes;
}

static void place_on_grid(struct field_sites *sites, size_t k, const double *points,
                          struct arena *arena)
{
    const struct field *field = sites->field;
    const struct axis *axis = &field->axes[k];
    const double steps_per_angle = (double)grid_steps(axis) / M_PI;
    double *polynomials = NEW_ARRAY(arena, double, grid_nodes(axis) * axis->degrees);
    for (size_t node = 0; node < grid_nodes(axis); node++) {
        const double steps = (double)node + 1 - STENCIL / 2.0;
        legendre(k < field->dimension ? cos(steps / steps_per_angle) : 0, axis->degrees,
                 polynomials + node * axis->degrees);
    }
    sites->polynomials[k] = polynomials;
    for (size_t site = 0; site < sites->count; site++) {
        sites->positions[site][k] =
            steps_per_angle * acos(scaled_coordinate(field, k, points + site * field->dimension));
    }
}

const struct field_sites *field_sites_new(struct arena *arena, const struct field *field,
                                          size_t count, const double *points)
{
    struct field_sites *sites = NEW(arena, struct field_sites);
    *sites = (struct field_sites){.field = field, .count = count};
    if (count * field->terms <= grid_products(field)) {
        sites->modes = tabulate(field, count, points, arena);
    } else {
        sites->positions = arena_allocate(arena, count, sizeof *sites->positions);
        place_on_grid(sites, 0, points, arena);
        place_on_grid(sites, 1, points, arena);
    }
    return sites;
}

double field_sites_work(const struct field_sites *sites)
{
    const struct field *field = sites->field;
    const double per_product = 0.03;
    return per_product *
           (double)(sites->modes != NULL
                        ? sites->count * field->terms
                        : grid_products(field) + 2 * sites->count * stencil_products(field));
}

struct field_sample *field_sample_new(struct arena *arena, const struct field *field, size_t width)
{
    struct field_sample *sample = NEW(arena, struct field_sample);
    *sample = (struct field_sample){.arena = arena,
                                    .field = field,
                                    .width = width,
                                    .normals = NEW_ARRAY(arena, lane_group, field->terms)};
    return sample;
}

void field_sample_set(struct field_sample *sample, const double *normals, size_t stride)
{
    for (size_t term = 0; term < sample->field->terms; term++) {
        memcpy(sample->normals[term], normals + term * stride, sample->width * sizeof *normals);
    }
    sample->has_grid = false;
}

/* As multiply, for up to BLOCK rows: enough independent sums to keep the adders busy. */
__attribute__((always_inline)) static inline void multiply_block(const double *matrix, size_t rows,
                                                                 size_t depth, lane_group *in,
                                                                 lane_group *out, size_t step)
{
    lane_group sums[BLOCK] = {{0}};
    for (size_t k = 0; k < depth; k++) {
#pragma GCC unroll 4
        for (size_t row = 0; row < rows; row++) {
#pragma GCC unroll 8
            for (size_t lane = 0; lane < LANE_GROUP; lane++) {
                sums[row][lane] += matrix[row * depth + k] * in[k][lane];
            }
        }
    }
#pragma GCC unroll 4
    for (size_t row = 0; row < rows; row++) {
#pragma GCC unroll 8
        for (size_t lane = 0; lane < LANE_GROUP; lane++) {
            out[row * step][lane] = sums[row][lane];
        }
    }
}

/* out[row * step] = sum over k < depth of matrix[row][k] in[k] */
VECTORISED static void multiply(const double *matrix, size_t rows, size_t depth, lane_group *in,
                                lane_group *out, size_t step)
{
    size_t row = 0;
    for (; row + BLOCK <= rows; row += BLOCK) {
        multiply_block(matrix + row * depth, BLOCK, depth, in, out + row * step, step);
    }
    for (; row < rows; row++) {
        multiply_block(matrix + row * depth, 1, depth, in, out + row * step, step);
    }
}

static void fill_grid(struct field_sample *sample, const struct field_sites *sites)
{
    const struct field *field = sample->field;
    const size_t along = field->axes[0].degrees, across = field->axes[1].degrees;
    const size_t lines = grid_nodes(&field->axes[0]), nodes = grid_nodes(&field->axes[1]);
    if (sample->grid == NULL) {
        sample->gathered = NEW_ARRAY(sample->arena, lane_group, field->terms);
        sample->products = NEW_ARRAY(sample->arena, lane_group, field->families[0].size);
        sample->tensor = NEW_ARRAY(sample->arena, lane_group, across * along);
        sample->lines = NEW_ARRAY(sample->arena, lane_group, lines * across);
        sample->grid = NEW_ARRAY(sample->arena, lane_group, lines * nodes);
    }
    for (const struct family *family = field->families; family < field->families + FAMILIES;
         family++) {
        for (size_t mode = 0; mode < family->count; mode++) {
            memcpy(sample->gathered[mode], sample->normals[family->terms[mode]],
                   sizeof(lane_group));
        }
        multiply(family->coefficients, family->size, family->count, sample->gathered,
                 sample->products, 1);
        for (size_t i = 0; i < family->size; i++) {
            memcpy(sample->tensor[family->degrees[i][1] * along + family->degrees[i][0]],
                   sample->products[i], sizeof(lane_group));
        }
    }
    for (size_t j = 0; j < across; j++) {
        multiply(sites->polynomials[0], lines, along, sample->tensor + j * along, sample->lines + j,
                 across);
    }
    for (size_t line = 0; line < lines; line++) {
        multiply(sites->polynomials[1], nodes, across, sample->lines + line * across,
                 sample->grid + line * nodes, 1);
    }
    sample->has_grid = true;
}

/* Lagrange's weights for the stencil around a position; returns the stencil's first node. */
__attribute__((always_inline)) static inline size_t stencil_at(double position, double *weights)
{
    static const double scales[STENCIL] = {-1.0 / 5040, 1.0 / 720, -1.0 / 240, 1.0 / 144,
                                           -1.0 / 144,  1.0 / 240, -1.0 / 720, 1.0 / 5040};
    const int first = (int)position;
    const double t = position - first - 1 + STENCIL / 2.0;
    double before = 1, after = 1;
#pragma GCC unroll 8
    for (int k = 0; k < STENCIL; k++) {
        weights[k] = scales[k] * before;
        before *= t - k;
    }
#pragma GCC unroll 8
    for (int k = STENCIL - 1; k >= 0; k--) {
        weights[k] *= after;
        after *= t - k;
    }
    return (size_t)first;
}

__attribute__((always_inline)) static inline void weigh(const double *weights, lane_group *nodes,
                                                        double *sums)
{
#pragma omp simd
    for (size_t lane = 0; lane < LANE_GROUP; lane++) {
        double sum = weights[0] * nodes[0][lane];
#pragma GCC unroll 8
        for (size_t k = 1; k < STENCIL; k++) {
            sum += weights[k] * nodes[k][lane];
        }
        sums[lane] = sum;
    }
}

VECTORISED static void interpolate(lane_group *grid, size_t nodes, double (*positions)[2],
                                   size_t count, lane_group *out)
{
    for (size_t site = 0; site < count; site++) {
        double along[STENCIL], across[STENCIL];
        lane_group *lines = grid + stencil_at(positions[site][0], along) * nodes;
        if (nodes == 1) {
            weigh(along, lines, out[site]);
            continue;
        }
        lines += stencil_at(positions[site][1], across);
        lane_group sums[STENCIL];
#pragma GCC unroll 8
        for (size_t line = 0; line < STENCIL; line++) {
            weigh(across, lines + line * nodes, sums[line]);
        }
        weigh(along, sums, out[site]);
    }
}

static void evaluate(struct field_sample *sample, const struct field_sites *sites, size_t first,
                     size_t count, lane_group *out)
{
    const size_t terms = sample->field->terms;
    if (sites->modes != NULL) {
        multiply(sites->modes + first * terms, count, terms, sample->normals, out, 1);
        return;
    }
    if (!sample->has_grid) {
        fill_grid(sample, sites);
    }
    interpolate(sample->grid, grid_nodes(&sample->field->axes[1]), sites->positions + first, count,
                out);
}

void field_sample_evaluate(struct field_sample *sample, const struct field_sites *sites,
                           size_t first, size_t count, double *values)
{
    if (sample->width == LANE_GROUP) {
        evaluate(sample, sites, first, count, (lane_group *)values);
        return;
    }
    for (size_t done = 0; done < count; done += CHUNK) {
        lane_group chunk[CHUNK];
        const size_t part = count - done < CHUNK ? count - done : CHUNK;
        evaluate(sample, sites, first + done, part, chunk);
        for (size_t site = 0; site < part; site++) {
            values[done + site] = chunk[site][0];
        }
    }
}
