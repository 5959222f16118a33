/* The `ode` section and its quantities. */
#include "experiment/sections.h"

#include "expr/parse.h"
#include "ode/ode.h"

#include <string.h>

const char *const ode_quantity_names[] = {"value", "when", "integral", "maximum", "minimum", NULL};

static enum status read_state(const struct reader *reader, const struct node *equation,
                              struct ode_state *state)
{
    const char *key = equation->key;
    const int length = (int)strcspn(key, "'");
    const bool has_gap = length > 0 && key[length - 1] == ' ';
    state->name = text_format(reader->arena, "%.*s", length - has_gap, key);
    state->initial = EXPR_NONE;
    if (key[length] == '\0') {
        return REFUSE(reader->fault, equation->key_place,
                      "'%s' is not a derivative: write a state's name and a prime, as in x': -k*x, "
                      "and put other formulas under 'let'",
                      key);
    }
    if (key[length + 1] == '\'') {
        return REFUSE(
            reader->fault, equation->key_place,
            "only first derivatives can be given: write %s': v and v': ... in place of %s",
            state->name, key);
    }
    if (key[length + 1] != '\0') {
        return REFUSE(reader->fault, equation->key_place,
                      "nothing follows the prime: write %s' in place of %s", state->name, key);
    }
    return scope_add_variable(reader, state->name, "a state", equation->key_place, EXPR_STATE,
                              &state->variable);
}

static enum status read_initial_values(const struct reader *reader, const struct node *section,
                                       const struct ode_model *model, struct ode_state *states)
{
    const size_t count = model->state_count;
    const struct node *map;
    const char **names = NEW_ARRAY(reader->arena, const char *, count);
    for (size_t i = 0; i < count; i++) {
        names[i] = states[i].name;
    }
    const char *example = text_format(reader->arena, "{%s: 1}", names[0]);
    TRY(read_required(reader, section, "initial", example, &map));
    TRY(read_map(reader, map, text_format(reader->arena, "as in %s", example)));
    for (size_t k = 0; k < map->count; k++) {
        const struct node *entry = &map->children[k];
        size_t i = 0;
        while (i < count && strcmp(names[i], entry->key) != 0) {
            i++;
        }
        if (i == count) {
            return REFUSE(reader->fault, entry->key_place,
                          "'%s' has an initial value but no equation%s", entry->key,
                          reader_advise(reader, entry->key, "the states are", names, count));
        }
        TRY(read_initial(reader, entry, EXPR_RANDOM | EXPR_TIME, model->time, model->start,
                         &states[i].initial));
    }
    for (size_t i = 0; i < count; i++) {
        if (states[i].initial == EXPR_NONE) {
            return REFUSE(reader->fault, map->key_place,
                          "'initial' gives no value for the state '%s'; add one, as in %s: 0",
                          names[i], names[i]);
        }
    }
    return STATUS_OK;
}

static enum status read_states(const struct reader *reader, const struct node *section,
                               struct ode_model *model)
{
    const struct node *equations, *time;
    TRY(read_required(reader, section, "equations", "{x': -k*x}", &equations));
    TRY(read_map(reader, equations, "as in {x': -k*x}"));
    if (equations->count > ODE_MOST_STATES) {
        return REFUSE(reader->fault, equations->children[ODE_MOST_STATES].key_place,
                      "there are %zu states, and the limit is %d", equations->count,
                      ODE_MOST_STATES);
    }
    struct ode_state *states = NEW_ARRAY(reader->arena, struct ode_state, equations->count);
    model->state_count = equations->count;
    model->states = states;
    for (size_t i = 0; i < equations->count; i++) {
        TRY(read_state(reader, &equations->children[i], &states[i]));
    }
    TRY(read_let(reader, node_get(section, "let")));
    TRY(scope_read_definitions(reader));
    TRY(read_required(reader, section, "time", "[0, 1]", &time));
    TRY(read_range(reader, time, &model->start, &model->end));
    for (size_t i = 0; i < equations->count; i++) {
        TRY(read_expression(reader, &equations->children[i], DEPENDS_ON_ALL, &states[i].rate));
    }
    return read_initial_values(reader, section, model, states);
}

/* The text of an equation up to the sign that parts its sides. */
static const char *left_side(struct arena *arena, const char *equation)
{
    size_t end = 0;
    for (int depth = 0; equation[end] != '\0'; end++) {
        depth += (equation[end] == '(') - (equation[end] == ')');
        if (depth == 0 && equation[end] == '=' && end > 0 &&
            strchr("<>!", equation[end - 1]) == NULL) {
            break;
        }
    }
    while (end > 0 && equation[end - 1] == ' ') {
        end--;
    }
    return text_format(arena, "%.*s", (int)end, equation);
}

static enum status read_event(const struct reader *reader, const struct node *map,
                              const struct node *when, const struct ode_model *model,
                              struct ode_quantity *quantity)
{
    expr_id sides[2];
    TRY(read_equation(reader, when, NULL, sides));
    if (((expr_kinds(reader->graph, sides[0]) | expr_kinds(reader->graph, sides[1])) &
         (EXPR_STATE | EXPR_TIME)) == 0) {
        return REFUSE(
            reader->fault, when->place,
            "neither side changes with time, so they never cross; use a state, as in %s = 0",
            model->states[0].name);
    }
    quantity->label = left_side(reader->arena, when->text);
    quantity->expression = sides[0];
    quantity->threshold = sides[1];
    return read_crossing(reader, map, model->start, model->end, &quantity->crossing);
}

static enum status read_quantity(const struct reader *reader, const struct node *map,
                                 const struct ode_model *model, struct ode_quantity *quantity)
{
    const struct node *entry;
    size_t kind = ODE_VALUE;
    TRY(read_map(reader, map, "as in {value: x, at: 1} or {when: x = 0}"));
    TRY(read_keys(
        reader, map,
        WORDS("value", "when", "integral", "maximum", "minimum", "at", CROSSING_KEYS, GOAL_KEYS)));
    TRY(read_one_of(reader, map, ode_quantity_names, &kind, &entry));
    *quantity = (struct ode_quantity){.kind = (enum ode_quantity_kind)kind,
                                      .name = map->key,
                                      .label = entry->text,
                                      .threshold = EXPR_NONE,
                                      .at = model->end,
                                      .crossing.otherwise = EXPR_NONE,
                                      .place = entry->place};
    if (kind == ODE_WHEN) {
        return read_event(reader, map, entry, model, quantity);
    }
    TRY(read_none_of(reader, map, WORDS(CROSSING_KEYS), "applies only to an event, {when: A = B}"));
    if (kind != ODE_VALUE) {
        TRY(read_none_of(
            reader, map, WORDS("at"),
            "applies only to a value; this quantity is taken over the whole of 'time'"));
    }
    TRY(read_time(reader, node_get(map, "at"), model->start, model->end, &quantity->at));
    return read_expression(reader, entry, DEPENDS_ON_ALL, &quantity->expression);
}

enum status read_ode(const struct reader *reader, const struct node *section,
                     struct ode_model *model)
{
    const struct node *map;
    model->place = section->key_place;
    TRY(read_none_of(reader, &reader->document->root, WORDS("fields"),
                     "are functions of position, which only a 'pde' has"));
    TRY(read_keys(reader, section,
                  WORDS("time", "let", "equations", "initial", "elements", "scheme")));
    TRY(scope_add_variable(reader, "t", "the time", NOWHERE, EXPR_TIME, &model->time));
    TRY(read_states(reader, section, model));
    TRY(read_count(reader, node_get(section, "elements"), 1, ODE_MOST_ELEMENTS, &model->elements));
    TRY(read_scheme(reader, node_get(section, "scheme"), model->as_paper, &model->scheme));
    TRY(read_refiner(reader, model->as_paper, &model->refiner));
    TRY(read_quantities(reader, &map));
    struct ode_quantity *quantities = NEW_ARRAY(reader->arena, struct ode_quantity, map->count);
    for (size_t i = 0; i < map->count; i++) {
        TRY(read_quantity(reader, &map->children[i], model, &quantities[i]));
    }
    model->quantity_count = map->count;
    model->quantities = quantities;
    return STATUS_OK;
}
