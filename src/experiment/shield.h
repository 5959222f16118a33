/* Keeps YAML from taking the signs of mathematics for its own.
 *
 * Inside {} or [] it would split max(x, 0) at the comma, and anywhere it would take "x': - k*x"
 * for the start of a list. So those signs go through the parser disguised as characters that no
 * decoded text contains. One character stands for one, so that columns stay true.
 */
#ifndef AMLMC_EXPERIMENT_SHIELD_H
#define AMLMC_EXPERIMENT_SHIELD_H

#include "base/text.h"

/* Also blanks what YAML would stumble on and a person would not: tabs that indent no more than a
 * comment, and the fences of a block copied from Markdown. */
const char *shield_apply(struct arena *arena, const char *text);

/* A copy of a scalar with its signs restored. */
const char *shield_remove(struct arena *arena, const char *scalar);

#endif
