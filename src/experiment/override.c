/* "KEY=VALUE" applied to a document. The nodes along the path are copied, since an alias may
 * share them. What the override brings has its places in the override's own text. */
#include "experiment/document.h"

#include "experiment/syntax.h"
#include "expr/parse.h"

#include <stdlib.h>
#include <string.h>

struct override {
    struct arena *arena;
    const struct origin *origin;
    struct node value;
    struct fault *fault;
};

static struct place place_at(const struct origin *origin, const char *position)
{
    const uint32_t before = unicode_count(origin->text, (size_t)(position - origin->text));
    return (struct place){origin->name, 1, before + 1};
}

/* The child that a step of the path means, or the number of children. */
static size_t find_child(const struct node *node, size_t depth, const char *key)
{
    if (node->kind == NODE_LIST) {
        const size_t index =
            key[strspn(key, "0123456789")] == '\0' ? strtoul(key, NULL, 10) : SIZE_MAX;
        return index < node->count ? index : node->count;
    }
    const bool keeps_case = node_holds_names(node, depth);
    size_t index = 0;
    while (index < node->count && (keeps_case ? strcmp(node->children[index].key, key) != 0
                                              : !same_word(node->children[index].key, key))) {
        index++;
    }
    return index;
}

static enum status check_step(const struct override *override, const struct node *node,
                              size_t depth, const char *key, struct place place)
{
    if (key[0] == '\0' || depth >= DOCUMENT_MOST_DEPTH) {
        return REFUSE(override->fault, place,
                      "a path is a few keys joined by dots, as in ode.elements=54");
    }
    if (node->kind == NODE_SCALAR) {
        return REFUSE(override->fault, place,
                      "'%s' is a single value and has no '%s' inside; set the whole of it",
                      node->key, key);
    }
    if (node->kind == NODE_LIST && find_child(node, depth, key) == node->count) {
        return REFUSE(override->fault, place,
                      "'%s' is a list of %zu items, numbered from 0, and has no '%s'", node->key,
                      node->count, key);
    }
    return STATUS_OK;
}

static enum status apply(const struct override *override, struct node *node, size_t depth,
                         const char *path)
{
    const size_t length = strcspn(path, ".="), indent = strspn(path, " ");
    size_t end = length;
    while (end > indent && path[end - 1] == ' ') {
        end--;
    }
    const char *key = expr_plain_text(
        override->arena, text_format(override->arena, "%.*s", (int)(end - indent), path + indent));
    const struct place place = place_at(override->origin, path);
    TRY(check_step(override, node, depth, key, place));

    const size_t index = find_child(node, depth, key);
    const bool is_new = index == node->count;
    struct node *children = NEW_ARRAY(override->arena, struct node, node->count + 1);
    for (size_t i = 0; i < node->count; i++) {
        children[i] = node->children[i];
    }
    children[node->count] =
        (struct node){.key = key, .text = "", .key_place = place, .place = place};
    node->kind = node->kind == NODE_EMPTY ? NODE_MAP : node->kind;
    node->children = children;
    node->count += is_new;

    struct node *child = &children[index];
    if (path[length] == '.') {
        return apply(override, child, depth + 1, path + length + 1);
    }
    if (override->value.kind != NODE_EMPTY) {
        const struct node old = *child;
        *child = override->value;
        child->key = old.key;
        child->key_place = old.key_place;
        return STATUS_OK;
    }
    memmove(child, child + 1, (--node->count - index) * sizeof *child);
    return is_new ? REFUSE(override->fault, place, "there is no '%s' to remove", key) : STATUS_OK;
}

enum status document_override(struct document *document, const char *setting, struct fault *fault)
{
    const struct origin *origin = document_add_origin(document, "--set", setting, strlen(setting));
    const char *equals = origin->text + strcspn(origin->text, "=\n");
    if (*equals != '=' || equals[1 + strspn(equals + 1, " \t\n")] == '\0') {
        return REFUSE(fault, place_at(origin, equals),
                      "an override is KEY=VALUE, as in ode.elements=54");
    }
    /* The value is parsed in its own columns. */
    const char *text =
        text_format(document->arena, "%*s%s", (int)place_at(origin, equals).column, "", equals + 1);
    struct override override = {.arena = document->arena, .origin = origin, .fault = fault};
    TRY(syntax_parse(document, origin->name, text, &override.value, fault));
    if (override.value.kind == NODE_EMPTY && override.value.text[0] == '\0') {
        return REFUSE(fault, place_at(origin, equals + 1),
                      "YAML finds no value here; put it in quotes");
    }
    return apply(&override, &document->root, 0, origin->text);
}

/* True only if two keys certainly lead to different parts: they first differ by a letter or a
 * digit, and not by case, spacing, typography or depth. */
static bool are_apart(const char *a, const char *b)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ123456789_";
    while (*a == *b && *a != '=' && *a != '\0') {
        a++, b++;
    }
    return strspn(a, plain) > 0 && strspn(b, plain) > 0 && (*a | ' ') != (*b | ' ');
}

/* A removal is never merged, since it depends on what was there before. */
static bool is_removal(const char *setting)
{
    const char *value = setting + strcspn(setting, "=");
    value += strspn(value, "= ");
    return same_word(value, "null") || same_word(value, "~");
}

size_t override_supersedes(const char *setting, const char *const *earlier, size_t count)
{
    size_t index = count;
    while (index > 0 && are_apart(setting, earlier[index - 1])) {
        index--;
    }
    const bool has_same_key =
        index > 0 && strncmp(setting, earlier[index - 1], strcspn(setting, "=") + 1) == 0;
    return has_same_key && !is_removal(setting) && !is_removal(earlier[index - 1]) ? index - 1
                                                                                   : count;
}
