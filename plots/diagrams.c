#include "diagrams.h"

#include "expr/transform.h"
#include "refine/meso.h"
#include "report/line.h"
#include "report/plane.h"
#include "report/solutions.h"

static void draw_accumulated_error(struct figure *figure, const struct level_result *level)
{
    const double *contributions = level->quantities[0].contributions, *times = level->mesh.times;
    struct range range = {0, 0};
    double sum = 0;
    figure_begin_block(figure, "time, accumulated error");
    for (size_t node = 0; node <= level->elements; node++) {
        sum += node > 0 ? contributions[node - 1] : 0;
        range_take(&range, fabs(sum));
        text_add(&figure->data, "%g %g\n", times[node], fabs(sum));
    }
    const struct axis across = axis_along(times, level->elements + 1);
    const struct axis up = axis_linear((struct range){0, 1.08 * range.high}, 0);
    figure_lay_out(figure, "The accumulated error and its meso-regions", (struct layout){0});
    axis_set(figure, "x", &across, "time", 7);
    axis_set(figure, "y", &up, "accumulated error", 6);

    size_t regions;
    const size_t *starts =
        meso_find_regions(figure->arena, contributions, level->elements, &regions);
    for (size_t i = 1; i < regions; i++) {
        figure_say(figure, "set arrow from %g, graph 0 rto 0, graph 1 nohead dashtype 2",
                   times[starts[i]]);
    }
    figure_say(figure, "plot data using 1:%s with linespoints \\",
               axis_column(figure->arena, &up, 2));
    figure_say(figure, "    linewidth 1.5 pointtype 7 pointsize 0.5 linecolor rgb blue");
}

enum status diagrams_add_event(struct gallery *gallery, const struct example *example,
                               struct fault *fault)
{
    const struct trial trial = {.example = example,
                                .refiner = "uniform",
                                .setting = "parameters={k: 50, m: 0.25}",
                                .pictures = true};
    const struct result *result;
    TRY(example_run(gallery->arena, trial, &result, fault));
    if (result->solution_count == 0 || result->levels[0].quantities[0].contributions == NULL) {
        return FAIL(fault, STATUS_SAMPLE, "%s gave nothing to draw", example->name);
    }
    solutions_draw_curves(
        figure_new(gallery, "fifth-zero",
                   "The oscillator with k = 50 and m = 0.25, and its fifth zero."),
        "The fifth zero of the oscillator", result->solutions, 1, 0);
    draw_accumulated_error(
        figure_new(gallery, "accumulated-error",
                   "The error of that zero as it accumulates on level 0. Dashed lines part the "
                   "meso-regions; nothing after the zero contributes."),
        &result->levels[0]);
    return STATUS_OK;
}

void diagrams_add_merge(struct gallery *gallery)
{
    static const char *const names[] = {"old", "tentative", "new"};
    static const struct grid_run old[] = {{5.5, 1, false, true}, {11, 5, false, true}};
    static const struct grid_run tentative[] = {
        {2, 1, false, true}, {8, 6, false, true}, {11, 1, false, true}};
    struct arena *arena = gallery->arena;
    struct grid grids[3];
    grids[0] = grid_from_runs(arena, 0, old, COUNT_OF(old));
    grids[1] = grid_from_runs(arena, 0, tentative, COUNT_OF(tentative));
    grids[2] = meso_merge(arena, &grids[0], &grids[1]);

    struct line whole[3], regions[3];
    for (size_t i = 0; i < 3; i++) {
        const size_t count = grids[i].region_count;
        double *ends = NEW_ARRAY(arena, double, count + 1);
        size_t *each = NEW_ARRAY(arena, size_t, count + 1);
        for (size_t region = 0; region <= count; region++) {
            ends[region] = grids[i].nodes[grids[i].region_starts[region]];
            each[region] = region;
        }
        regions[i] = (struct line){count, ends, count, each, names[i]};
        whole[i] = (struct line){grids[i].elements, grids[i].nodes, count, grids[i].region_starts,
                                 names[i]};
    }
    line_draw_nodes(
        figure_new(gallery, "merge-regions",
                   "The new grid's regions are the common refinement of the other two's."),
        "Merging meso-regions", "time", "", regions, 3);
    line_draw_nodes(
        figure_new(gallery, "merge-elements",
                   "Each new region takes the finer of the two steps that it lies under."),
        "Merging meso-regions, with their elements", "time", "", whole, 3);
}

/* The box around the cells of a fine grid at whose centres the source is not zero. */
static void find_support(const struct pde_model *model, struct range support[2])
{
    enum { CELLS = 120 };
    support[0] = support[1] = RANGE_EMPTY;
    for (int cell = 0; cell < CELLS * CELLS; cell++) {
        const int index[2] = {cell % CELLS, cell / CELLS};
        double centre[2], half[2];
        for (size_t d = 0; d < 2; d++) {
            half[d] = (model->mesh.high[d] - model->mesh.low[d]) / (2 * CELLS);
            centre[d] = model->mesh.low[d] + (2 * index[d] + 1) * half[d];
        }
        const double source = expr_evaluate(model->graph, model->source,
                                            (struct expr_list){2, model->position}, centre);
        for (size_t d = 0; d < 2 && source != 0; d++) {
            range_take(&support[d], centre[d] - half[d]);
            range_take(&support[d], centre[d] + half[d]);
        }
    }
}

static void write_box(struct figure *figure, const char *name, const struct range box[2])
{
    figure_begin_block(figure, name);
    for (int i = 0; i < 5; i++) {
        text_add(&figure->data, "%g %g\n", i == 1 || i == 2 ? box[0].high : box[0].low,
                 i == 2 || i == 3 ? box[1].high : box[1].low);
    }
}

enum status diagrams_add_supports(struct gallery *gallery, const struct example *example,
                                  struct fault *fault)
{
    struct experiment experiment;
    TRY(experiment_read(gallery->arena, &(struct experiment_source){.path = example->path},
                        &experiment, fault));
    const struct pde_model *model = experiment.pde;
    const struct pde_support *over = &model->quantities[0].support;
    struct range domain[2], source[2], quantity[2];
    find_support(model, source);
    for (size_t d = 0; d < 2; d++) {
        domain[d] = (struct range){model->mesh.low[d], model->mesh.high[d]};
        quantity[d] = (struct range){over->low[d], over->high[d]};
    }
    struct figure *figure = figure_new(
        gallery, "supports", "Where the source f and the quantity's weight ψ are not zero.");
    write_box(figure, "x, y: the support of f", source);
    write_box(figure, "x, y: the support of ψ", quantity);
    const struct plane plane = plane_lay_out(figure, "The supports of f and ψ", domain, 1,
                                             (struct layout){.above = FIGURE_KEY});
    plane_set_axes(figure, &plane, 0);
    figure_put_key_above(figure, 1);
    figure_say(figure, "plot data index 0 with filledcurves fillcolor rgb grey title \"f\", \\");
    figure_say(figure, "     data index 1 with filledcurves fillcolor rgb blue title \"ψ\"");
    return STATUS_OK;
}
