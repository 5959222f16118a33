/* Chooses the refiner and its defaults. */
#include "refine/refiners.h"

#include <math.h>

size_t refine_round_up(double count)
{
    const double beyond_memory = (double)(SIZE_MAX / 4);
    return (size_t)fmin(fmax(1, ceil(count * (1 - 1e-10))), beyond_memory);
}

static struct grid refine_by(enum refiner_kind kind, const struct refinement *task)
{
    if (kind == REFINER_DWR) {
        return refine_dwr(task);
    }
    if (kind == REFINER_UNIFORM || task->rows.count == 0) {
        return refine_uniform(task);
    }
    return kind == REFINER_MESO ? refine_meso(task) : refine_pooled(task);
}

/* Splits the elements of dwr's or meso's grid that samples unlike the pilots find too long. */
static struct grid refine_guarded(enum refiner_kind kind, const struct refinement *task)
{
    struct refinement draft = *task;
    draft.arena = task->scratch;
    const struct grid grid = refine_by(kind, &draft);
    double *ones = NEW_ARRAY(task->scratch, double, grid.elements);
    for (size_t i = 0; i < grid.elements; i++) {
        ones[i] = 1;
    }
    const double *claims = refine_serve_unseen(task, &grid, ones);
    size_t *pieces = NEW_ARRAY(task->scratch, size_t, grid.elements);
    for (size_t i = 0; i < grid.elements; i++) {
        pieces[i] = refine_round_up(claims[i] - 0.5);
    }
    return grid_split(task->arena, &grid, pieces);
}

struct grid refine_grid(struct arena *arena, const struct refiner *refiner, const struct grid *grid,
                        const struct evidence *evidence, double order)
{
    struct evidence of_grid = *evidence;
    of_grid.cells = grid->elements; /* evidence of no samples need not say */
    const double usual_factor = refiner->kind == REFINER_DWR ? 3 : 2;
    const double least_factor = 1 + 1 / (double)grid->elements;
    struct arena *scratch = arena_child(arena);
    struct refinement task = {
        .arena = arena,
        .scratch = scratch,
        .grid = grid,
        .evidence = &of_grid,
        .rows = refine_rows(scratch, &of_grid),
        .order = order,
        .fraction = refiner->fraction > 0 ? refiner->fraction : 0.5,
        .factor = refiner->factor > 0 ? fmax(refiner->factor, least_factor) : usual_factor,
        .guarded = refiner->guarded,
    };
    const enum refiner_kind kind = refiner->kind;
    struct grid finer = refiner->guarded && (kind == REFINER_DWR || kind == REFINER_MESO)
                            ? refine_guarded(kind, &task)
                            : refine_by(kind, &task);
    if (finer.elements <= grid->elements) {
        /* Doubles cannot split the elements that were chosen, but may split the others. */
        finer = refine_uniform(&task);
    }
    arena_free(scratch);
    return finer;
}
