/* Strings built in an arena. Numbers are read and written the same way in every locale. */
#ifndef AMLMC_BASE_TEXT_H
#define AMLMC_BASE_TEXT_H

#include "base/arena.h"
#include "base/unicode.h"

#include <stdarg.h>

/* Start one as `struct text text = {.arena = arena}`. */
struct text {
    struct arena *arena;
    char *bytes;
    size_t length, capacity;
};

void text_append(struct text *text, const char *bytes, size_t length);
void text_add(struct text *text, const char *format, ...) PRINTF_LIKE(2, 3);
void text_vadd(struct text *text, const char *format, va_list arguments) PRINTF_LIKE(2, 0);

/* Appends the fewest digits that read back as the same double. */
void text_add_number(struct text *text, double number);

/* The text so far, never NULL; valid until the next addition. */
const char *text_string(const struct text *text);

char *text_format(struct arena *arena, const char *format, ...) PRINTF_LIKE(2, 3);

/* As vsnprintf, but a result that does not fit is cut between UTF-8 characters. */
size_t text_vprint(char *buffer, size_t size, const char *format, va_list arguments)
    PRINTF_LIKE(3, 0);

/* As strtod. */
double text_to_number(const char *start, const char **end);

/* Returns the candidate that `word` most likely misspells or abbreviates, or NULL if none is close.
 */
const char *text_suggest(const char *word, const char *const *candidates, size_t count);

/* Sentences for the user, each kept once. Start one as `{.arena = arena}`. */
struct notes {
    struct arena *arena;
    const char **items;
    size_t count, capacity;
};

void notes_add(struct notes *notes, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
