/** # Figures for a result of any shape
 *
 * A figure must be true to its data, and must not grow with the mesh.
 */
#include "report/gnuplot.h"
#include "report/illustrate.h"
#include "report/plane.h"
#include "report/raster.h"
#include "report/solutions.h"
#include "report/specimen.h"
#include "support/chapter.h"

#include <stdio.h>
#include <string.h>

static size_t occurrences(const char *text, const char *part)
{
    size_t count = 0;
    for (; (text = strstr(text, part)) != NULL; text++) {
        count++;
    }
    return count;
}

/** ## A raster reproduces a linear function, and keeps a peak smaller than a pixel */
START_TEST(rasters_are_faithful)
{
    const struct result result = specimen_result(
        test_arena, (struct specimen){.levels = 1, .quantities = 1, .dimension = 2, .cells = 60});
    const struct mesh_view *mesh = &result.levels[0].mesh;
    double *values = NEW_ARRAY(test_arena, double, mesh->vertex_count);
    for (size_t i = 0; i < mesh->vertex_count; i++) {
        values[i] = mesh->coordinates[2 * i] - 2 * mesh->coordinates[2 * i + 1];
    }
    const struct raster smooth = raster_of_vertices(test_arena, mesh, values, 301);
    double *spike = NEW_ARRAY(test_arena, double, mesh->cell_count), peak = 0;
    spike[1234] = 1;
    const struct raster spiked = raster_of_cells(test_arena, mesh, spike, 301);
    ck_assert(smooth.pixels[0] == 30 && smooth.pixels[1] == 10);
    for (int row = 0, i = 0; row < 10; row++) {
        for (int column = 0; column < 30; column++, i++) {
            ck_assert_double_eq_tol(smooth.values[i], (column + 0.5 - 2 * (row + 0.5)) / 10, 1e-12);
            peak += spiked.values[i];
        }
    }
    ck_assert_double_eq(peak, 1);
}
END_TEST

/** ## An axis shows any range with short numbers
 *
 * For ranges of random size and place, even $10^9 \pm 0.01$, the ends as they are plotted are of
 * modest size and differ within their first three digits.
 */
START_TEST(axes_have_short_numbers)
{
    for (int trial = 0; trial < 1000; trial++) {
        const double low = (test_uniform() - 0.5) * pow(10, 80 * test_uniform() - 40);
        const double high = low + fabs(low) * pow(10, 3 - 21 * test_uniform());
        const struct axis axis = axis_linear((struct range){low, high}, 0);
        const double from = axis_shown(&axis, axis.range.low),
                     to = axis_shown(&axis, axis.range.high);
        const double size = fmax(fabs(from), fabs(to));
        ck_assert(axis.range.low <= low && axis.range.high >= high);
        ck_assert(size >= 0.02 && size < 2e4 && to - from > size / 141);
    }
}
END_TEST

/** ## A logarithmic axis can be read
 *
 * Whatever its range, it holds the data clear of its ends, and has from two to six numbers.
 */
START_TEST(logarithmic_axes_have_numbers)
{
    for (int trial = 0; trial < 1000; trial++) {
        const double low = pow(10, 40 * test_uniform() - 20);
        const double high = low * pow(10, 30 * pow(test_uniform(), 4));
        const struct axis axis = axis_logarithmic((struct range){low, high});
        ck_assert(axis_place(&axis, low) > 0.02 && axis_place(&axis, high) < 0.98);

        struct figure *figure = figure_new(&(struct gallery){.arena = test_arena}, "axis", "");
        axis_set(figure, "y", &axis, NULL, 4);
        const size_t numbers = occurrences(figure->script.bytes, "\"\" ");
        ck_assert_msg(numbers >= 2 && numbers <= 6, "%s", figure->script.bytes);
    }
}
END_TEST

/** ## A stiff start is spread out
 *
 * A quarter of these steps cover six decades of a transient, which a linear axis would hide.
 */
START_TEST(a_transient_gets_a_logarithmic_axis)
{
    double even[41], graded[41];
    for (int i = 0; i <= 40; i++) {
        even[i] = i;
        graded[i] = i == 0 ? 0 : i <= 10 ? pow(4, i - 10) : i - 9;
    }
    ck_assert(!axis_along(even, 41).logarithmic);
    ck_assert(axis_along(graded, 41).logarithmic);
}
END_TEST

/** ## The sides of a thin domain have one unit */
START_TEST(a_plane_has_one_unit)
{
    const struct range boxes[][2] = {{{0, 0.1}, {0, 0.01}}, {{0, 2e-5}, {0, 1e-3}}};
    for (size_t i = 0; i < COUNT_OF(boxes); i++) {
        struct figure *figure = figure_new(&(struct gallery){.arena = test_arena}, "fin", "");
        const struct plane plane = plane_lay_out(figure, "", boxes[i], 1, (struct layout){0});
        ck_assert_int_eq(plane.axes[0].power, plane.axes[1].power);
    }
}
END_TEST

/** ## The panels of a tall domain leave room for their names
 *
 * "t = 0.1875" is 0.75 inches wide.
 */
START_TEST(narrow_panels_stand_apart)
{
    for (size_t panels = 2; panels <= 6; panels++) {
        struct figure *figure = figure_new(&(struct gallery){.arena = test_arena}, "well", "");
        const struct layout layout =
            plane_lay_out(figure, "", (struct range[]){{0, 1}, {0, 15}}, panels, (struct layout){0})
                .layout;
        const double pitch = layout.width + layout.gap;
        ck_assert_double_gt(pitch, 0.8);
        ck_assert_double_le((double)layout.columns * pitch - layout.gap,
                            FIGURE_WIDTH - FIGURE_LEFT_MARGIN - FIGURE_RIGHT_MARGIN);
    }
}
END_TEST

/** ## A unit divides the whole of a sum */
START_TEST(a_unit_divides_the_whole_label)
{
    const struct axis axis = axis_linear((struct range){0, 3e-6}, 0);
    struct figure *figure = figure_new(&(struct gallery){.arena = test_arena}, "axis", "");
    axis_set(figure, "x", &axis, "a + b", 5);
    ck_assert_ptr_nonnull(strstr(figure->script.bytes, "\"(a + b) / 10⁻⁶\""));
}
END_TEST

/** ## An error that the adjoint cannot see is not drawn as zero */
START_TEST(an_unseen_error_is_not_drawn)
{
    static const double zeros[4];
    struct result result = specimen_result(test_arena, (struct specimen){1, 1, .steps = 4});
    struct level_result level = result.levels[0];
    struct level_quantity quantity = level.quantities[0];
    quantity.contributions = zeros;
    level.quantities = &quantity;
    result.levels = &level;
    struct gallery gallery = {.arena = test_arena};
    illustrate_result(&gallery, &result);
    ck_assert_ptr_nonnull(gallery.first);
    for (const struct figure *figure = gallery.first; figure != NULL; figure = figure->next) {
        ck_assert_ptr_null(strstr(figure->name, "error"));
    }
}
END_TEST

/** ## A thinned curve keeps its extremes */
START_TEST(thinning_keeps_a_spike)
{
    enum { POINTS = 100000 };
    double *x = NEW_ARRAY(test_arena, double, POINTS), *y = NEW_ARRAY(test_arena, double, POINTS);
    for (size_t i = 0; i < POINTS; i++) {
        x[i] = (double)i;
        y[i] = i == 54321 ? -7 : test_uniform();
    }
    struct figure *figure = figure_new(&(struct gallery){.arena = test_arena}, "curve", "");
    const struct axis axis = axis_along(x, POINTS);
    axis_write_curve(figure, &axis, &axis, x, y, POINTS);
    ck_assert_ptr_nonnull(strstr(figure->data.bytes, "\n54321 -7\n"));
    ck_assert_uint_lt(figure->data.length, POINTS / 2);
}
END_TEST

/* Returns false if there is no gnuplot to run the scripts. */
static bool render(const struct gallery *gallery, struct bundle *bundle)
{
    gallery_bundle(gallery, bundle);
    const char *trouble = gnuplot_render(gallery, bundle);
    if (trouble != NULL) {
        ck_assert_str_eq(trouble, "gnuplot is not installed");
        puts("gnuplot is not installed, so the scripts were not run");
    }
    return trouble == NULL;
}

/* Checks that the specimen gets the figures named, all small and all with the title. */
static void check_figures(struct specimen specimen, const char *expected)
{
    const struct result result = specimen_result(test_arena, specimen);
    struct gallery gallery = {.arena = test_arena, .title = result.title};
    struct bundle bundle = {.arena = test_arena};
    struct text names = {.arena = test_arena};
    illustrate_result(&gallery, &result);
    const bool drawn = render(&gallery, &bundle);
    for (const struct figure *figure = gallery.first; figure != NULL; figure = figure->next) {
        text_add(&names, "%s%s", figure == gallery.first ? "" : " ", figure->name);
        ck_assert_ptr_nonnull(strstr(figure->data.bytes, SPECIMEN_TITLE));
        if (drawn) {
            const char *svg = text_format(test_arena, "%s.svg", figure->name);
            ck_assert_ptr_nonnull(
                strstr(bundle_find(&bundle, svg)->bytes,
                       "u'' `touch planted` @x $HOME &lt;b> 50% a_b^c &amp; {d} \\input{e}"));
        }
    }
    ck_assert_str_eq(text_string(&names), expected);
    for (size_t i = 0; i < bundle.count; i++) {
        ck_assert_msg(bundle.files[i].length < 600000, "%s is large", bundle.files[i].name);
    }
}

/** ## Every kind of result is drawn
 *
 * The title holds a shell's, gnuplot's and LaTeX's commands, and must come out of each figure as
 * it went in. The quantity's name would lead out of the folder, were it taken for a file's.
 */
START_TEST(every_kind_of_result_is_drawn)
{
    const char *const names[] = {"../`X` \"}\\\n|中"};
    check_figures((struct specimen){15, 1, .steps = 8, .decades = 10, .mean = 1e9, .names = names},
                  "solutions-1-x distribution-1-x levels-1-x error-in-time-1-x grids steps");
    check_figures((struct specimen){2, 1, .dimension = 1, .cells = 1, .steps = 1},
                  "solutions distribution-1-q1 levels-1-q1 error-in-space-1-q1 error-in-time-1-q1 "
                  "grids steps meshes elements");
    check_figures((struct specimen){2, 1, .dimension = 2, .cells = 40, .deterministic = true},
                  "solutions levels-1-q1 error-in-space-1-q1 mesh-0 mesh-1");
    check_figures((struct specimen){1, 1, .dimension = 2, .cells = 27},
                  "solutions distribution-1-q1 levels-1-q1 error-in-space-1-q1 mesh-0");
    check_figures((struct specimen){1, 2, .deterministic = true}, "levels-1-q1 levels-2-q2");
    check_figures((struct specimen){0, 1, .steps = 4}, "");
}
END_TEST

/** ## Every panel of a field is filled, and its marks are named
 *
 * gnuplot only warns when it cannot find an image's data, and leaves the panel blank. So we count
 * the images in a picture of four moments, with two boxes and two points marked on each.
 */
START_TEST(every_panel_is_filled)
{
    const struct result result = specimen_result(
        test_arena, (struct specimen){1, 4, .dimension = 2, .cells = 2, .steps = 2});
    struct gallery gallery = {.arena = test_arena};
    struct bundle bundle = {.arena = test_arena};
    solutions_draw_fields(figure_new(&gallery, "field", ""), &result);
    ck_assert_ptr_nonnull(
        strstr(gallery.first->note, "q1 in [1, 1.5] × [0.3, 0.7]; q2 at (2, 0.5)"));
    if (render(&gallery, &bundle)) {
        ck_assert_uint_eq(occurrences(bundle_find(&bundle, "field.svg")->bytes, "<image"), 4);
    }
}
END_TEST

CHAPTER("Figures", rasters_are_faithful, axes_have_short_numbers, logarithmic_axes_have_numbers,
        a_transient_gets_a_logarithmic_axis, a_plane_has_one_unit, narrow_panels_stand_apart,
        a_unit_divides_the_whole_label, an_unseen_error_is_not_drawn, thinning_keeps_a_spike,
        every_kind_of_result_is_drawn, every_panel_is_filled)
