/* The stages of one coefficient are numbered together, so the factor is made of dense blocks. */
#include "pde/system.h"

#include <string.h>

static struct instant instant_at(const struct scheme *scheme, double place)
{
    struct instant instant = {.place = place, .nodes = scheme->stages + 1};
    scheme_slope(scheme, place, instant.slope);
    return instant;
}

static struct sparse_pattern block_pattern(struct arena *arena, const struct space *space,
                                           size_t stages, size_t entries)
{
    int32_t *starts = NEW_ARRAY(arena, int32_t, space->free * stages + 1);
    int32_t *columns = NEW_ARRAY(arena, int32_t, entries);
    int32_t count = 0;
    for (size_t row = 0; row < space->free * stages; row++) {
        const int32_t *run = space->run_starts + row / stages;
        for (int32_t entry = run[0]; entry < run[1]; entry++) {
            for (int32_t stage = 0; stage < (int32_t)stages; stage++) {
                columns[count++] = space->columns[entry] * (int32_t)stages + stage;
            }
        }
        starts[row + 1] = count;
    }
    return (struct sparse_pattern){space->free * stages, starts, columns};
}

struct system system_new(struct arena *arena, const struct space *space,
                         const struct scheme *scheme, bool is_symmetric, size_t width)
{
    const size_t stages = scheme->stages;
    struct system system = {.space = space,
                            .scheme = *scheme,
                            .width = width,
                            .entries = (size_t)space->run_starts[space->free] * stages * stages};
    if (system.entries > INT32_MAX) {
        arena_exhausted(arena);
    }
    for (size_t i = 0; i <= stages; i++) {
        system.nodes[i] = instant_at(scheme, scheme->nodes[i]);
        system.nodes[i].value[i] = 1;
    }
    for (size_t i = 0; i < stages; i++) {
        system.points[i] = instant_at(scheme, scheme->rule.points[i]);
        memcpy(system.points[i].value, scheme->trial[i], sizeof system.points[i].value);
    }
    struct arena *scratch = arena_child(arena);
    const struct sparse_pattern pattern = block_pattern(scratch, space, stages, system.entries);
    system.plan = sparse_plan_new(arena, &pattern, is_symmetric && stages == 1, width);
    arena_free(scratch);
    return system;
}

WIDTH_GENERIC void set_entry(const struct block_term *terms, size_t count, size_t entry,
                             size_t stages, double *restrict target, size_t width)
{
    for (size_t column = 0; column < stages; column++) {
        double sums[LANE_GROUP];
        EACH_LANE (lane, width) {
            sums[lane] = 0;
        }
#pragma GCC unroll 3
        for (size_t k = 0; k < count; k++) {
            EACH_LANE (lane, width) {
                sums[lane] += terms[k].scales[column] * terms[k].matrix[entry * width + lane];
            }
        }
        EACH_LANE (lane, width) {
            target[column * width + lane] = sums[lane];
        }
    }
}

WIDTH_GENERIC void set_blocks(const struct system *system, size_t row,
                              const struct block_term *terms, size_t count, double *matrix,
                              size_t width)
{
    const size_t stages = system->scheme.stages;
    for (size_t run = 0; run < system->space->free; run++) {
        const size_t first = (size_t)system->space->run_starts[run];
        const size_t length = (size_t)system->space->run_starts[run + 1] - first;
        double *target = matrix + (first * stages + row * length) * stages * width;
        for (size_t i = 0; i < length; i++) {
            set_entry(terms, count, first + i, stages, target + i * stages * width, width);
        }
    }
}

VECTORISED void system_set_blocks(const struct system *system, size_t row,
                                  const struct block_term *terms, size_t count, double *matrix)
{
    /* The usual counts get loops of known length, and a copy that the stores cannot touch. */
    if (count == 2) {
        const struct block_term own[] = {terms[0], terms[1]};
        AT_WIDTH(system->width, set_blocks, system, row, own, 2, matrix);
    } else if (count == 3) {
        const struct block_term own[] = {terms[0], terms[1], terms[2]};
        AT_WIDTH(system->width, set_blocks, system, row, own, 3, matrix);
    } else {
        AT_WIDTH(system->width, set_blocks, system, row, terms, count, matrix);
    }
}

WIDTH_GENERIC void copy_rows(size_t rows, const double *source, size_t source_stride,
                             double *target, size_t target_stride, size_t width)
{
    for (size_t row = 0; row < rows; row++) {
        memcpy(target + row * target_stride * width, source + row * source_stride * width,
               width * sizeof(double));
    }
}

void system_solve(const struct system *system, struct sparse_factor *factor, bool transposed,
                  double *stages, double *scratch)
{
    const struct space *space = system->space;
    const size_t count = system->scheme.stages;
    const size_t width = system->width;
    for (size_t i = 0; i < count; i++) {
        const double *stage = stages + i * space->size * width;
        AT_WIDTH(width, copy_rows, space->free, stage, 1, scratch + i * width, count);
    }
    sparse_solve(factor, transposed, scratch);
    for (size_t i = 0; i < count; i++) {
        double *stage = stages + i * space->size * width;
        AT_WIDTH(width, copy_rows, space->free, scratch + i * width, count, stage, 1);
        vector_copy((struct extent){space->size - space->free, width}, NULL,
                    stage + space->free * width);
    }
}
