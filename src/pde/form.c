/* Terms are gathered into one integral for each support and factor. */
#include "pde/form.h"

#include "pde/analysis.h"

#include <string.h>

static void add_distinct(expr_id *ids, size_t *count, expr_id id)
{
    for (size_t i = 0; i < *count; i++) {
        if (ids[i] == id) {
            return;
        }
    }
    ids[(*count)++] = id;
}

static struct expr_list random_inputs(struct arena *arena, const struct parameters *parameters)
{
    expr_id *ids = NEW_ARRAY(arena, expr_id, parameters->draws.count + parameters->count);
    size_t count = 0;
    for (size_t i = 0; i < parameters->draws.count; i++) {
        ids[count++] = parameters->draws.ids[i];
    }
    for (size_t i = 0; i < parameters->count; i++) {
        if (expr_kinds(parameters->graph, parameters->items[i].value) == EXPR_RANDOM) {
            add_distinct(ids, &count, parameters->items[i].value);
        }
    }
    return (struct expr_list){count, ids};
}

struct language language_new(struct arena *arena, const struct pde_model *model,
                             struct kernel_set *kernels)
{
    expr_id *fields = NEW_ARRAY(arena, expr_id, model->field_count);
    for (size_t i = 0; i < model->field_count; i++) {
        fields[i] = model->fields[i].variable;
    }
    return (struct language){.arena = arena,
                             .model = model,
                             .kernels = kernels,
                             .place = place_language_new(arena, model),
                             .parameters = random_inputs(arena, &model->parameters),
                             .fields = {model->field_count, fields},
                             .most_rows = 1};
}

static void make_room(struct language *language, size_t rows)
{
    language->most_rows = rows > language->most_rows ? rows : language->most_rows;
}

const struct kernel *language_compile(struct language *language,
                                      const struct kernel_signature *signature)
{
    const struct kernel *kernel = kernel_new(language->kernels, language->model->graph, signature);
    make_room(language, kernel_scratch_rows(kernel));
    for (size_t group = 0; group < KERNEL_GROUPS; group++) {
        make_room(language, signature->inputs[group].count);
        make_room(language, signature->outputs[group].count);
    }
    return kernel;
}

static struct integral *find_integral(struct arena *arena, struct form *form,
                                      const struct support *support, expr_id factor)
{
    for (size_t i = 0; i < form->count; i++) {
        if (form->integrals[i].factor == factor &&
            support_equals(&form->integrals[i].support, support)) {
            return &form->integrals[i];
        }
    }
    form->integrals =
        GROW_ARRAY(arena, struct integral, form->integrals, form->count, &form->capacity);
    form->integrals[form->count] =
        (struct integral){.support = *support, .factor = factor, .vital = SIZE_MAX};
    return &form->integrals[form->count++];
}

static void add_term(struct expr_graph *graph, struct integral *integral, struct term term)
{
    struct term *place = integral->terms;
    const struct term *end = place + integral->term_count;
    integral->kinds |= expr_kinds(graph, term.coefficient);
    integral->takes_derivatives |= term.test != TAKE_VALUE || term.trial != TAKE_VALUE;
    for (; place < end && place->test <= term.test; place++) {
        if (place->test == term.test && place->trial == term.trial) {
            place->coefficient = expr_add(graph, place->coefficient, term.coefficient);
            return;
        }
    }
    memmove(place + 1, place, (size_t)(end - place) * sizeof *place);
    *place = term;
    integral->term_count++;
}

void form_add(const struct language *language, struct form *form, struct support support,
              struct term term)
{
    struct expr_graph *graph = language->model->graph;
    struct arena *scratch = arena_child(language->arena);
    const struct separation sum = analysis_separate(graph, term.coefficient, scratch);
    arena_free(scratch);
    form->kinds |= expr_kinds(graph, term.coefficient);
    for (size_t i = 0; i <= sum.count; i++) {
        const struct product product =
            i < sum.count ? sum.products[i] : (struct product){EXPR_NONE, sum.rest};
        if (!expr_is_zero(graph, product.shape)) {
            add_term(graph, find_integral(language->arena, form, &support, product.factor),
                     (struct term){product.shape, term.test, term.trial});
        }
    }
}

static struct expr_list coefficients_of(const struct integral *integral, expr_id *ids)
{
    for (size_t i = 0; i < integral->term_count; i++) {
        ids[i] = integral->terms[i].coefficient;
    }
    return (struct expr_list){integral->term_count, ids};
}

static size_t find_vital(struct expr_graph *graph, struct expr_list coefficients,
                         struct expr_list shapes)
{
    const expr_id zero = expr_constant(graph, 0);
    for (size_t i = 0; i < shapes.count; i++) {
        expr_id without[TAKE_COUNT * TAKE_COUNT];
        expr_substitute(graph, coefficients, (struct expr_list){1, &shapes.ids[i]}, &zero, without);
        size_t zeros = 0;
        while (zeros < coefficients.count && expr_is_zero(graph, without[zeros])) {
            zeros++;
        }
        if (zeros == coefficients.count) {
            return i;
        }
    }
    return SIZE_MAX;
}

static void compile_integral(struct language *language, struct integral *integral,
                             struct expr_list coefficients, struct expr_list hoisted)
{
    if (integral->factor != EXPR_NONE) {
        integral->shapes = shapes_new(&language->place, coefficients);
        return;
    }
    const struct expr_list shapes = expr_frontier(language->model->graph, coefficients,
                                                  KINDS_OF_PLACE | KIND_CELL, language->arena);
    const struct kernel_signature signature = {
        .inputs = {[INPUT_HOISTED] = hoisted,
                   [INPUT_SHAPES] = shapes,
                   [INPUT_FIELDS] = language->fields,
                   [INPUT_SOLUTION] = {1, &language->model->solution}},
        .outputs = {coefficients}};
    integral->shapes = shapes_new(&language->place, shapes);
    integral->vital = find_vital(language->model->graph, coefficients, shapes);
    integral->kernel = language_compile(language, &signature);
}

void form_compile(struct language *language, struct form *form)
{
    if (form->count == 0) {
        return;
    }
    struct expr_graph *graph = language->model->graph;
    struct arena *arena = language->arena;
    const size_t most_terms = COUNT_OF(form->integrals->terms);
    expr_id *factors = NEW_ARRAY(arena, expr_id, form->count);
    expr_id *ids = NEW_ARRAY(arena, expr_id, form->count * most_terms);
    size_t unsplit = 0;
    for (size_t i = 0; i < form->count; i++) {
        factors[i] = form->integrals[i].factor;
        if (factors[i] == EXPR_NONE) {
            factors[i] = expr_constant(graph, 1);
            unsplit += coefficients_of(&form->integrals[i], ids + unsplit).count;
        }
    }
    const struct expr_list hoisted =
        expr_frontier(graph, (struct expr_list){unsplit, ids}, KINDS_OF_SAMPLE, arena);
    const struct kernel_signature signature = {.scalars = {1, &language->model->time},
                                               .inputs = {language->parameters},
                                               .outputs = {hoisted, {form->count, factors}}};
    form->hoist = language_compile(language, &signature);
    form->hoisted = hoisted.count;
    for (size_t i = 0; i < form->count; i++) {
        const struct expr_list coefficients = coefficients_of(&form->integrals[i], ids);
        if (!form->is_check) {
            form->integrals[i].features = features_find(arena, &language->place, coefficients);
        }
        compile_integral(language, &form->integrals[i], coefficients, hoisted);
    }
}

void form_share_rules(struct form *slope, const struct form *form)
{
    for (size_t i = 0; i < slope->count; i++) {
        struct integral *own = &slope->integrals[i];
        for (size_t k = 0; own->kernel && k < form->count; k++) {
            const struct integral *other = &form->integrals[k];
            if (other->kernel && support_equals(&own->support, &other->support)) {
                own->features = other->features;
            }
        }
    }
}
