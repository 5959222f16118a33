/* A batch's factors: the plan's eliminator takes all lanes, and SuiteSparse those that it cannot.
 *
 * Rounding seldom leaves a singular matrix an exact zero for a pivot, and a small pivot may come
 * from mere scaling. So a small pivot only prompts a probe: with c the columns' natural scales,
 * solve A x = |A| c. The size of x / c is a lower bound on Skeel's condition number, and the
 * matrix is called singular when that leaves the solution under two digits.
 */
#include "sparse/plan.h"

#include "base/lanes.h"

#include <math.h>
#include <string.h>

static const double doubtful_pivot_ratio = 1e-6, singular_condition = 1e14;

struct sparse_factor {
    struct arena *arena;
    const struct sparse_plan *plan;
    double *memory;                         /* the eliminator's, for one vector after another */
    struct suite_factor *apart[LANE_GROUP]; /* made when first needed */
    double *columns[LANE_GROUP];            /* their right-hand sides */
    double *probe, *scales;                 /* likewise */
    uint32_t apart_lanes, singular_lanes;
    struct stint solves;
};

struct sparse_factor *sparse_factor_new(struct arena *arena, const struct sparse_plan *plan)
{
    struct sparse_factor *factor = NEW(arena, struct sparse_factor);
    factor->arena = arena;
    factor->plan = plan;
    factor->solves = stint_make(arena, (double)plan->width * sparse_factor_work(plan));
    if (plan->eliminator != NULL) {
        factor->memory = NEW_ARRAY(arena, double, plan->width *panels_memory(plan->panels));
    }
    return factor;
}

static bool has_lane(uint32_t lanes, size_t lane)
{
    return lanes >> lane & 1;
}

static struct suspicions eliminate(const struct sparse_factor *factor, const double *values)
{
    const struct sparse_plan *plan = factor->plan;
    if (plan->eliminator == NULL) {
        return (struct suspicions){.unstable = 1};
    }
    struct suspicions all = {0};
    for (size_t lane = 0; lane < plan->width; lane += plan->eliminator->lanes) {
        const struct suspicions part = plan->eliminator->factorise(
            plan->panels, factor->memory + lane * panels_memory(plan->panels), values + lane,
            plan->width);
        all.unstable |= part.unstable << lane;
        all.doubtful |= part.doubtful << lane;
    }
    return all;
}

static double factorise_apart(struct sparse_factor *factor, const double *values, size_t lane)
{
    const struct sparse_plan *plan = factor->plan;
    arena_heed(factor->arena);
    if (factor->apart[lane] == NULL) {
        factor->columns[lane] = NEW_ARRAY(factor->arena, double, plan->pattern.size);
        const enum suite_method method = plan->eliminator != NULL ? SUITE_EXCHANGES
                                         : plan->symmetric        ? SUITE_CHOLESKY
                                                                  : SUITE_DIAGONAL;
        factor->apart[lane] = suite_factor_new(factor->arena, plan->analysis, method);
    }
    return suite_factorise(factor->apart[lane], values + lane, plan->width);
}

/* Fills one lane of the probe with |A| c, each row weighted irregularly lest the sum cancel.
 * scales[j] is 1 / c_j: the column's largest entry, once every row is scaled to a sum of 1. */
static void set_probe(const struct sparse_plan *plan, const double *values, double *scales,
                      double *probe)
{
    const size_t width = plan->width, size = plan->pattern.size;
    const int32_t *starts = plan->pattern.row_starts, *columns = plan->pattern.columns;
    for (size_t row = 0; row < size; row++) {
        double sum = 0;
        for (size_t entry = (size_t)starts[row]; entry < (size_t)starts[row + 1]; entry++) {
            sum += fabs(values[entry * width]);
        }
        for (size_t entry = (size_t)starts[row]; entry < (size_t)starts[row + 1]; entry++) {
            double *scale = &scales[(size_t)columns[entry] * width];
            const double share = fabs(values[entry * width]) / sum;
            *scale = share > *scale ? share : *scale;
        }
    }
    for (size_t row = 0; row < size; row++) {
        double sum = 0;
        for (size_t entry = (size_t)starts[row]; entry < (size_t)starts[row + 1]; entry++) {
            sum += fabs(values[entry * width]) / scales[(size_t)columns[entry] * width];
        }
        probe[row * width] = sum * (1 + (double)(uint32_t)(row * row * 2654435769U) * 0x1p-32);
    }
}

static uint32_t probe_lanes(struct sparse_factor *factor, const double *values, uint32_t lanes)
{
    const size_t width = factor->plan->width, length = width * factor->plan->pattern.size;
    if (factor->probe == NULL) {
        factor->probe = NEW_ARRAY(factor->arena, double, 2 * length);
        factor->scales = factor->probe + length;
    }
    memset(factor->probe, 0, 2 * length * sizeof(double));
    for (size_t lane = 0; lane < width; lane++) {
        if (has_lane(lanes, lane)) {
            set_probe(factor->plan, values + lane, factor->scales + lane, factor->probe + lane);
        }
    }
    sparse_solve(factor, false, factor->probe);
    uint32_t singular = 0;
    for (size_t i = 0; i < length; i += width) {
        for (size_t lane = 0; lane < width; lane++) {
            const double condition = fabs(factor->probe[i + lane]) * factor->scales[i + lane];
            singular |= (uint32_t) !(condition < singular_condition) << lane;
        }
    }
    return singular & lanes;
}

uint32_t sparse_factorise(struct sparse_factor *factor, const double *values)
{
    if (factor->plan->pattern.size == 0) {
        return 0;
    }
    const struct suspicions suspicions = eliminate(factor, values);
    uint32_t doubtful = suspicions.doubtful & ~suspicions.unstable;
    factor->apart_lanes = factor->singular_lanes = 0;
    for (size_t lane = 0; suspicions.unstable >> lane != 0; lane++) {
        if (has_lane(suspicions.unstable, lane)) {
            const double ratio = factorise_apart(factor, values, lane);
            *(ratio > 0 ? &factor->apart_lanes : &factor->singular_lanes) |= 1U << lane;
            doubtful |= (uint32_t)(ratio > 0 && ratio < doubtful_pivot_ratio) << lane;
        }
    }
    if (doubtful != 0) {
        factor->singular_lanes |= probe_lanes(factor, values, doubtful);
    }
    return factor->singular_lanes;
}

void sparse_solve(struct sparse_factor *factor, bool transposed, double *right)
{
    const struct sparse_plan *plan = factor->plan;
    const size_t size = plan->pattern.size, width = plan->width;
    stint_turn(&factor->solves);
    for (size_t lane = 0; factor->apart_lanes >> lane != 0; lane++) {
        if (has_lane(factor->apart_lanes, lane)) {
            for (size_t row = 0; row < size; row++) {
                factor->columns[lane][row] = right[row * width + lane];
            }
            suite_solve(factor->apart[lane], transposed, factor->columns[lane]);
        }
    }
    for (size_t lane = 0; plan->eliminator != NULL && lane < width;
         lane += plan->eliminator->lanes) {
        plan->eliminator->solve(plan->panels, factor->memory + lane * panels_memory(plan->panels),
                                transposed, right + lane, width);
    }
    const uint32_t replaced = factor->apart_lanes | factor->singular_lanes;
    for (size_t lane = 0; replaced >> lane != 0; lane++) {
        for (size_t row = 0; has_lane(replaced, lane) && row < size; row++) {
            right[row * width + lane] =
                has_lane(factor->singular_lanes, lane) ? NAN : factor->columns[lane][row];
        }
    }
}
