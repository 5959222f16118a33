/* The data are taken at the middle of the domain, in one scenario after another. A pulse lies
 * between two switches, or the start and a switch, where the flanks of a bell count as switches. A
 * step is halved while it is much longer than such a gap. */
#include "pde/pulse.h"

#include "ode/switches.h"
#include "pde/layout.h"
#include "pde/scenario.h"

#include <math.h>

/* The search ends after so many scenarios in a row that need no nodes, or so many that do. */
enum { FIRST_CALM = 3, LATER_CALM = 16, MOST_CHANGES = 64 };

/* A step may be this many times a gap. Switches nearer than SAME of the whole time are one. */
#define LONGEST_STEP 4
#define SAME 1e-10

/* A switch wanders if it moves by this share of the whole time. */
#define FAR 0.02

static const double *find_switches(struct arena *arena, const struct pde_model *model,
                                   size_t scenario, size_t *count)
{
    const struct expr_list data = layout_data(arena, model);
    expr_id *roots = NEW_ARRAY(arena, expr_id, data.count);
    struct switch_search search = {{0, roots}, model->time, model->start, model->end, true};
    for (size_t i = 0; i < data.count; i++) {
        if (expr_kinds(model->graph, data.ids[i]) & EXPR_TIME) {
            expr_id root = scenario_fix(arena, model, scenario, data.ids[i]);
            for (size_t axis = 0; axis < model->mesh.dimension; axis++) {
                root = scenario_set(model, root, model->position[axis],
                                    (model->mesh.low[axis] + model->mesh.high[axis]) / 2);
            }
            roots[search.roots.count++] = root;
        }
    }
    const double *times = switches_find(arena, model->graph, &search, count);
    *count = times ? *count : 0;
    return times;
}

/* False if no step needed halving, or none could be halved. */
static bool halve_steps(struct arena *arena, const double *switches, size_t count,
                        struct grid *grid)
{
    const size_t before = grid->elements;
    const double start = grid->nodes[0], end = grid->nodes[before];
    size_t *pieces = layout_pieces(arena, grid, 1);
    for (size_t i = 0; i <= count; i++) {
        const double from = i > 0 ? switches[i - 1] : start;
        const double gap = (i < count ? switches[i] : end) - from;
        const size_t step = grid_locate(grid, from + gap / 2);
        if (gap > SAME * (end - start) && grid_step(grid, step) > LONGEST_STEP * gap) {
            pieces[step] = 2;
        }
    }
    *grid = grid_split(arena, grid, pieces);
    return grid->elements > before;
}

bool pulses_resolve(struct arena *arena, const struct pde_model *model, struct grid *grid)
{
    struct arena *scratch = arena_child(arena);
    size_t wanted = FIRST_CALM, changes = 0;
    for (size_t scenario = 0; scenario < wanted && changes < MOST_CHANGES; scenario++) {
        size_t count = 0;
        const double *switches = find_switches(scratch, model, scenario, &count);
        bool has_changed = false;
        while (count > 0 && halve_steps(scratch, switches, count, grid)) {
            has_changed = true;
        }
        changes += has_changed;
        wanted = has_changed ? scenario + 1 + LATER_CALM : wanted;
    }
    *grid = grid_split(arena, grid, layout_pieces(scratch, grid, 1));
    arena_free(scratch);
    return changes < MOST_CHANGES;
}

static double shortest_gap(const struct pde_model *model, const double *switches, size_t count)
{
    double shortest = INFINITY;
    for (size_t i = 1; i < count; i++) {
        const double gap = switches[i] - switches[i - 1];
        shortest = gap > SAME * (model->end - model->start) ? fmin(shortest, gap) : shortest;
    }
    return shortest;
}

struct wandering pulses_wandering(struct arena *arena, const struct pde_model *model)
{
    struct arena *scratch = arena_child(arena);
    size_t usual_count = 0;
    const double *usual = find_switches(scratch, model, 0, &usual_count);
    struct wandering wandering = {.length = shortest_gap(model, usual, usual_count)};
    for (size_t scenario = 1; scenario < FIRST_CALM; scenario++) {
        size_t count = 0;
        const double *switches = find_switches(scratch, model, scenario, &count);
        for (size_t i = 0; i < count && i < usual_count; i++) {
            wandering.occurs |= fabs(switches[i] - usual[i]) > FAR * (model->end - model->start);
        }
        wandering.length = fmax(wandering.length, shortest_gap(model, switches, count));
    }
    arena_free(scratch);
    return wandering;
}

/* A step that is much longer still has met no pulse, or it would have been halved. */
void pulses_cover(struct arena *arena, double length, struct grid *grid)
{
    size_t *pieces = layout_pieces(arena, grid, 1);
    for (size_t i = 0; i < grid->elements; i++) {
        const double lengths = grid_step(grid, i) / length;
        while (lengths <= 2 * LONGEST_STEP && (double)pieces[i] < lengths) {
            pieces[i] *= 2;
        }
    }
    *grid = grid_split(arena, grid, pieces);
}
