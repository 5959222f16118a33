#include "experiment/scope.h"

#include "experiment/dictionary.h"
#include "experiment/notation.h"
#include "expr/parse.h"
#include "random/law.h"

#include <math.h>
#include <string.h>

/* How many `let` names may wait at once, each for one that is defined further down. */
enum { MOST_WAITING = 200 };

struct name {
    const char *role;
    struct place place;
    expr_id id;                    /* EXPR_NONE until it is read */
    const struct node *definition; /* under `let` */
    bool is_waiting, is_used;
};

struct scope {
    struct dictionary names;
    const char **words; /* in the order of definition */
    size_t count, capacity;
    expr_id *draws;
    size_t *law_ends; /* a law's nodes run from its draw to below this */
    size_t draw_count, draw_capacity, end_capacity;
    size_t waiting;
    const char *functions[LAW_COUNT + 1]; /* the laws, then "integral" */
};

/* The reading of one expression. */
struct reading {
    const struct reader *reader;
    const struct node *node;
    uint32_t allowed;
    bool takes_laws;
    struct integral *integral;
    struct name **unread; /* the names under `let` that it uses, and that are yet to be read */
    size_t unread_count, unread_capacity;
};

struct scope *scope_new(struct arena *arena)
{
    struct scope *scope = NEW(arena, struct scope);
    scope->names.arena = arena;
    memcpy(scope->functions, law_names, sizeof law_names);
    scope->functions[LAW_COUNT] = "integral";
    return scope;
}

static enum status define(const struct reader *reader, const char *word, struct name name)
{
    struct scope *scope = reader->scope;
    const struct name *taken = dictionary_get(&scope->names, word);
    if (!expr_is_name(word)) {
        return REFUSE(reader->fault, name.place,
                      "'%s' cannot name %s: a name is a letter and then letters, digits or _, and "
                      "is none of pi, and, or, not",
                      word, name.role);
    }
    if (taken != NULL) {
        return REFUSE(reader->fault, name.place.line > 0 ? name.place : taken->place,
                      "'%s' is both %s and %s; choose another name", word, taken->role, name.role);
    }
    dictionary_put(&scope->names, word, COPY_ARRAY(reader->arena, struct name, &name, 1));
    scope->words =
        GROW_ARRAY(reader->arena, const char *, scope->words, scope->count, &scope->capacity);
    scope->words[scope->count++] = word;
    return STATUS_OK;
}

enum status scope_add_variable(const struct reader *reader, const char *name, const char *role,
                               struct place place, uint32_t kinds, expr_id *variable)
{
    *variable = expr_variable(reader->graph, kinds);
    return define(
        reader, name,
        (struct name){
            .role = role, .place = place, .id = *variable, .is_used = kinds != EXPR_FIELD});
}

static enum status read_definition(const struct reader *reader, struct name *name)
{
    const struct node *node = name->definition;
    if (name->id != EXPR_NONE) {
        return STATUS_OK;
    }
    if (name->is_waiting) {
        return REFUSE(reader->fault, node->key_place, "'%s' is defined in terms of itself",
                      node->key);
    }
    if (reader->scope->waiting == MOST_WAITING) {
        return REFUSE(reader->fault, node->key_place,
                      "'%s' ends a chain of %d names that are each used before they are defined, "
                      "which is the limit; move it up",
                      node->key, MOST_WAITING);
    }
    name->is_waiting = true;
    reader->scope->waiting++;
    expr_id id = EXPR_NONE;
    TRY(read_expression(reader, node, DEPENDS_ON_ALL, &id));
    name->id = id;
    reader->scope->waiting--;
    return STATUS_OK;
}

static enum status refuse_dependence(const struct reading *reading, const char *word,
                                     uint32_t kinds)
{
    struct fault *fault = reading->reader->fault;
    const char *key = reading->node->key;
    if (kinds == EXPR_RANDOM) {
        return FAIL(fault, STATUS_INPUT,
                    "'%s' cannot use '%s', which is random: all samples share their meshes and "
                    "settings, so give a constant",
                    key, word);
    }
    if (reading->allowed == DEPENDS_ON_DATA) {
        return FAIL(fault, STATUS_INPUT,
                    "'%s' cannot use '%s', which varies with the solution; of a PDE's data, only "
                    "'source' may",
                    key, word);
    }
    return FAIL(fault, STATUS_INPUT, "'%s' cannot use '%s', which varies with %s; it may use %s",
                key, word,
                kinds & EXPR_STATE  ? "the solution"
                : kinds & EXPR_TIME ? "time"
                                    : "position",
                reading->allowed & EXPR_RANDOM ? "parameters and constants" : "constants");
}

/* "a*b" if the word is two known names run together, or else NULL. */
static const char *as_product(const struct reader *reader, const char *word)
{
    const struct dictionary *names = &reader->scope->names;
    for (int length = 1; word[length] != '\0'; length++) {
        const char *first = text_format(reader->arena, "%.*s", length, word), *rest = word + length;
        if (dictionary_get(names, first) != NULL && dictionary_get(names, rest) != NULL &&
            strcmp(first, rest) != 0) {
            return text_format(reader->arena, "%s*%s", first, rest);
        }
    }
    return NULL;
}

static enum status refuse_unknown(const struct reading *reading, const char *word)
{
    static const char *const habits[][2] = {
        {"e", "Euler's number is exp(1), and its powers are exp(x)"},
        {"pi", "the constant is pi, in lower case"},
        {"t", "the time exists in a model that has 'time', but not under 'parameters'"},
        {"time", "the time is t"},
        {"np", "functions and laws take no prefix"},
        {"math", "functions and laws take no prefix"},
        {"inf", "numbers are finite, so write an open bound as 1e300"},
        {"infinity", "numbers are finite, so write an open bound as 1e300"}};
    const struct reader *reader = reading->reader;
    const char *product = as_product(reader, word);
    const char *advice = product != NULL
                             ? text_format(reader->arena, "; did you mean %s?", product)
                             : reader_advise(reader, word, "the names known here are",
                                             reader->scope->words, reader->scope->count);
    for (size_t i = 0; i < COUNT_OF(habits); i++) {
        if (same_word(word, habits[i][0])) {
            advice = text_format(reader->arena, "; %s%s", habits[i][1], advice);
        }
    }
    const char *named = strstr(reading->node->text, text_format(reader->arena, "%s=", word));
    if (reading->takes_laws && named != NULL && named[strlen(word) + 1] != '=') {
        advice = "; a law takes its arguments in order and without names, as in normal(50, 2)";
    }
    return FAIL(reader->fault, STATUS_INPUT, "unknown name '%s'%s", word, advice);
}

static enum status look_up(void *context, const char *word, expr_id *id, struct fault *fault)
{
    struct reading *reading = context;
    const struct reader *reader = reading->reader;
    struct name *name = dictionary_get(&reader->scope->names, word);
    if (name == NULL) {
        return refuse_unknown(reading, word);
    }
    if (name->id == EXPR_NONE && name->definition == NULL) {
        return FAIL(fault, STATUS_INPUT,
                    "'%s' is not defined yet: a parameter may use only those above it", word);
    }
    if (name->id == EXPR_NONE) {
        reading->unread = GROW_ARRAY(reader->arena, struct name *, reading->unread,
                                     reading->unread_count, &reading->unread_capacity);
        reading->unread[reading->unread_count++] = name;
        *id = expr_variable(reader->graph, EXPR_STATE);
        return STATUS_OK;
    }
    const uint32_t forbidden = expr_kinds(reader->graph, name->id) & ~reading->allowed;
    name->is_used = true;
    *id = name->id;
    return forbidden == 0 ? STATUS_OK : refuse_dependence(reading, word, forbidden);
}

static enum status call_integral(struct integral *integral, const expr_id *arguments, size_t count,
                                 expr_id *id, struct fault *fault)
{
    if (integral == NULL) {
        return FAIL(fault, STATUS_INPUT,
                    "integral(...) stands only in the 'when' of a PDE with no 'point'; a quantity "
                    "that is an integral is written {integral: ...}");
    }
    if (count != 1 || (integral->integrand != EXPR_NONE && integral->integrand != arguments[0])) {
        return FAIL(fault, STATUS_INPUT,
                    "an event takes the integral of one expression, as in integral(u) = 1");
    }
    integral->integrand = arguments[0];
    *id = integral->variable;
    return STATUS_OK;
}

static enum status call(void *context, size_t function, const expr_id *arguments, size_t count,
                        expr_id *id, struct fault *fault)
{
    const struct reading *reading = context;
    const struct reader *reader = reading->reader;
    struct scope *scope = reader->scope;
    if (function == LAW_COUNT) {
        return call_integral(reading->integral, arguments, count, id, fault);
    }
    if (!reading->takes_laws) {
        return FAIL(fault, STATUS_INPUT, "'%s' cannot draw from the law %s: %s", reading->node->key,
                    law_names[function],
                    reading->allowed & EXPR_RANDOM
                        ? "give the random number a name under 'parameters', and use that"
                        : "all samples share their meshes and settings, which cannot be random");
    }
    if (scope->draw_count == SCOPE_MOST_DRAWS) {
        return FAIL(fault, STATUS_INPUT,
                    "the parameters draw more than the limit of %d random numbers",
                    SCOPE_MOST_DRAWS);
    }
    const expr_id draw = expr_variable(reader->graph, EXPR_RANDOM);
    TRY(law_quantile(reader->graph, reader->arena, function, arguments, count, draw, id, fault));
    const size_t last = scope->draw_count++;
    scope->draws = GROW_ARRAY(reader->arena, expr_id, scope->draws, last, &scope->draw_capacity);
    scope->law_ends =
        GROW_ARRAY(reader->arena, size_t, scope->law_ends, last, &scope->end_capacity);
    scope->draws[last] = draw;
    scope->law_ends[last] = expr_graph_size(reader->graph);
    return STATUS_OK;
}

bool scope_is_of_law(const struct scope *scope, expr_id id)
{
    size_t before = scope->draw_count;
    while (before > 0 && scope->draws[before - 1] > id) {
        before--;
    }
    return before > 0 && (size_t)id < scope->law_ends[before - 1];
}

/* Parses an expression, or with two `sides` an equation. */
static enum status attempt(struct reading *reading, const char *text, size_t sides, expr_id *ids)
{
    const struct reader *reader = reading->reader;
    const struct expr_scope scope = {reading, look_up, reader->scope->functions, LAW_COUNT + 1,
                                     call};
    if (reading->integral != NULL) {
        reading->integral->integrand = EXPR_NONE;
    }
    return (sides == 2 ? expr_parse_equation : expr_parse)(
        reader->graph, text, (struct place){NULL, 1, 1}, &scope, ids, reader->fault);
}

/* An attempt that meets unread definitions serves only to list them, and a second follows. */
static enum status parse(struct reading reading, size_t sides, expr_id *ids)
{
    const struct reader *reader = reading.reader;
    const struct node *node = reading.node;
    const char *written = "";
    TRY(read_text(reader, node, &written));
    char *text = text_format(reader->arena, "%s", written);
    for (char *end = strchr(text, '\n'); end != NULL; end = strchr(end, '\n')) {
        *end = ' ';
    }
    enum status status = attempt(&reading, text, sides, ids);
    while (reading.unread_count > 0) {
        for (size_t i = 0; i < reading.unread_count; i++) {
            TRY(read_definition(reader, reading.unread[i]));
        }
        reading.unread_count = 0;
        status = attempt(&reading, text, sides, ids);
    }
    if (status != STATUS_OK) {
        reader->fault->place =
            document_locate(reader->document, node, reader->fault->place.column - 1);
        return status;
    }
    for (size_t i = 0; i < sides; i++) {
        double value;
        if (expr_is_constant(reader->graph, ids[i], &value) && !isfinite(value)) {
            return REFUSE(reader->fault, node->place,
                          "'%s' comes out as %s; it must be a finite number", node->key,
                          isnan(value) ? "undefined" : "infinite");
        }
    }
    return notation_check(reader, node, (struct expr_list){sides, ids});
}

enum status read_expression(const struct reader *reader, const struct node *node, uint32_t allowed,
                            expr_id *id)
{
    return node == NULL
               ? STATUS_OK
               : parse((struct reading){.reader = reader, .node = node, .allowed = allowed}, 1, id);
}

enum status read_equation(const struct reader *reader, const struct node *node,
                          struct integral *integral, expr_id sides[2])
{
    return parse(
        (struct reading){
            .reader = reader, .node = node, .allowed = DEPENDS_ON_ALL, .integral = integral},
        2, sides);
}

enum status read_parameters(const struct reader *reader, const struct node *map,
                            struct parameters *parameters)
{
    TRY(read_map(reader, map, "as in {k: normal(50, 2)}"));
    const size_t count = map != NULL ? map->count : 0;
    struct parameter *items = NEW_ARRAY(reader->arena, struct parameter, count);
    for (size_t i = 0; i < count; i++) {
        const struct node *entry = &map->children[i];
        TRY(define(
            reader, entry->key,
            (struct name){.role = "a parameter", .place = entry->key_place, .id = EXPR_NONE}));
    }
    for (size_t i = 0; i < count; i++) {
        const struct node *entry = &map->children[i];
        struct name *name = dictionary_get(&reader->scope->names, entry->key);
        items[i] = (struct parameter){entry->key, entry->text, EXPR_NONE};
        if (entry->kind == NODE_LIST || entry->kind == NODE_MAP) {
            return REFUSE(reader->fault, entry->place,
                          "'%s' takes one expression, such as 50, normal(50, 2) or uniform(1, 2)",
                          entry->key);
        }
        TRY(parse(
            (struct reading){
                .reader = reader, .node = entry, .allowed = EXPR_RANDOM, .takes_laws = true},
            1, &items[i].value));
        name->id = items[i].value;
    }
    *parameters = (struct parameters){
        reader->graph, {reader->scope->draw_count, reader->scope->draws}, count, items};
    return STATUS_OK;
}

enum status read_let(const struct reader *reader, const struct node *map)
{
    TRY(read_map(reader, map, "as in {force: 50*cos(10*t)}"));
    for (size_t i = 0; map != NULL && i < map->count; i++) {
        const struct node *entry = &map->children[i];
        TRY(define(reader, entry->key,
                   (struct name){.role = "a name under 'let'",
                                 .place = entry->key_place,
                                 .id = EXPR_NONE,
                                 .definition = entry}));
    }
    return STATUS_OK;
}

enum status scope_read_definitions(const struct reader *reader)
{
    for (size_t i = 0; i < reader->scope->count; i++) {
        TRY(read_definition(reader,
                            dictionary_get(&reader->scope->names, reader->scope->words[i])));
    }
    return STATUS_OK;
}

enum status scope_check_use(const struct reader *reader)
{
    const struct scope *scope = reader->scope;
    for (size_t i = 0; i < scope->count; i++) {
        const char *word = scope->words[i];
        const struct name *name = dictionary_get(&scope->names, word);
        if (name->is_used) {
            continue;
        }
        if (name->place.file != reader->document->root.place.file) {
            return REFUSE(reader->fault, name->place, "this adds '%s' as %s, but nothing uses it%s",
                          word, name->role,
                          reader_advise(reader, word, "the file has", scope->words, i));
        }
        if (reader->warnings->count < READER_MOST_WARNINGS) {
            notes_add(reader->warnings, "'%s' is %s that nothing uses.", word, name->role);
        }
    }
    return STATUS_OK;
}
