#include "report/axis.h"

#include "report/digits.h"
#include "report/escape.h"

#include <float.h>
#include <string.h>

/* The places along an axis that print can tell apart, for a curve. */
enum { SPOTS = 500, LONGEST_LABEL = 28, SHORTEST_NAME = 8 };

/* No number along an axis has more characters, and a logarithmic axis that spans more of the rungs
 * 1, 2, 5, 10, ... is numbered by decades. */
enum { WIDEST_NUMBER = 6, MOST_RUNGS = 5 };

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

bool range_is_flat(struct range range)
{
    const double size = fmax(fabs(range.low), fabs(range.high));
    return range.high - range.low <= 1e3 * DBL_EPSILON * size || size < 1e-300;
}

struct axis axis_linear(struct range range, double padding)
{
    if (range_is_empty(range)) {
        range = (struct range){0, 1};
    }
    double size = fmax(fabs(range.low), fabs(range.high));
    if (range_is_flat(range)) {
        const double half = size < 1e-300 ? 1 : size / 10;
        range = (struct range){range.low - half, range.high + half};
        size += half;
    }
    const double span = range.high - range.low;
    struct axis axis = {.range = {range.low - padding * span, range.high + padding * span}};
    if (span < size / 140) {
        const double round_to = pow(10, ceil(log10(span)));
        axis.offset = round_to * round((range.low + 0.49 * span) / round_to);
        size = fmax(fabs(range.low - axis.offset), fabs(range.high - axis.offset));
    }
    if (size >= 2e4 || size < 0.02 || (size < 1 && span < 0.01)) {
        axis.power = (int)floor(log10(size));
    }
    return axis;
}

/* Rung 0 is 1, and there are three to a decade. */
static double rung(int index)
{
    static const double leading[] = {1, 2, 5};
    const int decade = (int)floor(index / 3.0);
    return leading[index - 3 * decade] * pow(10, decade);
}

/* The last rung that is at most the value, or the first that is at least it. */
static int rung_below(double value)
{
    const int nearest = (int)lround(3 * log10(value));
    return rung(nearest) <= value * (1 + 1e-9) ? nearest : nearest - 1;
}

static int rung_above(double value)
{
    const int below = rung_below(value);
    return rung(below) >= value * (1 - 1e-9) ? below : below + 1;
}

static double within_reach(double size)
{
    return fmin(fmax(size, 1e-250), 1e250);
}

struct axis axis_logarithmic(struct range range)
{
    const double low = within_reach(range.low), high = within_reach(range.high);
    const double room = fmax(1.15, pow(10, 0.08 * (log10(high) - log10(low))));
    range = (struct range){low / room, high * room};
    if (range.high < 100 * range.low) {
        range = (struct range){rung(rung_below(range.low)), rung(rung_above(range.high))};
    }
    return (struct axis){.range = range, .logarithmic = true};
}

struct axis axis_decades(struct range range)
{
    const double low = floor(log10(within_reach(range.low)) - 0.05);
    const double high = ceil(log10(within_reach(range.high)) + 0.05);
    return (struct axis){.range = {pow(10, low), pow(10, high)}, .logarithmic = true};
}

struct axis axis_along(const double *nodes, size_t count)
{
    const double span = nodes[count - 1] - nodes[0];
    const bool crowded =
        nodes[count / 2] - nodes[0] <= span / 50 || nodes[count / 8] - nodes[0] <= span / 1000;
    if (count < 8 || !crowded || nodes[1] <= nodes[0]) {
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
    const bool bracketed = axis->power != 0 && (axis->offset != 0 || strpbrk(label, "+-") != NULL);
    struct text rest = {.arena = arena};
    if (axis->offset != 0) {
        text_add(&rest, " %s %.14g", axis->offset > 0 ? "−" : "+", fabs(axis->offset));
    }
    if (axis->power != 0) {
        text_add(&rest, "%s / %s", bracketed ? ")" : "", digits_of_power(arena, axis->power));
    }
    const size_t taken = unicode_width(text_string(&rest));
    const size_t room =
        taken + SHORTEST_NAME < LONGEST_LABEL ? LONGEST_LABEL - taken : SHORTEST_NAME;
    return escape_gnuplot_label(arena, text_format(arena, "%s%s%s", bracketed ? "(" : "",
                                                   figure_shorten(arena, label, room),
                                                   text_string(&rest)));
}

struct tics {
    const char *marks; /* what follows `set xtics` */
    size_t width;      /* of the widest number, in characters */
};

static struct tics linear_tics(struct arena *arena, struct range shown, double count, bool numbered)
{
    const double step = rung(rung_above((shown.high - shown.low) / count));
    struct tics tics = {text_format(arena, "%g format \"%s\"", step, numbered ? "%g" : ""), 0};
    for (long i = lround(ceil(shown.low / step)); (double)i * step <= shown.high; i++) {
        const size_t width = strlen(text_format(arena, "%g", (double)i * step));
        tics.width = width > tics.width ? width : tics.width;
    }
    return tics;
}

/* They are listed one by one, since gnuplot loses some of a series on a short logarithmic axis. */
static struct tics logarithmic_tics(struct arena *arena, struct range shown, double count,
                                    bool numbered)
{
    const int first = rung_above(shown.low), last = rung_below(shown.high);
    const int stride = last - first < MOST_RUNGS ? 1 : 3 * (int)ceil((last - first) / 3.0 / count);
    const bool plain = last - first < 9 && shown.low > 9e-4 && shown.high < 2e4;
    struct text list = {.arena = arena};
    for (int i = stride * (int)ceil((double)first / stride); i <= last; i += stride) {
        const int decade = (int)floor(i / 3.0);
        const char *number =
            plain ? text_format(arena, "%g", rung(i))
                  : text_format(arena, "%s10^{%s%d}",
                                (const char *[]){"", "2×", "5×"}[i - 3 * decade],
                                decade < 0 ? "−" : "", decade < 0 ? -decade : decade);
        text_add(&list, "%s\"%s\" %g", list.length > 0 ? ", " : "", numbered ? number : "",
                 rung(i));
    }
    return (struct tics){text_format(arena, "(%s)", text_string(&list)),
                         stride == 1 && !plain ? WIDEST_NUMBER : WIDEST_NUMBER - 1};
}

/* gnuplot's own label of the y axis moves with the numbers, even off the page. */
static void label_upright(struct figure *figure, const char *label, size_t width)
{
    figure_say(figure, "set label %s at graph 0, 0.5 center rotate noenhanced \\", label);
    figure_say(figure, "    offset screen -%.2f/width, 0",
               0.27 + 0.085 * (double)(figure->stacked ? WIDEST_NUMBER : width));
}

void axis_set(struct figure *figure, const char *name, const struct axis *axis, const char *label,
              double tics)
{
    struct arena *arena = figure->arena;
    const struct range shown = {axis_shown(axis, axis->range.low),
                                axis_shown(axis, axis->range.high)};
    const bool upright = strcmp(name, "y") == 0, numbered = label != NULL;
    struct tics chosen =
        (axis->logarithmic ? logarithmic_tics : linear_tics)(arena, shown, tics, numbered);
    if (!upright && !axis->logarithmic && chosen.width > 4) {
        chosen = linear_tics(arena, shown, 0.72 * tics, numbered);
    }
    figure_say(figure, "set %srange [%.7g:%.7g]; %s logscale %s; set %stics %s", name, shown.low,
               shown.high, axis->logarithmic ? "set" : "unset", name, name, chosen.marks);
    if (!upright) {
        figure_say(figure, "set %slabel %s noenhanced", name,
                   numbered ? full_label(arena, axis, label) : "\"\"");
    } else if (numbered) {
        label_upright(figure, full_label(arena, axis, label), chosen.width);
    }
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
