/* YAML as a tree in which everything knows its place, with the texts that it came from. */
#ifndef AMLMC_EXPERIMENT_DOCUMENT_H
#define AMLMC_EXPERIMENT_DOCUMENT_H

#include "base/text.h"

#include <stdbool.h>

enum {
    DOCUMENT_MOST_BYTES = 4 << 20, /* of a file, and of its values once aliases are expanded */
    DOCUMENT_MOST_NODES = 100000,  /* likewise expanded */
    DOCUMENT_MOST_DEPTH = 32
};

enum node_kind { NODE_EMPTY, NODE_SCALAR, NODE_LIST, NODE_MAP };

/* A value, with the key that it stands under. The items of a list have the list's key. */
struct node {
    enum node_kind kind;
    const char *key;  /* with typeset signs in their plain forms */
    const char *text; /* of a scalar, and otherwise "" */
    size_t count;
    const struct node *children;
    struct place key_place, place;
};

/* The file or an override. A place belongs to it if place.file is this very `name`. */
struct origin {
    const struct origin *previous;
    const char *name;
    const char *text; /* decoded */
};

/* Start one as `{.arena = arena}`. */
struct document {
    struct arena *arena;
    const struct origin *origins;
    struct node root;
};

enum status document_read(struct document *document, const char *name, const char *bytes,
                          size_t length, struct fault *fault);

/* Applies "KEY=VALUE": a dotted path, and YAML to put there. The value `null` removes the key. */
enum status document_override(struct document *document, const char *setting, struct fault *fault);

/* The index of the earlier override whose place `setting` can take with the same effect as coming
 * last, or `count` if there is none. */
size_t override_supersedes(const char *setting, const char *const *earlier, size_t count);

/* The same for documents that differ only in layout, comments, title, seed or budget. */
uint64_t document_fingerprint(const struct document *document);

/* Decodes the bytes, and keeps them for messages. */
const struct origin *document_add_origin(struct document *document, const char *name,
                                         const char *bytes, size_t length);

/* The text from the start of the place's line on, or NULL if the place is not in the document. */
const char *document_line(const struct document *document, struct place place);

/* Where the character at `offset` of a scalar's text stands, though the scalar be folded. */
struct place document_locate(const struct document *document, const struct node *scalar,
                             size_t offset);

/* Appends the place's line, with a caret under its column. */
void document_quote(const struct document *document, struct place place, struct text *text);

/* Where a path that is written in the document leads: it starts from the file's folder. */
const char *document_path(const struct document *document, const char *path);

/* The map's entry under the key in any case, or NULL. The map may be NULL. */
const struct node *node_get(const struct node *map, const char *key);

struct node node_item(const struct node *list, size_t index);

/* True where the keys of the node are the user's names, whose case and order matter. */
bool node_holds_names(const struct node *node, size_t depth);

#endif
