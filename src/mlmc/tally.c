#include "mlmc/tally.h"

#include <math.h>

/* Each scrambling has its own partial sums, so the order of additions is fixed however wide the
 * vectors are. */
VECTORISED void tally_add(struct tally *tally, uint64_t first, const double *numbers, size_t count)
{
    if (tally->count == 0 && count > 0) {
        tally->centre = numbers[0];
    }
    const double centre = tally->centre;
    double sums[4][SCRAMBLINGS] = {{0}};
    for (size_t start = 0; start < count; start += SCRAMBLINGS) {
        const size_t run = count - start < SCRAMBLINGS ? count - start : SCRAMBLINGS;
#pragma omp simd
        for (size_t i = 0; i < run; i++) {
            const double x = numbers[start + i] - centre, square = x * x;
            sums[0][i] += x;
            sums[1][i] += square;
            sums[2][i] += square * x;
            sums[3][i] += square * square;
        }
    }
    for (size_t i = 0; i < SCRAMBLINGS; i++) {
        tally->scramblings[(first + i) % SCRAMBLINGS] += sums[0][i];
        for (size_t k = 0; k < 4; k++) {
            tally->powers[k] += sums[k][i];
        }
    }
    tally->count += count;
}

/* The sums of powers about centre - shift, by the binomial theorem. */
static void recentre(const struct tally *tally, double shift, double powers[4])
{
    const double *s = tally->powers, n = (double)tally->count;
    powers[0] = s[0] + shift * n;
    powers[1] = s[1] + shift * (2 * s[0] + shift * n);
    powers[2] = s[2] + shift * (3 * s[1] + shift * (3 * s[0] + shift * n));
    powers[3] = s[3] + shift * (4 * s[2] + shift * (6 * s[1] + shift * (4 * s[0] + shift * n)));
}

/* How many of the first `count` samples belong to the scrambling. */
static double members(uint64_t count, size_t scrambling)
{
    const uint64_t share = count / SCRAMBLINGS + (scrambling < count % SCRAMBLINGS);
    return (double)share;
}

void tally_merge(struct tally *tally, const struct tally *later)
{
    if (tally->count == 0) {
        *tally = *later;
        return;
    }
    const double shift = later->centre - tally->centre;
    double powers[4];
    recentre(later, shift, powers);
    for (size_t k = 0; k < 4; k++) {
        tally->powers[k] += powers[k];
    }
    const uint64_t total = tally->count + later->count;
    for (size_t s = 0; s < SCRAMBLINGS; s++) {
        tally->scramblings[s] +=
            later->scramblings[s] + shift * (members(total, s) - members(tally->count, s));
    }
    tally->count = total;
}

static double offset(const struct tally *tally)
{
    return tally->powers[0] / (double)tally->count;
}

double tally_mean(const struct tally *tally)
{
    return tally->centre + offset(tally);
}

double tally_variance(const struct tally *tally)
{
    if (tally->count < 2) {
        return 0;
    }
    double central[4];
    recentre(tally, -offset(tally), central);
    /* Rounding may leave a small negative sum; overflow leaves NaN, which must not read as 0. */
    return isnan(central[1]) ? INFINITY : fmax(central[1], 0) / (double)(tally->count - 1);
}

double tally_rms(const struct tally *tally)
{
    return hypot(tally_mean(tally), sqrt(tally_variance(tally)));
}

double tally_kurtosis(const struct tally *tally)
{
    double central[4];
    recentre(tally, -offset(tally), central);
    const double n = (double)tally->count, kurtosis = n * central[3] / (central[1] * central[1]);
    return isfinite(kurtosis) ? fmin(fmax(kurtosis, 1), n) : fmin(3, n);
}

bool tally_is_in_range(const struct tally *tally)
{
    return isnormal(tally->powers[3]) || (tally->powers[3] == 0 && tally->powers[0] == 0);
}

double tally_scrambled_variance(const struct tally *tally)
{
    if (tally->count <= SCRAMBLINGS) {
        return tally_variance(tally) / (double)tally->count;
    }
    double squares = 0;
    for (size_t s = 0; s < SCRAMBLINGS; s++) {
        const double deviation = tally->scramblings[s] / members(tally->count, s) - offset(tally);
        squares += deviation * deviation;
    }
    return isnan(squares) ? INFINITY : squares / (double)(SCRAMBLINGS * (SCRAMBLINGS - 1));
}
