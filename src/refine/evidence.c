/* Reading the evidence: which rows can be used, and their root mean square. */
#include "refine/refiners.h"

#include <float.h>
#include <math.h>

/* Not finite if any of the values is not. */
static double largest_size(const double *values, size_t count)
{
    double largest = 0;
    for (size_t i = 0; i < count; i++) {
        if (isnan(values[i])) {
            return NAN;
        }
        largest = fmax(largest, fabs(values[i]));
    }
    return largest;
}

struct rows refine_rows(struct arena *arena, const struct evidence *evidence)
{
    const size_t total = evidence->samples * evidence->quantities;
    struct row *items = NEW_ARRAY(arena, struct row, total);
    struct rows rows = {.items = items};
    for (size_t r = 0; r < total; r++) {
        const size_t quantity = r % evidence->quantities;
        const double weight = evidence->weights[quantity];
        const struct row row = {.contributions = evidence->contributions + r * evidence->cells,
                                .weight = isfinite(weight) ? weight : 1,
                                .quantity = quantity};
        const double size = row.weight * largest_size(row.contributions, evidence->cells);
        if (size >= DBL_MIN && isfinite(size * (double)evidence->cells)) {
            items[rows.count++] = row;
            rows.largest = fmax(rows.largest, size);
        }
    }
    return rows;
}

double *refine_pool(struct arena *arena, const struct evidence *evidence)
{
    double *pool = NEW_ARRAY(arena, double, evidence->cells);
    struct arena *scratch = arena_child(arena);
    const struct rows rows = refine_rows(scratch, evidence);
    for (size_t r = 0; r < rows.count; r++) {
        for (size_t i = 0; i < evidence->cells; i++) {
            /* Scaled so that its square can neither overflow nor vanish. */
            const double scaled =
                rows.items[r].weight * rows.items[r].contributions[i] / rows.largest;
            pool[i] += scaled * scaled / (double)evidence->samples;
        }
    }
    for (size_t i = 0; i < evidence->cells; i++) {
        pool[i] = rows.largest * sqrt(pool[i]);
    }
    arena_free(scratch);
    return pool;
}
