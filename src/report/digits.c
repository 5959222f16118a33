#include "report/digits.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char unknown[] = "-";

static int decade(double number)
{
    return (int)floor(log10(fabs(number)));
}

const char *digits_to_error(struct arena *arena, double number, double error)
{
    if (!isfinite(number)) {
        return unknown;
    }
    if (!isfinite(error) || error == 0) {
        return text_format(arena, "%.*g", error == 0 ? 10 : 6, number);
    }
    const int last = decade(fmax(fabs(error), 10 * DBL_EPSILON * fabs(number))) - 1;
    if (fabs(number) < 0.5 * pow(10, last)) {
        number = 0; /* and never -0.00 */
    }
    const int first = number == 0 ? last : decade(number);
    if (last <= 3 && (first >= -4 || last >= -6)) {
        return text_format(arena, "%.*f", last < 0 ? -last : 0, number);
    }
    return number == 0 ? "0" : text_format(arena, "%.*e", first > last ? first - last : 0, number);
}

const char *digits_of_size(struct arena *arena, double number)
{
    return !isfinite(number) ? unknown : number == 0 ? "0" : text_format(arena, "%.2e", number);
}

const char *digits_of_power(struct arena *arena, int power)
{
    static const char *const raised[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
    struct text text = {.arena = arena};
    text_add(&text, "10");
    for (const char *digit = text_format(arena, "%d", power); *digit != '\0'; digit++) {
        text_add(&text, "%s", *digit == '-' ? "⁻" : raised[*digit - '0']);
    }
    return text_string(&text);
}

const char *digits_typeset(struct arena *arena, double number)
{
    const char *size = digits_of_size(arena, fabs(number)), *exponent = strchr(size, 'e');
    return exponent == NULL
               ? size
               : text_format(arena, "%s%.4s×%s", number < 0 ? "−" : "", size,
                             digits_of_power(arena, (int)strtol(exponent + 1, NULL, 10)));
}

const char *digits_of_cost(struct arena *arena, double cost)
{
    return !isfinite(cost)             ? unknown
           : cost < 100 || cost >= 1e9 ? text_format(arena, "%.3g", cost)
                                       : text_format(arena, "%.0f", cost);
}
