/* The picture comes from the same solver as the samples, in a workspace of its own. */
#include "pde/picture.h"

#include "pde/solver.h"

#include <math.h>

enum { FRAMES = 4 };

static void take_in(struct quantity_mark *mark, const struct mesh *mesh, const uint32_t *vertices,
                    size_t count)
{
    for (size_t i = 0; i < count; i++) {
        for (size_t axis = 0; axis < mesh->dimension && axis < COUNT_OF(mark->low); axis++) {
            const double coordinate = mesh->coordinates[vertices[i] * mesh->dimension + axis];
            mark->low[axis] = fmin(mark->low[axis], coordinate);
            mark->high[axis] = fmax(mark->high[axis], coordinate);
        }
    }
}

static struct quantity_mark mark_of(const struct pde_model *model,
                                    const struct pde_quantity *quantity)
{
    const struct mesh *mesh = &model->mesh;
    const struct pde_support *support = &quantity->support;
    const bool has_time = model->is_parabolic && !quantity->is_event;
    struct quantity_mark mark = {has_time ? quantity->at : NAN, NAN, {NAN, NAN}, {NAN, NAN}};
    if (support->kind == PDE_PART && support->part != PDE_ALL) {
        const struct mesh_part *part = &mesh->parts[support->part];
        const size_t count = mesh->dimension + part->is_region;
        const uint32_t *corners = part->is_region ? mesh->corners : mesh->facet_corners;
        for (size_t i = 0; i < part->count; i++) {
            take_in(&mark, mesh, corners + part->members[i] * count, count);
        }
        return mark;
    }
    const bool is_whole = support->kind == PDE_DOMAIN || support->kind == PDE_PART;
    const double *high = support->kind == PDE_POINT ? support->low : support->high;
    for (size_t axis = 0; axis < mesh->dimension; axis++) {
        mark.low[axis] = is_whole ? mesh->low[axis] : support->low[axis];
        mark.high[axis] = is_whole ? mesh->high[axis] : high[axis];
    }
    return mark;
}

static void select_point(struct arena *arena, struct sample *sample, const double *point)
{
    double *rows = lanes_new(arena, sample->inputs->dimensions);
    for (size_t i = 0; i < sample->inputs->dimensions * LANES; i++) {
        rows[i] = point[i / LANES];
    }
    sample_draw(sample, rows, 1);
    sample_select(sample, 0);
}

struct film {
    size_t frames;
    double *times, *values;
};

static void shoot(struct film *film, const struct evaluator *evaluator, double time,
                  const double *u)
{
    const size_t vertices = evaluator->space->domain->mesh.vertex_count;
    for (size_t vertex = 0; vertex < vertices; vertex++) {
        film->values[film->frames * vertices + vertex] =
            u[evaluator->space->numbers[vertex] * evaluator->vector.width];
    }
    film->times[film->frames++] = time;
}

static void shoot_steps(struct film *film, struct solver *solver)
{
    const struct grid *grid = &solver->timeline.grid;
    const size_t last =
        evaluator_offset(solver->evaluator, solver->stepping->system->scheme.stages);
    const double span = solver->model->end - solver->model->start;
    for (size_t index = 0; index < grid->elements && film->frames < FRAMES; index++) {
        const double *nodes = solver_step(solver, index);
        if (solver->outcomes[0] >= OUTCOME_FAILED) {
            return;
        }
        const double passed = (grid->nodes[index + 1] - solver->model->start) / span;
        if (passed * (FRAMES - 1) >= (double)film->frames - 1e-9) {
            shoot(film, solver->evaluator, grid->nodes[index + 1], nodes + last);
        }
    }
}

bool picture_trace(struct arena *arena, struct level *level, const double *point,
                   struct solution_view *view)
{
    const struct pde_model *model = level->domain.model;
    const size_t vertices = level->layout.mesh.vertex_count;
    struct film film = {0, NEW_ARRAY(arena, double, FRAMES),
                        NEW_ARRAY(arena, double, FRAMES *vertices)};
    struct arena *scratch = arena_child(arena);
    struct solver *solver = solver_new(scratch, level, false);
    select_point(scratch, solver->sample, point);
    bool is_open = false;
    for (size_t attempt = 0; !is_open && attempt < solver_attempts(solver); attempt++) {
        is_open = solver_open(solver, 1, attempt);
    }
    if (is_open) {
        shoot(&film, solver->evaluator, model->is_parabolic ? model->start : NAN,
              solver->start + evaluator_offset(solver->evaluator, 1));
        if (model->is_parabolic) {
            shoot_steps(&film, solver);
        }
    }
    arena_free(scratch);
    struct quantity_mark *marks = NEW_ARRAY(arena, struct quantity_mark, model->quantity_count);
    for (size_t i = 0; i < model->quantity_count; i++) {
        marks[i] = mark_of(model, &model->quantities[i]);
    }
    *view = (struct solution_view){film.frames, film.times, vertices, film.values, NULL, marks};
    return film.frames > 0;
}
