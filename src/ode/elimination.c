/* Each pivot is the diagonal entry that causes the fewest updates (Markowitz's rule). Scaling the
 * states leaves such pivots unchanged, so one threshold serves for every choice of units. */
#include "ode/elimination.h"

#include <math.h>

static const double SMALL_PIVOT = 1e-6;

/* The matrix with the right sides as further columns. */
struct tableau {
    struct expr_graph *graph;
    size_t size, width;
    expr_id *cells;
    bool *eliminated;
};

static expr_id *cell(const struct tableau *tableau, size_t row, size_t column)
{
    return &tableau->cells[row * tableau->width + column];
}

static struct tableau tableau_of(struct expr_graph *graph, struct arena *arena,
                                 const struct linear_system *system)
{
    const size_t size = system->matrix.size;
    const size_t width = size + system->sides;
    const struct tableau tableau = {graph, size, width, NEW_ARRAY(arena, expr_id, size * width),
                                    NEW_ARRAY(arena, bool, width)};
    const expr_id zero = expr_constant(graph, 0);
    for (size_t row = 0; row < size; row++) {
        for (size_t column = 0; column < width; column++) {
            *cell(&tableau, row, column) =
                column < size ? zero : system->right[(column - size) * size + row];
        }
    }
    for (size_t k = 0; k < system->matrix.count; k++) {
        const struct position at = system->matrix.positions[k];
        *cell(&tableau, at.row, at.column) = system->matrix.values[k];
    }
    return tableau;
}

/* Among equals a constant pivot is best, since it needs no division, and then one that is free of
 * the states, whose division is hoisted. */
static size_t pivot_cost(const struct tableau *tableau, size_t pivot)
{
    size_t in_row = 0;
    size_t in_column = 0;
    for (size_t k = 0; k < tableau->size; k++) {
        if (k != pivot && !tableau->eliminated[k]) {
            in_row += !expr_is_zero(tableau->graph, *cell(tableau, pivot, k));
            in_column += !expr_is_zero(tableau->graph, *cell(tableau, k, pivot));
        }
    }
    const uint32_t kinds = expr_kinds(tableau->graph, *cell(tableau, pivot, pivot));
    return 3 * in_row * in_column + (kinds != 0) + ((kinds & EXPR_STATE) != 0);
}

static size_t choose_pivot(const struct tableau *tableau)
{
    size_t best = 0;
    size_t least = SIZE_MAX;
    for (size_t k = 0; k < tableau->size; k++) {
        const size_t cost = tableau->eliminated[k] ? SIZE_MAX : pivot_cost(tableau, k);
        if (cost < least) {
            best = k;
            least = cost;
        }
    }
    return best;
}

static expr_id reciprocal(struct expr_graph *graph, expr_id pivot, bool guarded)
{
    const expr_id inverse = expr_divide(graph, expr_constant(graph, 1), pivot);
    if (!guarded) {
        return inverse;
    }
    const expr_id small = expr_binary(graph, EXPR_LESS, expr_unary(graph, EXPR_ABS, pivot),
                                      expr_constant(graph, SMALL_PIVOT));
    return expr_select(graph, small, expr_constant(graph, NAN), inverse);
}

static void subtract_product(struct expr_graph *graph, expr_id *target, expr_id a, expr_id b)
{
    *target = expr_subtract(graph, *target, expr_multiply(graph, a, b));
}

/* Scales the pivot's row to a unit pivot, and takes it from the rows that remain. */
static void eliminate(const struct tableau *tableau, size_t pivot, bool guarded)
{
    struct expr_graph *graph = tableau->graph;
    const expr_id inverse = reciprocal(graph, *cell(tableau, pivot, pivot), guarded);
    tableau->eliminated[pivot] = true;
    for (size_t column = 0; column < tableau->width; column++) {
        expr_id *entry = cell(tableau, pivot, column);
        if (tableau->eliminated[column] || expr_is_zero(graph, *entry)) {
            continue;
        }
        *entry = expr_multiply(graph, *entry, inverse);
        for (size_t row = 0; row < tableau->size; row++) {
            if (!tableau->eliminated[row]) {
                subtract_product(graph, cell(tableau, row, column), *cell(tableau, row, pivot),
                                 *entry);
            }
        }
    }
}

expr_id *elimination_solve(struct expr_graph *graph, struct arena *arena,
                           const struct linear_system *system)
{
    const struct tableau tableau = tableau_of(graph, arena, system);
    const size_t size = tableau.size;
    size_t *order = NEW_ARRAY(arena, size_t, size);
    expr_id *solutions = NEW_ARRAY(arena, expr_id, size * system->sides);
    for (size_t k = 0; k < size; k++) {
        order[k] = choose_pivot(&tableau);
        eliminate(&tableau, order[k], !system->iterated);
    }
    for (size_t side = 0; side < system->sides; side++) {
        expr_id *solution = solutions + side * size;
        for (size_t k = size; k-- > 0;) {
            const size_t row = order[k];
            solution[row] = *cell(&tableau, row, size + side);
            for (size_t later = size - 1; later > k; later--) {
                subtract_product(graph, &solution[row], *cell(&tableau, row, order[later]),
                                 solution[order[later]]);
            }
        }
    }
    return solutions;
}
