#include "report/line.h"

#include "base/order.h"
#include "report/escape.h"

#include <stdlib.h>

/* Ticks closer than this share of the axis overlap, so leaving some out changes nothing. */
static const double closest_ticks = 1.0 / 900;

struct line line_in_time(const struct mesh_view *mesh)
{
    return (struct line){.elements = mesh->step_count,
                         .nodes = mesh->times,
                         .region_count = mesh->region_count,
                         .region_starts = mesh->region_starts};
}

struct line line_in_space(struct arena *arena, const struct mesh_view *mesh)
{
    double *nodes = COPY_ARRAY(arena, double, mesh->coordinates, mesh->vertex_count);
    qsort(nodes, mesh->vertex_count, sizeof *nodes, order_doubles);
    return (struct line){.elements = mesh->vertex_count - 1, .nodes = nodes};
}

static size_t node_at(const struct line *line, double x)
{
    const double *node = bsearch(&x, line->nodes, line->elements + 1, sizeof x, order_doubles);
    return (size_t)(node - line->nodes);
}

double *line_order_vertices(struct arena *arena, const struct line *line,
                            const struct mesh_view *mesh, const double *values)
{
    double *ordered = NEW_ARRAY(arena, double, line->elements + 1);
    for (size_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
        ordered[node_at(line, mesh->coordinates[vertex])] = values[vertex];
    }
    return ordered;
}

double *line_order_cells(struct arena *arena, const struct line *line, const struct mesh_view *mesh,
                         const double *values)
{
    double *ordered = NEW_ARRAY(arena, double, line->elements + 1);
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        const uint32_t *ends = mesh->corners + 2 * cell;
        ordered[node_at(line, fmin(mesh->coordinates[ends[0]], mesh->coordinates[ends[1]]))] +=
            values[cell];
    }
    return ordered;
}

static struct axis axis_of_finest(const struct line *lines, size_t count)
{
    return axis_along(lines[count - 1].nodes, lines[count - 1].elements + 1);
}

static void write_tick(struct figure *figure, const struct axis *axis, double node, size_t row)
{
    axis_write(figure, axis, fmax(node, axis->range.low), ' ');
    text_add(&figure->data, "%zu\n", row);
}

static void write_nodes(struct figure *figure, const struct axis *axis, const struct line *line,
                        size_t row)
{
    double last = -1;
    for (size_t i = 0; i <= line->elements; i++) {
        const double place = axis_place(axis, line->nodes[i]);
        if (place - last >= closest_ticks || i == line->elements) {
            write_tick(figure, axis, line->nodes[i], row);
            last = place;
        }
    }
}

/* The ends of a line bound a region, whether or not it has others. */
static void write_regions(struct figure *figure, const struct axis *axis, const struct line *lines,
                          size_t count)
{
    figure_begin_block(figure, "end of a region, row");
    for (size_t row = 0; row < count; row++) {
        const struct line *line = &lines[row];
        write_tick(figure, axis, line->nodes[0], row);
        for (size_t i = 1; i < line->region_count; i++) {
            write_tick(figure, axis, line->nodes[line->region_starts[i]], row);
        }
        write_tick(figure, axis, line->nodes[line->elements], row);
    }
}

void line_draw_nodes(struct figure *figure, const char *heading, const char *across, const char *up,
                     const struct line *lines, size_t count)
{
    struct arena *arena = figure->arena;
    struct axis axis = axis_of_finest(lines, count);
    axis = axis.logarithmic ? axis : axis_linear(axis.range, 0.005); /* room for the last ticks */
    bool regions = false;
    struct text names = {.arena = arena};
    figure_begin_block(figure, "node, row");
    for (size_t row = 0; row < count; row++) {
        write_nodes(figure, &axis, &lines[row], row);
        regions = regions || lines[row].region_count > 0;
        text_add(&names, "%s%s %zu", row > 0 ? ", " : "",
                 escape_gnuplot_label(arena, lines[row].name), row);
    }
    if (regions) {
        write_regions(figure, &axis, lines, count);
    }

    const char *column = axis_column(arena, &axis, 1);
    const double row_height = fmax(0.2, fmin(0.42, 2.4 / (double)count));
    figure_lay_out(figure, heading, (struct layout){.height = row_height * (double)count});
    axis_set(figure, "x", &axis, across, 7);
    figure_say(figure, "set border 1; set yrange [%zu - 0.4:-0.5]; set ylabel %s", count,
               escape_gnuplot_label(arena, up));
    figure_say(figure, "set ytics scale 0 (%s)", text_string(&names));
    figure_say(figure,
               "set for [row = 0:%zu] arrow from graph 0, first row to graph 1, first row \\",
               count - 1);
    figure_say(figure, "    nohead linewidth 0.8 linecolor rgb blue");
    figure_say(figure, "plot data index 0 using %s:($2 - 0.2):(0):(0.4) \\", column);
    figure_say(figure, "        with vectors nohead linewidth 0.8 linecolor rgb blue%s",
               regions ? ", \\" : "");
    if (regions) {
        figure_say(figure, "     data index 1 using %s:($2 - 0.36):(0):(0.72) \\", column);
        figure_say(figure, "        with vectors nohead linewidth 1.8 linecolor rgb ink");
    }
}

/* Writes the graph of a function that is constant on each element. */
static void write_stairs(struct figure *figure, const struct axis *across, const struct line *line,
                         const double *values)
{
    struct arena *scratch = arena_child(figure->arena);
    double *x = NEW_ARRAY(scratch, double, 2 * line->elements);
    double *y = NEW_ARRAY(scratch, double, 2 * line->elements);
    size_t count = 0;
    for (size_t i = 0; i < line->elements; i++) {
        if (i == 0 || fabs(values[i] - y[count - 1]) > 1e-6 * fabs(values[i])) {
            x[count] = line->nodes[i];
            y[count] = y[count + 1] = values[i];
            count += 2;
        }
        x[count - 1] = line->nodes[i + 1];
    }
    axis_write_curve(figure, across, &(struct axis){0}, x, y, count);
    arena_free(scratch);
}

void line_draw_steps(struct figure *figure, const char *heading, const char *across,
                     const struct line *lines, size_t count)
{
    struct arena *scratch = arena_child(figure->arena);
    const struct axis axis = axis_of_finest(lines, count);
    struct range range = RANGE_EMPTY;
    for (size_t row = 0; row < count; row++) {
        double *steps = NEW_ARRAY(scratch, double, lines[row].elements);
        for (size_t i = 0; i < lines[row].elements; i++) {
            steps[i] = lines[row].nodes[i + 1] - lines[row].nodes[i];
            range_take_size(&range, steps[i]);
        }
        figure_begin_block(figure, text_format(scratch, "level %zu: position, length", row));
        write_stairs(figure, &axis, &lines[row], steps);
    }
    arena_free(scratch);

    const struct axis lengths = axis_logarithmic(range);
    const size_t key_rows = (count + 3) / 4;
    figure_lay_out(figure, heading, (struct layout){.above = FIGURE_KEY * (double)key_rows});
    axis_set(figure, "x", &axis, across, 7);
    axis_set(figure, "y", &lengths, "length of an element", 6);
    figure_begin_series(figure, key_rows);
    for (size_t row = 0; row < count; row++) {
        figure_say(figure, "%s data index %zu using %s:2 with lines title \"level %zu\" \\",
                   row == 0 ? "plot" : "    ", row, axis_column(figure->arena, &axis, 1), row);
        figure_say(figure, "        %s%s", figure_series_style(figure->arena, row, count),
                   row + 1 < count ? ", \\" : "");
    }
}

/* Writes the outline of a bar on each element. */
static void write_bars(struct figure *figure, const struct axis *across, const struct axis *up,
                       const struct line *line, const double *values)
{
    struct arena *scratch = arena_child(figure->arena);
    const size_t count = 3 * line->elements + 1;
    double *x = NEW_ARRAY(scratch, double, count), *y = NEW_ARRAY(scratch, double, count);
    for (size_t i = 0; i < count; i++) {
        x[i] = line->nodes[(i + 1) / 3];
        y[i] = i % 3 == 0 ? 0 : values[i / 3];
    }
    axis_write_curve(figure, across, up, x, y, count);
    arena_free(scratch);
}

void line_draw_error(struct figure *figure, const char *heading, const char *across,
                     const struct line *line, const double *contributions)
{
    struct arena *arena = figure->arena, *scratch = arena_child(arena);
    struct range each = {0, 0}, all = {0, 0};
    double *sums = NEW_ARRAY(scratch, double, line->elements + 1);
    for (size_t i = 0; i < line->elements; i++) {
        sums[i + 1] = sums[i] + contributions[i];
        range_take(&each, contributions[i]);
        range_take(&all, sums[i + 1]);
    }
    const struct axis axis = axis_of_finest(line, 1);
    const struct axis upper = axis_linear(each, 0.05), lower = axis_linear(all, 0.05);
    figure_begin_block(figure, "position, contribution: the outline of a bar on each element");
    write_bars(figure, &axis, &upper, line, contributions);
    figure_begin_block(figure, "position, the sum of the contributions before it");
    axis_write_curve(figure, &axis, &lower, line->nodes, sums, line->elements + 1);
    arena_free(scratch);

    const char *column = axis_column(arena, &axis, 1);
    figure_lay_out(figure, heading, (struct layout){.rows = 2, .height = 1.4});
    figure_say(figure, "set xzeroaxis linetype 1 linewidth 0.6 linecolor rgb grey");
    axis_set(figure, "x", &axis, NULL, 7);
    axis_set(figure, "y", &upper, "per element", 5);
    figure_say(figure, "plot data index 0 using %s:%s with filledcurves closed \\", column,
               axis_column(arena, &upper, 2));
    figure_say(figure, "    fillcolor rgb orange fillstyle solid 0.4 border linewidth 0.8");
    figure_end_panel(figure);
    axis_set(figure, "x", &axis, across, 7);
    axis_set(figure, "y", &lower, "sum", 5);
    figure_say(figure, "plot data index 1 using %s:%s with lines linewidth 1.5 linecolor rgb blue",
               column, axis_column(arena, &lower, 2));
}
