/* From the nodes of a document to checked values. Whatever is wrong is refused at its place, with
 * what would be right. A function that reads a single value takes NULL for a node that was left
 * out, and then leaves its result alone: that is how defaults stay. */
#ifndef AMLMC_EXPERIMENT_READER_H
#define AMLMC_EXPERIMENT_READER_H

#include "experiment/document.h"
#include "expr/graph.h"

/* A list of words that ends in NULL. */
#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

enum { READER_MOST_WARNINGS = 20 };

struct reader {
    struct arena *arena;
    const struct document *document;
    struct expr_graph *graph;
    struct scope *scope;
    struct notes *warnings;
    struct fault *fault;
};

/* Checks for a map, which may be empty. `example` shows one. */
enum status read_map(const struct reader *reader, const struct node *node, const char *example);

/* Checks for a map with none but these keys. */
enum status read_keys(const struct reader *reader, const struct node *map, const char *const *keys);

/* The entry under a key that must be there; `example` shows its value. */
enum status read_required(const struct reader *reader, const struct node *map, const char *key,
                          const char *example, const struct node **entry);

/* The one entry that the map has under any of these keys, and that key's index. */
enum status read_one_of(const struct reader *reader, const struct node *map,
                        const char *const *keys, size_t *index, const struct node **entry);

/* Refuses the first of the keys that the map has: "'KEY' " and the reason. */
enum status read_none_of(const struct reader *reader, const struct node *map,
                         const char *const *keys, const char *reason);

/* Checks for a list of `count` items. */
enum status read_list(const struct reader *reader, const struct node *node, size_t count,
                      const char *example);

/* A list, for which a single item may stand. */
struct node node_as_list(const struct node *node);

enum status read_text(const struct reader *reader, const struct node *node, const char **text);
enum status read_word(const struct reader *reader, const struct node *node,
                      const char *const *words, size_t *index);

/* Finite numbers, written as expressions of constants. */
enum status read_number(const struct reader *reader, const struct node *node, double *number);
enum status read_positive(const struct reader *reader, const struct node *node, double *number);
enum status read_whole(const struct reader *reader, const struct node *node, uint64_t least,
                       uint64_t most, uint64_t *number);
enum status read_count(const struct reader *reader, const struct node *node, size_t least,
                       size_t most, size_t *count);

/* [low, high] with low < high. */
enum status read_range(const struct reader *reader, const struct node *node, double *low,
                       double *high);

/* "; did you mean 'x'?" if the word is close to a candidate, and otherwise, if there are any,
 * "; ", the introduction and the first few. */
const char *reader_advise(const struct reader *reader, const char *word, const char *introduction,
                          const char *const *candidates, size_t count);

#endif
