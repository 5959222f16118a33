/* Numbers for people: as many digits as mean something. One that is not finite is a dash. */
#ifndef AMLMC_REPORT_DIGITS_H
#define AMLMC_REPORT_DIGITS_H

#include "base/text.h"

/* Down to the second digit of `error`, however large the number; ten digits if `error` is 0. */
const char *digits_to_error(struct arena *arena, double number, double error);

/* Three digits and an exponent. */
const char *digits_of_size(struct arena *arena, double number);

/* Such as "10⁻⁷", and three digits times that, where only plain text can stand. */
const char *digits_of_power(struct arena *arena, int power);
const char *digits_typeset(struct arena *arena, double number);

/* Three digits or the whole part, without trailing zeros. */
const char *digits_of_cost(struct arena *arena, double cost);

#endif
