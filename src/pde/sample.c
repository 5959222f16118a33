/* Quantile functions are costly, so they run once on the whole batch. */
#include "pde/sample.h"

#include "random/law.h"

enum status inputs_new(struct language *language, struct inputs *inputs, struct fault *fault)
{
    const struct pde_model *model = language->model;
    const struct mesh *mesh = &model->mesh;
    const struct field **fields =
        NEW_ARRAY(language->arena, const struct field *, model->field_count);
    size_t terms = 0;
    for (size_t i = 0; i < model->field_count; i++) {
        TRY(field_new(language->arena, &model->fields[i].law, mesh->dimension, mesh->low,
                      mesh->high, &fields[i], fault));
        terms += field_terms(fields[i]);
    }
    const struct expr_list draws = model->parameters.draws;
    expr_id *point = NEW_ARRAY(language->arena, expr_id, draws.count + terms);
    expr_id *normals = NEW_ARRAY(language->arena, expr_id, terms);
    for (size_t i = 0; i < draws.count; i++) {
        point[i] = draws.ids[i];
    }
    for (size_t i = 0; i < terms; i++) {
        point[draws.count + i] = expr_variable(model->graph, EXPR_RANDOM);
        normals[i] = law_standard_normal(model->graph, point[draws.count + i]);
    }
    const struct kernel_signature signature = {.inputs = {{draws.count + terms, point}},
                                               .outputs = {language->parameters, {terms, normals}}};
    *inputs = (struct inputs){language, draws.count + terms, model->field_count, fields,
                              language_compile(language, &signature)};
    return STATUS_OK;
}

struct sample *sample_new(struct arena *arena, const struct inputs *inputs, size_t width)
{
    const struct language *language = inputs->language;
    struct sample *sample = NEW(arena, struct sample);
    *sample =
        (struct sample){.inputs = inputs,
                        .width = width,
                        .batch_parameters = lanes_new(arena, language->parameters.count),
                        .normals = lanes_new(arena, inputs->dimensions),
                        .parameters = lanes_new(arena, language->parameters.count),
                        .fields = NEW_ARRAY(arena, struct field_sample *, inputs->field_count),
                        .factors = lanes_new(arena, language->most_rows),
                        .results = lanes_new(arena, language->most_rows),
                        .scratch = lanes_new(arena, language->most_rows)};
    for (size_t i = 0; i < COUNT_OF(sample->operands); i++) {
        sample->operands[i] = lanes_new(arena, language->most_rows);
    }
    for (size_t i = 0; i < inputs->field_count; i++) {
        sample->fields[i] = field_sample_new(arena, inputs->fields[i], width);
    }
    return sample;
}

void sample_draw(struct sample *sample, const double *points, size_t count)
{
    const struct kernel_arguments call = {.lanes = count,
                                          .inputs = {points},
                                          .outputs = {sample->batch_parameters, sample->normals},
                                          .scratch = sample->scratch};
    kernel_run(sample->inputs->draw, &call);
}

void sample_select(struct sample *sample, size_t first)
{
    const struct inputs *inputs = sample->inputs;
    sample->serial++;
    for (size_t row = 0; row < inputs->language->parameters.count; row++) {
        const double *group = sample->batch_parameters + row * LANES + first;
        for (size_t lane = 0; lane < LANES; lane++) {
            sample->parameters[row * LANES + lane] = group[lane & (sample->width - 1)];
        }
    }
    const double *normals = sample->normals + first;
    for (size_t i = 0; i < inputs->field_count; i++) {
        field_sample_set(sample->fields[i], normals, LANES);
        normals += field_terms(inputs->fields[i]) * LANES;
    }
}
