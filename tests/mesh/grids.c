/** # Grids in time
 *
 * A grid is a list of ascending nodes. Some are *pinned* where the model switches, and a
 * switch that misses its node by one rounding costs the scheme its order.
 */
#include "mesh/grid.h"
#include "support/chapter.h"

#include <math.h>

/** ## A pinned time is a node, exactly
 *
 * The times are unordered, repeated, outside the grid or not numbers. One is $0.1 + 0.2$, a
 * rounding away from the node 0.3, which moves rather than leave a sliver.
 */
START_TEST(pins_are_exact)
{
    const struct grid plain = grid_uniform(test_arena, 0, 1, 10);
    const double times[] = {0.75, 0.1 + 0.2, 0.75, -1, 0, 1, 2, NAN, nextafter(1, 0), 1e-30};
    const struct grid grid = grid_pin(test_arena, &plain, times, COUNT_OF(times));
    ck_assert(grid_is_valid(&grid));
    ck_assert_uint_eq(grid.elements, 12);
    ck_assert(grid.nodes[1] == 1e-30 && grid.nodes[4] == 0.1 + 0.2 && grid.nodes[9] == 0.75);
    ck_assert(grid.nodes[0] == 0 && grid.nodes[12] == 1);
    for (size_t node = 0; node <= 12; node++) {
        ck_assert_int_eq(grid.pinned[node], node == 1 || node == 4 || node == 9);
    }
}
END_TEST

/** ## Pins that crowd a node leave the grid valid
 *
 * We pin times up to 40 roundings from the nodes, twice over, on grids down to a few
 * roundings a step.
 */
START_TEST(crowded_pins_stay_ordered)
{
    for (int trial = 0; trial < 300; trial++) {
        struct grid grid = grid_uniform(test_arena, 1, 1 + pow(10, -15 * test_uniform()), 7);
        for (int round = 0; round < 2; round++) {
            double times[12];
            for (size_t k = 0; k < COUNT_OF(times); k++) {
                const size_t node = (size_t)(test_uniform() * (double)(grid.elements + 1));
                times[k] = grid.nodes[node] + 2e-14 * (test_uniform() - 0.5);
            }
            grid = grid_pin(test_arena, &grid, times, COUNT_OF(times));
            ck_assert(grid_is_valid(&grid));
        }
    }
}
END_TEST

/** ## A node belongs to the element that ends there */
START_TEST(elements_are_closed_on_the_right)
{
    const struct grid grid = grid_from_nodes(test_arena, (const double[]){0, 1, 3, 7}, 3);
    const double times[] = {0, 0.5, 1, 1.5, 3, nextafter(3, 4), 7};
    const size_t elements[] = {0, 0, 0, 1, 1, 2, 2};
    for (size_t k = 0; k < COUNT_OF(times); k++) {
        ck_assert_uint_eq(grid_locate(&grid, times[k]), elements[k]);
    }
}
END_TEST

/** ## Runs of equal steps are found through rounding
 *
 * Splitting the first half of a uniform grid in three leaves two runs, even far from zero,
 * where the steps differ in their last digits.
 */
START_TEST(runs_are_recognised)
{
    const double start = 1e6 - 0.3;
    const struct grid grid = grid_uniform(test_arena, start, start + 1, 6);
    const struct grid finer = grid_split(test_arena, &grid, (const size_t[]){3, 3, 3, 1, 1, 1});
    size_t count;
    const struct grid_run *runs = grid_runs(test_arena, &finer, &count);
    ck_assert_uint_eq(count, 2);
    ck_assert(runs[0].elements == 9 && runs[0].end == grid.nodes[3] && runs[1].elements == 3);
}
END_TEST

CHAPTER("Grids in time", pins_are_exact, crowded_pins_stay_ordered,
        elements_are_closed_on_the_right, runs_are_recognised)
