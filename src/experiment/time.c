/* The keys that concern time, which an ODE and a parabolic PDE share. */
#include "experiment/sections.h"

#include <float.h>
#include <math.h>

enum { MOST_OCCURRENCE = 1000000 };

const char *const scheme_names[] = {"cG1", "cG2", "cG3", "dG0", "dG1", NULL};
static const char *const direction_names[] = {"up", "down", NULL};

enum status read_scheme(const struct reader *reader, const struct node *node, bool as_paper,
                        enum scheme_kind *scheme)
{
    if (node == NULL) {
        return STATUS_OK;
    }
    size_t index = 0;
    TRY(read_word(reader, node, scheme_names, &index));
    *scheme = (enum scheme_kind)(SCHEME_CG1 + index);
    return as_paper && *scheme != SCHEME_CG1 ? refuse_under_paper(reader, node, "cG1") : STATUS_OK;
}

enum status read_time(const struct reader *reader, const struct node *node, double start,
                      double end, double *time)
{
    if (node == NULL) {
        return STATUS_OK;
    }
    TRY(read_number(reader, node, time));
    /* An end that is written in two ways, such as 0.3 and 3*0.1, is still that end. */
    const double rounding = 4 * DBL_EPSILON;
    if (fabs(*time - end) <= rounding * fabs(end)) {
        *time = end;
    } else if (fabs(*time - start) <= rounding * fabs(start)) {
        *time = start;
    } else if (*time < start || *time > end) {
        return REFUSE(
            reader->fault, node->place,
            "'%s' is %.15g, outside the interval [%.15g, %.15g]; move it inside, or widen 'time'",
            node->key, *time, start, end);
    }
    return STATUS_OK;
}

enum status read_initial(const struct reader *reader, const struct node *node, uint32_t allowed,
                         expr_id time, double start, expr_id *value)
{
    TRY(read_expression(reader, node, allowed, value));
    const expr_id constant = expr_constant(reader->graph, start);
    *value = expr_replace(reader->graph, *value, time, constant);
    return STATUS_OK;
}

enum status read_crossing(const struct reader *reader, const struct node *quantity, double start,
                          double end, struct crossing *crossing)
{
    const struct node *after = node_get(quantity, "after"),
                      *direction = node_get(quantity, "direction");
    size_t index = 0;
    TRY(read_none_of(reader, quantity, WORDS("at"),
                     "does not apply to an event; 'after' sets the time from which it is sought"));
    TRY(read_word(reader, direction, direction_names, &index));
    *crossing = (struct crossing){
        1, start, direction != NULL ? (enum direction)(DIRECTION_UP + index) : DIRECTION_ANY,
        EXPR_NONE};
    TRY(read_count(reader, node_get(quantity, "occurrence"), 1, MOST_OCCURRENCE,
                   &crossing->occurrence));
    TRY(read_time(reader, after, start, end, &crossing->after));
    if (after != NULL && crossing->after == end) {
        return REFUSE(reader->fault, after->place,
                      "'%s' is the end of the interval, which leaves no time for the event",
                      after->key);
    }
    return read_expression(reader, node_get(quantity, "otherwise"), EXPR_RANDOM,
                           &crossing->otherwise);
}
