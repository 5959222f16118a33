#include "experiment/shield.h"

#include <stdbool.h>
#include <string.h>

/* The noncharacters U+FDD0 and U+FDD1. */
static const char comma[] = "\xEF\xB7\x90", minus[] = "\xEF\xB7\x91";
enum { DISGUISE_LENGTH = sizeof comma - 1 };

/* The parenthesis that closes the one at `open`, or else the first sign of YAML's own structure,
 * which no expression holds. */
static const char *end_of_group(const char *open)
{
    size_t depth = 1;
    const char *next = open + 1;
    for (; strchr("{}[]:#\"", *next) == NULL; next++) {
        depth += *next == '(';
        if (*next == ')' && --depth == 0) {
            break;
        }
    }
    return next;
}

const char *shield_apply(struct arena *arena, const char *text)
{
    struct text shielded = {.arena = arena};
    const char *group_end = text, *blank_end = text;
    char previous = '\n'; /* but for spaces */
    bool is_comment = false;
    for (const char *next = text; *next != '\0'; next++) {
        if (next == text || next[-1] == '\n') {
            const char *first = next + strspn(next, " \t");
            is_comment = strchr("#\n", *first) != NULL;
            blank_end = is_comment ? first : next;
            if (strncmp(next, "```", 3) == 0) {
                blank_end = next + strcspn(next, "\n");
            }
        }
        if (*next == '(' && next >= group_end && !is_comment) {
            group_end = end_of_group(next);
        }
        if (*next == ',' && next < group_end && *group_end == ')') {
            text_append(&shielded, comma, DISGUISE_LENGTH);
        } else if (*next == '-' && next[1] == ' ' && strchr(":[,", previous) != NULL) {
            text_append(&shielded, minus, DISGUISE_LENGTH);
        } else {
            text_append(&shielded, next < blank_end ? " " : next, 1);
        }
        if (*next != ' ' && *next != '\t') {
            previous = *next;
        }
    }
    return text_string(&shielded);
}

const char *shield_remove(struct arena *arena, const char *scalar)
{
    char *plain = NEW_ARRAY(arena, char, strlen(scalar) + 1);
    for (char *next = plain; *scalar != '\0'; next++) {
        const bool is_comma = strncmp(scalar, comma, DISGUISE_LENGTH) == 0;
        if (is_comma || strncmp(scalar, minus, DISGUISE_LENGTH) == 0) {
            *next = is_comma ? ',' : '-';
            scalar += DISGUISE_LENGTH;
        } else {
            *next = *scalar++;
        }
    }
    return plain;
}
