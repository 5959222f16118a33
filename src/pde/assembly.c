/* The half of an assembly that is done for every sample. A kernel's lanes hold several points of
 * several samples, so its rows are full whatever the width. */
#include "pde/assembly.h"

WIDTH_GENERIC void add_entries(const struct prepared *shape, const double *factor, double *result,
                               size_t width)
{
    for (size_t i = 0; i < shape->count; i++) {
        double *entry = result + shape->indices[i] * width;
        EACH_LANE (lane, width) {
            entry[lane] += shape->values[i] * factor[lane];
        }
    }
}

VECTORISED static void add_shape(const struct prepared *shape, const double *factor, double *result,
                                 size_t width)
{
    AT_WIDTH(width, add_entries, shape, factor, result);
}

WIDTH_GENERIC void spread(const double *values, size_t points, size_t shapes, double *rows,
                          size_t width)
{
    for (size_t shape = 0; shape < shapes; shape++) {
        for (size_t point = 0; point < points; point++) {
            const double value = values[point * shapes + shape];
            EACH_LANE (lane, width) {
                rows[shape * LANES + point * width + lane] = value;
            }
        }
    }
}

VECTORISED static void spread_shapes(const struct chunk *chunk, const double *values, size_t shapes,
                                     double *rows)
{
    AT_WIDTH(chunk->width, spread, values, chunk->count, shapes, rows);
}

/* Leaves the coefficients at the chunk's points in sample->results. */
static void find_coefficients(const struct integral *integral, const struct prepared *rule,
                              const struct chunk *chunk, struct sample *sample,
                              const double *solution)
{
    const size_t first = (size_t)(chunk->points - rule->points);
    const size_t shapes = integral->shapes.count;
    double *const *rows = sample->operands;
    spread_shapes(chunk, rule->values + first * shapes, shapes, rows[INPUT_SHAPES]);
    for (size_t i = 0; rule->sites && i < sample->inputs->field_count; i++) {
        field_sample_evaluate(sample->fields[i], rule->sites[i], first, chunk->count,
                              rows[INPUT_FIELDS] + i * LANES);
    }
    if (integral->kinds & EXPR_STATE) {
        integrate_interpolate(chunk, solution, rows[INPUT_SOLUTION]);
    }
    const struct kernel_arguments call = {.lanes = chunk->count * chunk->width,
                                          .inputs = {rows[0], rows[1], rows[2], rows[3]},
                                          .outputs = {sample->results},
                                          .scratch = sample->scratch};
    kernel_run(integral->kernel, &call);
}

/* Adds to the result or, if there is none, relocates. */
static void visit(const struct assembly *assembly, struct sample *sample, double time,
                  const double *solution, double *result, const struct relocation *relocation)
{
    const struct form *form = assembly->form;
    if (form->count == 0) {
        return;
    }
    const struct kernel_arguments hoist = {
        .lanes = form->hoisted > 0 ? LANES : LANE_GROUP,
        .scalars = &time,
        .inputs = {sample->parameters},
        .outputs = {sample->operands[INPUT_HOISTED], sample->factors},
        .scratch = sample->scratch};
    kernel_run(form->hoist, &hoist);
    const size_t full = LANES / sample->width;
    for (size_t i = 0; i < form->count; i++) {
        const struct integral *integral = &form->integrals[i];
        const struct prepared *prepared = &assembly->integrals[i];
        if (!integral->kernel && result) {
            add_shape(prepared, sample->factors + i * LANES, result, sample->width);
        }
        for (size_t first = 0; integral->kernel && first < prepared->count; first += full) {
            const size_t left = prepared->count - first;
            const struct chunk chunk = {assembly->space, sample->width, prepared->points + first,
                                        left < full ? left : full};
            find_coefficients(integral, prepared, &chunk, sample, solution);
            if (result) {
                integrate_chunk(&chunk, integral, form->is_matrix, sample->results, result);
            } else {
                integrate_relocate(&chunk, integral, sample->results, relocation);
            }
        }
    }
}

void assembly_evaluate(const struct assembly *assembly, struct sample *sample, double time,
                       const double *solution, double *result)
{
    vector_copy((struct extent){assembly->rows, sample->width}, NULL, result);
    visit(assembly, sample, time, solution, result, NULL);
}

void assembly_relocate(const struct assembly *assembly, struct sample *sample, double time,
                       const double *solution, const struct relocation *relocation)
{
    visit(assembly, sample, time, solution, NULL, relocation);
}

double assembly_work(const struct assembly *assembly, size_t width)
{
    const struct form *form = assembly->form;
    const double functions = (double)assembly->space->functions;
    const double local = functions * (form->is_matrix ? functions : 1);
    double shared = form->count > 0 ? 40 + (double)assembly->rows : 0; /* among the lanes */
    const size_t fields = assembly->space->domain->model->field_count;
    double own = 0;
    for (size_t i = 0; i < form->count; i++) {
        const struct integral *integral = &form->integrals[i];
        const double count = (double)assembly->integrals[i].count;
        if (integral->kernel) {
            shared += count * (10 + 2 * functions + 0.8 * local);
            own += count * kernel_work(integral->kernel);
        } else {
            shared += count;
        }
        for (size_t k = 0; assembly->integrals[i].sites && k < fields; k++) {
            own += field_sites_work(assembly->integrals[i].sites[k]);
        }
    }
    return shared / (double)width + own;
}
