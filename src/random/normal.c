/* The standard normal quantile, without a branch for all but one draw in 800.
 *
 * With w = -log(4 p (1 - p)), the ratio z / (p - 1/2) is a smooth function of w (M. Giles,
 * "Approximating the erfinv function", 2011). The polynomial here interpolates it at the 22
 * Chebyshev points of 0 <= w <= 6, to 1e-15. GSL takes the tails beyond.
 */
#include "random/law.h"

#include "base/lanes.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

enum { TERMS = 22 };
static const double centre = 3;

/* In rising powers of w - centre. */
static const double coefficients[TERMS] = {
    4.5920702492499785,      0.6834339893069471,     -0.01622989730454376,
    -0.002365079219033814,   0.0005517167409113232,  -3.596747469879074e-05,
    -4.944096458097745e-06,  1.272750944558597e-06,  -6.70019132059877e-08,
    -1.5463483159671226e-08, 3.1418498796084972e-09, -8.89025628293267e-11,
    -4.902560858250782e-11,  7.639530458723063e-12,  2.0241482867980516e-14,
    -1.5088979064824692e-13, 1.7563799907977946e-14, 9.325052539394417e-16,
    -4.2938021018640576e-16, 2.3405681838195585e-17, 4.347841904140857e-18,
    -4.998227370331983e-19,
};

/* Returns how many draws lie in the tails. */
VECTORISED static size_t central_quantiles(size_t count, const double *draws, const double *logs,
                                           double *quantiles)
{
    size_t tails = 0;
#pragma omp simd reduction(+ : tails)
    for (size_t i = 0; i < count; i++) {
        const double x = -logs[i] - centre;
        double even = coefficients[TERMS - 2], odd = coefficients[TERMS - 1];
#pragma GCC unroll 16
        for (int k = TERMS - 4; k >= 0; k -= 2) {
            even = even * (x * x) + coefficients[k];
            odd = odd * (x * x) + coefficients[k + 1];
        }
        quantiles[i] = (draws[i] - 0.5) * (even + x * odd);
        tails += logs[i] < -2 * centre;
    }
    return tails;
}

static void apply(const void *data, size_t count, const double *const *operands, double *results)
{
    (void)data;
    const double *draws = operands[0], *logs = operands[1];
    size_t tails = central_quantiles(count, draws, logs, results);
    for (size_t i = 0; tails > 0; i++) {
        if (logs[i] < -2 * centre) {
            results[i] = gsl_cdf_ugaussian_Pinv(draws[i]);
            tails--;
        }
    }
}

expr_id law_standard_normal(struct expr_graph *graph, expr_id draw)
{
    static const struct expr_function function = {.arity = 2, .apply = apply};
    const expr_id rest = expr_subtract(graph, expr_constant(graph, 1), draw);
    const expr_id product = expr_multiply(graph, expr_scale(graph, 4, draw), rest);
    return expr_call(graph, &function, (expr_id[]){draw, expr_unary(graph, EXPR_LOG, product)});
}
