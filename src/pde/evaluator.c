/* The residual, its transposed derivative and its relocation are the same four terms, thrice. */
#include "pde/evaluator.h"

struct evaluator *evaluator_new(struct arena *arena, const struct discrete *discrete,
                                struct sample *sample)
{
    const struct extent vector = {discrete->space.size, discrete->width};
    struct evaluator *evaluator = NEW(arena, struct evaluator);
    *evaluator =
        (struct evaluator){.discrete = discrete,
                           .space = &discrete->space,
                           .sample = sample,
                           .vector = vector,
                           .forms = NEW_ARRAY(arena, struct assembled, discrete->weak->form_count),
                           .u = vector_new(arena, vector),
                           .rate = vector_new(arena, vector),
                           .product = vector_new(arena, vector),
                           .test = vector_new(arena, vector)};
    for (size_t i = 0; i < discrete->weak->form_count; i++) {
        const struct assembly *assembly = &discrete->assemblies[i];
        if (assembly->form->count > 0) {
            evaluator->forms[i].values =
                vector_new(arena, (struct extent){assembly->rows, vector.width});
        }
    }
    return evaluator;
}

void evaluator_set_ones(struct evaluator *evaluator)
{
    const struct space *space = evaluator->space;
    const size_t width = evaluator->vector.width;
    vector_copy(evaluator->vector, NULL, evaluator->test);
    for (size_t vertex = 0; vertex < space->domain->mesh.vertex_count; vertex++) {
        for (size_t lane = 0; lane < width; lane++) {
            evaluator->test[space->numbers[vertex] * width + lane] = 1;
        }
    }
}

const double *evaluator_form(struct evaluator *evaluator, size_t form, double time, const double *u)
{
    struct assembled *known = &evaluator->forms[form];
    const struct assembly *assembly = &evaluator->discrete->assemblies[form];
    const uint32_t changed =
        EXPR_STATE | (known->time != time ? EXPR_TIME : 0) |
        (known->serial != evaluator->sample->serial ? EXPR_RANDOM | EXPR_FIELD : 0);
    if (known->values && (known->serial == 0 || assembly->form->kinds & changed)) {
        assembly_evaluate(assembly, evaluator->sample, time, u, known->values);
        if (form == FORM_BOUNDARY) {
            space_fit_boundary(evaluator->space, evaluator->vector.width, known->values);
        }
        known->serial = evaluator->sample->serial;
        known->time = time;
    }
    return known->values;
}

const double *evaluator_combine(const struct evaluator *evaluator, size_t count,
                                const double *weights, double scale, const double *nodes,
                                double *sum)
{
    vector_copy(evaluator->vector, NULL, sum);
    for (size_t j = 0; j < count; j++) {
        vector_add(evaluator->vector, scale * weights[j], nodes + evaluator_offset(evaluator, j),
                   sum);
    }
    return sum;
}

struct state evaluator_state(struct evaluator *evaluator, const struct equation *equation,
                             const struct instant *instant, const struct step *step,
                             const double *nodes)
{
    struct state state = {instant, step_time(step, instant->place), step->length, NULL, NULL};
    for (size_t j = 0; j < instant->nodes; j++) {
        if (instant->value[j] == 1) {
            state.u = nodes + evaluator_offset(evaluator, j);
        }
    }
    if (!state.u) {
        state.u =
            evaluator_combine(evaluator, instant->nodes, instant->value, 1, nodes, evaluator->u);
    }
    if (evaluator->forms[equation->mass].values) {
        state.rate = evaluator_combine(evaluator, instant->nodes, instant->slope, 1 / step->length,
                                       nodes, evaluator->rate);
    }
    return state;
}

static const double *form_at(struct evaluator *evaluator, size_t form, const struct state *state)
{
    return evaluator_form(evaluator, form, state->time, state->u);
}

void evaluator_residual(struct evaluator *evaluator, const struct equation *equation,
                        const struct state *state, double *residual)
{
    const size_t width = evaluator->vector.width;
    vector_copy(evaluator->vector, form_at(evaluator, equation->load, state), residual);
    vector_add(evaluator->vector, 1, form_at(evaluator, equation->reaction, state), residual);
    matrix_add_product(evaluator->space, width, -1, form_at(evaluator, equation->stiffness, state),
                       state->u, residual);
    matrix_add_product(evaluator->space, width, -1, form_at(evaluator, equation->mass, state),
                       state->rate, residual);
}

/* Adds evaluator->product to each node's load, with that node's weight. */
static void distribute(const struct evaluator *evaluator, size_t count, const double *weights,
                       double scale, double *loads)
{
    for (size_t j = 0; j < count; j++) {
        vector_add(evaluator->vector, scale * weights[j], evaluator->product,
                   loads + evaluator_offset(evaluator, j));
    }
}

static void add_transposed(struct evaluator *evaluator, size_t form, double scale,
                           const struct state *state, const double *test)
{
    matrix_add_transposed(evaluator->space, evaluator->vector.width, scale,
                          form_at(evaluator, form, state), test, evaluator->product);
}

void evaluator_pull_back(struct evaluator *evaluator, const struct equation *equation,
                         const struct state *state, const double *test, double *loads)
{
    const struct instant *instant = state->instant;
    vector_copy(evaluator->vector, NULL, evaluator->product);
    add_transposed(evaluator, equation->stiffness, -1, state, test);
    add_transposed(evaluator, equation->reaction_slope, 1, state, test);
    distribute(evaluator, instant->nodes, instant->value, 1, loads);
    if (state->rate) {
        vector_copy(evaluator->vector, NULL, evaluator->product);
        add_transposed(evaluator, equation->mass, -1, state, test);
        distribute(evaluator, instant->nodes, instant->slope, 1 / state->step_length, loads);
    }
}

void evaluator_relocate(struct evaluator *evaluator, const struct equation *equation,
                        const struct state *state, struct relocation relocation)
{
    const struct {
        size_t form;
        double sign;
        const double *trial;
    } terms[] = {{equation->load, 1, NULL},
                 {equation->reaction, 1, NULL},
                 {equation->stiffness, -1, state->u},
                 {equation->mass, -1, state->rate}};
    for (size_t i = 0; i < COUNT_OF(terms); i++) {
        struct relocation term = relocation;
        term.scale *= terms[i].sign;
        term.trial = terms[i].trial;
        assembly_relocate(&evaluator->discrete->assemblies[terms[i].form], evaluator->sample,
                          state->time, state->u, &term);
    }
}

const struct equation *functional_equation(const struct evaluator *evaluator, size_t quantity)
{
    static const struct equation empty = {0};
    return evaluator->discrete->outlets[quantity] ? &evaluator->discrete->weak->equation : &empty;
}

void functional_density(struct evaluator *evaluator, size_t quantity, const struct state *state,
                        double *density)
{
    const struct extent vector = evaluator->vector;
    const double *outlet = evaluator->discrete->outlets[quantity];
    const double *linear = form_at(evaluator, weak_functional(quantity, FUNCTIONAL_LINEAR), state);
    const double *rest = form_at(evaluator, weak_functional(quantity, FUNCTIONAL_REST), state);
    vector_copy(vector, NULL, density);
    vector_add_product(vector, 1, linear, state->u, density);
    for (size_t vertex = 0; rest && vertex < evaluator->space->domain->mesh.vertex_count;
         vertex++) {
        const size_t first = evaluator->space->numbers[vertex] * vector.width;
        for (size_t i = first; i < first + vector.width; i++) {
            density[i] += rest[i];
        }
    }
    if (outlet) {
        evaluator_residual(evaluator, functional_equation(evaluator, quantity), state,
                           evaluator->product);
        vector_add_product(vector, 1, outlet, evaluator->product, density);
    }
}

void functional_value(struct evaluator *evaluator, size_t quantity, const struct state *state,
                      double *values)
{
    functional_density(evaluator, quantity, state, evaluator->test);
    vector_sum(evaluator->vector, evaluator->test, values);
}

const double *functional_outlet(struct evaluator *evaluator, size_t quantity, const double *weights)
{
    vector_copy(evaluator->vector, NULL, evaluator->test);
    vector_add_lanewise(evaluator->vector, weights, evaluator->discrete->outlets[quantity],
                        evaluator->test);
    return evaluator->test;
}

void functional_pull_back(struct evaluator *evaluator, size_t quantity, const struct state *state,
                          const double *weights, double *loads)
{
    vector_copy(evaluator->vector, NULL, evaluator->product);
    vector_add_lanewise(evaluator->vector, weights,
                        form_at(evaluator, weak_functional(quantity, FUNCTIONAL_LINEAR), state),
                        evaluator->product);
    vector_add_lanewise(evaluator->vector, weights,
                        form_at(evaluator, weak_functional(quantity, FUNCTIONAL_SLOPE), state),
                        evaluator->product);
    distribute(evaluator, state->instant->nodes, state->instant->value, 1, loads);
    if (evaluator->discrete->outlets[quantity]) {
        evaluator_pull_back(evaluator, functional_equation(evaluator, quantity), state,
                            functional_outlet(evaluator, quantity, weights), loads);
    }
}
