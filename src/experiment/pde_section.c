/* The `fields` and `pde` sections. */
#include "experiment/sections.h"

enum { MOST_FIELDS = 32, MOST_STEPS = 10000000 };

const char *const covariance_names[] = {"exponential", "gaussian", "matern", NULL};
static const char *const stabilisation_names[] = {"none", "supg", NULL};
const char *const condition_names[] = {"value", "flux", "transfer", NULL};

static enum status read_field_law(const struct reader *reader, const struct node *map,
                                  struct field_law *law)
{
    const struct node *entry;
    size_t covariance = COVARIANCE_EXPONENTIAL;
    TRY(read_keys(reader, map, WORDS("covariance", "smoothness", "length", "sd", "terms")));
    TRY(read_required(reader, map, "covariance", "matern", &entry));
    TRY(read_word(reader, entry, covariance_names, &covariance));
    *law = (struct field_law){
        .covariance = (enum covariance)covariance, .sd = 1, .place = map->key_place};
    if (covariance == COVARIANCE_MATERN) {
        TRY(read_required(reader, map, "smoothness", "1.5", &entry));
        TRY(read_positive(reader, entry, &law->smoothness));
    } else {
        TRY(read_none_of(reader, map, WORDS("smoothness"),
                         "applies only to the covariance matern"));
    }
    TRY(read_required(reader, map, "length", "0.3", &entry));
    TRY(read_positive(reader, entry, &law->length));
    TRY(read_number(reader, node_get(map, "sd"), &law->sd));
    TRY(read_required(reader, map, "terms", "100", &entry));
    return read_count(reader, entry, 1, FIELD_MOST_TERMS, &law->terms);
}

static enum status read_fields(const struct reader *reader, struct pde_model *model)
{
    const struct node *map = node_get(&reader->document->root, "fields");
    TRY(read_map(reader, map, "as in {g: {covariance: gaussian, length: 0.3, terms: 20}}"));
    if (map == NULL) {
        return STATUS_OK;
    }
    if (map->count > MOST_FIELDS) {
        return REFUSE(reader->fault, map->children[MOST_FIELDS].key_place,
                      "there are more than the limit of %d fields", MOST_FIELDS);
    }
    struct pde_field *fields = NEW_ARRAY(reader->arena, struct pde_field, map->count);
    for (size_t i = 0; i < map->count; i++) {
        const struct node *entry = &map->children[i];
        fields[i].name = entry->key;
        TRY(scope_add_variable(reader, entry->key, "a field", entry->key_place, EXPR_FIELD,
                               &fields[i].variable));
        TRY(read_field_law(reader, entry, &fields[i].law));
    }
    model->field_count = map->count;
    model->fields = fields;
    return STATUS_OK;
}

/* y and t are ordinary names where the problem has no such coordinate. */
static enum status read_space_and_names(const struct reader *reader, const struct node *section,
                                        struct pde_model *model)
{
    const struct node *domain;
    TRY(scope_add_variable(reader, "x", "a coordinate", NOWHERE, EXPR_SPACE, &model->position[0]));
    TRY(scope_add_variable(reader, "u", "the solution", NOWHERE, EXPR_STATE, &model->solution));
    if (model->is_parabolic) {
        TRY(scope_add_variable(reader, "t", "the time", NOWHERE, EXPR_TIME, &model->time));
    } else {
        model->time = expr_variable(reader->graph, EXPR_TIME);
    }
    TRY(read_let(reader, node_get(section, "let")));
    TRY(read_required(reader, section, "domain", "{rectangle: [[0, 1], [0, 1]], cells: [4, 4]}",
                      &domain));
    TRY(read_domain(reader, domain, model));
    if (model->mesh.dimension == 2) {
        TRY(scope_add_variable(reader, "y", "a coordinate", NOWHERE, EXPR_SPACE,
                               &model->position[1]));
    } else {
        model->position[1] = expr_variable(reader->graph, EXPR_SPACE);
    }
    TRY(read_fields(reader, model));
    return scope_read_definitions(reader);
}

static enum status read_coefficients(const struct reader *reader, const struct node *section,
                                     struct pde_model *model)
{
    const struct node *diffusion = node_get(section, "diffusion"),
                      *velocity = node_get(section, "velocity");
    model->diffusion_place = diffusion != NULL ? diffusion->place : model->place;
    model->diffusion = expr_constant(reader->graph, 1);
    model->velocity[0] = model->velocity[1] = model->reaction = model->source = model->initial =
        expr_constant(reader->graph, 0);
    TRY(read_expression(reader, diffusion, DEPENDS_ON_DATA, &model->diffusion));
    if (velocity != NULL) {
        const struct node list = node_as_list(velocity);
        const size_t dimension = model->mesh.dimension;
        TRY(read_list(reader, &list, dimension, dimension == 1 ? "[1]" : "[1, 0]"));
        for (size_t axis = 0; axis < dimension; axis++) {
            const struct node item = node_item(&list, axis);
            TRY(read_expression(reader, &item, DEPENDS_ON_DATA, &model->velocity[axis]));
        }
    }
    TRY(read_expression(reader, node_get(section, "reaction"), DEPENDS_ON_DATA, &model->reaction));
    return read_expression(reader, node_get(section, "source"), DEPENDS_ON_ALL, &model->source);
}

static enum status read_condition(const struct reader *reader, const struct node *map,
                                  const struct pde_model *model, struct pde_condition *condition)
{
    const struct node *entry;
    size_t kind = PDE_VALUE;
    TRY(read_part(reader, model, map->key, map->key_place, false, &condition->part));
    TRY(read_map(reader, map, "as in {value: 0}, {flux: 1} or {transfer: 750, ambient: 20}"));
    TRY(read_keys(reader, map, WORDS("value", "flux", "transfer", "ambient")));
    TRY(read_one_of(reader, map, condition_names, &kind, &entry));
    TRY(read_expression(reader, entry, DEPENDS_ON_DATA, &condition->data));
    condition->kind = (enum pde_condition_kind)kind;
    condition->ambient = expr_constant(reader->graph, 0);
    condition->place = map->key_place;
    if (kind != PDE_TRANSFER) {
        return read_none_of(reader, map, WORDS("ambient"), "applies only beside 'transfer'");
    }
    TRY(read_required(reader, map, "ambient", "20", &entry));
    return read_expression(reader, entry, DEPENDS_ON_DATA, &condition->ambient);
}

static enum status read_boundary(const struct reader *reader, const struct node *map,
                                 struct pde_model *model)
{
    TRY(read_map(reader, map, "as in {all: {value: 0}}"));
    const size_t count = map != NULL ? map->count : 0;
    struct pde_condition *conditions = NEW_ARRAY(reader->arena, struct pde_condition, count);
    for (size_t i = 0; i < count; i++) {
        TRY(read_condition(reader, &map->children[i], model, &conditions[i]));
        for (size_t k = 0; k < i; k++) {
            if (conditions[k].part == conditions[i].part) {
                return REFUSE(reader->fault, conditions[i].place,
                              "'%s' is the same part of the boundary as '%s'; keep one of them",
                              map->children[i].key, map->children[k].key);
            }
        }
    }
    model->condition_count = count;
    model->conditions = conditions;
    return STATUS_OK;
}

static enum status read_evolution(const struct reader *reader, const struct node *section,
                                  struct pde_model *model)
{
    const struct node *initial;
    if (!model->is_parabolic) {
        return read_none_of(reader, section, WORDS("initial", "steps", "scheme"), NEEDS_TIME);
    }
    TRY(read_range(reader, node_get(section, "time"), &model->start, &model->end));
    TRY(read_required(reader, section, "initial", "sin(pi*x)", &initial));
    TRY(read_initial(reader, initial, DEPENDS_ON_DATA, model->time, model->start, &model->initial));
    TRY(read_count(reader, node_get(section, "steps"), 1, MOST_STEPS, &model->steps));
    return read_scheme(reader, node_get(section, "scheme"), model->as_paper, &model->scheme);
}

static enum status read_method(const struct reader *reader, const struct node *section,
                               struct pde_model *model)
{
    const struct node *degree = node_get(section, "degree"),
                      *stabilisation = node_get(section, "stabilisation");
    size_t index = 0;
    TRY(read_count(reader, degree, 1, 2, &model->degree));
    if (model->as_paper && model->degree == 2) {
        return refuse_under_paper(reader, degree, "1");
    }
    TRY(read_word(reader, stabilisation, stabilisation_names, &index));
    if (stabilisation != NULL) {
        model->stabilisation = (enum pde_stabilisation)(STABILISATION_NONE + index);
    }
    if (model->as_paper && model->stabilisation == STABILISATION_SUPG) {
        return refuse_under_paper(reader, stabilisation, "none");
    }
    TRY(read_refiner(reader, model->as_paper, &model->refiner));
    if (!model->is_parabolic && model->refiner.kind == REFINER_MESO) {
        return REFUSE(reader->fault, model->refiner.place,
                      "the refiner meso works on a time grid, and this PDE is stationary; use "
                      "pooled, dwr or uniform");
    }
    return STATUS_OK;
}

enum status read_pde(const struct reader *reader, const struct node *section,
                     struct pde_model *model)
{
    const struct node *map;
    model->place = section->key_place;
    model->is_parabolic = node_get(section, "time") != NULL;
    TRY(read_keys(reader, section,
                  WORDS("domain", "let", "diffusion", "velocity", "reaction", "source", "boundary",
                        "degree", "stabilisation", "time", "initial", "steps", "scheme")));
    TRY(read_space_and_names(reader, section, model));
    TRY(read_coefficients(reader, section, model));
    TRY(read_boundary(reader, node_get(section, "boundary"), model));
    TRY(read_evolution(reader, section, model));
    TRY(read_method(reader, section, model));
    TRY(read_quantities(reader, &map));
    struct pde_quantity *quantities = NEW_ARRAY(reader->arena, struct pde_quantity, map->count);
    for (size_t i = 0; i < map->count; i++) {
        TRY(read_pde_quantity(reader, &map->children[i], model, &quantities[i]));
    }
    model->quantity_count = map->count;
    model->quantities = quantities;
    return STATUS_OK;
}
