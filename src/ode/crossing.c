/* A cubic has no more roots in (0, 1) than its Bernstein coefficients have changes of sign, and the
 * two numbers differ by an even one. That settles nearly every step, in a loop that vectorises. A
 * lane that it leaves open is walked from one turning point of its cubic to the next.
 */
#include "ode/crossing.h"

#include "ode/groups.h"

#include <math.h>
#include <string.h>

/* A turning point is near a touch if it is within this share of the step's range from zero. */
static const double NEAR = 1.0 / 16;

/* A first value below this share of the step's range is a zero at the start. */
static const double ROUNDING = 1e-9;

/* Two crossings closer than this share of the steps so far are rounding's view of a touch. */
static const double CLOSEST = 1e-5;

struct cubic {
    double b0, b1, b2, b3;
};

static inline struct cubic cubic_in(const double *rows, size_t lane)
{
    return (struct cubic){rows[lane], rows[LANES + lane], rows[2 * LANES + lane],
                          rows[3 * LANES + lane]};
}

static inline double cubic_value(struct cubic c, double x)
{
    const double y = 1 - x;
    return y * y * (y * c.b0 + 3 * x * c.b1) + x * x * (3 * y * c.b2 + x * c.b3);
}

static inline double cubic_slope(struct cubic c, double x)
{
    const double y = 1 - x;
    return 3 * (y * y * (c.b1 - c.b0) + 2 * x * y * (c.b2 - c.b1) + x * x * (c.b3 - c.b2));
}

static inline double least(double a, double b)
{
    return a < b ? a : b;
}

static inline double cubic_range(struct cubic c)
{
    return fabs(c.b1 - c.b0) + fabs(c.b2 - c.b1) + fabs(c.b3 - c.b2);
}

void crossing_begin(struct crossing_search *search, const struct crossing *crossing, size_t lanes)
{
    search->direction = crossing->direction;
    search->lanes = lanes;
    search->finished = 0;
    search->graze = 0;
    memset(search->begun, false, sizeof search->begun);
    for (size_t lane = 0; lane < lanes; lane++) {
        search->step[lane] = CROSSING_NONE;
        search->doubt[lane] = 0;
        search->low[lane] = 0;
        search->high[lane] = 1;
        search->remaining[lane] = (double)crossing->occurrence;
    }
}

/* The side from which a crossing does not count. */
static double ignored_side(enum direction direction)
{
    return direction == DIRECTION_ANY ? 0 : (direction == DIRECTION_UP ? 1 : -1);
}

/* Stores the roots of the slope in ascending order; either may be NaN or infinite. A complex pair
 * that is all but real counts, or rounding would decide whether a flat crossing is noticed. */
static void find_turns(struct cubic c, double turns[2])
{
    const double first = c.b1 - c.b0;
    const double half_linear = c.b2 - c.b1 - first;
    const double square = c.b3 - c.b2 - first - 2 * half_linear;
    const double discriminant = half_linear * half_linear - square * first;
    const bool flat = discriminant < 0 && -discriminant < NEAR * NEAR * square * square;
    const double root = flat ? 0 : sqrt(discriminant);
    const double sum = -(half_linear + copysign(root, half_linear));
    turns[0] = fmin(sum / square, first / sum);
    turns[1] = fmax(sum / square, first / sum);
}

/* Moves along a stretch on which the cubic is monotonic, and ends at `value`. */
static void pass(struct crossing_search *search, size_t lane, double low, double high, double value)
{
    const double side = search->side[lane];
    if (search->remaining[lane] == 0 || !(fabs(value) > 0)) {
        return;
    }
    search->side[lane] = copysign(1, value);
    if (side * value < 0 && side != ignored_side(search->direction) &&
        --search->remaining[lane] == 0) {
        search->low[lane] = low;
        search->high[lane] = high;
    }
}

/* The size below which the cubic has no sign: zero, unless it grazes zero in or near the step. */
static double grazing_height(const struct crossing_search *search, struct cubic c,
                             const double turns[2])
{
    const double height = search->graze * cubic_range(c);
    for (size_t k = 0; k < 2; k++) {
        if (turns[k] > -NEAR && turns[k] < 1 + NEAR && fabs(cubic_value(c, turns[k])) < height) {
            return height;
        }
    }
    return 0;
}

/* Until the function has left zero, a small excursion is the scheme's error and sets no side. */
static void walk(struct crossing_search *search, size_t lane, struct cubic c)
{
    const double near = NEAR * cubic_range(c);
    double turns[2];
    double from = 0;
    find_turns(c, turns);
    const double grazing = grazing_height(search, c, turns);
    if (search->side[lane] != 0 && fabs(c.b0) > grazing) {
        pass(search, lane, 0, 0, c.b0);
    }
    const bool left_zero = search->side[lane] != 0;
    for (size_t k = 0; k < 2; k++) {
        const double value = cubic_value(c, turns[k]);
        const bool close = fabs(value) <= near;
        if (close && left_zero && search->remaining[lane] > 0 &&
            turns[k] > (search->begun[lane] ? -NEAR : NEAR) && turns[k] < 1 + NEAR) {
            search->doubt[lane] = 1;
        }
        if (turns[k] > from && turns[k] < 1 && (left_zero ? fabs(value) >= grazing : !close)) {
            pass(search, lane, from, turns[k], value);
            from = turns[k];
        }
    }
    if (fabs(c.b3) > grazing) {
        pass(search, lane, from, 1, c.b3);
    }
}

/* What a loop over lanes does for one of them. A compiler will not vectorise a loop whose own body
 * holds a structure. */
#define PER_LANE __attribute__((always_inline)) static inline

PER_LANE double first_side(const double *cubic, size_t lane)
{
    const struct cubic c = cubic_in(cubic, lane);
    return fabs(c.b0) > ROUNDING * cubic_range(c) ? copysign(1, c.b0) : 0;
}

VECTORISED static void take_sides(struct crossing_search *restrict search,
                                  const double *restrict cubic)
{
    const size_t lanes = search->lanes;
#pragma omp simd
    for (size_t lane = 0; lane < lanes; lane++) {
        search->side[lane] = first_side(cubic, lane);
    }
}

/* Whether the lane is still searching, and has a coefficient near zero or beyond it. */
PER_LANE int64_t lane_approaches(const struct crossing_search *search, const double *cubic,
                                 size_t lane)
{
    const struct cubic c = cubic_in(cubic, lane);
    const double side = search->side[lane];
    const double nearest = least(least(side * c.b0, side * c.b1), least(side * c.b2, side * c.b3));
    return !(nearest > NEAR * cubic_range(c)) & (search->remaining[lane] > 0);
}

VECTORISED static bool approaches(const struct crossing_search *restrict search,
                                  const double *restrict cubic, uint32_t groups)
{
    int64_t any[LANE_GROUP] = {0};
    for (; groups != 0; groups &= groups - 1) {
        const size_t first = groups_first_lane(groups);
#pragma omp simd
        for (size_t k = 0; k < LANE_GROUP; k++) {
            any[k] |= lane_approaches(search, cubic, first + k);
        }
    }
    return groups_merge(any) != 0;
}

enum { SOME_OPEN = 1, SOME_SEARCHING = 2 };

/* Counts a plain crossing, and returns whether the lane is left open and is still searching. */
PER_LANE int64_t settle_lane(struct crossing_search *search, double step, double ignored,
                             const double *cubic, size_t lane)
{
    const struct cubic c = cubic_in(cubic, lane);
    const double side = search->side[lane];
    const double remaining = search->remaining[lane];
    const double near = NEAR * cubic_range(c);
    const struct cubic s = {side * c.b0, side * c.b1, side * c.b2, side * c.b3};
    const double rise = copysign(1, c.b3 - c.b0);
    const int64_t steep =
        least(least(rise * (c.b1 - c.b0), rise * (c.b2 - c.b1)), rise * (c.b3 - c.b2)) > near;
    const int64_t clear =
        least(least(fabs(c.b0), fabs(c.b1)), least(fabs(c.b2), fabs(c.b3))) > near;
    const int64_t wavers = ((s.b1 < 0) & (s.b2 > 0)) | (((s.b1 < 0) | (s.b2 < 0)) & (s.b3 > 0));
    const int64_t plain = (s.b0 > 0) & (steep | (clear & (wavers ^ 1)));
    const int64_t searching = remaining > 0;
    const int64_t crosses = searching & plain & (s.b3 < 0);
    const int64_t counts = crosses & (side != ignored);
    const int64_t found = counts & (remaining == 1);
    search->side[lane] = blend(crosses, -side, side);
    search->remaining[lane] = blend(counts, remaining - 1, remaining);
    search->step[lane] = blend(found, step, search->step[lane]);
    search->cubic[lane] = blend(searching, c.b0, search->cubic[lane]);
    search->cubic[LANES + lane] = blend(searching, c.b1, search->cubic[LANES + lane]);
    search->cubic[2 * LANES + lane] = blend(searching, c.b2, search->cubic[2 * LANES + lane]);
    search->cubic[3 * LANES + lane] = blend(searching, c.b3, search->cubic[3 * LANES + lane]);
    return (searching & (plain ^ 1)) * SOME_OPEN | (searching & (found ^ 1)) * SOME_SEARCHING;
}

/* Returns the group's states together. */
PER_LANE int64_t settle_group(struct crossing_search *restrict search, double step,
                              const double *restrict cubic, size_t first, int64_t *restrict states)
{
    const double ignored = ignored_side(search->direction);
#pragma omp simd
    for (size_t k = 0; k < LANE_GROUP; k++) {
        states[k] = settle_lane(search, step, ignored, cubic, first + k);
    }
    return groups_merge(states);
}

/* Returns whether a lane of the group is still searching. */
static bool walk_open_lanes(struct crossing_search *search, double step, const double *cubic,
                            size_t first, const int64_t *states)
{
    bool searching = false;
    for (size_t lane = first; lane < first + LANE_GROUP; lane++) {
        const bool open = states[lane - first] & SOME_OPEN;
        if (open && !isfinite(cubic_range(cubic_in(cubic, lane)))) {
            search->step[lane] = CROSSING_UNDEFINED;
            search->remaining[lane] = 0;
        } else if (open) {
            walk(search, lane, cubic_in(cubic, lane));
            search->step[lane] = search->remaining[lane] == 0 ? step : CROSSING_NONE;
        }
        searching = searching || search->remaining[lane] != 0;
    }
    return searching;
}

/* Returns those of the groups in which no lane is still searching. */
VECTORISED static uint32_t settle(struct crossing_search *restrict search, double step,
                                  const double *restrict cubic, uint32_t groups)
{
    uint32_t finished = 0;
    for (; groups != 0; groups &= groups - 1) {
        const size_t first = groups_first_lane(groups);
        int64_t states[LANE_GROUP];
        const int64_t summary = settle_group(search, step, cubic, first, states);
        const bool searching = summary & SOME_OPEN
                                   ? walk_open_lanes(search, step, cubic, first, states)
                                   : summary & SOME_SEARCHING;
        finished |= (uint32_t)!searching << first / LANE_GROUP;
    }
    return finished;
}

/* Returns the groups that this step has finished. */
static uint32_t advance(struct crossing_search *search, size_t step, const double *cubic)
{
    const uint32_t groups = groups_busy(search->lanes, search->finished);
    return approaches(search, cubic, groups) ? settle(search, (double)step, cubic, groups) : 0;
}

bool crossing_advance(struct crossing_search *search, size_t step, const double *cubic)
{
    const bool is_first = !search->begun[0];
    if (is_first) {
        take_sides(search, cubic);
    }
    search->graze = least(NEAR, CLOSEST * CLOSEST * (double)(step + 1) * (double)(step + 1));
    search->finished |= advance(search, step, cubic);
    if (is_first) {
        memset(search->begun, true, sizeof search->begun);
    }
    return groups_busy(search->lanes, search->finished) == 0;
}

/* A lane with no crossings to come is left alone. */
void crossing_advance_some(struct crossing_search *search, size_t step, const double *cubic,
                           const bool *chosen)
{
    const size_t lanes = search->lanes;
    double withheld[LANES];
    for (size_t lane = 0; lane < lanes; lane++) {
        withheld[lane] = chosen[lane] ? 0 : search->remaining[lane];
        search->remaining[lane] -= withheld[lane];
        if (!search->begun[lane]) {
            search->side[lane] = first_side(cubic, lane);
        }
    }
    (void)advance(search, step, cubic);
    for (size_t lane = 0; lane < lanes; lane++) {
        search->remaining[lane] += withheld[lane];
        search->begun[lane] = search->begun[lane] || chosen[lane];
    }
}

bool crossing_arrive(struct crossing_search *search, size_t lane, bool rests)
{
    const bool counts = search->side[lane] != ignored_side(search->direction);
    if (counts && search->remaining[lane] == 1) {
        search->remaining[lane] = search->step[lane] = 0;
        return true;
    }
    if (rests && search->remaining[lane] > 0) {
        search->remaining[lane] -= counts;
        search->doubt[lane] = 1;
    }
    return false;
}

/* One step of Newton's method, or of bisection where that would leave the bracket. A lane that has
 * converged stays where it is, so no lane depends on how long the others take. */
PER_LANE int64_t narrow_lane(struct crossing_search *search, size_t lane)
{
    const struct cubic c = cubic_in(search->cubic, lane);
    const double x = search->fraction[lane];
    const double value = cubic_value(c, x);
    const bool beyond = value * search->side[lane] > 0;
    const double low = blend(beyond, search->low[lane], x);
    const double high = blend(beyond, x, search->high[lane]);
    const double newton = x - value / cubic_slope(c, x);
    const double next = blend((newton >= low) & (newton <= high), newton, (low + high) / 2);
    const bool moves = (fabs(next - x) > 1e-14) & (value != 0) & (search->step[lane] >= 0);
    search->low[lane] = low;
    search->high[lane] = high;
    search->fraction[lane] = blend(moves, next, x);
    return moves;
}

VECTORISED static bool narrow(struct crossing_search *restrict search)
{
    const size_t lanes = search->lanes;
    int64_t moving = 0;
#pragma omp simd reduction(| : moving)
    for (size_t lane = 0; lane < lanes; lane++) {
        moving |= narrow_lane(search, lane);
    }
    return moving != 0;
}

VECTORISED static void start_at_chord(struct crossing_search *restrict search)
{
    const size_t lanes = search->lanes;
#pragma omp simd
    for (size_t lane = 0; lane < lanes; lane++) {
        const double first = search->cubic[lane], last = search->cubic[3 * LANES + lane];
        const double low = search->low[lane], high = search->high[lane];
        const double chord = first / (first - last);
        search->fraction[lane] = blend((chord >= low) & (chord <= high), chord, (low + high) / 2);
    }
}

void crossing_locate(struct crossing_search *search)
{
    const int most_iterations = 80; /* a triple root gains a factor of only 2/3 in each */
    start_at_chord(search);
    for (int iteration = 0; iteration < most_iterations && narrow(search); iteration++) {
    }
}
