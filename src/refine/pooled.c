/* Pooled refinement: meso-scale refinement from every sample and quantity at once.
 *
 * A stretch of n elements whose error is E, refined evenly r times, is left with E / r^q. The
 * least total error for a given number of elements has r in proportion to (E / n)^(1/(q+1)),
 * and is then a power of the sum of the stretches' prices E^(1/(q+1)) n^(q/(q+1)).
 *
 * Here E is the root mean square, over the samples, of the stretch's summed contributions. Where
 * neighbours cancel in every sample, one stretch is cheaper than its elements apart; where they
 * cancel by chance or not at all, it is dearer. Dynamic programming finds the cheapest cutting.
 */
#include "refine/density.h"
#include "refine/refiners.h"

#include <math.h>

/* Stretches are made of at most this many blocks of elements, which bounds the search. */
enum { MOST_BLOCKS = 64 };

/* The most that an element's error is taken to fall short of its neighbour's. */
static const double GRADING = 12;

/* Errors are in units of the largest contribution. */
struct pool {
    const struct refinement *task;
    size_t blocks;
    double distrust;
    double *sizes;       /* per element: the root mean square contribution */
    double *accumulated; /* [row][blocks + 1]: the contributions before each block */
    double *gross;       /* [blocks + 1]: the sizes before each block */
};

static size_t block_start(const struct pool *pool, size_t block)
{
    return block * pool->task->grid->elements / pool->blocks;
}

static void accumulate(const struct pool *pool, const double *values, double weight, double unit,
                       double *sums)
{
    for (size_t block = 0; block < pool->blocks; block++) {
        sums[block + 1] = sums[block];
        for (size_t i = block_start(pool, block); i < block_start(pool, block + 1); i++) {
            sums[block + 1] += weight * values[i] / unit;
        }
    }
}

/* Contributions that change much from one element to the next come from a grid that does not yet
 * resolve them, and will not cancel in the same way again. */
static double find_distrust(const struct refinement *task)
{
    double change = 0;
    double gross = 0;
    for (size_t r = 0; r < task->rows.count; r++) {
        const struct row *row = &task->rows.items[r];
        double previous = row->weight * row->contributions[0] / task->rows.largest;
        for (size_t i = 0; i < task->grid->elements; i++) {
            const double scaled = row->weight * row->contributions[i] / task->rows.largest;
            change += fabs(scaled - previous);
            gross += fabs(scaled);
            previous = scaled;
        }
    }
    return fmin(1, REFINE_DISTRUST + change / (2 * gross));
}

static struct pool gather(const struct refinement *task)
{
    const size_t elements = task->grid->elements;
    const size_t blocks = elements < MOST_BLOCKS ? elements : MOST_BLOCKS;
    const struct pool pool = {
        .task = task,
        .blocks = blocks,
        .distrust = find_distrust(task),
        .sizes = refine_pool(task->scratch, task->evidence),
        .accumulated = NEW_ARRAY(task->scratch, double, (blocks + 1) * task->rows.count),
        .gross = NEW_ARRAY(task->scratch, double, blocks + 1),
    };
    for (size_t i = 0; i < elements; i++) {
        pool.sizes[i] /= task->rows.largest;
    }
    accumulate(&pool, pool.sizes, 1, 1, pool.gross);
    for (size_t r = 0; r < task->rows.count; r++) {
        const struct row *row = &task->rows.items[r];
        accumulate(&pool, row->contributions, row->weight, task->rows.largest,
                   pool.accumulated + r * (blocks + 1));
    }
    return pool;
}

static double density_for(const struct pool *pool, double error_per_element)
{
    return pow(error_per_element, 1 / (pool->task->order + 1));
}

/* The density of the blocks from `first` up to `end`, refined evenly. */
static double joint_density(const struct pool *pool, size_t first, size_t end)
{
    double squares = 0;
    for (size_t r = 0; r < pool->task->rows.count; r++) {
        const double *sums = pool->accumulated + r * (pool->blocks + 1);
        squares += (sums[end] - sums[first]) * (sums[end] - sums[first]);
    }
    const double net = sqrt(squares / (double)pool->task->evidence->samples);
    const double error = net + pool->distrust * (pool->gross[end] - pool->gross[first] - net);
    return density_for(pool, error / (double)(block_start(pool, end) - block_start(pool, first)));
}

/* The cheapest cutting of the blocks before some block ends with this stretch. */
struct choice {
    double price; /* of the whole cutting */
    size_t first;
    bool joint; /* or else the stretch is one block, whose elements stay apart */
};

static struct choice *cheapest_cutting(const struct pool *pool, const double *density)
{
    struct choice *best = NEW_ARRAY(pool->task->scratch, struct choice, pool->blocks + 1);
    for (size_t end = 1; end <= pool->blocks; end++) {
        best[end] = (struct choice){best[end - 1].price, end - 1, false};
        for (size_t i = block_start(pool, end - 1); i < block_start(pool, end); i++) {
            best[end].price += density[i];
        }
        for (size_t first = 0; first < end; first++) {
            const double elements = (double)(block_start(pool, end) - block_start(pool, first));
            const double price = best[first].price + elements * joint_density(pool, first, end);
            if (price < best[end].price) {
                best[end] = (struct choice){price, first, true};
            }
        }
    }
    return best;
}

/* Each element's claim on new elements, up to a common factor. */
static double *pooled_density(const struct pool *pool)
{
    double *density = NEW_ARRAY(pool->task->scratch, double, pool->task->grid->elements);
    for (size_t i = 0; i < pool->task->grid->elements; i++) {
        density[i] = density_for(pool, pool->sizes[i]);
    }
    const struct choice *best = cheapest_cutting(pool, density);
    for (size_t end = pool->blocks; end > 0; end = best[end].first) {
        if (best[end].joint) {
            const double joint = joint_density(pool, best[end].first, end);
            for (size_t i = block_start(pool, best[end].first); i < block_start(pool, end); i++) {
                density[i] = joint;
            }
        }
    }
    return density;
}

static void grade(double *density, size_t elements, double ratio)
{
    for (size_t i = 1; i < elements; i++) {
        density[i] = fmax(density[i], density[i - 1] / ratio);
    }
    for (size_t i = elements - 1; i-- > 0;) {
        density[i] = fmax(density[i], density[i + 1] / ratio);
    }
}

struct grid refine_pooled(const struct refinement *task)
{
    const size_t elements = task->grid->elements;
    const struct pool pool = gather(task);
    double *density = refine_serve_unseen(task, task->grid, pooled_density(&pool));
    grade(density, elements, density_for(&pool, GRADING));
    return density_to_grid(task->arena, task->grid, density, task->factor * (double)elements);
}
