#include "report/illustrate.h"

#include "report/digits.h"
#include "report/line.h"
#include "report/plane.h"
#include "report/solutions.h"
#include "report/statistics.h"

enum { LONGEST_SLUG = 24 };

/* Such as "levels-2-peak-height". The number keeps apart names that simplify to the same. */
static const char *file_name(struct arena *arena, const char *kind, const struct result *result,
                             size_t quantity)
{
    struct text name = {.arena = arena};
    text_add(&name, "%s-%zu", kind, quantity + 1);
    const size_t end = name.length + LONGEST_SLUG;
    bool apart = true;
    for (const char *at = result->quantities[quantity].name; *at != '\0' && name.length < end;
         at++) {
        const char letter = unicode_lower(*at);
        const bool plain = (letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9');
        if (plain) {
            text_add(&name, "%s%c", apart ? "-" : "", letter);
        }
        apart = !plain;
    }
    return text_string(&name);
}

static struct line *lines_of_levels(struct arena *arena, const struct result *result, bool in_time)
{
    struct line *lines = NEW_ARRAY(arena, struct line, result->level_count);
    for (size_t l = 0; l < result->level_count; l++) {
        const struct mesh_view *mesh = &result->levels[l].mesh;
        lines[l] = in_time ? line_in_time(mesh) : line_in_space(arena, mesh);
        lines[l].name = text_format(arena, "%zu", l);
    }
    return lines;
}

void illustrate_time_grids(struct figure *figure, const char *heading, const struct result *result)
{
    line_draw_nodes(figure, heading, "time", "level", lines_of_levels(figure->arena, result, true),
                    result->level_count);
}

void illustrate_mesh(struct gallery *gallery, const char *name, const struct result *result,
                     size_t level)
{
    const struct mesh_view *mesh = &result->levels[level].mesh;
    const char *heading =
        text_format(gallery->arena, "Level %zu: %zu triangles", level, mesh->cell_count);
    plane_draw_mesh(
        figure_new(gallery, name, text_format(gallery->arena, "The mesh of level %zu.", level)),
        heading, mesh);
}

static void add_meshes(struct gallery *gallery, const struct result *result)
{
    struct arena *arena = gallery->arena;
    const struct mesh_view *first = &result->levels[0].mesh;
    const size_t count = result->level_count;
    gallery->section = "The meshes";
    if (first->step_count > 0) {
        const bool regions = result->levels[count - 1].mesh.region_count > 0;
        illustrate_time_grids(
            figure_new(gallery, "grids",
                       regions ? "The nodes in time. Heavy ticks bound meso-scale regions."
                               : "The nodes in time."),
            "The time grid of each level", result);
        line_draw_steps(figure_new(gallery, "steps", "The length of the steps in time."),
                        "The steps of each level", "time", lines_of_levels(arena, result, true),
                        count);
    }
    if (first->dimension == 1) {
        const struct line *lines = lines_of_levels(arena, result, false);
        line_draw_nodes(figure_new(gallery, "meshes", "The nodes in space."),
                        "The mesh of each level", "x", "level", lines, count);
        line_draw_steps(figure_new(gallery, "elements", "The length of the elements in space."),
                        "The elements of each level", "x", lines, count);
    }
    for (size_t l = 0; l < count && first->dimension == 2; l++) {
        illustrate_mesh(gallery, text_format(arena, "mesh-%zu", l), result, l);
    }
}

static const char *error_heading(struct arena *arena, const char *name, size_t level,
                                 const char *part, const double *contributions, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += contributions[i];
    }
    return text_format(arena, "%s: the error in %s is %s on level %zu", name, part,
                       digits_typeset(arena, sum), level);
}

/* The contributions are those of the cells in space, and then those of the steps in time. */
static void add_errors(struct gallery *gallery, const struct result *result, size_t quantity,
                       size_t level)
{
    struct arena *arena = gallery->arena;
    const char *name = result->quantities[quantity].name;
    const struct mesh_view *mesh = &result->levels[level].mesh;
    const double *contributions = result->levels[level].quantities[quantity].contributions;
    if (mesh->dimension > 0) {
        struct figure *figure =
            figure_new(gallery, file_name(arena, "error-in-space", result, quantity),
                       "Where in space the error comes from: the mean adjoint estimate of true "
                       "minus computed, element by element.");
        const char *heading =
            error_heading(arena, name, level, "space", contributions, mesh->cell_count);
        if (mesh->dimension == 2) {
            plane_draw_error(figure, heading, mesh, contributions);
        } else {
            const struct line line = line_in_space(arena, mesh);
            line_draw_error(figure, heading, "x", &line,
                            line_order_cells(arena, &line, mesh, contributions));
        }
        contributions += mesh->cell_count;
    }
    if (mesh->step_count > 0) {
        const struct line line = line_in_time(mesh);
        line_draw_error(figure_new(gallery, file_name(arena, "error-in-time", result, quantity),
                                   "When the error arises: the mean adjoint estimate of true minus "
                                   "computed from each step, and its running sum."),
                        error_heading(arena, name, level, "time", contributions, line.elements),
                        "time", &line, contributions);
    }
}

/* An adjoint that sees nothing, as at a jump, does not show that there is no error. */
static bool has_contributions(const struct level_result *level, size_t quantity)
{
    const double *contributions = level->quantities[quantity].contributions;
    const size_t count = level->mesh.cell_count + level->mesh.step_count;
    for (size_t i = 0; contributions != NULL && i < count; i++) {
        if (contributions[i] != 0) {
            return true;
        }
    }
    return false;
}

static void add_quantity(struct gallery *gallery, const struct result *result, size_t q)
{
    struct arena *arena = gallery->arena;
    const struct quantity_result *quantity = &result->quantities[q];
    gallery->section = quantity->name;
    if (result->solution_count > 0 && result->solution_mesh.dimension == 0) {
        solutions_draw_curves(
            figure_new(gallery, file_name(arena, "solutions", result, q),
                       "The curve that the quantity is read from. A dot marks a value, an extreme "
                       "or an event."),
            result->solution_count > 1
                ? text_format(arena, "%s, in %zu samples", quantity->name, result->solution_count)
                : quantity->name,
            result->solutions, result->solution_count, q);
    }
    if (statistics_has_distribution(quantity)) {
        statistics_draw_distribution(
            figure_new(
                gallery, file_name(arena, "distribution", result, q),
                quantity->quantile_count > 0
                    ? "The distribution function, with a dot at each quantile that was asked for."
                    : "The distribution function."),
            quantity);
    }
    statistics_draw_levels(
        figure_new(gallery, file_name(arena, "levels", result, q),
                   "The mean and variance of each level's difference from the one below (on level "
                   "0, of the quantity itself), and the samples taken."),
        result, q);
    for (size_t level = result->level_count; level-- > 0;) {
        if (has_contributions(&result->levels[level], q)) {
            add_errors(gallery, result, q, level);
            break;
        }
    }
}

void illustrate_result(struct gallery *gallery, const struct result *result)
{
    if (result->level_count == 0) {
        return;
    }
    if (result->solution_count > 0 && result->solution_mesh.dimension > 0) {
        gallery->section = "The solution";
        solutions_draw_fields(figure_new(gallery, "solutions",
                                         "The solution, marked where the quantities are taken."),
                              result);
    }
    for (size_t q = 0; q < result->quantity_count && q < ILLUSTRATED_QUANTITIES; q++) {
        add_quantity(gallery, result, q);
    }
    add_meshes(gallery, result);
}
