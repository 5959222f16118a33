/* One loop decodes and cleans the text; each language then spells a character its own way. */
#include "report/escape.h"

#include <string.h>

typedef void spelling(struct text *out, struct character character);

static const struct character unreadable = {UNICODE_UNREADABLE, UNICODE_UNREADABLE_TEXT,
                                            sizeof UNICODE_UNREADABLE_TEXT - 1};

static struct character cleaned(struct character character, bool keeps_lines)
{
    const uint32_t code = character.code;
    if (code == '\n' || code == '\t' || code == '\r') {
        return keeps_lines && code == '\n' ? character : (struct character){' ', " ", 1};
    }
    return code != UNICODE_UNREADABLE && unicode_is_printable(code) ? character : unreadable;
}

static const char *spell(struct arena *arena, const char *text, spelling *language,
                         bool keeps_lines)
{
    struct text out = {.arena = arena};
    while (*text != '\0') {
        const struct character character = unicode_decode(text);
        language(&out, cleaned(character, keeps_lines));
        text += character.length;
    }
    return text_string(&out);
}

static bool is_among(uint32_t code, const char *set)
{
    return code < 0x80 && strchr(set, (int)code) != NULL;
}

static void spell_plain(struct text *out, struct character character)
{
    text_append(out, character.bytes, character.length);
}

const char *escape_plain(struct arena *arena, const char *text)
{
    return spell(arena, text, spell_plain, false);
}

const char *escape_lines(struct arena *arena, const char *text)
{
    return spell(arena, text, spell_plain, true);
}

static void spell_csv(struct text *out, struct character character)
{
    spell_plain(out, character);
    if (character.code == '"') {
        spell_plain(out, character);
    }
}

const char *escape_csv(struct arena *arena, const char *text)
{
    const char *field = spell(arena, text, spell_csv, false);
    const bool formula = strspn(field + strspn(field, " "), "=+-@") > 0;
    const char *quote = formula || strpbrk(field, "\",;") != NULL ? "\"" : "";
    return text_format(arena, "%s%s%s%s", quote, formula ? "'" : "", field, quote);
}

static void spell_html(struct text *out, struct character character)
{
    const char *entity = character.code == '&'   ? "amp"
                         : character.code == '<' ? "lt"
                         : character.code == '>' ? "gt"
                         : character.code == '"' ? "quot"
                                                 : NULL;
    if (entity != NULL) {
        text_add(out, "&%s;", entity);
    } else {
        spell_plain(out, character);
    }
}

const char *escape_html(struct arena *arena, const char *text)
{
    return spell(arena, text, spell_html, false);
}

/* gnuplot runs backquotes and expands macros before it reads escapes. It reads four digits of an
 * octal escape that starts with 0, and three of any other. */
static void spell_gnuplot(struct text *out, struct character character)
{
    if (is_among(character.code, "\"\\`@")) {
        text_add(out, "\\%0*o", character.code < 64 ? 4 : 3, (unsigned)character.code);
    } else {
        spell_plain(out, character);
    }
}

const char *escape_gnuplot(struct arena *arena, const char *text)
{
    return text_format(arena, "\"%s\"", spell(arena, text, spell_gnuplot, false));
}

/* gnuplot copies "&#" and "]]>" into SVG as they are; an invisible space keeps them text. */
static void spell_label(struct text *out, struct character character)
{
    const int before = out->length > 0 ? out->bytes[out->length - 1] : 0;
    if ((before == '&' && character.code == '#') || (before == ']' && character.code == '>')) {
        text_add(out, "\xE2\x80\x8B");
    }
    spell_gnuplot(out, character);
}

/* Whether any machine with fonts has the character: Latin, Greek, Cyrillic and common signs. */
static bool is_common(uint32_t code)
{
    return code < 0x500 || (code >= 0x1E00 && code < 0x2300) || code == UNICODE_UNREADABLE;
}

static void spell_rare_codes(struct text *out, struct character character)
{
    if (!is_common(character.code)) {
        text_add(out, " %x", (unsigned)character.code);
    }
}

static void spell_common_label(struct text *out, struct character character)
{
    spell_label(out, is_common(character.code) ? character : unreadable);
}

/* A character that no font has blots out a whole PDF, so the script asks before it draws one. */
const char *escape_gnuplot_label(struct arena *arena, const char *text)
{
    const char *label = spell(arena, text, spell_label, false);
    const char *rare = spell(arena, text, spell_rare_codes, false);
    if (rare[0] == '\0') {
        return text_format(arena, "\"%s\"", label);
    }
    return text_format(arena,
                       "(type eq \"pdf\" && system(\"fc-list ':charset=%s'\") eq \"\" ? \"%s\" : "
                       "\"%s\")",
                       rare + 1, spell(arena, text, spell_common_label, false), label);
}

static const char *latex_command(uint32_t code)
{
    static const struct {
        uint32_t code;
        const char *command;
    } commands[] = {
        {'\\', "\\textbackslash{}"},
        {'^', "\\textasciicircum{}"},
        {'~', "\\textasciitilde{}"},
        {'<', "\\textless{}"},
        {'>', "\\textgreater{}"},
        {'|', "\\textbar{}"},
        {'\'', "\\textquotesingle{}"},
        {'`', "\\textasciigrave{}"},
        {'"', "\\texttt{\\char34}"},
        {'-', "-{}"},
        {0x2212, "$-$"},
        {0x2013, "--{}"},
        {0x2014, "---{}"},
        {0x2018, "{`}"},
        {0x2019, "{'}"},
        {0x201C, "{``}"},
        {0x201D, "{''}"},
        {0x2264, "$\\le$"},
        {0x2265, "$\\ge$"},
        {0x221E, "$\\infty$"},
        {0x2032, "$'$"},
        {0x2248, "$\\approx$"},
        {0x2202, "$\\partial$"},
        {0x2207, "$\\nabla$"},
        {0x2192, "$\\to$"},
        {0x207A, "\\textsuperscript{+}"},
        {0x207B, "\\textsuperscript{$-$}"},
    };
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (commands[i].code == code) {
            return commands[i].command;
        }
    }
    return NULL;
}

/* A Greek letter in mathematics, or NULL for any other character. */
static const char *latex_greek(uint32_t code)
{
    static const char *const small[] = {
        "\\alpha",  "\\beta", "\\gamma", "\\delta",    "\\varepsilon", "\\zeta", "\\eta",
        "\\theta",  "\\iota", "\\kappa", "\\lambda",   "\\mu",         "\\nu",   "\\xi",
        "o",        "\\pi",   "\\rho",   "\\varsigma", "\\sigma",      "\\tau",  "\\upsilon",
        "\\varphi", "\\chi",  "\\psi",   "\\omega"};
    static const char *const capital[] = {
        "A",       "B",        "\\Gamma",   "\\Delta", "E",    "Z",     "H",      "\\Theta", "I",
        "K",       "\\Lambda", "M",         "N",       "\\Xi", "O",     "\\Pi",   "P",       NULL,
        "\\Sigma", "T",        "\\Upsilon", "\\Phi",   "X",    "\\Psi", "\\Omega"};
    return code - 0x3B1 < COUNT_OF(small)     ? small[code - 0x3B1]
           : code - 0x391 < COUNT_OF(capital) ? capital[code - 0x391]
                                              : NULL;
}

/* Whether pdflatex's default fonts have the character: most Latin letters, and no others. */
static bool latex_knows(struct character character)
{
    char bytes[UNICODE_MOST_BYTES + 1] = {0};
    memcpy(bytes, character.bytes, character.length);
    return character.code < 0x180 && strstr("«»ÐÞðþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲųſ", bytes) == NULL;
}

static void spell_latex(struct text *out, struct character character)
{
    const uint32_t code = character.code;
    if (is_among(code, "#$%&_{}")) {
        text_add(out, "\\%c", (char)code);
    } else if (is_among(code, "[]*")) { /* either could be read as an argument of \\ */
        text_add(out, "{%c}", (char)code);
    } else if (latex_command(code) != NULL) {
        text_add(out, "%s", latex_command(code));
    } else if (latex_greek(code) != NULL) {
        text_add(out, "${%s}$", latex_greek(code));
    } else if (code == 0x2070 || (code >= 0x2074 && code <= 0x2079)) {
        text_add(out, "\\textsuperscript{%u}", (unsigned)code - 0x2070);
    } else if (code >= 0x2080 && code <= 0x2089) {
        text_add(out, "\\textsubscript{%u}", (unsigned)code - 0x2080);
    } else if (latex_knows(character)) {
        spell_plain(out, character);
    } else { /* itself under XeTeX and LuaTeX, and its number under pdfTeX */
        text_add(out, "\\ifdefined\\Umathcode %.*s\\else{[U+%04X]}\\fi{}", (int)character.length,
                 character.bytes, (unsigned)code);
    }
}

const char *escape_latex(struct arena *arena, const char *text)
{
    return spell(arena, text, spell_latex, false);
}
