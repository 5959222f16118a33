/* With k, b, c and f for diffusion, velocity, reaction and source, the equation is tested as
 *
 *     (k grad u, grad v) + (du/dt + b . grad u + c u - f, v + w . grad v) - (div k grad u, w . grad
 * v)
 *
 * with the boundary's terms. Streamline upwinding (SUPG) has w = tau b, and otherwise w = 0.
 */
#include "pde/weak.h"

#include "pde/analysis.h"

struct writer {
    struct weak *weak;
    const struct pde_model *model;
    struct expr_graph *graph;
    size_t dimension;
    expr_id upwind[2]; /* w */
};

static const struct support everywhere = {.kind = OVER_DOMAIN};

static enum derivative along(size_t axis)
{
    return axis == 0 ? TAKE_DX : TAKE_DY;
}

static void add(const struct writer *writer, size_t form, struct support support,
                expr_id coefficient, enum derivative test, enum derivative trial)
{
    form_add(&writer->weak->language, &writer->weak->forms[form], support,
             (struct term){coefficient, test, trial});
}

static void add_plain(const struct writer *writer, size_t form, struct support support,
                      expr_id coefficient)
{
    add(writer, form, support, coefficient, TAKE_VALUE, TAKE_VALUE);
}

static void add_upwind(const struct writer *writer, size_t form, expr_id coefficient,
                       enum derivative trial)
{
    for (size_t axis = 0; axis < writer->dimension; axis++) {
        add(writer, form, everywhere,
            expr_multiply(writer->graph, writer->upwind[axis], coefficient), along(axis), trial);
    }
}

static void add_tested(const struct writer *writer, size_t form, expr_id coefficient,
                       enum derivative trial)
{
    add(writer, form, everywhere, coefficient, TAKE_VALUE, trial);
    add_upwind(writer, form, coefficient, trial);
}

/* The velocity's product with a vector. */
static expr_id flow_along(const struct writer *writer, const expr_id *vector)
{
    expr_id sum = expr_constant(writer->graph, 0);
    for (size_t axis = 0; axis < writer->dimension; axis++) {
        sum = expr_add(writer->graph, sum,
                       expr_multiply(writer->graph, writer->model->velocity[axis], vector[axis]));
    }
    return sum;
}

/* tau = h / (2 |b|) (1 - 1 / Pe), where h is the spacing of the nodes along the flow and
 * Pe = |b| h / (2 k). It is zero where Pe < 1, and so on every fine enough mesh. */
static expr_id upwind_time(const struct writer *writer)
{
    struct expr_graph *graph = writer->graph;
    const expr_id *slopes = writer->weak->language.place.variables + PLACE_SLOPES;
    const expr_id first = flow_along(writer, slopes);
    const expr_id second = flow_along(writer, slopes + 2);
    const expr_id rate = /* 2 |b| / h */
        expr_add(graph, expr_unary(graph, EXPR_ABS, expr_add(graph, first, second)),
                 expr_add(graph, expr_unary(graph, EXPR_ABS, first),
                          expr_unary(graph, EXPR_ABS, second)));
    const expr_id square = flow_along(writer, writer->model->velocity);
    const expr_id damping = expr_multiply(graph, writer->model->diffusion, rate);
    const expr_id tau = expr_divide(graph, expr_subtract(graph, square, damping),
                                    expr_multiply(graph, square, rate));
    return expr_select(graph, expr_binary(graph, EXPR_LESS, damping, square), tau,
                       expr_constant(graph, 0));
}

/* An expression as constant + linear u, or else as nonlinear(u), whose derivative is `slope`. */
struct parts {
    expr_id constant, linear, nonlinear, slope;
};

static struct parts split_in_u(const struct writer *writer, expr_id root)
{
    struct expr_graph *graph = writer->graph;
    const expr_id u = writer->model->solution;
    const expr_id zero = expr_constant(graph, 0);
    const expr_id slope = expr_derivative(graph, root, u);
    if (!analysis_is_affine(graph, root, EXPR_STATE, writer->weak->language.arena)) {
        return (struct parts){zero, zero, root, slope};
    }
    return (struct parts){expr_replace(graph, root, u, zero), slope, zero, zero};
}

static void write_interior(const struct writer *writer)
{
    struct expr_graph *graph = writer->graph;
    const struct pde_model *model = writer->model;
    const expr_id against = expr_scale(graph, -1, model->diffusion);
    for (size_t axis = 0; axis < writer->dimension; axis++) {
        add(writer, FORM_STIFFNESS, everywhere, model->diffusion, along(axis), along(axis));
        add_tested(writer, FORM_STIFFNESS, model->velocity[axis], along(axis));
        add_upwind(writer, FORM_STIFFNESS, expr_derivative(graph, against, model->position[axis]),
                   along(axis));
    }
    add_upwind(writer, FORM_STIFFNESS, against, TAKE_LAPLACIAN);

    const struct parts source = split_in_u(writer, writer->weak->continuation.source);
    add_tested(writer, FORM_STIFFNESS, expr_subtract(graph, model->reaction, source.linear),
               TAKE_VALUE);
    add_tested(writer, FORM_LOAD, source.constant, TAKE_VALUE);
    add_tested(writer, FORM_REACTION, source.nonlinear, TAKE_VALUE);
    const expr_id least = writer->weak->continuation.least_slope;
    add_tested(writer, FORM_REACTION_SLOPE,
               least == EXPR_NONE ? source.slope
                                  : expr_binary(graph, EXPR_MAX, source.slope, least),
               TAKE_VALUE);
    add_plain(writer, FORM_DOUBT, everywhere,
              analysis_doubt(graph, model->diffusion, writer->weak->language.arena));
    if (model->is_parabolic) {
        add_tested(writer, FORM_MASS, expr_constant(graph, 1), TAKE_VALUE);
        add_plain(writer, FORM_PLAIN_MASS, everywhere, expr_constant(graph, 1));
        add_plain(writer, FORM_INITIAL, everywhere, model->initial);
        add_plain(writer, FORM_GAIN, everywhere,
                  expr_is_zero(graph, source.slope)
                      ? expr_binary(graph, EXPR_LESS, model->reaction, source.linear)
                      : expr_constant(graph, 1));
    }
}

static void write_condition(const struct writer *writer, uint32_t index)
{
    const struct pde_condition *condition = &writer->model->conditions[index];
    const struct support facets = {.kind = OVER_CONDITION, .condition = index};
    if (condition->kind == PDE_FLUX) {
        add_plain(writer, FORM_LOAD, facets, condition->data);
    } else if (condition->kind == PDE_TRANSFER) {
        add_plain(writer, FORM_STIFFNESS, facets, condition->data);
        add_plain(writer, FORM_LOAD, facets,
                  expr_multiply(writer->graph, condition->data, condition->ambient));
    } else {
        add_plain(writer, FORM_BOUNDARY,
                  (struct support){.kind = OVER_VERTICES, .condition = index}, condition->data);
        if (writer->dimension == 2) {
            add(writer, FORM_BOUNDARY,
                (struct support){.kind = OVER_EDGE_MEANS, .condition = index}, condition->data,
                TAKE_MOMENT, TAKE_VALUE);
        }
    }
}

static void write_integrand(const struct writer *writer, size_t quantity, struct support support,
                            expr_id integrand)
{
    const struct parts parts = split_in_u(writer, integrand);
    add_plain(writer, weak_functional(quantity, FUNCTIONAL_LINEAR), support, parts.linear);
    add_plain(writer, weak_functional(quantity, FUNCTIONAL_REST), support,
              expr_add(writer->graph, parts.constant, parts.nonlinear));
    add_plain(writer, weak_functional(quantity, FUNCTIONAL_SLOPE), support, parts.slope);
}

/* Where u is given, the diffusive flux is the residual. That also takes in some of the flux
 * through the neighbouring facets where u is given, which is handed back from the gradient. */
static void write_outflow(const struct writer *writer, size_t quantity, size_t part)
{
    struct expr_graph *graph = writer->graph;
    const struct pde_model *model = writer->model;
    const expr_id *normal = writer->weak->language.place.variables + PLACE_NORMAL;
    write_integrand(writer, quantity, (struct support){.kind = OVER_PART, .part = part},
                    expr_multiply(graph, flow_along(writer, normal), model->solution));
    for (uint32_t i = 0; i < model->condition_count; i++) {
        const struct pde_condition *condition = &model->conditions[i];
        const struct support facets = {.kind = OVER_BOTH, .condition = i, .part = part};
        if (condition->kind == PDE_FLUX) {
            write_integrand(writer, quantity, facets, expr_scale(graph, -1, condition->data));
        } else if (condition->kind == PDE_TRANSFER) {
            const expr_id excess = expr_subtract(graph, model->solution, condition->ambient);
            write_integrand(writer, quantity, facets,
                            expr_multiply(graph, condition->data, excess));
        }
    }
    for (size_t axis = 0; writer->dimension == 2 && axis < 2; axis++) {
        add(writer, weak_functional(quantity, FUNCTIONAL_LINEAR),
            (struct support){.kind = OVER_NEIGHBOURS, .part = part},
            expr_multiply(graph, model->diffusion, normal[axis]), along(axis), TAKE_VALUE);
    }
}

static struct support support_of(const struct mesh *mesh, const struct pde_support *given)
{
    if (given->kind == PDE_DOMAIN) {
        return everywhere;
    }
    if (given->kind == PDE_PART) {
        const bool is_region = given->part != PDE_ALL && mesh->parts[given->part].is_region;
        return (struct support){.kind = is_region ? OVER_REGION : OVER_PART, .part = given->part};
    }
    struct support support = {.kind = given->kind == PDE_BOX ? OVER_BOX : OVER_POINT};
    for (size_t axis = 0; axis < mesh->dimension; axis++) {
        support.low[axis] = given->low[axis];
        support.high[axis] = given->kind == PDE_BOX ? given->high[axis] : 0;
    }
    return support;
}

static const struct kernel *compile_event(const struct writer *writer,
                                          const struct pde_quantity *event)
{
    const expr_id otherwise = event->crossing.otherwise;
    const expr_id inputs[] = {event->functional, writer->model->time};
    const expr_id outputs[EVENT_ROWS] = {
        [EVENT_CONDITION] = event->condition,
        [EVENT_SENSITIVITY] = expr_derivative(writer->graph, event->condition, event->functional),
        [EVENT_OTHERWISE] = otherwise == EXPR_NONE ? expr_constant(writer->graph, 0) : otherwise};
    const struct kernel_signature signature = {
        .inputs = {writer->weak->language.parameters, {COUNT_OF(inputs), inputs}},
        .outputs = {{EVENT_ROWS, outputs}}};
    return language_compile(&writer->weak->language, &signature);
}

static void write_quantity(const struct writer *writer, size_t index)
{
    const struct pde_quantity *quantity = &writer->model->quantities[index];
    if (quantity->is_outflow) {
        write_outflow(writer, index, quantity->support.part);
    } else {
        write_integrand(writer, index, support_of(&writer->model->mesh, &quantity->support),
                        quantity->expression);
    }
    if (quantity->is_event) {
        writer->weak->events[index] = compile_event(writer, quantity);
    }
}

static void write_forms(struct weak *weak)
{
    const struct pde_model *model = weak->model;
    struct expr_graph *graph = model->graph;
    struct writer writer = {weak, model, graph, model->mesh.dimension, {0}};
    weak->is_symmetric = expr_is_zero(graph, flow_along(&writer, model->velocity));
    weak->is_stabilised =
        !weak->is_symmetric && !model->as_paper && model->stabilisation != STABILISATION_NONE;
    const expr_id tau = weak->is_stabilised ? upwind_time(&writer) : expr_constant(graph, 0);
    for (size_t axis = 0; axis < writer.dimension; axis++) {
        writer.upwind[axis] = expr_multiply(graph, tau, model->velocity[axis]);
    }
    write_interior(&writer);
    for (uint32_t i = 0; i < model->condition_count; i++) {
        write_condition(&writer, i);
    }
    for (size_t i = 0; i < model->quantity_count; i++) {
        write_quantity(&writer, i);
    }
}

enum status weak_new(struct arena *arena, const struct pde_model *model, struct kernel_set *kernels,
                     const struct weak **result, struct fault *fault)
{
    const size_t count = weak_functional(model->quantity_count, FUNCTIONAL_LINEAR);
    struct weak *weak = NEW(arena, struct weak);
    *weak = (struct weak){
        .model = model,
        .language = language_new(arena, model, kernels),
        .continuation = positive_continue(arena, model),
        .guesses = guesses_find(arena, model),
        .form_count = count,
        .forms = NEW_ARRAY(arena, struct form, count),
        .equation = {FORM_MASS, FORM_STIFFNESS, FORM_LOAD, FORM_REACTION, FORM_REACTION_SLOPE},
        .projection = {.stiffness = FORM_PLAIN_MASS, .load = FORM_INITIAL},
        .events = NEW_ARRAY(arena, const struct kernel *, model->quantity_count)};
    TRY(inputs_new(&weak->language, &weak->inputs, fault));
    const size_t matrices[] = {FORM_MASS, FORM_STIFFNESS, FORM_REACTION_SLOPE, FORM_PLAIN_MASS};
    for (size_t i = 0; i < COUNT_OF(matrices); i++) {
        weak->forms[matrices[i]].is_matrix = true;
    }
    weak->forms[FORM_DOUBT].is_check = weak->forms[FORM_GAIN].is_check = true;
    write_forms(weak);
    for (size_t i = 0; i < count; i++) {
        form_compile(&weak->language, &weak->forms[i]);
    }
    form_share_rules(&weak->forms[FORM_REACTION_SLOPE], &weak->forms[FORM_REACTION]);
    *result = weak;
    return STATUS_OK;
}
