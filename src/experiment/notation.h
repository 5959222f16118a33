/* Valid expressions that their writer may have meant otherwise: 9·81 is a decimal in some
 * journals, 50 +- 2 an uncertainty, 1-3 a range, max(x, 0,5) has a decimal comma, and t == 1 is an
 * impulse. */
#ifndef AMLMC_EXPERIMENT_NOTATION_H
#define AMLMC_EXPERIMENT_NOTATION_H

#include "experiment/reader.h"
#include "expr/transform.h"

/* Refuses what nobody means as arithmetic, and says in a warning how the rest was read. `roots`
 * are what the expression was parsed to. */
enum status notation_check(const struct reader *reader, const struct node *expression,
                           struct expr_list roots);

#endif
