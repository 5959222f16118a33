#include "experiment/notation.h"

#include "expr/parse.h"

#include <string.h>

#define DIGITS "0123456789"

static bool is_among(char byte, const char *bytes)
{
    return byte != '\0' && strchr(bytes, byte) != NULL;
}

/* The start of the digits that end at `end`, or `end` unless they are a number by themselves. */
static const char *whole_number_before(const char *text, const char *end)
{
    const char *start = end;
    while (start > text && is_among(start[-1], DIGITS)) {
        start--;
    }
    const int before = start > text ? start[-1] : ' ';
    const bool is_exponent = start > text + 2 && is_among(start[-1], "+-") &&
                             is_among(start[-2], "eE") && is_among(start[-3], DIGITS ".");
    const bool is_tail = before == '.' || before == '_' || (before >= 'a' && before <= 'z') ||
                         (before >= 'A' && before <= 'Z');
    return is_exponent || is_tail ? end : start;
}

/* Warns of the first `sign` that stands where a decimal point could. */
static void doubt_point(const struct reader *reader, const struct node *node, const char *sign,
                        const char *reading)
{
    for (const char *at = strstr(node->text, sign); at != NULL; at = strstr(at + 1, sign)) {
        const char *left = whole_number_before(node->text, at), *right = at + strlen(sign);
        const int left_length = (int)(at - left), right_length = (int)strspn(right, DIGITS);
        const bool is_power_of_ten = right_length == 2 && strncmp(right, "10", 2) == 0;
        if (left_length > 0 && right_length > 0 && right[right_length] != '.' && !is_power_of_ten) {
            notes_add(reader->warnings,
                      "In '%s', %.*s is read as %s; for a decimal write %.*s.%.*s.", node->key,
                      (int)(right - left) + right_length, left, reading, left_length, left,
                      right_length, right);
            return;
        }
    }
}

/* What stands between two numbers that are all of the text, or "". */
static const char *between_numbers(struct arena *arena, const char *text, double numbers[2])
{
    const char *gap = text, *end = text;
    numbers[0] = text_to_number(text, &gap);
    const int length = (int)strspn(gap, " +-");
    numbers[1] = text_to_number(gap + length, &end);
    return gap > text && end > gap + length && *end == '\0'
               ? text_format(arena, "%.*s", length, gap)
               : "";
}

/* True if something that moves with the time is tested for equality; floor(t) does not move. */
static bool picks_instants(const struct reader *reader, struct expr_list roots)
{
    struct expr_graph *graph = reader->graph;
    const struct expr_list nodes = expr_reachable(graph, roots, reader->arena);
    expr_id time = EXPR_NONE;
    for (size_t i = 0; i < nodes.count; i++) {
        const struct expr_node node = expr_node(graph, nodes.ids[i]);
        if (node.op == EXPR_VARIABLE && node.kinds == EXPR_TIME) {
            time = nodes.ids[i];
        } else if (node.op == EXPR_EQUAL && time != EXPR_NONE &&
                   !expr_is_zero(graph, expr_derivative(graph, expr_argument(graph, node), time))) {
            return true;
        }
    }
    return false;
}

enum status notation_check(const struct reader *reader, const struct node *expression,
                           struct expr_list roots)
{
    const char *plain = expr_plain_text(reader->arena, expression->text);
    double numbers[2];
    const char *sign = between_numbers(reader->arena, plain, numbers);
    if (strstr(sign, "+-") != NULL) {
        return REFUSE(reader->fault, expression->place,
                      "+- is no uncertainty here; under 'parameters' write a law, such as "
                      "normal(%.15g, %.15g)",
                      numbers[0], numbers[1]);
    }
    if (reader->warnings->count >= READER_MOST_WARNINGS) {
        return STATUS_OK;
    }
    if (strcmp(sign, " -") == 0 || (strcmp(sign, "-") == 0 && numbers[0] < numbers[1])) {
        notes_add(reader->warnings,
                  "In '%s', %s is read as the difference %.15g, not as a range or a list.",
                  expression->key, plain, numbers[0] - numbers[1]);
    }
    if (strstr(plain, "==") != NULL && picks_instants(reader, roots)) {
        notes_add(reader->warnings,
                  "In '%s', == holds at single instants, which add nothing to a solution; for a "
                  "pulse write a window such as (1 <= t < 1.1).",
                  expression->key);
    }
    doubt_point(reader, expression, "\xC2\xB7", "a product");
    if (strstr(expression->text, ", ") != NULL) { /* so that a comma with no space stands out */
        doubt_point(reader, expression, ",", "two arguments");
    }
    return STATUS_OK;
}
