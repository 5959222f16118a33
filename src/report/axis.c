#include "report/axis.h"

#include "report/escape.h"

#include <float.h>

/* The places along an axis that print can tell apart, for a curve. */
enum { SPOTS = 500, LONGEST_LABEL = 24 };

void range_take(struct range *range, double value)
{
    if (isfinite(value)) {
        *range = (struct range){fmin(range->low, value), fmax(range->high, value)};
    }
}

void range_take_size(struct range *range, double value)
{
    range_take(range, value != 0 ? fabs(value) : NAN);
}

struct axis axis_linear(struct range range, double padding)
{
    if (range_is_empty(range)) {
        range = (struct range){0, 1};
    }
    double size = fmax(fabs(range.low), fabs(range.high));
    if (range.high - range.low <= 1e3 * DBL_EPSILON * size || size < 1e-300) {
        const double half = size < 1e-300 ? 1 : size / 10;
        range = (struct range){range.low - half, range.high + half};
        size += half;
    }
    const double span = range.high - range.low;
    struct axis axis = {.range = {range.low - padding * span, range.high + padding * span}};
    if (span < size / 300) {
        const double round_to = pow(10, ceil(log10(span)));
        axis.offset = round_to * round((range.low / 2 + range.high / 2) / round_to);
        size = fmax(fabs(range.low - axis.offset), fabs(range.high - axis.offset));
    }
    if (size >= 2e4 || size < 0.02) {
        axis.power = (int)floor(log10(size));
    }
    return axis;
}

struct axis axis_decades(struct range range)
{
    const double low = floor(log10(fmax(range.low, 1e-290)) - 0.05);
    const double high = ceil(log10(fmin(fmax(range.high, 1e-290), 1e290)) + 0.05);
    return (struct axis){.range = {pow(10, low), pow(10, high)}, .logarithmic = true};
}

struct axis axis_along(const double *nodes, size_t count)
{
    const double span = nodes[count - 1] - nodes[0];
    if (count < 8 || nodes[count / 2] - nodes[0] > span / 50 || nodes[1] <= nodes[0]) {
        return axis_linear((struct range){nodes[0], nodes[count - 1]}, 0);
    }
    return (struct axis){.range = {nodes[0] + (nodes[1] - nodes[0]) * 0.6, nodes[count - 1]},
                         .logarithmic = true,
                         .offset = nodes[0]};
}

double axis_shown(const struct axis *axis, double value)
{
    return (value - axis->offset) / pow(10, axis->power);
}

double axis_place(const struct axis *axis, double value)
{
    const double low = axis->range.low - axis->offset, high = axis->range.high - axis->offset;
    const double at = fmax(value - axis->offset, low);
    return axis->logarithmic ? log(at / low) / log(high / low) : (at - low) / (high - low);
}

const char *axis_column(struct arena *arena, const struct axis *axis, int column)
{
    const char *shifted = axis->offset != 0
                              ? text_format(arena, "($%d %c %.15e)", column,
                                            axis->offset > 0 ? '-' : '+', fabs(axis->offset))
                              : text_format(arena, axis->power != 0 ? "$%d" : "%d", column);
    return axis->power != 0 ? text_format(arena, "(%s/1e%d)", shifted, axis->power) : shifted;
}

void axis_write(struct figure *figure, const struct axis *axis, double value, char after)
{
    if (isfinite(value)) {
        text_add(&figure->data, "%.*g%c", axis->offset != 0 ? 17 : 6, value, after);
    } else {
        text_add(&figure->data, "NaN%c", after);
    }
}

static const char *full_label(struct arena *arena, const struct axis *axis, const char *label)
{
    static const char *const raised[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
    struct text text = {.arena = arena};
    text_add(&text, "%s", figure_shorten(arena, label, LONGEST_LABEL));
    if (axis->offset != 0) {
        const char *brief = text_format(arena, "%g", fabs(axis->offset));
        text_add(&text, " %s %.*g", axis->offset > 0 ? "−" : "+",
                 text_to_number(brief, NULL) == fabs(axis->offset) ? 6 : 14, fabs(axis->offset));
    }
    if (axis->power != 0) {
        text_add(&text, " (×10");
        for (const char *digit = text_format(arena, "%d", axis->power); *digit != '\0'; digit++) {
            text_add(&text, "%s", *digit == '-' ? "⁻" : raised[*digit - '0']);
        }
        text_add(&text, ")");
    }
    return escape_gnuplot_label(arena, text_string(&text));
}

/* The least of 1, 2 and 5 times a power of ten that is at least `step`. */
static double round_step(double step)
{
    const double decade = pow(10, floor(log10(step))), ratio = step / decade / (1 + 1e-9);
    return decade * (ratio <= 1 ? 1 : ratio <= 2 ? 2 : ratio <= 5 ? 5 : 10);
}

void axis_set(struct figure *figure, const char *name, const struct axis *axis, const char *label,
              double tics)
{
    const double low = axis_shown(axis, axis->range.low), high = axis_shown(axis, axis->range.high);
    const char *format = label == NULL ? "" : axis->logarithmic ? "10^{%T}" : "%g";
    const char *marks = text_format(figure->arena, "%g", round_step((high - low) / tics));
    if (axis->logarithmic) {
        const double decades = fmax(1, ceil(log10(high / low) / tics - 1e-9));
        marks = text_format(figure->arena, "1e%.0f, 1e%.0f",
                            decades * ceil(log10(low) / decades - 1e-9), decades);
    }
    figure_say(figure, "set %srange [%.7g:%.7g]; %s logscale %s; set %stics %s format \"%s\"", name,
               low, high, axis->logarithmic ? "set" : "unset", name, name, marks, format);
    figure_say(figure, "set %slabel %s noenhanced", name,
               label != NULL ? full_label(figure->arena, axis, label) : "\"\"");
}

void axis_write_curve(struct figure *figure, const struct axis *across, const struct axis *up,
                      const double *x, const double *y, size_t count)
{
    for (size_t first = 0, end; first < count; first = end) {
        const double spot = floor(SPOTS * axis_place(across, x[first]));
        size_t least = first, most = first;
        for (end = first; end < count && floor(SPOTS * axis_place(across, x[end])) == spot; end++) {
            least = y[end] < y[least] ? end : least;
            most = y[end] > y[most] ? end : most;
        }
        for (size_t i = first; i < end; i++) {
            if (i == first || i == least || i == most || i + 1 == end) {
                axis_write(figure, across, fmax(x[i], across->range.low), ' ');
                axis_write(figure, up, y[i], '\n');
            }
        }
    }
}
