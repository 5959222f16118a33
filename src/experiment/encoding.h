/* A file as people save it, to UTF-8 with one kind of line end and one kind of space. */
#ifndef AMLMC_EXPERIMENT_ENCODING_H
#define AMLMC_EXPERIMENT_ENCODING_H

#include "base/text.h"

#include <stdbool.h>

/* Stands for each control character, and each byte that is not Unicode. That is harmless in a
 * comment; anywhere else the code page would have to be guessed, so the reader refuses it. */
#define ENCODING_UNREADABLE "\xEF\xBF\xBD"

/* Reads UTF-8, UTF-16 and UTF-32 in either byte order, with or without a byte-order mark. */
const char *encoding_decode(struct arena *arena, const char *bytes, size_t length);

static inline bool encoding_starts_character(char byte)
{
    return (byte & 0xC0) != 0x80;
}

/* The characters in the first `length` bytes of UTF-8. */
uint32_t encoding_count(const char *text, size_t length);

/* The text after `count` characters, or its end. */
const char *encoding_skip(const char *text, size_t count);

#endif
