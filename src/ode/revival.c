/* The faded states are too small to move the others, so they obey v' = B v, where B is their block
 * of the Jacobian. Over a time T state i feeds back on itself by the factor exp(B T)_ii, whatever
 * the units, the length of the loop, or the frequency. That is found by scaling and squaring.
 */
#include "ode/revival.h"

#include <math.h>
#include <string.h>

enum { SNAPSHOTS = 32, MOST_FADED = 32, TAYLOR_TERMS = 6, MOST_SQUARINGS = 60 };

/* A state has faded below this share of the most it has been, or that of the largest state. */
static const double FADED = 1e-4;
static const double DWARFED = 1e-12;

/* It is unstable if it would grow by so many factors of e over the interval. */
static const double GROWTHS = 3;

struct snapshot {
    double time;
    double *state;
    size_t count; /* of the faded states, which are listed as far as they fit */
    size_t faded[MOST_FADED];
};

struct revival {
    struct arena *arena;
    const struct system *system;
    double *peaks; /* a row for each state */
    struct snapshot snapshots[LANE_GROUP][SNAPSHOTS];
};

struct block {
    size_t size;
    double entries[MOST_FADED][MOST_FADED];
};

struct revival *revival_new(struct arena *arena, const struct system *system)
{
    struct revival *revival = NEW(arena, struct revival);
    revival->arena = arena;
    revival->system = system;
    revival->peaks = lanes_new(arena, system->size);
    return revival;
}

void revival_note(struct revival *revival, const struct march_step *step)
{
    const struct ode_model *model = revival->system->model;
    double *peaks = revival->peaks + step->lane;
    double largest = 0;
    for (size_t i = 0; i < model->state_count; i++) {
        peaks[i * LANES] = fmax(peaks[i * LANES], fabs(step->state[i * LANES]));
        largest = fmax(largest, peaks[i * LANES]);
    }
    const double share = (step->from - model->start) / (model->end - model->start);
    struct snapshot *snapshot =
        &revival->snapshots[step->lane][(size_t)fmin(SNAPSHOTS * share, SNAPSHOTS - 1)];
    if (snapshot->state) {
        return;
    }
    snapshot->time = (step->from + step->to) / 2; /* its end may be beyond a switch */
    snapshot->state = NEW_ARRAY(revival->arena, double, revival->system->size);
    for (size_t i = 0; i < model->state_count; i++) {
        const double peak = peaks[i * LANES];
        snapshot->state[i] = step->state[i * LANES];
        if (peak > 0 && fabs(snapshot->state[i]) < FADED * peak + DWARFED * largest) {
            snapshot->faded[snapshot->count++ % MOST_FADED] = i;
        }
    }
}

/* Sets `product` to `factor` times a b. */
static void multiply(const struct block *a, const struct block *b, double factor,
                     struct block *product)
{
    product->size = a->size;
    for (size_t i = 0; i < a->size; i++) {
        memset(product->entries[i], 0, a->size * sizeof(double));
        for (size_t k = 0; k < a->size; k++) {
            for (size_t j = 0; j < a->size; j++) {
                product->entries[i][j] += factor * a->entries[i][k] * b->entries[k][j];
            }
        }
    }
}

/* The greatest sum of sizes down a column. With the diagonal signed it bounds the rate of growth.
 */
static double column_norm(const struct block *block, bool signed_diagonal)
{
    double norm = -INFINITY;
    for (size_t j = 0; j < block->size; j++) {
        double sum = 0;
        for (size_t i = 0; i < block->size; i++) {
            sum += signed_diagonal && i == j ? block->entries[i][j] : fabs(block->entries[i][j]);
        }
        norm = sum > norm || isnan(sum) ? sum : norm;
    }
    return norm;
}

/* Marks the states below the bound whose diagonal entry of the block's exponential is large. */
static bool mark_unstable(const struct block *block, const struct snapshot *snapshot, double bound,
                          bool *revives)
{
    const double needed = ceil(log2(8 * column_norm(block, false)));
    if (!(column_norm(block, true) > GROWTHS && needed <= MOST_SQUARINGS)) {
        return false;
    }
    const int squarings = (int)needed;
    struct block pair[2] = {{.size = block->size}};
    size_t latest = 0;
    for (int term = TAYLOR_TERMS + 1; term > 0; term--, latest ^= 1) {
        multiply(block, &pair[latest], ldexp(1.0 / term, -squarings), &pair[latest ^ 1]);
        for (size_t i = 0; i < block->size; i++) {
            pair[latest ^ 1].entries[i][i] += 1;
        }
    }
    double exponent = 0; /* of a factor that was taken out */
    for (int k = 0; k < squarings; k++, latest ^= 1) {
        const double norm = column_norm(&pair[latest], false);
        multiply(&pair[latest], &pair[latest], 1 / (norm * norm), &pair[latest ^ 1]);
        exponent = 2 * (exponent + log(norm));
    }
    bool any = false;
    for (size_t i = 0; i < block->size; i++) {
        const size_t state = snapshot->faded[i];
        if (exponent + log(fabs(pair[latest].entries[i][i])) > GROWTHS &&
            fabs(snapshot->state[state]) < bound) {
            any = revives[state] = true;
        }
    }
    return any;
}

/* `jacobian` is one lane's, LANES apart. The block is scaled by the length of the interval. */
static struct block faded_block(const struct system *system, const struct snapshot *snapshot,
                                const double *jacobian, size_t *ranks)
{
    struct block block = {.size = snapshot->count};
    memset(ranks, 0, system->size * sizeof *ranks);
    for (size_t i = 0; i < snapshot->count; i++) {
        ranks[snapshot->faded[i]] = i + 1;
    }
    for (size_t k = 0; k < system->jacobian.count; k++) {
        const struct position at = system->jacobian.positions[k];
        if (ranks[at.row] > 0 && ranks[at.column] > 0) {
            block.entries[ranks[at.row] - 1][ranks[at.column] - 1] =
                (system->model->end - system->model->start) * jacobian[k * LANES];
        }
    }
    return block;
}

static bool is_examined(const struct snapshot *snapshot)
{
    return snapshot->count > 0 && snapshot->count <= MOST_FADED;
}

static bool examine(struct arena *arena, const struct revival *revival, const struct engine *engine,
                    double bound, bool *revives)
{
    const struct system *system = revival->system;
    const struct kernel *kernel = kernel_new(
        kernel_set_new(arena, KERNEL_TAPE), system->graph,
        &(struct kernel_signature){.scalars = {1, &system->model->time},
                                   .inputs = {system->constants, {system->size, system->states}},
                                   .outputs = {{system->jacobian.count, system->jacobian.values}}});
    double *state = lanes_new(arena, system->size);
    double *jacobian = lanes_new(arena, system->jacobian.count);
    double *scratch = lanes_new(arena, kernel_scratch_rows(kernel));
    size_t *ranks = NEW_ARRAY(arena, size_t, system->size);
    bool any = false;
    for (size_t k = 0; k < (size_t)LANE_GROUP * SNAPSHOTS; k++) {
        const size_t lane = k / SNAPSHOTS;
        const struct snapshot *snapshot = &revival->snapshots[lane][k % SNAPSHOTS];
        if (!is_examined(snapshot)) {
            continue;
        }
        for (size_t i = 0; i < system->size; i++) {
            state[i * LANES + lane] = snapshot->state[i];
        }
        kernel_run(kernel, &(struct kernel_arguments){.lanes = LANE_GROUP,
                                                      .scalars = &snapshot->time,
                                                      .inputs = {engine->constants, state},
                                                      .outputs = {jacobian},
                                                      .scratch = scratch});
        const struct block block = faded_block(system, snapshot, jacobian + lane, ranks);
        any |= mark_unstable(&block, snapshot, bound, revives);
    }
    return any;
}

bool *revival_find(struct arena *arena, const struct revival *revival, const struct method *method,
                   const double *points, double bound)
{
    bool faded = false;
    for (size_t k = 0; k < (size_t)LANE_GROUP * SNAPSHOTS; k++) {
        faded |= is_examined(&revival->snapshots[k / SNAPSHOTS][k % SNAPSHOTS]);
    }
    if (!faded) {
        return NULL;
    }
    bool *revives = NEW_ARRAY(arena, bool, revival->system->size);
    struct engine engine = engine_make(revival->arena, method);
    engine_load(&engine, points, LANE_GROUP);
    return examine(revival->arena, revival, &engine, bound, revives) ? revives : NULL;
}
