/* A gap counts if it is a fair part of the range, and far wider than the stretch that the
 * nearest few values on one side of it cover. In an exponential tail that happens by chance about
 * once in 100,000 runs. The values are binned, not sorted, to keep this cheap. */
#include "mlmc/jump.h"

#include <math.h>

enum { BINS = 512, NEIGHBOURS = 10, MOST_VALUES = 4096 };

static const double CONTRAST = 16;
static const double LEAST_SHARE = 0.04;

struct bin {
    size_t count;
    double low, high;
};

/* The stretch covered by the NEIGHBOURS values from bin `edge` outwards, or infinity. */
static double stretch_beside(const struct bin *bins, int edge, int step)
{
    size_t count = 0;
    for (int i = edge; i >= 0 && i < BINS; i += step) {
        count += bins[i].count;
        if (count >= NEIGHBOURS) {
            return step > 0 ? bins[i].high - bins[edge].low : bins[edge].high - bins[i].low;
        }
    }
    return INFINITY;
}

static double widest_gap(const struct bin *bins, double range)
{
    double widest = 0;
    for (int below = 0, above = 1; above < BINS; above++) {
        if (bins[above].count > 0) {
            const double gap = bins[above].low - bins[below].high;
            if (gap > fmax(widest, LEAST_SHARE * range) &&
                gap > CONTRAST *
                          fmin(stretch_beside(bins, below, -1), stretch_beside(bins, above, 1))) {
                widest = gap;
            }
            below = above;
        }
    }
    return widest;
}

double jump_find(const struct series *series, size_t quantity)
{
    const size_t kept = series_records_below(series, series->totals->count);
    const size_t count = kept < MOST_VALUES ? kept : MOST_VALUES, stride = series->quantities;
    const struct record *records = series->records + quantity;
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        const double value = records[i * stride].fine;
        low = value < low ? value : low;
        high = value > high ? value : high;
    }
    const double scale = (BINS - 1) / (high - low);
    /* Values that differ by rounding alone are all gaps. */
    if (!(high - low > 1e-12 * fmax(fabs(low), fabs(high))) || !isnormal(scale)) {
        return 0;
    }
    struct bin bins[BINS] = {{0}};
    for (size_t i = 0; i < count; i++) {
        const double value = records[i * stride].fine;
        struct bin *bin = &bins[(size_t)((value - low) * scale)];
        bin->low = bin->count == 0 || value < bin->low ? value : bin->low;
        bin->high = bin->count == 0 || value > bin->high ? value : bin->high;
        bin->count++;
    }
    return widest_gap(bins, high - low);
}
