/* A cell's share is a sum of outer products, of test functions with trial functions. These are
 * listed first, so that entries can be summed in registers. The basis is worked out at each point,
 * which the samples in the lanes share; so a cut cell costs no more than its points. */
#include "pde/integrate.h"

#include <string.h>

enum { MOST = ELEMENT_MOST_FUNCTIONS, MOST_PRODUCTS = 32 };

/* The entries that are summed at once: as many as AVX2's registers hold. */
enum { BLOCK = 6 };

/* The arguments of integrate_chunk. */
struct job {
    const struct chunk *chunk;
    const struct integral *integral;
    const double *coefficients;
    double *target;
};

/* The tests carry the point's weight, and the trials the coefficients. */
struct products {
    _Alignas(64) double trials[MOST_PRODUCTS][MOST * LANE_GROUP];
    double tests[MOST_PRODUCTS][MOST];
    size_t count;
};

/* The trial function of a vector's form. */
static const double unit[1] = {1};

/* The first term sets the sums, which is much quicker than clearing them. */
WIDTH_GENERIC void add_term(const struct job *job, size_t term, size_t index,
                            const struct basis *basis, bool is_first, double *restrict sums,
                            size_t trials, size_t width)
{
    const double *coefficient = job->coefficients + term * LANES + index * width;
    const double *trial = trials == 1 ? unit : basis->of[job->integral->terms[term].trial];
#pragma GCC unroll 6
    for (size_t j = 0; j < trials; j++) {
        EACH_LANE (lane, width) {
            const double product = trial[j] * coefficient[lane];
            sums[j * width + lane] = is_first ? product : sums[j * width + lane] + product;
        }
    }
}

/* Terms with the same derivative of the test function are summed before they meet it. */
WIDTH_GENERIC void list_point(const struct job *job, size_t index,
                              struct products *restrict products, size_t tests, size_t trials,
                              size_t width)
{
    const struct space *space = job->chunk->space;
    const struct point *point = &job->chunk->points[index];
    const struct term *terms = job->integral->terms;
    struct basis basis;
    if (job->integral->takes_derivatives) {
        element_basis(space->domain, space->degree, point, &basis);
    } else {
        element_values(&space->domain->mesh, space->degree, point, basis.of[TAKE_VALUE]);
    }
    for (size_t term = 0; term < job->integral->term_count; products->count++) {
        const enum derivative test = terms[term].test;
        double *sums = products->trials[products->count];
        add_term(job, term, index, &basis, true, sums, trials, width);
        for (term++; term < job->integral->term_count && terms[term].test == test; term++) {
            add_term(job, term, index, &basis, false, sums, trials, width);
        }
        EACH_LANE (i, tests) {
            products->tests[products->count][i] = point->weight * basis.of[test][i];
        }
    }
}

/* Adds a block of the cell's share, from test i and trial j on, to the entries at `places`. */
WIDTH_GENERIC void add_block(const struct job *job, const struct products *products,
                             const uint32_t *places, size_t i, size_t j, size_t rows,
                             size_t columns, size_t width)
{
    _Alignas(64) double sums[BLOCK][LANE_GROUP];
#pragma GCC unroll 6
    for (size_t k = 0; k < rows * columns; k++) {
        EACH_LANE (lane, width) {
            sums[k][lane] = 0;
        }
    }
    size_t p = 0;
    do {
#pragma GCC unroll 6
        for (size_t k = 0; k < rows * columns; k++) {
            const double test = products->tests[p][i + k / columns];
            const double *trial = products->trials[p] + (j + k % columns) * width;
            EACH_LANE (lane, width) {
                sums[k][lane] += test * trial[lane];
            }
        }
    } while (++p < products->count);
#pragma GCC unroll 6
    for (size_t k = 0; k < rows * columns; k++) {
        double *entry = job->target + places[k] * width;
        EACH_LANE (lane, width) {
            entry[lane] += sums[k][lane];
        }
    }
}

/* Blocks of `rows` by `columns` tile a cell's share, and each is contiguous in it. A cell with
 * many points takes several turns. */
WIDTH_GENERIC void integrate_cells(const struct job *job, size_t tests, size_t trials, size_t rows,
                                   size_t columns, size_t width)
{
    const struct chunk *chunk = job->chunk;
    const uint32_t *places = trials == 1 ? chunk->space->cell_numbers : chunk->space->cell_entries;
    for (size_t index = 0; index < chunk->count;) {
        const size_t cell = chunk->points[index].cell;
        struct products products;
        products.count = 0;
        for (; index < chunk->count && chunk->points[index].cell == cell &&
               products.count + TAKE_COUNT <= MOST_PRODUCTS;
             index++) {
            list_point(job, index, &products, tests, trials, width);
        }
        for (size_t i = 0; i < tests; i += rows) {
            for (size_t j = 0; j < trials; j += columns) {
                add_block(job, &products, places + (cell * tests + i) * trials + j, i, j, rows,
                          columns, width);
            }
        }
    }
}

/* The usual elements get loops of known length. */
WIDTH_GENERIC void integrate_elements(const struct job *job, bool is_matrix, size_t width)
{
    const size_t functions = job->chunk->space->functions;
    if (!is_matrix && functions == 3) {
        integrate_cells(job, 3, 1, 3, 1, width);
    } else if (!is_matrix && functions == 6) {
        integrate_cells(job, 6, 1, 6, 1, width);
    } else if (!is_matrix) {
        integrate_cells(job, functions, 1, 1, 1, width);
    } else if (functions == 3) {
        integrate_cells(job, 3, 3, 1, 3, width);
    } else if (functions == 6) {
        integrate_cells(job, 6, 6, 1, 6, width);
    } else if (functions == 10) {
        integrate_cells(job, 10, 10, 1, 5, width);
    } else {
        integrate_cells(job, functions, functions, 1, 1, width);
    }
}

VECTORISED void integrate_chunk(const struct chunk *chunk, const struct integral *integral,
                                bool is_matrix, const double *coefficients, double *target)
{
    const struct job job = {chunk, integral, coefficients, target};
    AT_WIDTH(chunk->width, integrate_elements, &job, is_matrix);
}

/* The sum of a cell's coefficients of a function, each times one of `values`. */
WIDTH_GENERIC void combine(const struct space *space, size_t cell, const double *values,
                           const double *function, double *result, size_t width)
{
    const uint32_t *numbers = space->cell_numbers + cell * space->functions;
    double sums[LANE_GROUP] = {0};
    for (size_t i = 0; i < space->functions; i++) {
        EACH_LANE (lane, width) {
            sums[lane] += values[i] * function[numbers[i] * width + lane];
        }
    }
    memcpy(result, sums, width * sizeof(double));
}

/* What multiplies each derivative of the test function at a point. */
WIDTH_GENERIC void find_fluxes(const struct job *job, size_t index, const struct basis *basis,
                               const double *trial, double fluxes[TAKE_COUNT][LANE_GROUP],
                               size_t width)
{
    const struct chunk *chunk = job->chunk;
    double trials[TAKE_COUNT][LANE_GROUP];
    for (size_t k = 0; k <= TAKE_LAPLACIAN && trial; k++) {
        combine(chunk->space, chunk->points[index].cell, basis->of[k], trial, trials[k], width);
    }
    for (size_t i = 0; i < job->integral->term_count; i++) {
        const struct term term = job->integral->terms[i];
        const double *coefficient = job->coefficients + i * LANES + index * width;
        EACH_LANE (lane, width) {
            fluxes[term.test][lane] += coefficient[lane] * (trial ? trials[term.trial][lane] : 1);
        }
    }
}

WIDTH_GENERIC void relocate(const struct job *job, const struct relocation *to, size_t width)
{
    const struct space *space = job->chunk->space;
    for (size_t index = 0; index < job->chunk->count; index++) {
        const struct point *point = &job->chunk->points[index];
        struct basis basis;
        double fluxes[TAKE_COUNT][LANE_GROUP] = {{0}};
        element_basis(space->domain, space->degree, point, &basis);
        find_fluxes(job, index, &basis, to->trial, fluxes, width);
        double *cell = to->by_cell + point->cell * width;
        for (size_t i = 0; i < to->functions; i++) {
            const size_t first = space->cell_numbers[point->cell * space->functions + i] * width;
            EACH_LANE (lane, width) {
                const double share = to->scale * point->weight * to->test[first + lane] *
                                     (basis.of[TAKE_VALUE][i] * fluxes[TAKE_VALUE][lane] +
                                      basis.of[TAKE_DX][i] * fluxes[TAKE_DX][lane] +
                                      basis.of[TAKE_DY][i] * fluxes[TAKE_DY][lane]);
                to->by_coefficient[first + lane] -= share;
                cell[lane] += share;
            }
        }
    }
}

VECTORISED void integrate_relocate(const struct chunk *chunk, const struct integral *integral,
                                   const double *coefficients, const struct relocation *relocation)
{
    const struct job job = {chunk, integral, coefficients, NULL};
    AT_WIDTH(chunk->width, relocate, &job, relocation);
}

WIDTH_GENERIC void interpolate(const struct chunk *chunk, const double *function, double *row,
                               size_t width)
{
    const struct space *space = chunk->space;
    for (size_t index = 0; index < chunk->count; index++) {
        double values[MOST];
        element_values(&space->domain->mesh, space->degree, &chunk->points[index], values);
        combine(space, chunk->points[index].cell, values, function, row + index * width, width);
    }
}

VECTORISED void integrate_interpolate(const struct chunk *chunk, const double *function,
                                      double *row)
{
    AT_WIDTH(chunk->width, interpolate, chunk, function, row);
}
