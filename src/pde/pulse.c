/* The data are taken at the middle of the domain, in one scenario after another. A pulse lies
 * between two switches, or the start and a switch, where the flanks of a bell count as switches. A
 * step is halved while it is much longer than such a gap. */
#include "pde/pulse.h"

#include "ode/switches.h"
#include "pde/analysis.h"
#include "pde/scenario.h"

#include <math.h>

/* The search ends after so many scenarios in a row that need no nodes, or so many that do. */
enum { FIRST_CALM = 3, LATER_CALM = 16, MOST_CHANGES = 64 };

/* A pulse is broad if so many fill the whole time. */
enum { BROAD = 256 };

/* A step may be this many times a gap. Switches nearer than SAME of the whole time are one. */
#define LONGEST_STEP 4
#define SAME 1e-10

/* A switch wanders if it moves by this share of the whole time. */
#define FAR 0.02

static const double *find_switches(struct arena *arena, const struct pde_model *model,
                                   struct expr_list data, size_t scenario, size_t *count)
{
    expr_id *roots = NEW_ARRAY(arena, expr_id, data.count);
    struct switch_search search = {{0, roots}, model->time, model->start, model->end, true};
    for (size_t i = 0; i < data.count; i++) {
        if (expr_kinds(model->graph, data.ids[i]) & EXPR_TIME) {
            roots[search.roots.count++] =
                scenario_centre(model, scenario_fix(arena, model, scenario, data.ids[i]));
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

/* Halves the steps that could miss a pulse. False if some samples still have such steps. */
static bool resolve(struct arena *arena, const struct pde_model *model, struct expr_list data,
                    struct grid *grid)
{
    struct arena *scratch = arena_child(arena);
    size_t wanted = FIRST_CALM, changes = 0;
    for (size_t scenario = 0; scenario < wanted && changes < MOST_CHANGES; scenario++) {
        size_t count = 0;
        const double *switches = find_switches(scratch, model, data, scenario, &count);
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

/* How far the switches move between scenarios, and the longest of their shortest gaps. */
struct motion {
    double distance, gap;
};

static struct motion find_motion(struct arena *arena, const struct pde_model *model,
                                 struct expr_list data)
{
    size_t usual_count = 0;
    const double *usual = find_switches(arena, model, data, 0, &usual_count);
    struct motion motion = {.gap = shortest_gap(model, usual, usual_count)};
    for (size_t scenario = 1; scenario < FIRST_CALM; scenario++) {
        size_t count = 0;
        const double *switches = find_switches(arena, model, data, scenario, &count);
        for (size_t i = 0; i < count && i < usual_count; i++) {
            motion.distance = fmax(motion.distance, fabs(switches[i] - usual[i]));
        }
        motion.gap = fmax(motion.gap, shortest_gap(model, switches, count));
    }
    return motion;
}

/* Comparisons that switch on the flanks of the bells and sigmoids in random time, however wide. */
static struct expr_list find_flanks(struct arena *arena, struct expr_graph *graph,
                                    struct expr_list data)
{
    static const double squares[] = {1, 16};
    const struct triggers triggers = switches_triggers(arena, graph, data);
    expr_id *flanks = NEW_ARRAY(arena, expr_id, COUNT_OF(squares) * triggers.arguments.count);
    size_t count = 0;
    for (size_t i = 0; i < triggers.arguments.count; i++) {
        const expr_id argument = triggers.arguments.ids[i];
        if (triggers.kinds[i] != TRIGGER_SMOOTH ||
            expr_kinds(graph, argument) != (EXPR_RANDOM | EXPR_TIME)) {
            continue;
        }
        for (size_t k = 0; k < COUNT_OF(squares); k++) {
            flanks[count++] =
                expr_binary(graph, EXPR_LESS, expr_multiply(graph, argument, argument),
                            expr_constant(graph, squares[k]));
        }
    }
    return (struct expr_list){count, flanks};
}

struct wandering {
    bool occurs;   /* a change comes at quite different times in different samples */
    double length; /* of the briefest pulse, in the sample where it is longest; or infinite */
};

/* A smooth change must also move by more than its own length, which a random decay seldom does. */
static struct wandering find_wandering(struct arena *arena, const struct pde_model *model,
                                       struct expr_list data)
{
    struct arena *scratch = arena_child(arena);
    const struct motion sharp = find_motion(scratch, model, data);
    const struct motion smooth =
        find_motion(scratch, model, find_flanks(scratch, model->graph, data));
    arena_free(scratch);
    const double far = FAR * (model->end - model->start);
    const double length = sharp.distance > far ? sharp.gap : INFINITY;
    if (smooth.distance > fmax(far, smooth.gap)) {
        return (struct wandering){true, fmin(length, smooth.gap)};
    }
    return (struct wandering){sharp.distance > far, length};
}

/* Shortens to a pulse's length the steps in which it may fall. On longer ones a quantity is a rough
 * function of the pulse's moment, and needs many samples. A step that is much longer than a brief
 * pulse has met none, or it would have been halved. */
static void cover(struct arena *arena, double length, struct grid *grid)
{
    const bool is_broad = BROAD * length >= grid->nodes[grid->elements] - grid->nodes[0];
    size_t *pieces = layout_pieces(arena, grid, 1);
    for (size_t i = 0; i < grid->elements; i++) {
        const double lengths = grid_step(grid, i) / length;
        while ((is_broad || lengths <= 2 * LONGEST_STEP) && (double)pieces[i] < lengths) {
            pieces[i] *= 2;
        }
    }
    *grid = grid_split(arena, grid, pieces);
}

/* The data less some of their parts, which each sample is to follow on a grid of its own. */
struct division {
    struct expr_list shared, own;
};

/* Takes out the parts that depend on the sample and time alone: all of them, or only the jumps. */
static struct division divide(struct arena *arena, const struct pde_model *model, bool takes_all)
{
    struct expr_graph *graph = model->graph;
    const struct expr_list data = layout_data(arena, model);
    const struct expr_list nodes = expr_reachable(graph, data, arena);
    expr_id *own = NEW_ARRAY(arena, expr_id, nodes.count);
    expr_id *ones = NEW_ARRAY(arena, expr_id, nodes.count);
    size_t count = 0;
    for (size_t i = 0; i < nodes.count; i++) {
        const struct expr_node node = expr_node(graph, nodes.ids[i]);
        if (node.kinds == KINDS_OF_SAMPLE &&
            (expr_is_jump(node.op) || (takes_all && switches_may_switch(node.op)))) {
            ones[count] = expr_constant(graph, 1);
            own[count++] = nodes.ids[i];
        }
    }
    expr_id *shared = NEW_ARRAY(arena, expr_id, data.count);
    expr_substitute(graph, data, (struct expr_list){count, own}, ones, shared);
    return (struct division){{data.count, shared}, {count, own}};
}

/* Samples that share a grid are several times cheaper, so corners and bells stay on it if they can.
 */
bool pulses_follow(struct arena *arena, const struct language *language, struct layout *layout)
{
    const struct pde_model *model = language->model;
    const struct grid given = layout->grid;
    struct division division = divide(arena, model, false);
    bool is_resolved = resolve(arena, model, division.shared, &layout->grid);
    if (!is_resolved) {
        division = divide(arena, model, true);
        layout->grid = given;
        is_resolved = resolve(arena, model, division.shared, &layout->grid);
    }
    if (division.own.count > 0) {
        layout->itinerary = itinerary_new(arena, language, division.own);
    }
    const struct wandering wandering = find_wandering(arena, model, division.shared);
    layout->has_wandering_pulse = wandering.occurs || division.own.count > 0;
    if (is_resolved && wandering.occurs) {
        cover(arena, wandering.length, &layout->grid);
    }
    return is_resolved;
}
