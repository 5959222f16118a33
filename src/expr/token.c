#include "expr/token.h"

#include "base/text.h"
#include "expr/parse.h"

#include <math.h>
#include <string.h>

enum { SUPERSCRIPT_MINUS = 10 };

struct range {
    uint32_t first, last;
};

static bool in_range(uint32_t code, struct range range)
{
    return code >= range.first && code <= range.last;
}

/* The plain form of a typeset character, or NULL. */
static const char *plain_form(uint32_t code)
{
    static const struct {
        struct range range;
        const char *plain;
    } forms[] = {{{0x00A0, 0x00A0}, " "},  {{0x00AD, 0x00AD}, ""},   {{0x00B4, 0x00B4}, "'"},
                 {{0x00B7, 0x00B7}, "*"},  {{0x00D7, 0x00D7}, "*"},  {{0x00F7, 0x00F7}, "/"},
                 {{0x02B9, 0x02B9}, "'"},  {{0x02BC, 0x02BC}, "'"},  {{0x02C6, 0x02C6}, "^"},
                 {{0x2000, 0x200A}, " "},  {{0x200B, 0x200F}, ""},   {{0x2010, 0x2015}, "-"},
                 {{0x2018, 0x2019}, "'"},  {{0x201C, 0x201D}, "\""}, {{0x202F, 0x202F}, " "},
                 {{0x2032, 0x2032}, "'"},  {{0x2033, 0x2033}, "''"}, {{0x2044, 0x2044}, "/"},
                 {{0x205F, 0x205F}, " "},  {{0x2060, 0x2061}, ""},   {{0x2212, 0x2212}, "-"},
                 {{0x2215, 0x2215}, "/"},  {{0x2217, 0x2217}, "*"},  {{0x2219, 0x2219}, "*"},
                 {{0x2260, 0x2260}, "!="}, {{0x2264, 0x2264}, "<="}, {{0x2265, 0x2265}, ">="},
                 {{0x22C5, 0x22C5}, "*"},  {{0x3000, 0x3000}, " "},  {{0xFEFF, 0xFEFF}, ""}};
    for (size_t i = 0; i < COUNT_OF(forms) && code >= forms[i].range.first; i++) {
        if (in_range(code, forms[i].range)) {
            return forms[i].plain;
        }
    }
    return NULL;
}

static bool is_digit(char byte)
{
    return byte >= '0' && byte <= '9';
}

/* Letters of any script, with their accents and subscripts; not punctuation or operators. */
static bool is_letter(uint32_t code)
{
    static const struct range letters[] = {
        {'A', 'Z'},       {'_', '_'},       {'a', 'z'},       {0x00B5, 0x00B5},  {0x00C0, 0x1FFF},
        {0x2080, 0x2089}, {0x2090, 0x209C}, {0x20D0, 0x214F}, {0x2202, 0x2202},  {0x2206, 0x2206},
        {0x2C00, 0x2DFF}, {0x3040, 0xD7FF}, {0xF900, 0xFDFF}, {0x10000, 0x3FFFF}};
    for (size_t i = 0; i < COUNT_OF(letters); i++) {
        if (in_range(code, letters[i])) {
            return plain_form(code) == NULL;
        }
    }
    return false;
}

/* The digit that a superscript shows, SUPERSCRIPT_MINUS, or -1. */
static int superscript_digit(uint32_t code)
{
    static const uint32_t codes[] = {0x2070, 0x00B9, 0x00B2, 0x00B3, 0x2074, 0x2075,
                                     0x2076, 0x2077, 0x2078, 0x2079, 0x207B};
    for (int digit = 0; digit <= SUPERSCRIPT_MINUS; digit++) {
        if (codes[digit] == code) {
            return digit;
        }
    }
    return -1;
}

static void advance_to(struct token_reader *reader, const char *end)
{
    for (; reader->cursor < end; reader->cursor += unicode_decode(reader->cursor).length) {
        if (*reader->cursor == '\n' && reader->place.line != 0) {
            reader->place.line++;
            reader->place.column = reader->margin;
        } else if (reader->place.column != 0) {
            reader->place.column++;
        }
    }
}

static const char *skip_spaces(const char *text)
{
    for (;;) {
        const struct character next = unicode_decode(text);
        const char *plain = plain_form(next.code);
        if (next.code != ' ' && !in_range(next.code, (struct range){'\t', '\r'}) &&
            (plain == NULL || (plain[0] != ' ' && plain[0] != '\0'))) {
            return text;
        }
        text += next.length;
    }
}

static const char *skip_digits(const char *text)
{
    return text + strspn(text, "0123456789");
}

static const char *skip_name(const char *text)
{
    while (is_digit(*text) || is_letter(unicode_decode(text).code)) {
        text += unicode_decode(text).length;
    }
    return text;
}

static const char *skip_number(const char *text)
{
    text = skip_digits(text);
    text = *text == '.' ? skip_digits(text + 1) : text;
    if (*text != 'e' && *text != 'E') {
        return text;
    }
    const struct character sign = unicode_decode(text + 1);
    const char *plain = plain_form(sign.code);
    const bool has_sign = sign.code == '+' || sign.code == '-' || (plain != NULL && *plain == '-');
    const char *digits = text + 1 + (has_sign ? sign.length : 0);
    return is_digit(*digits) ? skip_digits(digits) : text;
}

/* Returns the end of a superscript integer, or `text` if there is none. */
static const char *read_superscript(const char *text, double *value)
{
    const bool negative = superscript_digit(unicode_decode(text).code) == SUPERSCRIPT_MINUS;
    const char *start = text + (negative ? unicode_decode(text).length : 0), *end = start;
    *value = 0;
    for (int digit; (digit = superscript_digit(unicode_decode(end).code)) >= 0 && digit <= 9;
         end += unicode_decode(end).length) {
        *value = 10 * *value + (negative ? -digit : digit);
    }
    return end > start ? end : text;
}

static const char *skip_sign(const char *text)
{
    static const char *const signs[] = {"**", "<=", ">=", "==", "!=", "&&", "||", "<>",
                                        "=<", "=>", ".*", "./", ".^", "//", "+/-"};
    for (size_t i = 0; i < COUNT_OF(signs); i++) {
        if (strncmp(text, signs[i], strlen(signs[i])) == 0) {
            return text + strlen(signs[i]);
        }
    }
    return text + unicode_decode(text).length;
}

/* Finds the kind and the end of the token that starts at `text`. */
static const char *classify(const char *text, struct token *token)
{
    if (is_digit(text[0]) || (text[0] == '.' && is_digit(text[1]))) {
        token->kind = TOKEN_NUMBER;
        return skip_number(text);
    }
    if (is_letter(unicode_decode(text).code)) {
        token->kind = TOKEN_NAME;
        return skip_name(text);
    }
    const char *end = read_superscript(text, &token->value);
    token->kind = end > text ? TOKEN_SUPERSCRIPT : *text == '\0' ? TOKEN_END : TOKEN_SIGN;
    return end > text ? end : skip_sign(text);
}

/* No plain form is longer than its character, so `copy` needs no more room than the original. */
static void copy_plain(char *copy, const char *text, const char *end)
{
    while (text < end) {
        const struct character next = unicode_decode(text);
        const char *plain = plain_form(next.code);
        const size_t length = plain != NULL ? strlen(plain) : next.length;
        memcpy(copy, plain != NULL ? plain : text, length);
        copy += length;
        text += next.length;
    }
    *copy = '\0';
}

enum status token_read(struct token_reader *reader, struct token *token, struct fault *fault)
{
    advance_to(reader, skip_spaces(reader->cursor));
    token->place = reader->place;
    const uint32_t code = unicode_decode(reader->cursor).code;
    if (code == UNICODE_UNREADABLE || (code != '\0' && !unicode_is_printable(code))) {
        return REFUSE(fault, token->place, "a control character or broken UTF-8; retype this part");
    }
    const char *end = classify(reader->cursor, token);
    if (end - reader->cursor > TOKEN_LONGEST) {
        return REFUSE(fault, token->place, "a name or number may be %d bytes long at most",
                      TOKEN_LONGEST);
    }
    copy_plain(token->text, reader->cursor, end);
    advance_to(reader, end);
    if (token->kind == TOKEN_NUMBER) {
        token->value = text_to_number(token->text, NULL);
        if (isinf(token->value)) {
            return REFUSE(fault, token->place, "%s is too large; numbers end at about 1.8e308",
                          token->text);
        }
    }
    return STATUS_OK;
}

bool token_is_reserved(const char *name)
{
    static const char *const reserved[] = {"and", "or", "not", "pi", "π"};
    for (size_t i = 0; i < COUNT_OF(reserved); i++) {
        if (strcmp(name, reserved[i]) == 0) {
            return true;
        }
    }
    return false;
}

bool expr_is_name(const char *text)
{
    return is_letter(unicode_decode(text).code) && *skip_name(text) == '\0' &&
           strlen(text) <= TOKEN_LONGEST && !token_is_reserved(text);
}

char *expr_plain_text(struct arena *arena, const char *text)
{
    const size_t length = strlen(text);
    char *copy = NEW_ARRAY(arena, char, length + 1);
    copy_plain(copy, text, text + length);
    return copy;
}
