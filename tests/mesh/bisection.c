/** # Meshes and their bisection
 *
 * A finite element space is only continuous on a *conforming* mesh, in which no vertex lies
 * inside another cell's edge. Such a hanging vertex would leave edges with one cell inside the
 * domain, so we can detect it by the length of the boundary.
 */
#include "mesh/measure.h"
#include "support/chapter.h"

#include <string.h>

static const double low[] = {-1, 2};
static const double high[] = {2, 3};

static struct mesh plate(void)
{
    struct mesh mesh;
    assert_ok(mesh_read_gmsh(test_arena, test_source_path("tests/mesh/files/plate-41.msh"), &mesh,
                             &(struct notes){.arena = test_arena}, &test_fault));
    return mesh;
}

static const double *corner(const struct mesh *mesh, size_t cell, size_t k)
{
    const size_t count = mesh->dimension + 1;
    return mesh->coordinates + mesh->dimension * mesh->corners[cell * count + k % count];
}

/** ## A box has its four sides where their names say */
START_TEST(box_has_named_sides)
{
    const struct mesh mesh = mesh_box(test_arena, 2, low, high, (const size_t[]){5, 3});
    ck_assert(mesh_is_valid(&mesh));
    ck_assert(mesh.cell_count == 30 && mesh.vertex_count == 24 && mesh.facet_count == 53);
    const char *names[] = {"left", "right", "bottom", "top"};
    for (size_t p = 0; p < 4; p++) {
        const struct mesh_part *side = &mesh.parts[p];
        ck_assert_str_eq(side->name, names[p]);
        ck_assert_double_eq_tol(part_measure(&mesh, side), p < 2 ? 1 : 3, 1e-14);
        for (size_t k = 0; k < 2 * side->count; k++) {
            const size_t vertex = mesh.facet_corners[2 * (size_t)side->members[k / 2] + k % 2];
            ck_assert(mesh.coordinates[2 * vertex + p / 2] == (p % 2 == 0 ? low : high)[p / 2]);
        }
    }
    ck_assert_uint_ne(mesh_find_facet(&mesh, 0, 7), MESH_NONE); /* lower left to upper right */
    ck_assert_uint_eq(mesh_find_facet(&mesh, 1, 6), MESH_NONE);
}
END_TEST

static void assert_children_fill_parents(const struct mesh *old, const struct mesh *finer,
                                         const bool *marked, const uint32_t *parents)
{
    double *filled = NEW_ARRAY(test_arena, double, old->cell_count);
    double worst = 0;
    bool halved = true;
    for (size_t cell = 0; cell < finer->cell_count; cell++) {
        const double share = mesh_cell_size(finer, cell) / mesh_cell_size(old, parents[cell]);
        filled[parents[cell]] += share;
        halved = halved && (share < 0.51 || !marked[parents[cell]]);
    }
    for (size_t cell = 0; cell < old->cell_count; cell++) {
        worst = fmax(worst, fabs(filled[cell] - 1));
    }
    ck_assert(halved);
    ck_assert_double_lt(worst, 1e-10);
}

/** ## Meshes stay conforming under random marking
 *
 * On an interval, a rectangle and a Gmsh mesh, we mark at random for twelve rounds. Every marked
 * cell is cut, children fill their parents, and the boundary and every part keep their measure.
 */
START_TEST(bisection_conforms)
{
    const size_t cells[] = {3, 2};
    const struct mesh first[] = {mesh_box(test_arena, 1, low, high, cells),
                                 mesh_box(test_arena, 2, low, high, cells), plate()};
    for (size_t trial = 0; trial < 12; trial++) {
        const struct mesh *start = &first[trial % 3];
        struct mesh mesh = *start;
        for (int round = 0; round < 12; round++) {
            const double share = 0.5 * test_uniform();
            bool *marked = NEW_ARRAY(test_arena, bool, mesh.cell_count);
            for (size_t cell = 0; cell < mesh.cell_count; cell++) {
                marked[cell] = test_uniform() < share;
            }
            const uint32_t *parents;
            const struct mesh finer = mesh_bisect(test_arena, &mesh, marked, &parents);
            ck_assert(mesh_is_valid(&finer));
            assert_children_fill_parents(&mesh, &finer, marked, parents);
            mesh = finer;
        }
        ck_assert_double_eq_tol(boundary_measure(&mesh), boundary_measure(start), 1e-12);
        for (size_t p = 0; p < start->part_count; p++) {
            ck_assert_double_eq_tol(part_measure(&mesh, &mesh.parts[p]),
                                    part_measure(start, &start->parts[p]), 1e-12);
        }
    }
}
END_TEST

static double smallest_angle(const struct mesh *mesh)
{
    double smallest = 180;
    for (size_t k = 0; k < 3 * mesh->cell_count; k++) {
        const double *a = corner(mesh, k / 3, k);
        const double *b = corner(mesh, k / 3, k + 1);
        const double *c = corner(mesh, k / 3, k + 2);
        const double dot = (b[0] - a[0]) * (c[0] - a[0]) + (b[1] - a[1]) * (c[1] - a[1]);
        smallest = fmin(smallest, atan2(2 * mesh_cell_size(mesh, k / 3), dot) * 180 / M_PI);
    }
    return smallest;
}

/** ## Angles stay bounded, and refinement stays local
 *
 * We bisect the cell at one point forty times. All shapes appear within three uniform
 * bisections, so no angle gets smaller than those have; and each round adds only a few cells.
 */
START_TEST(angles_stay_bounded)
{
    struct mesh mesh = plate();
    struct mesh uniform = mesh;
    double bound = smallest_angle(&mesh);
    for (int round = 0; round < 3; round++) {
        bool *all = NEW_ARRAY(test_arena, bool, uniform.cell_count);
        uniform = mesh_bisect(test_arena, &uniform, memset(all, true, uniform.cell_count), NULL);
        bound = fmin(bound, smallest_angle(&uniform));
    }
    ck_assert_double_gt(bound, smallest_angle(&mesh) / 2);
    for (int round = 0; round < 40; round++) {
        test_plot_row("smallest-angle", "%d %g", round, smallest_angle(&mesh));
        double weights[3];
        bool *marked = NEW_ARRAY(test_arena, bool, mesh.cell_count);
        marked[mesh_locate(&mesh, (const double[]){0.93, 0.37}, weights)] = true;
        mesh = mesh_bisect(test_arena, &mesh, marked, NULL);
        ck_assert_double_gt(smallest_angle(&mesh), bound - 1e-6);
    }
    ck_assert_uint_lt(mesh.cell_count, 1000);
}
END_TEST
/** ![The smallest angle as one point is refined](smallest-angle.gp) */

/** ## A point is found, also on the boundary, and one outside is not
 *
 * Its barycentric coordinates are not negative, and give the point back.
 */
START_TEST(points_are_located)
{
    for (size_t dimension = 1; dimension <= 2; dimension++) {
        const struct mesh mesh = mesh_box(test_arena, dimension, low, high, (const size_t[]){7, 3});
        double weights[3];
        for (int trial = 0; trial < 100; trial++) {
            const double point[] = {trial < 10 ? 2 + 1e-15 : 3 * test_uniform() - 1,
                                    2 + test_uniform()};
            const uint32_t cell = mesh_locate(&mesh, point, weights);
            ck_assert_uint_ne(cell, MESH_NONE);
            double sums[2] = {0};
            for (size_t k = 0; k <= dimension; k++) {
                ck_assert_double_gt(weights[k], -1e-12);
                sums[0] += weights[k] * corner(&mesh, cell, k)[0];
                sums[1] += weights[k] * corner(&mesh, cell, k)[dimension - 1];
            }
            ck_assert_double_lt(hypot(sums[0] - point[0], sums[1] - point[dimension - 1]), 1e-13);
        }
        ck_assert_uint_eq(mesh_locate(&mesh, (const double[]){2.000001, 2.5}, weights), MESH_NONE);
        ck_assert_uint_eq(mesh_locate(&mesh, (const double[]){NAN, 2.5}, weights), MESH_NONE);
    }
}
END_TEST

CHAPTER("Meshes and their bisection", box_has_named_sides, bisection_conforms, angles_stay_bounded,
        points_are_located)
