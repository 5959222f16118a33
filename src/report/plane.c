#include "report/plane.h"

#include "report/escape.h"
#include "report/raster.h"

#include <stdlib.h>

enum {
    MOST_DRAWN_TRIANGLES = 6000,
    MOST_FILLED_TRIANGLES = 1500,
    MOST_OUTLINE_EDGES = 1000,
    MOST_COLUMNS = 4,
    PIXELS = 50000
};

static const double tallest = 3.4, tic_spacing[2] = {0.5, 0.3};
static const double widest_name = 0.85; /* of a panel, with the space to the next */

/* The panels that fit in the figure when they stand in so many columns. */
static struct layout fit(struct layout layout, double aspect, size_t panels, size_t columns)
{
    const size_t rows = (panels + columns - 1) / columns;
    const double room = FIGURE_WIDTH - FIGURE_LEFT_MARGIN - FIGURE_RIGHT_MARGIN;
    const double stack = panels > 1 ? 1.1 * tallest : tallest;
    layout.rows = rows;
    layout.columns = columns;
    layout.gap = 0.3;
    layout.width = fmin((room + layout.gap) / (double)columns - layout.gap,
                        ((stack + layout.gap) / (double)rows - layout.gap) * aspect);
    layout.height = layout.width / aspect;
    return layout;
}

/* Both sides are lengths, so the shorter takes the longer's unit unless its numbers grow long. */
static void share_unit(struct axis *shorter, const struct axis *longer)
{
    const double span = (shorter->range.high - shorter->range.low) / pow(10, longer->power);
    if (shorter->power < longer->power && span >= 0.004) {
        shorter->power = longer->power;
    }
}

struct plane plane_lay_out(struct figure *figure, const char *heading, const struct range box[2],
                           size_t panels, struct layout room)
{
    const double aspect = (box[0].high - box[0].low) / (box[1].high - box[1].low);
    struct plane plane = {.axes = {axis_linear(box[0], 0), axis_linear(box[1], 0)},
                          .layout = fit(room, aspect, panels, 1),
                          .panels = panels};
    share_unit(&plane.axes[aspect > 1], &plane.axes[aspect <= 1]);
    for (size_t columns = 2; columns <= panels && columns <= MOST_COLUMNS; columns++) {
        const struct layout other = fit(room, aspect, panels, columns);
        plane.layout = other.width > plane.layout.width ? other : plane.layout;
    }
    plane.layout.height = fmax(plane.layout.height, 0.02); /* a sliver still shows */
    plane.layout.width = fmax(plane.layout.width, 0.02);
    if (plane.layout.columns > 1) {
        plane.layout.gap = fmax(plane.layout.gap, widest_name - plane.layout.width);
    }
    plane.layout.above += fmax(0, 0.4 - plane.layout.height) / 2;
    figure_lay_out(figure, heading, plane.layout);
    figure_say(figure, "set border 15 linewidth 0.5; set size ratio %.5g",
               plane.layout.height / plane.layout.width);
    return plane;
}

/* A side too short for two intervals has numbers at its ends, unless they would touch. */
static double count_tics(double length, double spacing)
{
    return length > 0.6 * spacing ? fmax(1, length / spacing) : length / spacing;
}

void plane_set_axes(struct figure *figure, const struct plane *plane, size_t panel)
{
    const struct layout *layout = &plane->layout;
    const bool leftmost = panel % layout->columns == 0;
    const bool lowest = panel + layout->columns >= plane->panels;
    axis_set(figure, "x", &plane->axes[0], lowest && (leftmost || layout->width > 1) ? "x" : NULL,
             count_tics(layout->width, tic_spacing[0]));
    axis_set(figure, "y", &plane->axes[1],
             leftmost && (lowest || layout->height > 0.5) ? "y" : NULL,
             count_tics(layout->height, tic_spacing[1]));
}

static void write_point(struct figure *figure, const struct plane *plane, double x, double y)
{
    axis_write(figure, &plane->axes[0], x, ' ');
    axis_write(figure, &plane->axes[1], y, '\n');
}

static const char *point_columns(struct arena *arena, const struct plane *plane)
{
    return text_format(arena, "%s:%s", axis_column(arena, &plane->axes[0], 1),
                       axis_column(arena, &plane->axes[1], 2));
}

/* Its lightness falls steadily, so it reads the same in grey and to the colour-blind. */
static void set_colours(struct figure *figure, const struct axis *colours, const char *label)
{
    figure_say(figure, "set palette defined (0 \"#fbf3c4\", 1 \"#a1dab4\", 2 \"#41a6c4\", \\");
    figure_say(figure, "    3 \"#225ea8\", 4 \"#0c1c50\")");
    figure_put_colours_below(figure);
    axis_set(figure, "cb", colours, label, 5.5);
}

/* Writes the raster as the next block, and returns what draws it in a `plot`. gnuplot takes ten
 * times as long over an expression, so the values are written as they are shown, and the second
 * pair of axes counts pixels, of which all the images of a figure have the same number. */
static const char *add_image(struct figure *figure, const struct axis *colours,
                             const struct raster *raster)
{
    figure_begin_block(figure, "pixels, in rows from the bottom, in the units of the colour bar");
    for (size_t i = 0; i < raster->pixels[0] * raster->pixels[1]; i++) {
        const char after = (i + 1) % raster->pixels[0] == 0 ? '\n' : ' ';
        if (isfinite(raster->values[i])) {
            text_add(&figure->data, "%.*g%c", colours->logarithmic ? 2 : 5,
                     axis_shown(colours, fmax(raster->values[i], colours->range.low)), after);
        } else {
            text_add(&figure->data, "NaN%c", after);
        }
    }
    if (figure->blocks == 1) {
        figure_say(figure, "set x2range [-0.5:%zu.5]; set y2range [-0.5:%zu.5]",
                   raster->pixels[0] - 1, raster->pixels[1] - 1);
    }
    return text_format(figure->arena, "data index %zu matrix axes x2y2 with image",
                       figure->blocks - 1);
}

/* The same for a value on each triangle, which keeps the edges sharp. */
static const char *add_triangles(struct figure *figure, const struct plane *plane,
                                 const struct axis *colours, const struct mesh_view *mesh,
                                 const double *values)
{
    figure_begin_block(figure, "x, y, value: the corners of each triangle");
    for (size_t i = 0; i < 3 * mesh->cell_count; i++) {
        const double *corner = mesh->coordinates + 2 * (size_t)mesh->corners[i];
        axis_write(figure, &plane->axes[0], corner[0], ' ');
        axis_write(figure, &plane->axes[1], corner[1], ' ');
        text_add(&figure->data, "%.3g\n%s", fmax(values[i / 3], colours->range.low),
                 i % 3 == 2 ? "\n" : "");
    }
    return text_format(figure->arena,
                       "data using %s:3 with filledcurves closed \\\n"
                       "        linewidth 0.4 fillcolor palette z fillstyle solid 1 border",
                       point_columns(figure->arena, plane));
}

/* From the peak down to a little below what is typical, so that neither washes out the other. */
static struct axis scale_of_density(const struct raster *raster)
{
    struct range range = RANGE_EMPTY;
    double logarithms = 0, count = 0;
    for (size_t i = 0; i < raster->pixels[0] * raster->pixels[1]; i++) {
        if (raster->values[i] > 0) {
            range_take(&range, raster->values[i]);
            logarithms += log(raster->values[i]);
            count++;
        }
    }
    if (range_is_empty(range)) {
        return axis_decades((struct range){1, 1});
    }
    range.low = fmax(fmax(range.low, 1e-10 * range.high), exp(logarithms / count) / 10);
    return axis_decades(range);
}

/* Draws the sizes of the amounts over the cells' areas; without amounts, each cell counts one. */
static void draw_density(struct figure *figure, const char *heading, const char *label,
                         const struct mesh_view *mesh, const double *amounts)
{
    struct arena *scratch = arena_child(figure->arena);
    double *densities = NEW_ARRAY(scratch, double, mesh->cell_count);
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        densities[cell] = (amounts != NULL ? fabs(amounts[cell]) : 1) / raster_area(mesh, cell);
    }
    const struct raster raster = raster_of_cells(scratch, mesh, densities, PIXELS);
    const struct axis colours = scale_of_density(&raster);
    const struct plane plane =
        plane_lay_out(figure, heading, raster.box, 1, (struct layout){.below = FIGURE_COLOUR_BAR});
    plane_set_axes(figure, &plane, 0);
    set_colours(figure, &colours, label);
    figure_say(figure, "plot %s",
               mesh->cell_count > MOST_FILLED_TRIANGLES
                   ? add_image(figure, &colours, &raster)
                   : add_triangles(figure, &plane, &colours, mesh, densities));
    arena_free(scratch);
}

void plane_draw_error(struct figure *figure, const char *heading, const struct mesh_view *mesh,
                      const double *contributions)
{
    draw_density(figure, heading, "|error| per area", mesh, contributions);
}

static int by_key(const void *left, const void *right)
{
    const uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

/* Each edge is its two vertices. Sorted, an inner edge stands twice in a row. */
static const uint64_t *list_edges(struct arena *arena, const struct mesh_view *mesh, bool outline,
                                  size_t *count)
{
    const size_t sides = 3 * mesh->cell_count;
    uint64_t *edges = NEW_ARRAY(arena, uint64_t, sides);
    for (size_t i = 0; i < sides; i++) {
        const uint64_t a = mesh->corners[i], b = mesh->corners[i - i % 3 + (i + 1) % 3];
        edges[i] = a < b ? a << 32 | b : b << 32 | a;
    }
    qsort(edges, sides, sizeof *edges, by_key);
    *count = 0;
    for (size_t i = 0; i < sides; i++) {
        const bool inner = i + 1 < sides && edges[i + 1] == edges[i];
        if (!inner || !outline) {
            edges[(*count)++] = edges[i];
        }
        i += inner;
    }
    return edges;
}

/* Writes all the edges, or the outline's unless they are too many. Returns whether it did. */
static bool write_edges(struct figure *figure, const struct plane *plane,
                        const struct mesh_view *mesh, bool outline)
{
    struct arena *scratch = arena_child(figure->arena);
    size_t count;
    const uint64_t *edges = list_edges(scratch, mesh, outline, &count);
    const bool wanted = !outline || count <= MOST_OUTLINE_EDGES;
    if (wanted) {
        figure_begin_block(figure, "x, y: the two ends of each edge");
    }
    for (size_t i = 0; wanted && i < count; i++) {
        const double *a = mesh->coordinates + 2 * (edges[i] >> 32);
        const double *b = mesh->coordinates + 2 * (edges[i] & UINT32_MAX);
        write_point(figure, plane, a[0], a[1]);
        write_point(figure, plane, b[0], b[1]);
        text_add(&figure->data, "\n");
    }
    arena_free(scratch);
    return wanted;
}

void plane_draw_mesh(struct figure *figure, const char *heading, const struct mesh_view *mesh)
{
    if (mesh->cell_count > MOST_DRAWN_TRIANGLES) {
        draw_density(figure, heading, "triangles per area", mesh, NULL);
        return;
    }
    struct range box[2];
    raster_bound(mesh, box);
    const struct plane plane = plane_lay_out(figure, heading, box, 1, (struct layout){0});
    write_edges(figure, &plane, mesh, false);
    plane_set_axes(figure, &plane, 0);
    figure_say(figure, "plot data using %s with lines linewidth %g linecolor rgb blue",
               point_columns(figure->arena, &plane), mesh->cell_count > 1000 ? 0.45 : 0.8);
}

/* Writes the outlines of the quantities' boxes, or else their points. Returns whether any are. */
static bool write_marks(struct figure *figure, const struct plane *plane, struct places places,
                        bool boxes)
{
    bool any = false;
    for (const struct quantity_mark *mark = places.marks; mark < places.marks + places.count;
         mark++) {
        const bool is_box = mark->high[0] > mark->low[0] || mark->high[1] > mark->low[1];
        if (is_box == boxes) {
            if (!any) {
                figure_begin_block(figure, "x, y: where quantities are taken");
            }
            for (int i = 0; i < (boxes ? 5 : 1); i++) {
                write_point(figure, plane, i == 1 || i == 2 ? mark->high[0] : mark->low[0],
                            i == 2 || i == 3 ? mark->high[1] : mark->low[1]);
            }
            text_add(&figure->data, "\n");
            any = true;
        }
    }
    return any;
}

/* Returns the part of a `plot` that draws them: orange on black shows on any colour. */
static const char *add_marks(struct figure *figure, const struct plane *plane, struct places places)
{
    static const char *const styles[2][2] = {
        {"points pointtype 7 pointsize 0.8", "points pointtype 7 pointsize 0.5"},
        {"lines linewidth 3", "lines linewidth 1.8"}};
    struct text text = {.arena = figure->arena};
    for (int boxes = 1; boxes >= 0; boxes--) {
        const bool any = write_marks(figure, plane, places, boxes);
        for (int layer = 0; any && layer < 2; layer++) {
            text_add(&text, ", \\\n        data index %zu using %s with %s linecolor rgb %s",
                     figure->blocks - 1, point_columns(figure->arena, plane), styles[boxes][layer],
                     layer == 0 ? "ink" : "orange");
        }
    }
    return text_string(&text);
}

struct range plane_range(const struct mesh_view *mesh, const struct snapshot *snapshots,
                         size_t count)
{
    struct range range = RANGE_EMPTY;
    for (size_t i = 0; i < count; i++) {
        for (size_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
            range_take(&range, snapshots[i].values[vertex]);
        }
    }
    return range;
}

void plane_draw_solutions(struct figure *figure, const char *heading, const struct mesh_view *mesh,
                          const struct snapshot *snapshots, size_t count, struct places places)
{
    struct range box[2];
    raster_bound(mesh, box);
    const struct axis colours = axis_linear(plane_range(mesh, snapshots, count), 0);
    const struct plane plane =
        plane_lay_out(figure, heading, box, count,
                      (struct layout){.above = count > 1 ? 0.15 : 0, .below = FIGURE_COLOUR_BAR});
    set_colours(figure, &colours, "u");
    /* The images come first: in search of a matrix, gnuplot miscounts blocks with blank lines. */
    const char **images = NEW_ARRAY(figure->arena, const char *, count);
    for (size_t i = 0; i < count; i++) {
        const struct raster raster =
            raster_of_vertices(figure->arena, mesh, snapshots[i].values, PIXELS / (double)count);
        images[i] = add_image(figure, &colours, &raster);
    }
    const char *outline = "";
    if (write_edges(figure, &plane, mesh, true)) {
        figure_say(figure, "set border back"); /* or it would cover a mark on the boundary */
        outline = text_format(
            figure->arena,
            ", \\\n        data index %zu using %s with lines linewidth 0.8 linecolor rgb ink",
            count, point_columns(figure->arena, &plane));
    }
    const char *marks = add_marks(figure, &plane, places);
    for (size_t i = 0; i < count; i++) {
        plane_set_axes(figure, &plane, i);
        if (snapshots[i].name != NULL) {
            figure_say(figure, "set label %s at graph 0.5, 1 center offset 0, 0.75 font heading",
                       escape_gnuplot_label(figure->arena, snapshots[i].name));
        }
        figure_say(figure, "plot %s%s%s", images[i], outline, marks);
        figure_end_panel(figure);
    }
}
