#include "base/unicode.h"

#include <string.h>

static bool is_character(uint32_t code)
{
    return code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF);
}

struct character unicode_decode(const char *text)
{
    /* A smaller code has a shorter spelling, which is the only valid one. */
    static const uint32_t least[UNICODE_MOST_BYTES + 1] = {0, 0, 0x80, 0x800, 0x10000};
    const uint32_t lead = (unsigned char)text[0];
    if (lead < 0x80) {
        return (struct character){lead, text, lead != 0};
    }
    if (lead < 0xC0 || lead >= 0xF8) {
        return (struct character){UNICODE_UNREADABLE, text, 1};
    }
    const size_t wanted = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
    uint32_t code = lead & (0x7FU >> wanted);
    size_t length = 1;
    for (; length < wanted && !unicode_starts_character(text[length]); length++) {
        code = code << 6 | ((uint32_t)text[length] & 0x3F);
    }
    const bool valid = length == wanted && code >= least[length] && is_character(code);
    return (struct character){valid ? code : UNICODE_UNREADABLE, text, length};
}

bool unicode_is_printable(uint32_t code)
{
    const bool control = code < 0x20 || (code >= 0x7F && code < 0xA0);
    const bool reserved = (code >= 0xFDD0 && code <= 0xFDEF) || code == 0xFFFE || code == 0xFFFF;
    return is_character(code) && !control && !reserved;
}

uint32_t unicode_count(const char *text, size_t length)
{
    uint32_t count = 0;
    for (size_t i = 0; i < length; i++) {
        count += unicode_starts_character(text[i]);
    }
    return count;
}

size_t unicode_width(const char *text)
{
    return unicode_count(text, strlen(text));
}

const char *unicode_skip(const char *text, size_t count)
{
    while (*text != '\0' && (count > 0 || !unicode_starts_character(*text))) {
        count -= unicode_starts_character(*text++);
    }
    return text;
}

bool same_word(const char *a, const char *b)
{
    while (*a != '\0' && unicode_lower(*a) == unicode_lower(*b)) {
        a++, b++;
    }
    return *a == *b;
}
