/* The sparse solver wants a symmetric pattern in compressed rows, and its lanes interleaved. */
#include "ode/apart.h"

#include "sparse/sparse.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Rows lie too far apart for the processor to foresee, so we fetch this many places ahead. */
enum { AHEAD = 96 };

struct apart {
    struct sparse_pattern pattern;
    const struct sparse_plan *plan;
    struct expr_list entries; /* the distinct ones: a stencil repeats most of its own */
    const uint32_t *rows;     /* which of them each place in the pattern holds */
    const bool *diagonal;     /* for each place */
    size_t places, sides;
};

struct apart_memory {
    struct sparse_factor *factor;
    double *values, *right;
};

/* An entry of the matrix, or the zero that mirrors one. */
struct slot {
    size_t rank; /* by row, then column, then mirrors last */
    expr_id value;
};

static int compare_slots(const void *left, const void *right)
{
    const size_t a = ((const struct slot *)left)->rank;
    const size_t b = ((const struct slot *)right)->rank;
    return (a > b) - (a < b);
}

static struct slot *sorted_slots(struct arena *arena, const struct expr_matrix *matrix,
                                 expr_id zero)
{
    struct slot *slots = NEW_ARRAY(arena, struct slot, 2 * matrix->count);
    for (size_t k = 0; k < matrix->count; k++) {
        const struct position at = matrix->positions[k];
        slots[2 * k] = (struct slot){2 * (at.row * matrix->size + at.column), matrix->values[k]};
        slots[2 * k + 1] = (struct slot){2 * (at.column * matrix->size + at.row) + 1, zero};
    }
    qsort(slots, 2 * matrix->count, sizeof *slots, compare_slots);
    return slots;
}

/* Keeps the first of each node, and returns where each of the old list now is. */
static const uint32_t *drop_repeats(struct arena *arena, const struct expr_graph *graph,
                                    expr_id *nodes, size_t *count)
{
    uint32_t *rows = NEW_ARRAY(arena, uint32_t, *count);
    struct arena *brief = arena_child(arena);
    uint32_t *ranks = NEW_ARRAY(brief, uint32_t, expr_graph_size(graph)); /* from 1 */
    uint32_t kept = 0;
    for (size_t k = 0; k < *count; k++) {
        const expr_id node = nodes[k];
        if (ranks[node] == 0) {
            nodes[kept++] = node;
            ranks[node] = kept;
        }
        rows[k] = ranks[node] - 1;
    }
    arena_free(brief);
    *count = kept;
    return rows;
}

const struct apart *apart_new(struct arena *arena, struct expr_graph *graph,
                              const struct linear_system *system)
{
    const size_t size = system->matrix.size;
    const size_t most = 2 * system->matrix.count;
    const struct slot *slots = sorted_slots(arena, &system->matrix, expr_constant(graph, 0));
    int32_t *row_starts = NEW_ARRAY(arena, int32_t, size + 1);
    int32_t *columns = NEW_ARRAY(arena, int32_t, most);
    expr_id *entries = NEW_ARRAY(arena, expr_id, most);
    bool *diagonal = NEW_ARRAY(arena, bool, most);
    size_t count = 0;
    for (size_t k = 0; k < most; k++) {
        const size_t place = slots[k].rank / 2;
        if (k == 0 || place != slots[k - 1].rank / 2) {
            columns[count] = (int32_t)(place % size);
            diagonal[count] = place % size == place / size;
            entries[count++] = slots[k].value;
            row_starts[place / size + 1] = (int32_t)count;
        }
    }
    struct apart *apart = NEW(arena, struct apart);
    apart->pattern = (struct sparse_pattern){size, row_starts, columns};
    apart->plan = sparse_plan_new(arena, &apart->pattern, false, 0);
    apart->diagonal = diagonal;
    apart->places = count;
    apart->rows = drop_repeats(arena, graph, entries, &count);
    apart->entries = (struct expr_list){count, entries};
    apart->sides = system->sides;
    return apart;
}

struct expr_list apart_entries(const struct apart *apart)
{
    return apart->entries;
}

double apart_work(const struct apart *apart)
{
    return sparse_factor_work(apart->plan) + (double)apart->sides * sparse_solve_work(apart->plan);
}

struct apart_memory *apart_memory_new(struct arena *arena, const struct apart *apart)
{
    const size_t width = sparse_plan_width(apart->plan);
    struct apart_memory *memory = NEW(arena, struct apart_memory);
    memory->factor = sparse_factor_new(arena, apart->plan);
    memory->values = NEW_ARRAY(arena, double, apart->places *width);
    memory->right = NEW_ARRAY(arena, double, apart->pattern.size *width);
    return memory;
}

/* A derivative may be infinite or undefined at a single state, as a norm's is at rest. Such an
 * entry counts as the identity's, which lets Newton's method move off that state. */
VECTORISED static void take_entries(const struct apart *apart, const double *restrict entries,
                                    size_t width, double *restrict values)
{
    for (size_t k = 0; k < apart->places; k++) {
        const double *row = entries + apart->rows[k] * LANES;
        const double identity = apart->diagonal[k];
        if (k + AHEAD < apart->places) {
            __builtin_prefetch(entries + apart->rows[k + AHEAD] * LANES, 0, 2);
        }
#pragma omp simd
        for (size_t lane = 0; lane < width; lane++) {
            const double value = row[lane];
            values[k * width + lane] = fabs(value) < INFINITY ? value : identity;
        }
    }
}

static void solve_side(struct apart_memory *memory, size_t size, size_t width, double *rows)
{
    for (size_t row = 0; row < size; row++) {
        memcpy(memory->right + row * width, rows + row * LANES, width * sizeof *rows);
    }
    sparse_solve(memory->factor, false, memory->right);
    for (size_t row = 0; row < size; row++) {
        memcpy(rows + row * LANES, memory->right + row * width, width * sizeof *rows);
    }
}

void apart_solve(const struct apart *apart, struct apart_memory *memory, size_t lanes,
                 const double *entries, double *right)
{
    const size_t width = sparse_plan_width(apart->plan);
    const size_t size = apart->pattern.size;
    for (size_t first = 0; first < lanes; first += width) {
        take_entries(apart, entries + first, width, memory->values);
        (void)sparse_factorise(memory->factor, memory->values); /* singular lanes solve to NaN */
        for (size_t side = 0; side < apart->sides; side++) {
            solve_side(memory, size, width, right + side * size * LANES + first);
        }
    }
}
