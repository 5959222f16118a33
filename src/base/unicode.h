/* The characters of UTF-8 text, and the case of its ASCII letters, the same in every locale. */
#ifndef AMLMC_BASE_UNICODE_H
#define AMLMC_BASE_UNICODE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The character that stands for whatever is not text, and its bytes. */
enum { UNICODE_UNREADABLE = 0xFFFD };
#define UNICODE_UNREADABLE_TEXT "\xEF\xBF\xBD"

enum { UNICODE_MOST_BYTES = 4 }; /* of one character */

struct character {
    uint32_t code;
    const char *bytes;
    size_t length;
};

/* The first character, which has no bytes at the end of the text. A broken sequence, as far as it
 * goes, is one UNICODE_UNREADABLE. */
struct character unicode_decode(const char *text);

static inline bool unicode_starts_character(char byte)
{
    return (byte & 0xC0) != 0x80;
}

/* False for control characters, and for numbers that are no character at all. */
bool unicode_is_printable(uint32_t code);

/* The characters in the first `length` bytes, and in the whole text. */
uint32_t unicode_count(const char *text, size_t length);
size_t unicode_width(const char *text);

/* The text after `count` characters, or its end. */
const char *unicode_skip(const char *text, size_t count);

static inline char unicode_lower(char byte)
{
    return (char)(byte >= 'A' && byte <= 'Z' ? byte - 'A' + 'a' : byte);
}

/* Equal but for the case of ASCII letters. */
bool same_word(const char *a, const char *b);

#endif
