/* A quantile function as a table of polynomials, indexed by the bits of the probability.
 *
 * A quantile is singular at 0 and 1, so pieces should shrink in proportion to their distance from
 * the ends, as floating-point numbers do. The exponent and the first three binary digits of
 * min(p, 1 - p) name the piece, and the other digits are the argument of its polynomial. The far
 * tails, and any piece that fails its check, are left to the function itself.
 */
#include "random/quantile.h"

#include <gsl/gsl_poly.h>
#include <math.h>
#include <string.h>

enum { OCTAVES = 12, PIECE_BITS = 3, PIECES = OCTAVES << PIECE_BITS, TERMS = 8 };
enum { ARGUMENT_BITS = 52 - PIECE_BITS };

/* The leading bits of the first piece, which starts at 2^-(OCTAVES + 1). */
#define FIRST_PIECE ((uint64_t)(1023 - 1 - OCTAVES) << PIECE_BITS)

struct table {
    struct expr_function node;
    quantile_function *function;
    double first, second;
    double (*pieces)[2][TERMS]; /* [piece][is_upper], in powers of p minus the piece's start */
};

static double piece_start(uint64_t piece)
{
    const uint64_t bits = (FIRST_PIECE + piece) << ARGUMENT_BITS;
    double start;
    memcpy(&start, &bits, sizeof start);
    return start;
}

static inline double polynomial(const double *c, double x)
{
    const double square = x * x;
    return c[0] + (c[1] * x + square * (c[2] + c[3] * x) +
                   square * square * (c[4] + c[5] * x + square * (c[6] + c[7] * x)));
}

static struct tail tail_of(double draw)
{
    const double rest = 1 - draw;
    return (struct tail){rest < draw ? rest : draw, rest < draw};
}

static double exact(const struct table *table, double probability, bool is_upper)
{
    return table->function(table->first, table->second, (struct tail){probability, is_upper});
}

/* Interpolates at Chebyshev points, and checks at the piece's ends, where the error peaks. */
static void fit_piece(const struct table *table, size_t piece, bool is_upper, const double ends[2])
{
    const double start = piece_start(piece), width = piece_start(piece + 1) - start;
    double nodes[TERMS], values[TERMS], differences[TERMS], work[TERMS];
    for (size_t k = 0; k < TERMS; k++) {
        const double probability = start + width * (1 - cos(M_PI * ((double)k + 0.5) / TERMS)) / 2;
        nodes[k] = probability - start;
        values[k] = exact(table, probability, is_upper);
    }
    double *c = table->pieces[piece][is_upper];
    gsl_poly_dd_init(differences, nodes, values, TERMS);
    gsl_poly_dd_taylor(c, 0, differences, nodes, TERMS, work);
    const double error = fabs(c[0] - ends[0]) + fabs(polynomial(c, width) - ends[1]);
    if (!(error <= 1e-9 * fabs(ends[1] - ends[0]) + 1e-11 * (1 + fabs(ends[0])))) {
        c[0] = NAN;
    }
}

static void fit_side(const struct table *table, bool is_upper)
{
    double ends[2] = {0, exact(table, piece_start(0), is_upper)};
    for (size_t piece = 0; piece < PIECES; piece++) {
        ends[0] = ends[1];
        ends[1] = exact(table, piece_start(piece + 1), is_upper);
        fit_piece(table, piece, is_upper, ends);
    }
}

static void look_up(const void *data, size_t count, const double *const *operands, double *results)
{
    const struct table *table = data;
    for (size_t i = 0; i < count; i++) {
        const struct tail tail = tail_of(operands[0][i]);
        uint64_t bits;
        memcpy(&bits, &tail.probability, sizeof bits);
        const uint64_t piece = (bits >> ARGUMENT_BITS) - FIRST_PIECE;
        const double value = piece < PIECES ? polynomial(table->pieces[piece][tail.is_upper],
                                                         tail.probability - piece_start(piece))
                                            : NAN;
        results[i] = isnan(value) ? exact(table, tail.probability, tail.is_upper) : value;
    }
}

static void solve_each(const void *data, size_t count, const double *const *operands,
                       double *results)
{
    const struct table *table = data;
    for (size_t i = 0; i < count; i++) {
        results[i] = table->function(operands[1][i], operands[2][i], tail_of(operands[0][i]));
    }
}

expr_id quantile_node(struct expr_graph *graph, struct arena *arena, quantile_function *function,
                      expr_id first, expr_id second, expr_id draw)
{
    struct table *table = NEW(arena, struct table);
    table->function = function;
    table->node = (struct expr_function){3, table, solve_each};
    if (expr_is_constant(graph, first, &table->first) &&
        expr_is_constant(graph, second, &table->second)) {
        table->node = (struct expr_function){1, table, look_up};
        table->pieces = arena_allocate(arena, PIECES, sizeof *table->pieces);
        fit_side(table, false);
        fit_side(table, true);
    }
    return expr_call(graph, &table->node, (expr_id[]){draw, first, second});
}
