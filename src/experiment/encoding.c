#include "experiment/encoding.h"

#include <string.h>

enum { BYTE_ORDER_MARK = 0xFEFF };

struct stream {
    const unsigned char *next, *end;
    size_t width; /* of a code unit */
    bool is_big_endian;
};

static bool has_unit(const struct stream *stream)
{
    return (size_t)(stream->end - stream->next) >= stream->width;
}

/* The next code unit, or 0 at the end. */
static uint32_t peek(const struct stream *stream)
{
    uint32_t unit = 0;
    for (size_t i = 0; i < stream->width && has_unit(stream); i++) {
        unit = unit << 8 | stream->next[stream->is_big_endian ? i : stream->width - 1 - i];
    }
    return unit;
}

static uint32_t take(struct stream *stream)
{
    const uint32_t unit = peek(stream);
    stream->next += stream->width;
    return unit;
}

/* As YAML prescribes: a file opens with a byte-order mark or with a character of ASCII. */
static struct stream open_stream(const char *bytes, size_t length)
{
    struct stream stream = {(const unsigned char *)bytes, (const unsigned char *)bytes + length, 4,
                            false};
    for (; stream.width > 1; stream.width /= 2) {
        for (int order = 0; order < 2; order++) {
            stream.is_big_endian = order == 1;
            const uint32_t first = peek(&stream);
            if (first == BYTE_ORDER_MARK || (first > 0 && first < 0x80)) {
                return stream;
            }
        }
    }
    return stream;
}

static uint32_t take_utf8(struct stream *stream)
{
    char ahead[UNICODE_MOST_BYTES + 1] = {0};
    const size_t left = (size_t)(stream->end - stream->next);
    memcpy(ahead, stream->next, left < UNICODE_MOST_BYTES ? left : UNICODE_MOST_BYTES);
    const struct character character = unicode_decode(ahead);
    stream->next += character.length;
    return character.code;
}

static uint32_t take_character(struct stream *stream)
{
    if (stream->width == 1 && peek(stream) >= 0x80) {
        return take_utf8(stream);
    }
    const uint32_t unit = take(stream);
    if (stream->width == 2 && (unit & 0xFC00) == 0xD800 && (peek(stream) & 0xFC00) == 0xDC00) {
        return 0x10000 + ((unit & 0x3FF) << 10 | (take(stream) & 0x3FF));
    }
    if (unit == '\r' && peek(stream) == '\n') {
        return take(stream);
    }
    return unit;
}

/* What stands for the character in the decoded text, or 0 for nothing. */
static uint32_t tidy(uint32_t character)
{
    static const struct {
        uint32_t first, last, replacement;
    } ranges[] = {
        {'\t', '\t', '\t'},     {'\n', '\r', '\n'},    {0x85, 0x85, '\n'},
        {0x2028, 0x2029, '\n'}, {0xA0, 0xA0, ' '},     {0x2000, 0x200A, ' '},
        {0x202F, 0x202F, ' '},  {0x3000, 0x3000, ' '}, {0x1A, 0x1A, 0}, /* the end of a DOS file */
        {0x200B, 0x200B, 0},    {0x2060, 0x2060, 0},   {BYTE_ORDER_MARK, BYTE_ORDER_MARK, 0},
    };
    for (size_t i = 0; i < COUNT_OF(ranges); i++) {
        if (ranges[i].first <= character && character <= ranges[i].last) {
            return ranges[i].replacement;
        }
    }
    return unicode_is_printable(character) ? character : UNICODE_UNREADABLE;
}

static void append_utf8(struct text *text, uint32_t character)
{
    static const uint32_t leads[] = {0, 0xC0, 0xE0, 0xF0};
    const size_t followers = character < 0x80      ? 0
                             : character < 0x800   ? 1
                             : character < 0x10000 ? 2
                                                   : 3;
    unsigned char bytes[4];
    for (size_t i = followers; i > 0; i--, character >>= 6) {
        bytes[i] = (unsigned char)(0x80 | (character & 0x3F));
    }
    bytes[0] = (unsigned char)(leads[followers] | character);
    text_append(text, (const char *)bytes, followers + 1);
}

const char *encoding_decode(struct arena *arena, const char *bytes, size_t length)
{
    struct text text = {.arena = arena};
    struct stream stream = open_stream(bytes, length);
    while (has_unit(&stream)) {
        const uint32_t character = tidy(take_character(&stream));
        if (character != 0) {
            append_utf8(&text, character);
        }
    }
    if (stream.next != stream.end) {
        append_utf8(&text, UNICODE_UNREADABLE);
    }
    return text_string(&text);
}
