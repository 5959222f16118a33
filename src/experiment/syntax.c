/* The tree is built from libyaml's events, since its own loader keeps duplicate keys, follows
 * cycles and has no limits. An alias shares its anchor's children but counts as a copy of them,
 * which bounds the work of everything that later walks the tree. */
#include "experiment/syntax.h"

#include "experiment/dictionary.h"
#include "experiment/shield.h"
#include "expr/parse.h"

#include <string.h>
#include <yaml.h>

struct weight {
    size_t nodes, bytes;
};

struct anchor {
    struct node node;
    struct weight weight;
    size_t height;
};

struct parser {
    yaml_parser_t yaml;
    yaml_event_t event; /* the current one */
    const struct document *document;
    struct arena *arena, *scratch;
    const char *name;
    struct dictionary anchors;
    struct weight weight;
    size_t deepest; /* within the node being read */
    struct fault *fault;
};

struct nodes {
    struct node *items;
    size_t count, capacity;
};

static void release_parser(void *resource)
{
    struct parser *parser = resource;
    yaml_event_delete(&parser->event);
    yaml_parser_delete(&parser->yaml);
}

static struct place place_of(const struct parser *parser, yaml_mark_t mark)
{
    return (struct place){parser->name, (uint32_t)mark.line + 1, (uint32_t)mark.column + 1};
}

static const char lacks_colon[] = "this line is not 'key: value'; a colon and a space follow each "
                                  "key, in place of = or ~, and a comment starts with #";

static bool starts_line(const struct parser *parser, struct place place)
{
    const char *line = document_line(parser->document, place);
    return line != NULL && strspn(line, " ") == place.column - 1;
}

/* Says in a user's words what libyaml found. `scalar` is the place of the event before, if that
 * was a scalar. */
static enum status refuse_syntax(const struct parser *parser, struct place scalar)
{
    static const struct {
        const char *problem, *advice;
        bool at_context; /* the mistake is where the construct began, not where it failed */
    } known[] = {
        {"expected ':'", lacks_colon, true},
        {"expected ',' or '}'", "this { is not closed, or lacks a comma between its entries", true},
        {"expected ',' or ']'", "this [ is not closed, or lacks a comma between its items", true},
        {"unexpected end of stream", "this quotation mark is never closed", true},
        {"mapping values are not allowed",
         "a colon cannot stand here; indent this line like its neighbours, check that the key "
         "above has its colon and space, or put quotes around text that holds a colon",
         false},
        {"expected key",
         "a key was expected here; entries of one block are indented alike, a formula goes on in "
         "lines indented further, and a value that starts with [, { or a quotation mark ends "
         "with its partner",
         false},
        {"unknown escape", "a backslash starts an escape inside double quotes; use single quotes",
         false},
    };
    const yaml_parser_t *yaml = &parser->yaml;
    const struct place place = place_of(parser, yaml->problem_mark);
    const char *line = document_line(parser->document, place);
    if (line != NULL && *unicode_skip(line, place.column - 1) == '\t') {
        return REFUSE(parser->fault, place, "a tab cannot indent a line of YAML; use spaces");
    }
    /* A first line with no colon is read as text, which runs on to the next line's colon. */
    if (strstr(yaml->problem, "mapping values") != NULL && scalar.line < place.line &&
        starts_line(parser, scalar)) {
        return REFUSE(parser->fault, scalar, "%s", lacks_colon);
    }
    for (size_t i = 0; i < COUNT_OF(known); i++) {
        if (strstr(yaml->problem, known[i].problem) != NULL) {
            return REFUSE(parser->fault,
                          known[i].at_context ? place_of(parser, yaml->context_mark) : place, "%s",
                          known[i].advice);
        }
    }
    return REFUSE(parser->fault, place,
                  "this is not valid YAML (%s); check the brackets, and put quotes around text "
                  "that starts with a sign",
                  yaml->problem);
}

static enum status advance(struct parser *parser)
{
    const struct place scalar = parser->event.type == YAML_SCALAR_EVENT
                                    ? place_of(parser, parser->event.start_mark)
                                    : NOWHERE;
    yaml_event_delete(&parser->event);
    if (yaml_parser_parse(&parser->yaml, &parser->event)) {
        return STATUS_OK;
    }
    if (parser->yaml.error == YAML_MEMORY_ERROR) {
        arena_exhausted(parser->arena);
    }
    return refuse_syntax(parser, scalar);
}

static enum status weigh(struct parser *parser, struct weight weight, size_t depth)
{
    const struct place place = place_of(parser, parser->event.start_mark);
    parser->weight.nodes += weight.nodes;
    parser->weight.bytes += weight.bytes;
    parser->deepest = depth > parser->deepest ? depth : parser->deepest;
    if (depth > DOCUMENT_MOST_DEPTH) {
        return REFUSE(parser->fault, place, "the nesting is deeper than the limit of %d levels",
                      DOCUMENT_MOST_DEPTH);
    }
    if (parser->weight.nodes > DOCUMENT_MOST_NODES || parser->weight.bytes > DOCUMENT_MOST_BYTES) {
        return REFUSE(parser->fault, place,
                      "the file is beyond the limit of %d keys and values or %d bytes, counting "
                      "each alias as a copy",
                      DOCUMENT_MOST_NODES, DOCUMENT_MOST_BYTES);
    }
    return STATUS_OK;
}

/* An event starts at its anchor, tag, quotation mark or block header; the text comes later. */
static struct place start_of_text(const struct parser *parser, struct place place)
{
    const yaml_event_t *event = &parser->event;
    const yaml_scalar_style_t style = event->data.scalar.style;
    if (style == YAML_LITERAL_SCALAR_STYLE || style == YAML_FOLDED_SCALAR_STYLE) {
        return (struct place){place.file, place.line + 1, 1};
    }
    if (event->data.scalar.anchor != NULL) {
        place.column += (uint32_t)strlen((const char *)event->data.scalar.anchor) + 2;
    }
    place.column += style != YAML_PLAIN_SCALAR_STYLE;
    return place;
}

static enum status read_scalar(struct parser *parser, struct node *node)
{
    const char *value = (const char *)parser->event.data.scalar.value;
    const size_t length = parser->event.data.scalar.length;
    const bool is_null = parser->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
                         (length == 0 || strcmp(value, "~") == 0 || same_word(value, "null"));
    node->kind = is_null ? NODE_EMPTY : NODE_SCALAR;
    node->text = shield_remove(parser->arena, value);
    node->place = start_of_text(parser, node->place);
    const char *unreadable = strstr(node->text, UNICODE_UNREADABLE_TEXT);
    if (unreadable != NULL) {
        const size_t offset = unicode_count(node->text, (size_t)(unreadable - node->text));
        return REFUSE(parser->fault, document_locate(parser->document, node, offset),
                      "this character is not readable text, perhaps from an encoding such as "
                      "Latin-1 or Windows-1252; save the file as UTF-8");
    }
    for (size_t i = 0; i < length; i++) {
        if ((unsigned char)value[i] < ' ' && value[i] != '\n' && value[i] != '\t') {
            return REFUSE(parser->fault, node->place,
                          "a backslash in this text makes a control character; use single quotes");
        }
    }
    return weigh(parser, (struct weight){0, length}, 0);
}

static enum status read_alias(struct parser *parser, size_t depth, struct node *node)
{
    const char *name = (const char *)parser->event.data.alias.anchor;
    const struct anchor *anchor = dictionary_get(&parser->anchors, name);
    if (anchor == NULL) {
        return REFUSE(parser->fault, node->place,
                      "the alias *%s needs a finished value marked &%s above it", name, name);
    }
    *node = anchor->node;
    return weigh(parser, anchor->weight, depth + anchor->height);
}

static void append(struct arena *arena, struct nodes *nodes, struct node node)
{
    nodes->items = GROW_ARRAY(arena, struct node, nodes->items, nodes->count, &nodes->capacity);
    nodes->items[nodes->count++] = node;
}

/* Adds the entries that `<<` brings, but for the keys that are taken. */
static enum status merge(struct parser *parser, const struct node *from, struct dictionary *taken,
                         struct nodes *entries)
{
    if (from->kind != NODE_MAP && from->kind != NODE_LIST) {
        return REFUSE(parser->fault, from->place,
                      "<< takes a map or a list of maps, as in <<: *name");
    }
    for (size_t i = 0; i < from->count; i++) {
        const struct node *child = &from->children[i];
        if (from->kind == NODE_LIST) {
            TRY(merge(parser, child, taken, entries));
        } else if (dictionary_get(taken, child->key) == NULL) {
            dictionary_put(taken, child->key, entries);
            append(parser->scratch, entries, *child);
        }
    }
    return STATUS_OK;
}

static enum status resolve_keys(struct parser *parser, struct nodes *entries)
{
    const struct nodes written = *entries;
    struct dictionary taken = {.arena = parser->scratch};
    for (size_t i = 0; i < written.count; i++) {
        struct node *entry = &written.items[i];
        const struct node *first = dictionary_get(&taken, entry->key);
        /* In {x: 0,5, v: 0,5} the mistake is the comma, which read_map will name. */
        const bool is_split_off = entry->kind == NODE_EMPTY && entry->text[0] == '\0' &&
                                  entry->key[0] >= '0' && entry->key[0] <= '9';
        if (first != NULL && !is_split_off) {
            return REFUSE(parser->fault, entry->key_place,
                          "'%s' is given twice, first on line %u; keep one of them", entry->key,
                          first->key_place.line);
        }
        dictionary_put(&taken, entry->key, entry);
    }
    if (dictionary_get(&taken, "<<") == NULL) {
        return STATUS_OK;
    }
    *entries = (struct nodes){0};
    for (size_t i = 0; i < written.count; i++) {
        if (strcmp(written.items[i].key, "<<") == 0) {
            TRY(merge(parser, &written.items[i], &taken, entries));
        } else {
            append(parser->scratch, entries, written.items[i]);
        }
    }
    return STATUS_OK;
}

static enum status read_node(struct parser *parser, size_t depth, struct node *node);

static enum status read_entry(struct parser *parser, size_t depth, struct node *entry)
{
    struct node key;
    TRY(read_node(parser, depth, &key));
    if (key.text[0] == '\0') {
        return REFUSE(parser->fault, key.place, "a key must be a word, as in 'key: value'");
    }
    TRY(read_node(parser, depth, entry));
    entry->key = expr_plain_text(parser->arena, key.text);
    entry->key_place = key.place;
    return STATUS_OK;
}

static enum status read_children(struct parser *parser, size_t depth, struct node *node)
{
    struct nodes children = {0};
    TRY(advance(parser));
    while (parser->event.type != YAML_SEQUENCE_END_EVENT &&
           parser->event.type != YAML_MAPPING_END_EVENT) {
        struct node child;
        TRY((node->kind == NODE_MAP ? read_entry : read_node)(parser, depth + 1, &child));
        append(parser->scratch, &children, child);
    }
    if (node->kind == NODE_MAP) {
        TRY(resolve_keys(parser, &children));
    }
    node->count = children.count;
    node->children = COPY_ARRAY(parser->arena, struct node, children.items, children.count);
    return STATUS_OK;
}

/* The event's anchor, which outlives the event, or NULL. Tags other than YAML's are refused. */
static enum status read_properties(const struct parser *parser, const char **anchor)
{
    const yaml_event_t *event = &parser->event;
    const yaml_char_t *name = NULL, *tag = NULL;
    if (event->type == YAML_SCALAR_EVENT) {
        name = event->data.scalar.anchor, tag = event->data.scalar.tag;
    } else if (event->type == YAML_SEQUENCE_START_EVENT) {
        name = event->data.sequence_start.anchor, tag = event->data.sequence_start.tag;
    } else if (event->type == YAML_MAPPING_START_EVENT) {
        name = event->data.mapping_start.anchor, tag = event->data.mapping_start.tag;
    }
    static const char standard[] = "tag:yaml.org,2002:";
    if (tag != NULL && strncmp((const char *)tag, standard, sizeof standard - 1) != 0) {
        return REFUSE(parser->fault, place_of(parser, event->start_mark),
                      "'!' starts a YAML tag, which means nothing here; for negation write 'not'");
    }
    *anchor = name != NULL ? text_format(parser->scratch, "%s", (const char *)name) : NULL;
    return STATUS_OK;
}

static enum status read_content(struct parser *parser, size_t depth, struct node *node)
{
    TRY(weigh(parser, (struct weight){1, 0}, depth));
    if (parser->event.type == YAML_ALIAS_EVENT) {
        return read_alias(parser, depth, node);
    }
    if (parser->event.type == YAML_SCALAR_EVENT) {
        return read_scalar(parser, node);
    }
    node->kind = parser->event.type == YAML_MAPPING_START_EVENT ? NODE_MAP : NODE_LIST;
    return read_children(parser, depth, node);
}

/* Reads the node that starts at the current event, and moves past it. */
static enum status read_node(struct parser *parser, size_t depth, struct node *node)
{
    const struct place place = place_of(parser, parser->event.start_mark);
    const struct weight before = parser->weight;
    const size_t deepest = parser->deepest;
    const char *name;
    *node = (struct node){.key = "", .text = "", .key_place = place, .place = place};
    parser->deepest = depth;
    TRY(read_properties(parser, &name));
    TRY(read_content(parser, depth, node));
    if (name != NULL) {
        struct anchor *anchor = NEW(parser->scratch, struct anchor);
        *anchor = (struct anchor){
            *node,
            {parser->weight.nodes - before.nodes, parser->weight.bytes - before.bytes},
            parser->deepest - depth};
        dictionary_put(&parser->anchors, name, anchor);
    }
    parser->deepest = deepest > parser->deepest ? deepest : parser->deepest;
    return advance(parser);
}

static enum status read_stream(struct parser *parser, struct node *root)
{
    const struct place start = {parser->name, 1, 1};
    *root = (struct node){.key = "", .text = "", .key_place = start, .place = start};
    TRY(advance(parser));
    TRY(advance(parser));
    while (parser->event.type == YAML_DOCUMENT_START_EVENT) {
        const struct place place = place_of(parser, parser->event.start_mark);
        struct node content;
        TRY(advance(parser));
        TRY(read_node(parser, 0, &content));
        if (root->kind == NODE_EMPTY) {
            *root = content;
        } else if (content.kind != NODE_EMPTY) {
            return REFUSE(parser->fault, place,
                          "a second YAML document starts here; a file holds one experiment");
        }
        TRY(advance(parser));
    }
    return STATUS_OK;
}

enum status syntax_parse(const struct document *document, const char *name, const char *text,
                         struct node *root, struct fault *fault)
{
    struct arena *scratch = arena_child(document->arena);
    struct parser *parser = NEW(scratch, struct parser);
    *parser = (struct parser){.document = document,
                              .arena = document->arena,
                              .scratch = scratch,
                              .name = name,
                              .anchors = {.arena = scratch},
                              .fault = fault};
    if (!yaml_parser_initialize(&parser->yaml)) {
        arena_exhausted(scratch);
    }
    arena_defer(scratch, release_parser, parser);
    const char *shielded = shield_apply(scratch, text);
    yaml_parser_set_input_string(&parser->yaml, (const unsigned char *)shielded, strlen(shielded));
    const enum status status = read_stream(parser, root);
    arena_free(scratch);
    return status;
}
