/* Valid expressions that their writer may have meant otherwise: 9·81 is a decimal in some
 * journals, 50 +- 2 an uncertainty, 1-3 a range, and max(x, 0,5) has a decimal comma. */
#ifndef AMLMC_EXPERIMENT_NOTATION_H
#define AMLMC_EXPERIMENT_NOTATION_H

#include "experiment/reader.h"

/* Refuses what nobody means as arithmetic, and says in a warning how the rest was read. */
enum status notation_check(const struct reader *reader, const struct node *expression);

#endif
