/* The lanes of these kernels hold points, not samples. They run once per mesh, so on the tape. */
#include "pde/shapes.h"

#include "pde/analysis.h"

#include <math.h>

struct place_language place_language_new(struct arena *arena, const struct pde_model *model)
{
    struct place_language language = {model->graph, kernel_set_new(arena, KERNEL_TAPE), {0}};
    for (size_t i = 0; i < PLACE_VARIABLES; i++) {
        if (i < model->mesh.dimension) {
            language.variables[i] = model->position[i];
        } else {
            language.variables[i] =
                expr_variable(model->graph, i < PLACE_SLOPES ? KIND_NORMAL : KIND_CELL);
        }
    }
    return language;
}

struct shapes shapes_new(const struct place_language *language, struct expr_list functions)
{
    if (functions.count == 0) {
        return (struct shapes){0};
    }
    const struct kernel_signature signature = {.inputs = {{PLACE_VARIABLES, language->variables}},
                                               .outputs = {functions}};
    return (struct shapes){functions.count,
                           kernel_new(language->kernels, language->graph, &signature)};
}

static void describe_place(const struct domain *domain, size_t degree, const struct point *point,
                           double place[PLACE_VARIABLES])
{
    const double *gradients = domain->gradients + 6 * (size_t)point->cell;
    domain_position(domain, point->cell, point->barycentric, place + PLACE_POSITION);
    if (point->side != SIDE_NONE) {
        const double *inward = gradients + 2 * (size_t)point->side;
        const double length = hypot(inward[0], inward[1]);
        place[PLACE_NORMAL] = -inward[0] / length;
        place[PLACE_NORMAL + 1] = -inward[1] / length;
    }
    for (size_t i = 0; i < 4; i++) {
        place[PLACE_SLOPES + i] = (double)degree * gradients[i];
    }
}

double *shapes_evaluate(struct arena *arena, const struct shapes *shapes,
                        const struct domain *domain, size_t degree, const struct point *points,
                        size_t count)
{
    double *values = NEW_ARRAY(arena, double, count * shapes->count);
    if (shapes->count == 0) {
        return values;
    }
    struct arena *scratch = arena_child(arena);
    double *places = lanes_new(scratch, PLACE_VARIABLES);
    double *results = lanes_new(scratch, shapes->count);
    struct kernel_arguments call = {.inputs = {places},
                                    .outputs = {results},
                                    .scratch =
                                        lanes_new(scratch, kernel_scratch_rows(shapes->kernel))};
    for (size_t first = 0; first < count; first += LANES) {
        call.lanes = count - first < LANES ? count - first : LANES;
        for (size_t lane = 0; lane < call.lanes; lane++) {
            double place[PLACE_VARIABLES] = {0};
            describe_place(domain, degree, &points[first + lane], place);
            for (size_t i = 0; i < PLACE_VARIABLES; i++) {
                places[i * LANES + lane] = place[i];
            }
        }
        kernel_run(shapes->kernel, &call);
        for (size_t lane = 0; lane < call.lanes; lane++) {
            for (size_t i = 0; i < shapes->count; i++) {
                values[(first + lane) * shapes->count + i] = results[i * LANES + lane];
            }
        }
    }
    arena_free(scratch);
    return values;
}
