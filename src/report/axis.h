/* An axis whose labels are short and distinct whatever the data.
 *
 * Data files hold true values. Where those are large beside their spread, or far from 1, the
 * script plots (value - offset) / unit, and the axis's label says so.
 */
#ifndef AMLMC_REPORT_AXIS_H
#define AMLMC_REPORT_AXIS_H

#include "report/figure.h"

#include <math.h>

struct range {
    double low, high;
};

#define RANGE_EMPTY ((struct range){INFINITY, -INFINITY})

/* Widens the range to hold the value, if that is finite. */
void range_take(struct range *range, double value);

/* The same for the value's size, if that is not zero. */
void range_take_size(struct range *range, double value);

static inline bool range_is_empty(struct range range)
{
    return !(range.low <= range.high);
}

/* Whether its ends differ by rounding alone. */
bool range_is_flat(struct range range);

struct axis {
    struct range range;
    bool logarithmic;
    double offset;
    int power; /* of ten, in the unit */
};

/* `padding` is the share of the range to leave free at either end. */
struct axis axis_linear(struct range range, double padding);

/* Logarithmic axes around a range of positive numbers: with a little room, or of whole decades. */
struct axis axis_logarithmic(struct range range);
struct axis axis_decades(struct range range);

/* For ascending nodes: logarithmic from the first one, if many of them crowd against it. */
struct axis axis_along(const double *nodes, size_t count);

/* The value as it is plotted, and its place between 0 and 1 along the axis. */
double axis_shown(const struct axis *axis, double value);
double axis_place(const struct axis *axis, double value);

/* What stands for a column of true values in `using`. */
const char *axis_column(struct arena *arena, const struct axis *axis, int column);

/* Appends a true value with the digits that the axis can show, and a space or a line break. */
void axis_write(struct figure *figure, const struct axis *axis, double value, char after);

/* Sets up "x", "y" or "cb" with about `tics` intervals. With no `label` it has no numbers. */
void axis_set(struct figure *figure, const char *name, const struct axis *axis, const char *label,
              double tics);

/* Writes a curve of ascending x. Of the points that print on one spot it keeps the extremes. */
void axis_write_curve(struct figure *figure, const struct axis *across, const struct axis *up,
                      const double *x, const double *y, size_t count);

#endif
