/* Finding things in a document: an entry by its key, and a place in the text. */
#include "experiment/document.h"

#include "base/hash.h"
#include "experiment/encoding.h"
#include "experiment/syntax.h"

#include <string.h>

const struct origin *document_add_origin(struct document *document, const char *name,
                                         const char *bytes, size_t length)
{
    struct origin *origin = NEW(document->arena, struct origin);
    *origin = (struct origin){document->origins, text_format(document->arena, "%s", name),
                              encoding_decode(document->arena, bytes, length)};
    return document->origins = origin;
}

enum status document_read(struct document *document, const char *name, const char *bytes,
                          size_t length, struct fault *fault)
{
    if (length > DOCUMENT_MOST_BYTES) {
        return FAIL(fault, STATUS_INPUT, "%s is larger than the limit of %d bytes", name,
                    DOCUMENT_MOST_BYTES);
    }
    const struct origin *origin = document_add_origin(document, name, bytes, length);
    return syntax_parse(document, origin->name, origin->text, &document->root, fault);
}

const char *document_line(const struct document *document, struct place place)
{
    const struct origin *origin = document->origins;
    while (origin != NULL && origin->name != place.file) {
        origin = origin->previous;
    }
    const char *line = origin != NULL && place.line > 0 ? origin->text : NULL;
    for (uint32_t number = 1; number < place.line && line != NULL; number++) {
        line = strchr(line, '\n');
        line = line != NULL ? line + 1 : NULL;
    }
    return line;
}

static bool is_visible(char byte)
{
    return byte != ' ' && byte != '\t' && byte != '\n' && unicode_starts_character(byte);
}

/* Folding changes only white space, so the text and its source agree in what is visible. */
struct place document_locate(const struct document *document, const struct node *scalar,
                             size_t offset)
{
    const char *target = unicode_skip(scalar->text, offset);
    size_t before = 0;
    for (const char *byte = scalar->text; byte < target; byte++) {
        before += is_visible(*byte);
    }
    struct place place = scalar->place;
    const char *line = document_line(document, place);
    const char *source = line != NULL ? unicode_skip(line, place.column - 1) : "";
    const bool is_past_end = target[strspn(target, " \t\n")] == '\0';
    for (; *source != '\0'; source = unicode_skip(source, 1)) {
        if (before == 0 && (is_past_end || is_visible(*source))) {
            break;
        }
        before -= is_visible(*source);
        place.line += *source == '\n';
        place.column = *source == '\n' ? 1 : place.column + 1;
    }
    return place;
}

void document_quote(const struct document *document, struct place place, struct text *text)
{
    enum { WIDTH = 100, LEAD = 60 }; /* characters shown of a long line, and before the caret */
    const char *line = document_line(document, place);
    if (line == NULL || *line == '\0') {
        return;
    }
    const size_t width = unicode_count(line, strcspn(line, "\n"));
    const size_t column = place.column == 0 ? 0 : place.column > width ? width : place.column - 1;
    const size_t hidden = width > WIDTH && column > LEAD ? column - LEAD : 0;
    const char *start = unicode_skip(line, hidden), *caret = unicode_skip(line, column);
    const char *end = unicode_skip(start, width - hidden > WIDTH ? WIDTH : width - hidden);
    text_add(text, "\n%6u | %s%.*s%s\n       | %s", place.line, hidden > 0 ? "..." : "",
             (int)(end - start), start, width - hidden > WIDTH ? "..." : "",
             hidden > 0 ? "   " : "");
    for (; start < caret; start = unicode_skip(start, 1)) {
        text_append(text, *start == '\t' ? "\t" : " ", 1);
    }
    text_add(text, "^");
}

const char *document_path(const struct document *document, const char *path)
{
    const char *file = document->root.place.file, *slash = strrchr(file, '/');
    return path[0] == '/' || slash == NULL
               ? path
               : text_format(document->arena, "%.*s/%s", (int)(slash - file), file, path);
}

const struct node *node_get(const struct node *map, const char *key)
{
    for (size_t i = 0; map != NULL && map->kind == NODE_MAP && i < map->count; i++) {
        if (same_word(map->children[i].key, key)) {
            return &map->children[i];
        }
    }
    return NULL;
}

struct node node_item(const struct node *list, size_t index)
{
    struct node item = list->children[index];
    item.key = list->key;
    item.key_place = item.place;
    return item;
}

bool node_holds_names(const struct node *node, size_t depth)
{
    static const struct {
        size_t depth;
        const char *key;
    } holders[] = {{1, "parameters"}, {1, "fields"},  {1, "quantities"}, {2, "let"},
                   {2, "equations"},  {2, "initial"}, {2, "boundary"}};
    for (size_t i = 0; i < COUNT_OF(holders); i++) {
        if (holders[i].depth == depth && same_word(holders[i].key, node->key)) {
            return true;
        }
    }
    return false;
}

static uint64_t hash_words(uint64_t hash, const char *text, bool keeps_case)
{
    for (; *text != '\0'; text++) {
        const unsigned char byte = (unsigned char)(keeps_case ? *text : unicode_lower(*text));
        hash = byte > ' ' ? hash_bytes(hash, &byte, 1) : hash;
    }
    return hash_bytes(hash, "", 1);
}

/* A sum over the children, each hashed with its position only where that matters. */
static uint64_t hash_node(const struct node *node, size_t depth)
{
    const bool is_ordered = node->kind == NODE_LIST || node_holds_names(node, depth);
    uint64_t sum = hash_words(HASH_START, node->text, true);
    for (size_t i = 0; i < node->count; i++) {
        const struct node *child = &node->children[i];
        if (depth > 0 || !(same_word(child->key, "title") || same_word(child->key, "seed") ||
                           same_word(child->key, "budget"))) {
            const uint64_t position = is_ordered ? i : 0;
            sum += hash_words(hash_bytes(hash_node(child, depth + 1), &position, sizeof position),
                              child->key, is_ordered);
        }
    }
    return sum;
}

uint64_t document_fingerprint(const struct document *document)
{
    return hash_node(&document->root, 0);
}
