/* Which method a pattern gets, and what it will cost.
 *
 * Elimination in lanes is the fastest at every size measured, but holds eight factors at once, so
 * memory bounds its use. A lone system is eliminated in scalars until its dense blocks are large
 * enough for BLAS. doc/performance-pde.md has the measurements behind the constants.
 */
#include "sparse/plan.h"

#include "base/blas.h"
#include "base/lanes.h"

/* Entries of the triangular factors, for one system of a batch: about 400 MB for the batch. */
static const double most_entries_in_lanes = 5e6;

/* Multiply-adds per entry of the factor, above which a lone system goes to SuiteSparse. */
static const double suite_density = 300;

size_t sparse_eliminators(const struct eliminator *eliminators[SPARSE_MOST_ELIMINATORS])
{
    size_t count = 0;
    eliminators[count++] = &eliminator_scalar;
    eliminators[count++] = &eliminator_portable;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2")) {
        eliminators[count++] = &eliminator_avx2;
    }
    if (__builtin_cpu_supports("avx512f")) {
        eliminators[count++] = &eliminator_avx512;
    }
#endif
    return count;
}

static const struct sparse_plan *plan_new(struct arena *arena, const struct sparse_pattern *pattern,
                                          bool symmetric, struct analysis *analysis,
                                          const struct eliminator *eliminator)
{
    blas_confine(arena);
    struct sparse_plan *plan = NEW(arena, struct sparse_plan);
    const size_t size = pattern->size;
    *plan = (struct sparse_plan){
        .pattern = {size, COPY_ARRAY(arena, int32_t, pattern->row_starts, size + 1),
                    COPY_ARRAY(arena, int32_t, pattern->columns,
                               (size_t)pattern->row_starts[size])},
        .symmetric = symmetric,
        .width = eliminator != NULL && eliminator->lanes > 1 ? LANE_GROUP : 1,
        .analysis = analysis,
        .eliminator = eliminator};
    if (eliminator != NULL) {
        plan->panels = panels_new(arena, &plan->pattern, analysis, symmetric);
    } else if (symmetric) {
        analysis_pad(arena, analysis);
    }
    return plan;
}

const struct sparse_plan *sparse_plan_using(struct arena *arena,
                                            const struct sparse_pattern *pattern, bool symmetric,
                                            const struct eliminator *eliminator)
{
    return plan_new(arena, pattern, symmetric, analysis_new(arena, pattern), eliminator);
}

static const struct eliminator *choose(const struct analysis *analysis, bool symmetric,
                                       size_t width)
{
    const bool fits = (symmetric ? 1 : 2) * analysis->entries <= most_entries_in_lanes;
    if (width == LANE_GROUP || (width == 0 && fits)) {
        const struct eliminator *eliminators[SPARSE_MOST_ELIMINATORS];
        return eliminators[sparse_eliminators(eliminators) - 1];
    }
    return analysis->products <= suite_density * analysis->entries ? &eliminator_scalar : NULL;
}

const struct sparse_plan *sparse_plan_new(struct arena *arena, const struct sparse_pattern *pattern,
                                          bool symmetric, size_t width)
{
    struct analysis *analysis = analysis_new(arena, pattern);
    return plan_new(arena, pattern, symmetric, analysis, choose(analysis, symmetric, width));
}

size_t sparse_plan_width(const struct sparse_plan *plan)
{
    return plan->width;
}

/* Nanoseconds: to factorise, for each row, entry and multiply-add; to solve, for each row and
 * entry. */
struct prices {
    double row, entry, product, solve_row, solve_entry;
};

static struct prices prices_of(const struct sparse_plan *plan)
{
    static const struct prices lanes = {2, 0.6, 0.03, 1, 0.4}, scalar = {12, 2, 0.1, 6, 1},
                               cholmod = {100, 6, 0.15, 30, 1.5}, umfpack = {200, 8, 0.15, 40, 5};
    if (plan->eliminator != NULL) {
        return plan->width > 1 ? lanes : scalar;
    }
    return plan->symmetric ? cholmod : umfpack;
}

double sparse_factor_work(const struct sparse_plan *plan)
{
    const struct prices prices = prices_of(plan);
    return (plan->symmetric ? 1 : 2) *
           (prices.row * (double)plan->pattern.size + prices.entry * plan->analysis->entries +
            prices.product * plan->analysis->products);
}

double sparse_solve_work(const struct sparse_plan *plan)
{
    const struct prices prices = prices_of(plan);
    return prices.solve_row * (double)plan->pattern.size +
           prices.solve_entry * plan->analysis->entries;
}
