#include "base/text.h"

#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef __APPLE__
#include <xlocale.h>
#endif

/* Puts this thread in the C locale, and returns the locale to go back to. */
static locale_t enter_c_locale(void)
{
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    return plain != (locale_t)0 ? uselocale(plain) : (locale_t)0;
}

static void leave_c_locale(locale_t previous)
{
    if (previous != (locale_t)0) {
        freelocale(uselocale(previous));
    }
}

size_t text_vprint(char *buffer, size_t size, const char *format, va_list arguments)
{
    const locale_t previous = enter_c_locale();
    const int written = vsnprintf(buffer, size, format, arguments);
    leave_c_locale(previous);
    const size_t length = written > 0 ? (size_t)written : 0;
    if (size > 0 && length >= size) {
        size_t end = size - 1;
        while (end > 0 && !unicode_starts_character(buffer[end - 1])) {
            end--;
        }
        buffer[end > 0 && (buffer[end - 1] & 0x80) != 0 ? end - 1 : end] = '\0';
    }
    return length;
}

double text_to_number(const char *start, const char **end)
{
    char *stop = NULL;
    const locale_t previous = enter_c_locale();
    const double number = strtod(start, &stop);
    leave_c_locale(previous);
    if (end != NULL) {
        *end = stop;
    }
    return number;
}

static void reserve(struct text *text, size_t extra)
{
    if (text->bytes == NULL || text->length + extra >= text->capacity) {
        const size_t capacity = 2 * text->length + extra + 1;
        char *bytes = NEW_ARRAY(text->arena, char, capacity);
        memcpy(bytes, text_string(text), text->length);
        text->bytes = bytes;
        text->capacity = capacity;
    }
}

void text_append(struct text *text, const char *bytes, size_t length)
{
    reserve(text, length);
    memcpy(text->bytes + text->length, bytes, length);
    text->length += length;
    text->bytes[text->length] = '\0';
}

void text_vadd(struct text *text, const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    const size_t length = text_vprint(NULL, 0, format, again);
    va_end(again);
    reserve(text, length);
    text->length += text_vprint(text->bytes + text->length, length + 1, format, arguments);
}

void text_add(struct text *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    text_vadd(text, format, arguments);
    va_end(arguments);
}

PRINTF_LIKE(3, 4) static void print_into(char *buffer, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    text_vprint(buffer, size, format, arguments);
    va_end(arguments);
}

void text_add_number(struct text *text, double number)
{
    char shortest[32];
    for (int digits = 15; digits <= 17; digits++) {
        print_into(shortest, sizeof shortest, "%.*g", digits, number);
        if (digits == 17 || text_to_number(shortest, NULL) == number) {
            break;
        }
    }
    text_append(text, shortest, strlen(shortest));
}

const char *text_string(const struct text *text)
{
    return text->bytes != NULL ? text->bytes : "";
}

char *text_format(struct arena *arena, const char *format, ...)
{
    struct text text = {.arena = arena};
    va_list arguments;
    va_start(arguments, format);
    text_vadd(&text, format, arguments);
    va_end(arguments);
    return text.bytes;
}

enum { LONGEST_WORD = 40, SHORTEST_ABBREVIATION = 3 };

static bool same_letter(char a, char b)
{
    return unicode_lower(a) == unicode_lower(b);
}

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* The insertions, deletions, changes and swaps of neighbours that turn a into b, ignoring case. */
static size_t edit_distance(const char *a, const char *b)
{
    const size_t rows = strlen(a), columns = strlen(b);
    if (rows > LONGEST_WORD || columns > LONGEST_WORD) {
        return SIZE_MAX;
    }
    size_t edits[LONGEST_WORD + 1][LONGEST_WORD + 1];
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            size_t best = i + j;
            if (i > 0 && j > 0) {
                best = least(least(edits[i - 1][j], edits[i][j - 1]) + 1,
                             edits[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            }
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1])) {
                best = least(best, edits[i - 2][j - 2] + 1);
            }
            edits[i][j] = best;
        }
    }
    return edits[rows][columns];
}

const char *text_suggest(const char *word, const char *const *candidates, size_t count)
{
    const char *closest = NULL, *abbreviated = NULL;
    const size_t length = strlen(word);
    size_t bound = (length + 1) / 3 + 1;
    for (size_t i = 0; i < count; i++) {
        const size_t distance = edit_distance(word, candidates[i]);
        if (distance < bound) {
            bound = distance;
            closest = candidates[i];
        }
        if (abbreviated == NULL && strncmp(candidates[i], word, length) == 0) {
            abbreviated = candidates[i];
        }
    }
    return closest == NULL && length >= SHORTEST_ABBREVIATION ? abbreviated : closest;
}

void notes_add(struct notes *notes, const char *format, ...)
{
    struct text text = {.arena = notes->arena};
    va_list arguments;
    va_start(arguments, format);
    text_vadd(&text, format, arguments);
    va_end(arguments);
    for (size_t i = 0; i < notes->count; i++) {
        if (strcmp(notes->items[i], text.bytes) == 0) {
            return;
        }
    }
    notes->items =
        GROW_ARRAY(notes->arena, const char *, notes->items, notes->count, &notes->capacity);
    notes->items[notes->count++] = text.bytes;
}
