#include "report/solutions.h"

#include "report/line.h"
#include "report/plane.h"

enum { MOST_SNAPSHOTS = 6, MOST_SAMPLES = 4, MOST_NAMED_PLACES = 4, LONGEST_NAME = 20 };

static double *curve_of(struct arena *arena, const struct solution_view *solution, size_t quantity)
{
    double *curve = NEW_ARRAY(arena, double, solution->time_count);
    for (size_t i = 0; i < solution->time_count; i++) {
        curve[i] = solution->values[i * solution->width + quantity];
    }
    return curve;
}

/* A logarithmic axis has no place for the first point. */
static void write_curve(struct figure *figure, const struct axis *across, const struct axis *up,
                        const double *x, const double *y, size_t count)
{
    const size_t first = across->logarithmic;
    axis_write_curve(figure, across, up, x + first, y + first, count - first);
}

/* Returns whether any sample has a time at which the quantity is taken. */
static bool write_moments(struct figure *figure, const struct axis *times,
                          const struct axis *heights, const struct solution_view *solutions,
                          size_t count, size_t quantity)
{
    bool any = false;
    figure_begin_block(figure, "time, value: where the quantity is taken");
    for (size_t i = 0; i < count && solutions[i].marks != NULL; i++) {
        const struct quantity_mark *mark = &solutions[i].marks[quantity];
        if (isfinite(mark->time) && isfinite(mark->height)) {
            axis_write(figure, times, fmax(mark->time, times->range.low), ' ');
            axis_write(figure, heights, mark->height, '\n');
            any = true;
        }
    }
    return any;
}

void solutions_draw_curves(struct figure *figure, const char *heading,
                           const struct solution_view *solutions, size_t count, size_t quantity)
{
    struct arena *arena = figure->arena, *scratch = arena_child(arena);
    const double **curves = NEW_ARRAY(scratch, const double *, count);
    struct range range = RANGE_EMPTY;
    for (size_t i = 0; i < count; i++) {
        curves[i] = curve_of(scratch, &solutions[i], quantity);
        for (size_t j = 0; j < solutions[i].time_count; j++) {
            range_take(&range, curves[i][j]);
        }
    }
    const struct axis times = axis_along(solutions[0].times, solutions[0].time_count);
    const struct axis heights = axis_linear(range, 0.05);
    for (size_t i = 0; i < count; i++) {
        figure_begin_block(figure, "time, value: one sample");
        write_curve(figure, &times, &heights, solutions[i].times, curves[i],
                    solutions[i].time_count);
    }
    arena_free(scratch);
    const bool marked = write_moments(figure, &times, &heights, solutions, count, quantity);

    const char *columns =
        text_format(arena, "%s:%s", axis_column(arena, &times, 1), axis_column(arena, &heights, 2));
    figure_lay_out(figure, heading, (struct layout){0});
    axis_set(figure, "x", &times, "time", 7);
    axis_set(figure, "y", &heights,
             solutions[0].labels != NULL ? solutions[0].labels[quantity] : "value", 7);
    figure_say(figure, "set xzeroaxis linetype 1 linewidth 0.6 linecolor rgb grey");
    figure_say(figure,
               "plot data index 0:%zu using %s with lines linewidth %g linecolor rgb blue%s",
               count - 1, columns, count > 1 ? 0.8 : 1.5, marked ? ", \\" : "");
    if (marked) {
        figure_say(figure, "     data index %zu using %s with points \\", count, columns);
        figure_say(figure, "        pointtype 7 pointsize 0.7 linecolor rgb orange, \\");
        figure_say(figure, "     data index %zu using %s with points \\", count, columns);
        figure_say(figure, "        pointtype 6 pointsize 0.7 linewidth 0.7 linecolor rgb ink");
    }
}

/* A point is a dashed line, and an interval a shaded band. */
static void mark_places(struct figure *figure, const struct axis *axis, struct places places)
{
    for (size_t i = 0; i < places.count; i++) {
        const double low = fmax(places.marks[i].low[0], axis->range.low);
        const double high = places.marks[i].high[0];
        if (high > low) {
            figure_say(figure, "set object rectangle from %g, graph 0 to %g, graph 1 behind \\",
                       axis_shown(axis, low), axis_shown(axis, high));
            figure_say(figure, "    fillcolor rgb grey fillstyle solid 0.5 noborder");
        } else {
            figure_say(figure, "set arrow from %g, graph 0 rto 0, graph 1 nohead dashtype 2",
                       axis_shown(axis, low));
        }
    }
}

static void draw_profiles(struct figure *figure, const char *heading, const struct mesh_view *mesh,
                          const struct snapshot *snapshots, size_t count, struct places places)
{
    struct arena *arena = figure->arena;
    const struct line line = line_in_space(arena, mesh);
    const struct axis across = axis_along(line.nodes, line.elements + 1);
    const struct axis up = axis_linear(plane_range(mesh, snapshots, count), 0.05);
    const size_t key_rows = count > 1 ? (count + 1) / 2 : 0;
    figure_lay_out(figure, heading, (struct layout){.above = FIGURE_KEY * (double)key_rows});
    axis_set(figure, "x", &across, "x", 7);
    axis_set(figure, "y", &up, "u", 7);
    figure_begin_series(figure, key_rows);
    mark_places(figure, &across, places);
    for (size_t i = 0; i < count; i++) {
        const char *name = snapshots[i].name != NULL ? snapshots[i].name : "";
        figure_begin_block(figure, text_format(arena, "x, u %s", name));
        write_curve(figure, &across, &up, line.nodes,
                    line_order_vertices(arena, &line, mesh, snapshots[i].values),
                    line.elements + 1);
        figure_say(figure, "%s data index %zu using %s:%s with lines title \"%s\" \\",
                   i == 0 ? "plot" : "    ", i, axis_column(arena, &across, 1),
                   axis_column(arena, &up, 2), name);
        figure_say(figure, "        %s%s", figure_series_style(arena, i, count),
                   i + 1 < count ? ", \\" : "");
    }
}

/* Fills in at most MOST_SNAPSHOTS, spread evenly over the times, and returns their number. */
static size_t choose_snapshots(struct arena *arena, const struct result *result,
                               struct snapshot *snapshots)
{
    const struct solution_view *first = &result->solutions[0];
    if (first->time_count == 1) {
        const size_t count =
            result->solution_count < MOST_SAMPLES ? result->solution_count : MOST_SAMPLES;
        for (size_t i = 0; i < count; i++) {
            snapshots[i] = (struct snapshot){
                count > 1 ? text_format(arena, "sample %zu", i + 1) : NULL, first[i].values};
        }
        return count;
    }
    const size_t count = first->time_count < MOST_SNAPSHOTS ? first->time_count : MOST_SNAPSHOTS;
    for (size_t i = 0; i < count; i++) {
        const size_t moment = i * (first->time_count - 1) / (count - 1);
        snapshots[i] = (struct snapshot){text_format(arena, "t = %.4g", first->times[moment]),
                                         first->values + moment * first->width};
    }
    return count;
}

/* Such as "at (1, 0.5)" or "over [0, 1]"; NULL if the mark is nowhere, or holds the whole mesh. */
static const char *describe_place(struct arena *arena, const struct quantity_mark *mark,
                                  const struct mesh_view *mesh)
{
    const double *low = mark->low, *high = mark->high;
    bool whole = true;
    for (size_t i = 0; i < mesh->dimension * mesh->vertex_count; i++) {
        const size_t d = i % mesh->dimension;
        whole = whole && low[d] <= mesh->coordinates[i] && mesh->coordinates[i] <= high[d];
    }
    if (whole || !isfinite(low[0])) {
        return NULL;
    }
    if (mesh->dimension == 1) {
        return high[0] > low[0] ? text_format(arena, "over [%g, %g]", low[0], high[0])
                                : text_format(arena, "at %g", low[0]);
    }
    if ((high[0] > low[0]) != (high[1] > low[1])) {
        return high[0] > low[0] ? text_format(arena, "on y = %g", low[1])
                                : text_format(arena, "on x = %g", low[0]);
    }
    return high[0] > low[0]
               ? text_format(arena, "in [%g, %g] × [%g, %g]", low[0], high[0], low[1], high[1])
               : text_format(arena, "at (%g, %g)", low[0], low[1]);
}

/* Returns the places that are worth marking, and names the first few in the figure's note. */
static struct places choose_places(struct figure *figure, const struct result *result)
{
    struct arena *arena = figure->arena;
    const struct quantity_mark *all = result->solutions[0].marks;
    struct quantity_mark *marks = NEW_ARRAY(arena, struct quantity_mark, result->quantity_count);
    struct text note = {.arena = arena};
    size_t count = 0;
    for (size_t q = 0; q < result->quantity_count && all != NULL; q++) {
        const char *place = describe_place(arena, &all[q], &result->solution_mesh);
        if (place != NULL && count < MOST_NAMED_PLACES) {
            text_add(&note, "%s %s %s", count == 0 ? "Marked:" : ";",
                     figure_shorten(arena, result->quantities[q].name, LONGEST_NAME), place);
        }
        if (place != NULL) {
            marks[count++] = all[q];
        }
    }
    if (count > MOST_NAMED_PLACES) {
        text_add(&note, "; and %zu more", count - MOST_NAMED_PLACES);
    }
    figure->note = text_string(&note);
    return (struct places){count, marks};
}

void solutions_draw_fields(struct figure *figure, const struct result *result)
{
    struct snapshot snapshots[MOST_SNAPSHOTS] = {{0}};
    const size_t count = choose_snapshots(figure->arena, result, snapshots);
    const char *heading = result->solutions[0].time_count > 1 ? "One solution through time"
                          : count > 1                         ? "Sample solutions"
                                                              : "The solution";
    (result->solution_mesh.dimension == 1 ? draw_profiles : plane_draw_solutions)(
        figure, heading, &result->solution_mesh, snapshots, count, choose_places(figure, result));
}
