/* YAML text to a tree. */
#ifndef AMLMC_EXPERIMENT_SYNTAX_H
#define AMLMC_EXPERIMENT_SYNTAX_H

#include "experiment/document.h"

/* `name` is that of one of the document's origins, and `text` has that origin's lines and
 * columns. Aliases and merge keys are resolved, and a map's keys are all different. */
enum status syntax_parse(const struct document *document, const char *name, const char *text,
                         struct node *root, struct fault *fault);

#endif
