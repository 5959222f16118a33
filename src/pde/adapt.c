/* The next layout, from the error contributions of some samples.
 *
 * Space or time or both are refined, whichever holds enough of the error. By default an element
 * with the pooled contribution c is split into a number of pieces in proportion to c^(d/(q+d)),
 * in d dimensions and at order q, which gives the least error for the number of elements. The
 * numbers are rounded to powers of two: a triangle is bisected, and equal steps share a factor.
 */
#include "pde/analysis.h"
#include "pde/layout.h"
#include "pde/pde.h"
#include "pde/singular.h"

#include <math.h>

enum { MOST_HALVINGS = 3, MOST_STEPS = 10000000 }; /* halvings of an element's width, in a level */

/* A part may be passed over if its error is less than this share of the other's. But then the
 * next level does not check its estimate. So in units of the tolerance it must be harmless, or the
 * other so large that the next level is not the last. */
#define WORTH_REFINING 0.25
#define HARMLESS 0.5
#define FAR_FROM_DONE 1000

/* An estimate that grows is far from the truth, and one part of it may mask the other. A part is
 * then passed over only below this share of the other. */
#define NEGLIGIBLE 1e-3

/* The share of the contributions that is not trusted to cancel again. */
#define DISTRUST 0.1

/* The share of the error that is spread by size, so that no element is passed over for ever. */
#define FLOOR 0.02

/* Even refinement keeps cancellations and equal steps, so another must promise this much more. */
#define WORTH_GRADING 1.5

/* Of triangles whose steps multiply as well; conformity adds to it. Where the last level cut the
 * error in space steeply, the error is local, and fewer new triangles keep pace with the steps. */
#define GENTLE_GROWTH 1.6
#define GENTLER_GROWTH 1.3
#define STEEP_FALL 4

/* The part of the error that is in space, or in time. */
struct part {
    struct arena *scratch;
    struct evidence evidence;
    const double *sizes; /* of the elements */
    double dimension, order, floor;
};

static struct evidence slice(struct arena *arena, const struct evidence *whole, size_t first,
                             size_t cells)
{
    const size_t rows = whole->samples * whole->quantities;
    double *contributions = NEW_ARRAY(arena, double, rows *cells);
    for (size_t row = 0; row < rows; row++) {
        for (size_t cell = 0; cell < cells; cell++) {
            contributions[row * cells + cell] =
                whole->contributions[row * whole->cells + first + cell];
        }
    }
    return (struct evidence){whole->samples, whole->quantities, cells, contributions,
                             whole->weights};
}

static double error_of(const struct part *part)
{
    const struct evidence *evidence = &part->evidence;
    double squares = 0;
    for (size_t row = 0; row < evidence->samples * evidence->quantities; row++) {
        double net = 0, gross = 0;
        for (size_t cell = 0; cell < evidence->cells; cell++) {
            net += evidence->contributions[row * evidence->cells + cell];
            gross += fabs(evidence->contributions[row * evidence->cells + cell]);
        }
        const double error =
            evidence->weights[row % evidence->quantities] * (fabs(net) + DISTRUST * gross);
        squares += isfinite(error) ? error * error : 0;
    }
    return sqrt(squares / fmax((double)evidence->samples, 1));
}

static bool needs_refining(double error, double other, bool grows)
{
    return error >= (grows ? NEGLIGIBLE : WORTH_REFINING) * other ||
           (error > HARMLESS && other < FAR_FROM_DONE);
}

/* The binary logarithm of each element's claim on pieces, which is at most 0. */
static const double *find_claims(const struct part *part)
{
    const size_t count = part->evidence.cells;
    double *claims = refine_pool(part->scratch, &part->evidence);
    double error = 0, size = 0;
    for (size_t i = 0; i < count; i++) {
        error += claims[i];
        size += part->sizes[i];
    }
    for (size_t i = 0; i < count; i++) {
        const double share =
            error > 0 ? claims[i] / error + part->floor * part->sizes[i] / size : 1 / (double)count;
        claims[i] =
            log2(share / (1 + part->floor)) * part->dimension / (part->order + part->dimension);
    }
    return claims;
}

/* Returns the elements that there will be. */
static double grant_claims(const struct part *part, const double *claims, double shift,
                           size_t *pieces)
{
    double total = 0;
    for (size_t i = 0; i < part->evidence.cells; i++) {
        const double halvings = fmin(fmax(claims[i] + shift, 0), MOST_HALVINGS * part->dimension);
        pieces[i] = (size_t)1 << (unsigned)halvings;
        total += (double)pieces[i];
    }
    return total;
}

/* The error once the elements are in pieces, or as they are for NULL, scaled to one element in all.
 */
static double error_after(const struct part *part, const double *claims, const size_t *pieces)
{
    const double rate = part->order / part->dimension;
    double error = 0, total = 0;
    for (size_t i = 0; i < part->evidence.cells; i++) {
        const double count = pieces ? (double)pieces[i] : 1;
        error += exp2(claims[i] * (rate + 1)) / pow(count, rate);
        total += count;
    }
    return error * pow(total, rate);
}

static size_t *pooled_pieces(const struct part *part, double growth)
{
    const double *claims = find_claims(part);
    size_t *pieces = NEW_ARRAY(part->scratch, size_t, part->evidence.cells);
    double low = 0, high = 64;
    while (high - low > 1e-4) {
        const double middle = (low + high) / 2;
        if (grant_claims(part, claims, middle, pieces) < growth * (double)part->evidence.cells) {
            low = middle;
        } else {
            high = middle;
        }
    }
    grant_claims(part, claims, high, pieces);
    if (growth == round(growth) &&
        error_after(part, claims, NULL) < WORTH_GRADING * error_after(part, claims, pieces)) {
        for (size_t i = 0; i < part->evidence.cells; i++) {
            pieces[i] = (size_t)fmin(growth, PDE_MOST_ELEMENTS);
        }
    }
    return pieces;
}

/* `marked` gets the factor, rounded up; NULL marks every element. */
static const size_t *marked_pieces(const struct part *part, const bool *marked, double factor)
{
    size_t *pieces = NEW_ARRAY(part->scratch, size_t, part->evidence.cells);
    for (size_t i = 0; i < part->evidence.cells; i++) {
        pieces[i] = !marked || marked[i] ? (size_t)ceil(fmin(factor, PDE_MOST_ELEMENTS)) : 1;
    }
    return pieces;
}

static enum status refuse_size(struct fault *fault)
{
    return FAIL(fault, STATUS_LIMIT, "the next mesh would have more than the limit of %d elements",
                PDE_MOST_ELEMENTS);
}

/* Bisects until each of the old cells is in at least so many pieces. */
static enum status bisect_into(struct arena *arena, const struct part *part,
                               const struct mesh *mesh, const size_t *pieces, struct mesh *finer,
                               struct fault *fault)
{
    double *largest = NEW_ARRAY(part->scratch, double, mesh->cell_count);
    double total = 0;
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        largest[cell] = 1.01 * part->sizes[cell] / (double)pieces[cell];
        total += (double)pieces[cell];
    }
    if (total > PDE_MOST_ELEMENTS) {
        return refuse_size(fault);
    }
    for (*finer = *mesh;;) {
        bool *marked = NEW_ARRAY(part->scratch, bool, finer->cell_count);
        bool any = false;
        for (size_t cell = 0; cell < finer->cell_count; cell++) {
            marked[cell] = mesh_cell_size(finer, cell) > largest[cell];
            any |= marked[cell];
        }
        const uint32_t *parents = NULL;
        *finer = mesh_bisect(any ? part->scratch : arena, finer, marked, any ? &parents : NULL);
        if (!mesh_is_valid(finer)) {
            return FAIL(fault, STATUS_LIMIT, "the elements cannot be made any smaller");
        }
        if (!any) {
            return STATUS_OK;
        }
        double *inherited = NEW_ARRAY(part->scratch, double, finer->cell_count);
        for (size_t cell = 0; cell < finer->cell_count; cell++) {
            inherited[cell] = largest[parents[cell]];
        }
        largest = inherited;
    }
}

/* The paper's rule: the first mesh's cells times a power of the growth's root, rounded up. */
static enum status grow_box(struct arena *arena, const struct pde_model *model, double growth,
                            struct layout *layout, struct fault *fault)
{
    const size_t before = layout->mesh.cell_count;
    while (layout->mesh.cell_count <= before) {
        const double total = pow(growth, (double)++layout->generation);
        if (total * (double)model->mesh.cell_count > PDE_MOST_ELEMENTS) {
            return refuse_size(fault);
        }
        layout->mesh = layout_box(arena, model, pow(total, 1 / (double)model->mesh.dimension));
    }
    return STATUS_OK;
}

static double or_default(double given, double otherwise)
{
    return given > 0 ? given : otherwise;
}

static enum refiner_kind kind_of(const struct pde_model *model)
{
    return model->refiner.kind == REFINER_DEFAULT && model->as_paper ? REFINER_DWR
                                                                     : model->refiner.kind;
}

static double default_growth(const struct pde_model *model, const struct part *space,
                             const struct layout *layout)
{
    if (!model->is_parabolic || layout->mesh.dimension == 1) {
        return 2;
    }
    return layout->space_before > STEEP_FALL * error_of(space) ? GENTLER_GROWTH : GENTLE_GROWTH;
}

static enum status refine_space(struct arena *arena, const struct pde_model *model,
                                const struct part *part, struct layout *layout, struct fault *fault)
{
    const struct refiner *refiner = &model->refiner;
    const struct mesh mesh = layout->mesh;
    const size_t *pieces = NULL;
    if (kind_of(model) == REFINER_UNIFORM) {
        if (layout->is_box) {
            return grow_box(arena, model, or_default(refiner->factor, 2), layout, fault);
        }
        pieces = marked_pieces(part, NULL, or_default(refiner->factor, 2));
    } else if (kind_of(model) == REFINER_DWR) {
        const bool *marked = refine_mark_largest(part->scratch, &part->evidence,
                                                 or_default(refiner->fraction, 0.25));
        pieces = marked_pieces(
            part, marked,
            or_default(refiner->factor, model->as_paper || model->is_parabolic ? 2 : 4));
    } else {
        pieces =
            pooled_pieces(part, or_default(refiner->factor, default_growth(model, part, layout)));
    }
    TRY(bisect_into(arena, part, &mesh, pieces, &layout->mesh, fault));
    if (kind_of(model) == REFINER_DEFAULT) {
        singular_grade(arena, &mesh, refine_pool(part->scratch, &part->evidence), &layout->mesh);
    }
    return STATUS_OK;
}

/* Samples whose events come later than the pilots' must have their steps refined too, or no
 * difference of levels would hold their error. So all are, from the pilots' mean event on. A
 * pulse that wanders can likewise fall in any step. */
static const size_t *default_steps(const struct pde_model *model, const struct part *part,
                                   const struct layout *layout, double growth)
{
    const struct evidence *evidence = &part->evidence;
    size_t *pieces = pooled_pieces(part, layout->has_wandering_pulse ? sqrt(growth) : growth);
    for (size_t i = 0; layout->has_wandering_pulse && i < evidence->cells; i++) {
        pieces[i] = pieces[i] > 1 ? pieces[i] : 2;
    }
    for (size_t quantity = 0; evidence->samples > 1 && quantity < evidence->quantities;
         quantity++) {
        size_t ends = 0;
        for (size_t sample = 0; sample < evidence->samples; sample++) {
            const double *row = evidence->contributions +
                                (sample * evidence->quantities + quantity) * evidence->cells;
            size_t end = evidence->cells;
            while (end > 0 && row[end - 1] == 0) {
                end--;
            }
            ends += end;
        }
        for (size_t i = ends / evidence->samples;
             model->quantities[quantity].is_event && i < evidence->cells; i++) {
            pieces[i] = pieces[i] > 1 ? pieces[i] : 2;
        }
    }
    return pieces;
}

static enum status refine_time(struct arena *arena, const struct pde_model *model,
                               const struct part *part, struct layout *layout, struct fault *fault)
{
    const struct grid grid = layout->grid;
    struct refiner refiner = model->refiner;
    refiner.kind = kind_of(model);
    if (refiner.kind == REFINER_DWR && !model->as_paper) {
        refiner.factor = or_default(refiner.factor, 2); /* or time outruns space */
    }
    if (or_default(refiner.factor, 2) * (double)grid.elements > MOST_STEPS) {
        return FAIL(fault, STATUS_LIMIT,
                    "the next time grid would have more than the limit of %d steps", MOST_STEPS);
    }
    layout->grid =
        refiner.kind == REFINER_DEFAULT
            ? grid_split(arena, &grid,
                         default_steps(model, part, layout, or_default(refiner.factor, 2)))
            : refine_grid(arena, &refiner, &grid, &part->evidence, part->order);
    layout->itinerary.pieces *= 2;
    if (layout->grid.elements <= grid.elements) {
        return FAIL(fault, STATUS_LIMIT, "the time steps cannot be made any shorter");
    }
    return STATUS_OK;
}

/* The adjoint of a quantity that jumps with u does not say where its error is made. */
static double floor_for(const struct pde_model *model, struct arena *scratch)
{
    for (size_t i = 0; i < model->quantity_count; i++) {
        const struct expr_list root = {1, &model->quantities[i].expression};
        if (analysis_jump_kinds(model->graph, root, scratch) & EXPR_STATE) {
            return 1;
        }
    }
    return FLOOR;
}

static enum status refine_parts(struct arena *arena, const struct pde_model *model,
                                const struct part *space, const struct part *time,
                                struct layout *layout, struct fault *fault)
{
    const double in_space = error_of(space);
    const double in_time = error_of(time);
    const double before = layout->space_before + layout->time_before;
    const bool grows = before > 0 && in_space + in_time > before;
    if (needs_refining(in_space, in_time, grows)) {
        TRY(refine_space(arena, model, space, layout, fault));
    } else {
        const struct mesh mesh = layout->mesh;
        TRY(bisect_into(arena, space, &mesh, marked_pieces(space, NULL, 1), &layout->mesh, fault));
    }
    if (model->is_parabolic && needs_refining(in_time, in_space, grows)) {
        TRY(refine_time(arena, model, time, layout, fault));
    } else if (model->is_parabolic) {
        layout->grid = grid_split(arena, &layout->grid, marked_pieces(time, NULL, 1));
    }
    layout->space_before = in_space;
    layout->time_before = in_time;
    return STATUS_OK;
}

enum status layout_refine(struct arena *arena, const struct pde_model *model, struct orders orders,
                          const struct layout *layout, const struct evidence *evidence,
                          struct layout *finer, struct fault *fault)
{
    struct arena *scratch = arena_child(arena);
    const size_t cells = layout->mesh.cell_count;
    const size_t steps = layout->grid.elements;
    double *sizes = NEW_ARRAY(scratch, double, cells + steps);
    for (size_t i = 0; i < cells + steps; i++) {
        sizes[i] =
            i < cells ? mesh_cell_size(&layout->mesh, i) : grid_step(&layout->grid, i - cells);
    }
    const double floor = floor_for(model, scratch);
    const struct part space = {scratch,      slice(scratch, evidence, 0, cells),
                               sizes,        (double)layout->mesh.dimension,
                               orders.space, floor};
    const struct part time = {
        scratch, slice(scratch, evidence, cells, steps), sizes + cells, 1, orders.time, floor};
    *finer = *layout;
    const enum status status = refine_parts(arena, model, &space, &time, finer, fault);
    arena_free(scratch);
    return status;
}
