#include "report/statistics.h"

#include "report/axis.h"

struct panel {
    const char *label;
    const char *plot;
    struct range range;
};

static void write_levels(struct figure *figure, const struct result *result, size_t quantity,
                         struct panel panels[3])
{
    const struct axis any = {0};
    figure_begin_block(figure, "level, mean, adjoint estimate, variance, samples");
    for (size_t l = 0; l < result->level_count; l++) {
        const struct level_quantity *level = &result->levels[l].quantities[quantity];
        const double samples = (double)result->levels[l].samples;
        text_add(&figure->data, "%zu ", l);
        axis_write(figure, &any, level->mean, ' ');
        axis_write(figure, &any, level->error, ' ');
        axis_write(figure, &any, level->variance, ' ');
        text_add(&figure->data, "%.0f\n", samples);
        if (level->mean == 0 || (level->variance == 0 && samples > 1)) {
            figure->note = "Zeros are left out";
        }
        range_take_size(&panels[0].range, level->mean);
        range_take_size(&panels[0].range, level->error);
        range_take_size(&panels[1].range, level->variance);
        range_take_size(&panels[2].range, samples);
    }
    if (!(panels[2].range.high > 1)) { /* nothing is random */
        panels[2].range = range_is_empty(panels[0].range) ? (struct range){1, 1} : RANGE_EMPTY;
    }
}

static bool has_adjoint(const struct result *result, size_t quantity)
{
    struct range range = RANGE_EMPTY;
    for (size_t l = 0; l < result->level_count; l++) {
        range_take_size(&range, result->levels[l].quantities[quantity].error);
    }
    return !range_is_empty(range);
}

void statistics_draw_levels(struct figure *figure, const struct result *result, size_t quantity)
{
    const bool adjoint = has_adjoint(result, quantity);
    struct panel panels[3] = {
        {"|mean|",
         adjoint ? "1:(abs($2)) linestyle 1 title \"difference\", \\\n"
                   "         data using 1:(abs($3)) linestyle 2 title \"estimated error\""
                 : "1:(abs($2)) linestyle 1",
         RANGE_EMPTY},
        {"variance", "1:4 linestyle 1", RANGE_EMPTY},
        {"samples", "1:5 linestyle 1", RANGE_EMPTY}};
    write_levels(figure, result, quantity, panels);
    size_t rows = 0;
    for (size_t i = 0; i < COUNT_OF(panels); i++) {
        rows += !range_is_empty(panels[i].range);
    }
    figure_lay_out(
        figure, text_format(figure->arena, "%s, level by level", result->quantities[quantity].name),
        (struct layout){
            .rows = rows, .height = rows > 1 ? 0.95 : 0, .above = adjoint ? FIGURE_KEY : 0});
    figure_say(figure, "set style data linespoints");
    figure_say(figure,
               "set style line 1 linewidth 1.5 pointtype 7 pointsize 0.6 linecolor rgb blue");
    figure_say(figure, "set style line 2 linewidth 1.5 pointtype 5 pointsize 0.6 \\");
    figure_say(figure, "    dashtype (12, 7) linecolor rgb orange");
    figure_say(figure, "set xrange [-0.3:%zu - 0.7]; set xtics %zu; set format x \"\"",
               result->level_count, 1 + result->level_count / 13);
    if (adjoint) {
        figure_put_key_above(figure, 1);
    }
    for (size_t i = 0; i < COUNT_OF(panels); i++) {
        if (range_is_empty(panels[i].range)) {
            continue;
        }
        if (--rows == 0) {
            figure_say(figure, "set format x \"%%g\"; set xlabel \"level\"");
        }
        const struct axis axis = axis_logarithmic(panels[i].range);
        axis_set(figure, "y", &axis, panels[i].label, 4);
        figure_say(figure, "plot data using %s", panels[i].plot);
        figure_end_panel(figure);
    }
}

bool statistics_has_distribution(const struct quantity_result *quantity)
{
    const size_t count = quantity->distribution_count;
    return count > 1 && !range_is_flat((struct range){quantity->distribution[0].estimate,
                                                      quantity->distribution[count - 1].estimate});
}

static void write_quantiles(struct figure *figure, const struct axis *axis,
                            const struct statistic *quantiles, size_t count)
{
    figure_begin_block(figure, "probability, quantile, standard error");
    for (const struct statistic *point = quantiles; point < quantiles + count; point++) {
        text_add(&figure->data, "%g ", point->argument);
        axis_write(figure, axis, point->estimate, ' ');
        axis_write(figure, axis, point->error, '\n');
    }
}

/* Up the left side of the band of errors, and down the right. */
static void write_band(struct figure *figure, const struct axis *axis,
                       const struct statistic *points, size_t count)
{
    figure_begin_block(figure, "probability, value: the outline of the band");
    for (size_t i = 0; i < 2 * count; i++) {
        const struct statistic *point = &points[i < count ? i : 2 * count - 1 - i];
        const double reach = isfinite(point->error) ? 2 * point->error : 0;
        text_add(&figure->data, "%g ", point->argument);
        axis_write(figure, axis, point->estimate + (i < count ? -reach : reach), '\n');
    }
}

void statistics_draw_distribution(struct figure *figure, const struct quantity_result *quantity)
{
    struct range range = RANGE_EMPTY;
    range_take(&range, quantity->estimate);
    for (size_t i = 0; i < quantity->distribution_count; i++) {
        range_take(&range, quantity->distribution[i].estimate);
    }
    for (size_t i = 0; i < quantity->quantile_count; i++) {
        range_take(&range, quantity->quantiles[i].estimate);
    }
    const struct axis values = axis_linear(range, 0.06);
    const struct axis probabilities = axis_linear((struct range){0, 1}, 0);
    write_band(figure, &values, quantity->distribution, quantity->distribution_count);
    write_quantiles(figure, &values, quantity->distribution, quantity->distribution_count);
    figure_begin_block(figure, "probability, mean");
    for (int end = 0; end < 2; end++) {
        text_add(&figure->data, "%d ", end);
        axis_write(figure, &values, quantity->estimate, '\n');
    }

    const char *column = axis_column(figure->arena, &values, 2);
    figure_lay_out(figure, text_format(figure->arena, "The distribution of %s", quantity->name),
                   (struct layout){.above = FIGURE_KEY});
    axis_set(figure, "x", &values, quantity->name, 6);
    axis_set(figure, "y", &probabilities, "cumulative probability", 5);
    figure_put_key_above(figure, 1);
    figure_say(figure, "plot data index 0 using %s:1 with filledcurves closed \\", column);
    figure_say(figure, "        fillcolor rgb grey title \"±2 standard errors\", \\");
    figure_say(figure, "     data index 1 using %s:1 with lines \\", column);
    figure_say(figure, "        linewidth 1.5 linecolor rgb blue notitle, \\");
    if (quantity->quantile_count > 0) {
        write_quantiles(figure, &values, quantity->quantiles, quantity->quantile_count);
        figure_say(figure, "     data index 3 using %s:1 with points \\", column);
        figure_say(figure, "        pointtype 7 pointsize 0.6 linecolor rgb ink notitle, \\");
    }
    figure_say(figure, "     data index 2 using %s:1 with lines \\", column);
    figure_say(figure, "        dashtype 2 linecolor rgb ink title \"mean\"");
}
