#include "report/specimen.h"

#include <math.h>

enum { SOLUTIONS = 5, MOMENTS = 4, PERCENTILES = 49 };

/* Vertices go from right to left, since a view promises no order. */
static void make_space(struct arena *arena, struct mesh_view *mesh, size_t side)
{
    const size_t dimension = mesh->dimension, rows = dimension == 2 ? side + 1 : 1;
    mesh->vertex_count = rows * (side + 1);
    mesh->cell_count = dimension == 2 ? 2 * side * side : side;
    double *x = NEW_ARRAY(arena, double, dimension * mesh->vertex_count);
    uint32_t *corners = NEW_ARRAY(arena, uint32_t, (dimension + 1) * mesh->cell_count);
    mesh->coordinates = x;
    mesh->corners = corners;
    for (uint32_t vertex = 0, above = (uint32_t)side + 1; vertex < mesh->vertex_count; vertex++) {
        const size_t column = vertex % (side + 1), row = vertex / (side + 1);
        const uint32_t square[] = {vertex, vertex + 1,     vertex + above + 1,
                                   vertex, vertex + above, vertex + above + 1};
        *x++ = 3 * pow(1 - (double)column / (double)side, 1.5);
        if (dimension == 2) {
            *x++ = (double)row / (double)side;
        }
        for (size_t i = 0; column < side && row < side && i < (dimension == 2 ? 6U : 2U); i++) {
            *corners++ = square[i];
        }
    }
}

static struct mesh_view make_mesh(struct arena *arena, struct specimen specimen, size_t level)
{
    struct mesh_view mesh = {.dimension = specimen.dimension,
                             .step_count = specimen.steps << level};
    if (mesh.dimension > 0) {
        make_space(arena, &mesh, specimen.cells << level);
    }
    double *times = NEW_ARRAY(arena, double, mesh.step_count + 1);
    for (size_t i = 1; i <= mesh.step_count; i++) {
        const double share = (double)i / (double)mesh.step_count;
        times[i] = specimen.decades > 0 ? 3 * pow(10, specimen.decades * (share - 1))
                                        : 3 * share + 0.15 * sin(4 * M_PI * share);
    }
    mesh.times = times;
    return mesh;
}

static struct level_result make_level(struct arena *arena, struct specimen specimen, size_t level)
{
    const struct mesh_view mesh = make_mesh(arena, specimen, level);
    const size_t cells = mesh.cell_count + mesh.step_count;
    const double fall = pow(0.25, (double)level);
    const uint64_t samples = specimen.deterministic ? 1 : 20 + (uint64_t)(5000 * fall);
    double *contributions = NEW_ARRAY(arena, double, cells);
    for (size_t i = 0; i < cells; i++) {
        contributions[i] = fall * (0.3 + sin(20 * (double)i / (double)cells)) / (double)cells;
    }
    struct level_quantity *quantities =
        NEW_ARRAY(arena, struct level_quantity, specimen.quantities);
    for (size_t q = 0; q < specimen.quantities; q++) {
        const double variance = specimen.deterministic ? 0 : 0.1 * fall * fall;
        quantities[q] = (struct level_quantity){
            level == 0 ? specimen.mean : -fall, variance, variance / (double)samples,
            cells > 0 ? 0.3 * fall : NAN, cells > 0 ? contributions : NULL};
    }
    return (struct level_result){.elements = mesh.dimension > 0 ? mesh.cell_count : mesh.step_count,
                                 .steps = mesh.dimension > 0 ? mesh.step_count : 0,
                                 .cost = 1 / sqrt(fall),
                                 .samples = samples,
                                 .quantities = quantities,
                                 .mesh = mesh};
}

/* The quantity is logistic, about its mean. */
static struct quantity_result make_quantity(struct arena *arena, struct specimen specimen, size_t q)
{
    const double mean = specimen.mean, scale = specimen.deterministic ? 0 : 0.1;
    struct statistic *points = NEW_ARRAY(arena, struct statistic, PERCENTILES);
    for (size_t i = 0; i < PERCENTILES; i++) {
        const double p = (double)(i + 1) / (PERCENTILES + 1);
        points[i] = (struct statistic){p, mean + scale * log(p / (1 - p)), scale / 20};
    }
    static const struct statistic exceeds = {0.3, 0.2, 0.013};
    return (struct quantity_result){
        .name = specimen.names != NULL ? specimen.names[q] : text_format(arena, "q%zu", q + 1),
        .estimate = mean,
        .variance = 6.4e-5,
        .bias = 6e-3,
        .mse = 1e-4,
        .tolerance = 1e-4,
        .interval = {mean - 0.02, mean + 0.02},
        .sd = {NAN, 1.8138 * scale, scale / 25},
        .quantile_count = 1,
        .quantiles = &points[4],
        .exceeds_count = 1,
        .exceeds = &exceeds,
        .distribution_count = PERCENTILES,
        .distribution = points};
}

static double wave(double x, double y, double t, size_t sample)
{
    return exp(-t) * sin((3 + 0.2 * (double)sample) * (x + t)) * (1 - y * y);
}

static struct solution_view make_solution(struct arena *arena, struct specimen specimen,
                                          const struct mesh_view *mesh, size_t sample)
{
    static const double moments[MOMENTS] = {0, 0.5, 1, 3}, never = NAN;
    const size_t dimension = mesh->dimension;
    struct solution_view view = {mesh->step_count + 1, mesh->times, .width = specimen.quantities};
    if (dimension > 0) {
        view = (struct solution_view){specimen.steps > 0 ? MOMENTS : 1,
                                      specimen.steps > 0 ? moments : &never,
                                      .width = mesh->vertex_count};
    }
    double *values = NEW_ARRAY(arena, double, view.time_count *view.width);
    for (size_t i = 0; i < view.time_count * view.width; i++) {
        double x[2] = {0, 0};
        for (size_t d = 0; d < dimension; d++) {
            x[d] = mesh->coordinates[dimension * (i % view.width) + d];
        }
        values[i] = specimen.mean + wave(x[0], x[1], fmax(view.times[i / view.width], 0), sample);
    }
    struct quantity_mark *marks = NEW_ARRAY(arena, struct quantity_mark, specimen.quantities);
    for (size_t q = 0; q < specimen.quantities; q++) {
        const double height = specimen.mean + wave(0, 0, 1, sample);
        marks[q] = q % 2 == 0 ? (struct quantity_mark){1, height, {1, 0.3}, {1.5, 0.7}}
                              : (struct quantity_mark){NAN, NAN, {2, 0.5}, {2, 0.5}};
    }
    view.values = values;
    view.marks = marks;
    view.labels = specimen.names;
    return view;
}

struct result specimen_result(struct arena *arena, struct specimen specimen)
{
    struct level_result *levels = NEW_ARRAY(arena, struct level_result, specimen.levels);
    for (size_t l = 0; l < specimen.levels; l++) {
        levels[l] = make_level(arena, specimen, l);
    }
    struct quantity_result *quantities =
        NEW_ARRAY(arena, struct quantity_result, specimen.quantities);
    for (size_t q = 0; q < specimen.quantities; q++) {
        quantities[q] = make_quantity(arena, specimen, q);
    }
    struct result result = {.title = SPECIMEN_TITLE,
                            .seed = 7,
                            .algorithm = "auto",
                            .sampling = "sobol",
                            .cost = 12345.6,
                            .quantity_count = specimen.quantities,
                            .quantities = quantities,
                            .level_count = specimen.levels,
                            .levels = levels,
                            .notes = {.arena = arena},
                            .warnings = {.arena = arena}};
    if (specimen.levels > 0 && specimen.cells + specimen.steps > 0) {
        struct solution_view *solutions = NEW_ARRAY(arena, struct solution_view, SOLUTIONS);
        result.solution_mesh = levels[specimen.levels - 1].mesh;
        result.solution_count = specimen.deterministic ? 1 : SOLUTIONS;
        result.solutions = solutions;
        for (size_t i = 0; i < result.solution_count; i++) {
            solutions[i] = make_solution(arena, specimen, &result.solution_mesh, i);
        }
    }
    return result;
}
