#include "experiment/reader.h"

#include "experiment/scope.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static size_t count_words(const char *const *words)
{
    size_t count = 0;
    while (words[count] != NULL) {
        count++;
    }
    return count;
}

/* The word's index, or that of the closing NULL. */
static size_t find_word(const char *const *words, const char *word)
{
    size_t index = 0;
    while (words[index] != NULL && !same_word(words[index], word)) {
        index++;
    }
    return index;
}

static bool is_among(const char *const *words, const char *word)
{
    return words[find_word(words, word)] != NULL;
}

static const char *join(const struct reader *reader, const char *const *words, size_t count)
{
    enum { MOST_SHOWN = 16 };
    struct text text = {.arena = reader->arena};
    for (size_t i = 0; i < count && i < MOST_SHOWN; i++) {
        text_add(&text, "%s%s", i > 0 ? ", " : "", words[i]);
    }
    text_add(&text, "%s", count > MOST_SHOWN ? ", ..." : "");
    return text_string(&text);
}

const char *reader_advise(const struct reader *reader, const char *word, const char *introduction,
                          const char *const *candidates, size_t count)
{
    const char *closest = text_suggest(word, candidates, count);
    if (closest != NULL) {
        return text_format(reader->arena, "; did you mean '%s'?", closest);
    }
    return count == 0 ? ""
                      : text_format(reader->arena, "; %s %s", introduction,
                                    join(reader, candidates, count));
}

static const char *name_of(const struct reader *reader, const struct node *node)
{
    return node->key[0] != '\0' ? text_format(reader->arena, "'%s'", node->key) : "the experiment";
}

/* Names the slips of typing after which YAML sees a key with no value. */
static enum status check_split(const struct reader *reader, const struct node *map, size_t index)
{
    const struct node *entry = &map->children[index], *before = index > 0 ? entry - 1 : entry;
    if (entry->kind != NODE_EMPTY || entry->text[0] != '\0') {
        return STATUS_OK;
    }
    if (strpbrk(entry->key, ":=") != NULL) {
        return REFUSE(reader->fault, entry->key_place,
                      "a colon and a space must part the key from its value in '%s'", entry->key);
    }
    const char *open = strchr(before->text, '(');
    if (open != NULL && strchr(open, ')') == NULL) {
        return REFUSE(reader->fault, before->place, "a '(' in '%s' is never closed", before->key);
    }
    if (index > 0 && entry->key[0] >= '0' && entry->key[0] <= '9') {
        return REFUSE(reader->fault, before->place,
                      "a comma splits the number %s,%s; write decimals with a point, and "
                      "thousands without a separator",
                      before->text, entry->key);
    }
    return STATUS_OK;
}

enum status read_map(const struct reader *reader, const struct node *node, const char *example)
{
    if (node != NULL && node->kind != NODE_MAP && node->kind != NODE_EMPTY) {
        return REFUSE(reader->fault, node->place, "%s takes keys with values, %s%s",
                      name_of(reader, node), example,
                      node->kind == NODE_LIST           ? ", not a list"
                      : strchr(node->text, ':') != NULL ? "; put a space after each colon"
                                                        : "");
    }
    for (size_t i = 0; node != NULL && i < node->count; i++) {
        TRY(check_split(reader, node, i));
    }
    return STATUS_OK;
}

/* Where a key belongs that is often indented wrongly, or NULL. */
static const char *home_of(const char *key)
{
    if (is_among(WORDS("parameters", "fields", "ode", "pde", "quantities", "tolerance"), key)) {
        return "at the top level, with no indent";
    }
    if (is_among(WORDS("let", "initial", "equations", "boundary"), key)) {
        return "one indent below the 'ode' or 'pde' that takes it";
    }
    return is_among(WORDS("mse", "rmse", "relative"), key)
               ? "under a 'tolerance', of the top level or of one quantity"
               : NULL;
}

static enum status refuse_key(const struct reader *reader, const struct node *map,
                              const struct node *entry, const char *const *keys)
{
    const char *home = home_of(entry->key);
    return REFUSE(
        reader->fault, entry->key_place, "%s has no key '%s'%s", name_of(reader, map), entry->key,
        home != NULL ? text_format(reader->arena, "; that belongs %s", home)
                     : reader_advise(reader, entry->key, "its keys are", keys, count_words(keys)));
}

enum status read_keys(const struct reader *reader, const struct node *map, const char *const *keys)
{
    const size_t count = count_words(keys);
    TRY(read_map(reader, map,
                 text_format(reader->arena, "from among %s", join(reader, keys, count))));
    for (size_t i = 0; map != NULL && i < map->count; i++) {
        const struct node *entry = &map->children[i], *first = node_get(map, entry->key);
        if (!is_among(keys, entry->key)) {
            return refuse_key(reader, map, entry, keys);
        }
        if (first != entry) {
            return REFUSE(reader->fault, entry->key_place,
                          "'%s' repeats '%s' of line %u, since the case of a key does not matter",
                          entry->key, first->key, first->key_place.line);
        }
    }
    return STATUS_OK;
}

enum status read_required(const struct reader *reader, const struct node *map, const char *key,
                          const char *example, const struct node **entry)
{
    *entry = node_get(map, key);
    if (*entry == NULL || ((*entry)->kind != NODE_SCALAR && (*entry)->count == 0)) {
        return REFUSE(reader->fault, (*entry != NULL ? *entry : map)->key_place,
                      "%s needs '%s', as in %s: %s", name_of(reader, map), key, key, example);
    }
    return STATUS_OK;
}

enum status read_one_of(const struct reader *reader, const struct node *map,
                        const char *const *keys, size_t *index, const struct node **entry)
{
    const size_t count = count_words(keys);
    *entry = NULL;
    for (size_t i = 0; i < map->count; i++) {
        const struct node *child = &map->children[i];
        const size_t found = find_word(keys, child->key);
        if (found < count && *entry != NULL) {
            return REFUSE(reader->fault, child->key_place, "%s has both '%s' and '%s'; keep one",
                          name_of(reader, map), (*entry)->key, child->key);
        }
        if (found < count) {
            *entry = child;
            *index = found;
        }
    }
    return *entry != NULL ? STATUS_OK
                          : REFUSE(reader->fault, map->key_place, "%s needs one of the keys %s",
                                   name_of(reader, map), join(reader, keys, count));
}

enum status read_none_of(const struct reader *reader, const struct node *map,
                         const char *const *keys, const char *reason)
{
    for (; *keys != NULL; keys++) {
        const struct node *entry = node_get(map, *keys);
        if (entry != NULL) {
            return REFUSE(reader->fault, entry->key_place, "'%s' %s", entry->key, reason);
        }
    }
    return STATUS_OK;
}

enum status read_list(const struct reader *reader, const struct node *node, size_t count,
                      const char *example)
{
    if (node->kind != NODE_LIST || node->count != count) {
        return REFUSE(reader->fault, node->place, "'%s' takes a list of %zu here, as in %s%s",
                      node->key, count, example,
                      node->kind == NODE_LIST && node->count > count
                          ? " (decimals are written with a point)"
                          : "");
    }
    return STATUS_OK;
}

struct node node_as_list(const struct node *node)
{
    struct node list = *node;
    if (node->kind != NODE_LIST) {
        list.kind = NODE_LIST;
        list.count = 1;
        list.children = node;
    }
    return list;
}

enum status read_text(const struct reader *reader, const struct node *node, const char **text)
{
    if (node == NULL) {
        return STATUS_OK;
    }
    if (node->kind == NODE_EMPTY) {
        return REFUSE(reader->fault, node->key_place,
                      "'%s' has no value; give one, or remove the key", node->key);
    }
    if (node->kind != NODE_SCALAR) {
        return REFUSE(reader->fault, node->place, "'%s' takes a single value here, not %s",
                      node->key, node->kind == NODE_LIST ? "a list" : "keys with values");
    }
    *text = node->text;
    return STATUS_OK;
}

enum status read_word(const struct reader *reader, const struct node *node,
                      const char *const *words, size_t *index)
{
    const char *word = NULL;
    TRY(read_text(reader, node, &word));
    if (word == NULL) {
        return STATUS_OK;
    }
    *index = find_word(words, word);
    return words[*index] != NULL
               ? STATUS_OK
               : REFUSE(reader->fault, node->place, "'%s' cannot be '%s'%s", node->key, word,
                        reader_advise(reader, word, "choose from", words, *index));
}

enum status read_number(const struct reader *reader, const struct node *node, double *number)
{
    expr_id id = EXPR_NONE;
    if (node != NULL && node->text[0] == '0' && node->text[1] >= '0' && node->text[1] <= '9') {
        return REFUSE(reader->fault, node->place,
                      "%s has a leading zero, as if a comma had split a number; write decimals "
                      "with a point, and thousands without a separator",
                      node->text);
    }
    TRY(read_expression(reader, node, 0, &id));
    if (node != NULL && !expr_is_constant(reader->graph, id, number)) {
        return REFUSE(reader->fault, node->place, "'%s' must be a constant", node->key);
    }
    return STATUS_OK;
}

enum status read_positive(const struct reader *reader, const struct node *node, double *number)
{
    TRY(read_number(reader, node, number));
    return node == NULL || *number > 0
               ? STATUS_OK
               : REFUSE(reader->fault, node->place, "'%s' must be greater than 0, not %.15g",
                        node->key, *number);
}

/* Bare digits are read exactly, which a double cannot do for a large seed. */
static bool parse_digits(const char *text, uint64_t *number)
{
    if (text[0] == '\0' || text[strspn(text, "0123456789")] != '\0') {
        return false;
    }
    errno = 0;
    *number = strtoull(text, NULL, 10);
    return errno == 0;
}

enum status read_whole(const struct reader *reader, const struct node *node, uint64_t least,
                       uint64_t most, uint64_t *number)
{
    if (node == NULL) {
        return STATUS_OK;
    }
    bool is_whole = parse_digits(node->text, number);
    if (!is_whole) {
        double value = 0;
        TRY(read_number(reader, node, &value));
        /* 3/0.1 misses 30 by a rounding error, and is meant for it. */
        is_whole = value >= 0 && value < 0x1p63 && fabs(value - round(value)) <= 0x1p-50 * value;
        *number = is_whole ? (uint64_t)round(value) : 0;
    }
    if (!is_whole || *number < least || *number > most) {
        return REFUSE(reader->fault, node->place,
                      "'%s' must be a whole number from %" PRIu64 " to the limit of %" PRIu64
                      ", not %s",
                      node->key, least, most, node->text);
    }
    return STATUS_OK;
}

enum status read_count(const struct reader *reader, const struct node *node, size_t least,
                       size_t most, size_t *count)
{
    uint64_t number = *count;
    TRY(read_whole(reader, node, least, most, &number));
    *count = (size_t)number;
    return STATUS_OK;
}

enum status read_range(const struct reader *reader, const struct node *node, double *low,
                       double *high)
{
    TRY(read_list(reader, node, 2, "[0, 1]"));
    const struct node ends[] = {node_item(node, 0), node_item(node, 1)};
    TRY(read_number(reader, &ends[0], low));
    TRY(read_number(reader, &ends[1], high));
    if (!(*low < *high) || !isfinite(*high - *low)) {
        return REFUSE(reader->fault, node->place,
                      "a range in '%s' must run from low to high over a finite length, not from "
                      "%.15g to %.15g",
                      node->key, *low, *high);
    }
    if (fmax(fabs(*low), fabs(*high)) > 1e100) {
        return REFUSE(reader->fault, node->place,
                      "a range in '%s' must lie within 1e100 of zero; change its unit", node->key);
    }
    return STATUS_OK;
}
