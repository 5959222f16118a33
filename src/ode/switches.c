/* Each switching node has a *phase*, a whole number that tells its branches apart. We sample the
 * phase at 128 points, and again between any two that differ, until they are neighbouring doubles.
 *
 * Sampling alone would miss a narrow window. But a window is bounded by two switches of inner
 * nodes, or holds a turning point of the node's argument. So nodes are taken from the inside out,
 * turning points are found first, and every place found is a sample from then on.
 */
#include "ode/switches.h"

#include "base/order.h"
#include "kernel/kernel.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

enum { FIRST_PIECES = 32 };

/* A smooth change is sudden if its argument moves by 1 within this share of the interval. */
static const double SUDDEN = 1e-3;

/* A lower power has tails that any mesh feels. */
static const double HIGH_POWER = 50;

struct places {
    double *items;
    size_t count, capacity;
};

struct switch_finder {
    double start, end;
    size_t count, capacity, scratch_rows;
    const struct kernel **kernels; /* from the variable to a phase, and whether its changes count */
};

struct scan {
    struct arena *arena;
    const struct switch_finder *finder;
    const double *parameters;
    struct places landmarks, switches;
    const struct kernel *kernel; /* of the present phase */
    double *scratch;
    size_t changes; /* of the present phase */
};

static void add_place(struct arena *arena, struct places *places, double place)
{
    places->items = GROW_ARRAY(arena, double, places->items, places->count, &places->capacity);
    places->items[places->count++] = place;
}

static void sort_places(struct places *places)
{
    size_t kept = 0;
    qsort(places->items, places->count, sizeof(double), order_doubles);
    for (size_t k = 0; k < places->count; k++) {
        if (kept == 0 || places->items[k] != places->items[kept - 1]) {
            places->items[kept++] = places->items[k];
        }
    }
    places->count = kept;
}

static double resolution(const struct switch_finder *finder, double place)
{
    return fmax(DBL_EPSILON * fabs(place), 1e-25 * (finder->end - finder->start));
}

static void note_change(struct scan *scan, double before, double after, bool counts)
{
    const struct switch_finder *finder = scan->finder;
    const double margin = 4 * resolution(finder, after);
    scan->changes++;
    add_place(scan->arena, &scan->landmarks, before);
    add_place(scan->arena, &scan->landmarks, after);
    if (counts && after > finder->start + margin && after < finder->end - margin) {
        add_place(scan->arena, &scan->switches, after);
    }
}

/* Each level of recursion gains seven bits, so there are at most a dozen. */
static void scan_between(struct scan *scan, double low, double high)
{
    _Alignas(64) double places[LANES];
    _Alignas(64) double rows[2 * LANES];
    for (size_t lane = 0; lane < LANES; lane++) {
        places[lane] = lane + 1 < LANES ? low + (high - low) * ((double)lane / (LANES - 1)) : high;
    }
    kernel_run(scan->kernel, &(struct kernel_arguments){.lanes = LANES,
                                                        .inputs = {places, scan->parameters},
                                                        .outputs = {rows},
                                                        .scratch = scan->scratch});
    for (size_t lane = 1; lane < LANES && scan->changes <= SWITCHES_MOST; lane++) {
        if (!(fabs(rows[lane] - rows[lane - 1]) > 0)) {
            continue;
        }
        if (places[lane] - places[lane - 1] > resolution(scan->finder, places[lane])) {
            scan_between(scan, places[lane - 1], places[lane]);
        } else {
            note_change(scan, places[lane - 1], places[lane], rows[LANES + lane] != 0);
        }
    }
}

static void scan_phase(struct scan *scan, const struct kernel *kernel)
{
    scan->kernel = kernel;
    scan->changes = 0;
    for (size_t k = 1, known = scan->landmarks.count; k < known; k++) {
        const double low = scan->landmarks.items[k - 1];
        const double high = scan->landmarks.items[k];
        scan_between(scan, low, high);
    }
    sort_places(&scan->landmarks);
    sort_places(&scan->switches);
}

double *switch_finder_run(struct arena *arena, const struct switch_finder *finder,
                          const double *parameters, size_t *count)
{
    struct arena *brief = arena_child(arena);
    struct scan scan = {.arena = brief,
                        .finder = finder,
                        .parameters = parameters,
                        .switches = {.items = NEW(brief, double), .capacity = 1},
                        .scratch = lanes_new(brief, finder->scratch_rows)};
    for (size_t k = 0; k < FIRST_PIECES; k++) {
        add_place(brief, &scan.landmarks,
                  finder->start + (finder->end - finder->start) * (double)k / FIRST_PIECES);
    }
    add_place(brief, &scan.landmarks, finder->end);
    bool too_many = false;
    for (size_t k = 0; k < finder->count && !too_many; k++) {
        scan_phase(&scan, finder->kernels[k]);
        too_many = scan.changes > SWITCHES_MOST || scan.switches.count > SWITCHES_MOST;
    }
    *count = scan.switches.count;
    double *places = too_many ? NULL : COPY_ARRAY(arena, double, scan.switches.items, *count);
    arena_free(brief);
    return places;
}

/* Which of the bands between -16, -4, -1, 1, 4 and 16 holds the argument. */
static expr_id band_of(struct expr_graph *graph, expr_id argument)
{
    static const double edges[] = {-16, -4, -1, 1, 4, 16};
    expr_id band = expr_constant(graph, 0);
    for (size_t k = 0; k < COUNT_OF(edges); k++) {
        band = expr_add(graph, band,
                        expr_binary(graph, EXPR_LESS, expr_constant(graph, edges[k]), argument));
    }
    return band;
}

/* Those of which bells and sigmoids are made. */
static bool is_smooth_switch(enum expr_op op)
{
    return op == EXPR_EXP || op == EXPR_TANH || op == EXPR_COSH || op == EXPR_ERF;
}

bool switches_may_switch(enum expr_op op)
{
    return expr_is_jump(op) || expr_is_corner(op) || is_smooth_switch(op);
}

struct builder {
    struct arena *arena;
    struct expr_graph *graph;
    const struct switch_search *search;
    struct expr_list parameters;
    struct kernel_set *kernels;
    struct switch_finder *finder;
};

static void add_phase(const struct builder *builder, expr_id phase, expr_id counts)
{
    if (expr_is_constant(builder->graph, phase, NULL)) {
        return;
    }
    struct switch_finder *finder = builder->finder;
    const struct kernel *kernel = kernel_new(
        builder->kernels, builder->graph,
        &(struct kernel_signature){.inputs = {{1, &builder->search->variable}, builder->parameters},
                                   .outputs = {{2, (expr_id[]){phase, counts}}}});
    finder->kernels = GROW_ARRAY(builder->arena, const struct kernel *, finder->kernels,
                                 finder->count, &finder->capacity);
    finder->kernels[finder->count++] = kernel;
    if (kernel_scratch_rows(kernel) > finder->scratch_rows) {
        finder->scratch_rows = kernel_scratch_rows(kernel);
    }
}

/* A high power is a bell too, as the exponential of b log |a|; so is one whose exponent varies. */
static expr_id bell_argument(struct expr_graph *graph, struct expr_node node)
{
    double exponent = 0;
    if (node.op != EXPR_POWER) {
        return is_smooth_switch(node.op) ? node.operands[0] : EXPR_NONE;
    }
    if (expr_is_constant(graph, node.operands[1], &exponent) && fabs(exponent) < HIGH_POWER) {
        return EXPR_NONE;
    }
    const expr_id size = expr_unary(graph, EXPR_ABS, node.operands[0]);
    return expr_multiply(graph, node.operands[1], expr_unary(graph, EXPR_LOG, size));
}

static void add_node(const struct builder *builder, expr_id id)
{
    struct expr_graph *graph = builder->graph;
    const struct switch_search *search = builder->search;
    const struct expr_node node = expr_node(graph, id);
    const expr_id bell = search->sudden ? bell_argument(graph, node) : EXPR_NONE;
    const bool smooth = bell != EXPR_NONE;
    if (!smooth && !expr_is_jump(node.op) && !expr_is_corner(node.op)) {
        return;
    }
    const expr_id zero = expr_constant(graph, 0);
    const expr_id argument = smooth ? bell : expr_argument(graph, node);
    const expr_id slope = expr_derivative(graph, argument, search->variable);
    if (expr_kinds(graph, slope) & expr_kinds(graph, search->variable)) {
        add_phase(builder, expr_binary(graph, EXPR_LESS, zero, slope), zero);
    }
    if (smooth) {
        const expr_id least = expr_constant(graph, 1 / (SUDDEN * (search->end - search->start)));
        add_phase(builder, band_of(graph, argument),
                  expr_binary(graph, EXPR_LESS, least, expr_unary(graph, EXPR_ABS, slope)));
    } else {
        add_phase(builder,
                  expr_is_corner(node.op) ? expr_binary(graph, EXPR_LESS, argument, zero) : id,
                  expr_constant(graph, 1));
    }
}

const struct switch_finder *switch_finder_new(struct arena *arena, struct expr_graph *graph,
                                              const struct switch_search *search,
                                              struct expr_list parameters)
{
    struct switch_finder *finder = NEW(arena, struct switch_finder);
    *finder = (struct switch_finder){.start = search->start, .end = search->end};
    const struct builder builder = {
        arena, graph, search, parameters, kernel_set_new(arena, KERNEL_TAPE), finder};
    struct arena *brief = arena_child(arena);
    const struct expr_list nodes = expr_reachable(graph, search->roots, brief);
    bool *foreign = NEW_ARRAY(brief, bool, expr_graph_size(graph)); /* uses another variable */
    for (size_t k = 0; k < nodes.count; k++) {
        const expr_id id = nodes.ids[k];
        const struct expr_node node = expr_node(graph, id);
        if (parameters.count > 0 && node.kinds == EXPR_RANDOM) {
            continue;
        }
        foreign[id] = node.op == EXPR_VARIABLE && id != search->variable;
        for (size_t i = 0; i < 3 && node.operands[i] != EXPR_NONE; i++) {
            foreign[id] = foreign[id] || foreign[node.operands[i]];
        }
        if (!foreign[id]) {
            add_node(&builder, id);
        }
    }
    arena_free(brief);
    return finder;
}

double *switches_find(struct arena *arena, struct expr_graph *graph,
                      const struct switch_search *search, size_t *count)
{
    struct arena *brief = arena_child(arena);
    const double *found = switch_finder_run(
        brief, switch_finder_new(brief, graph, search, (struct expr_list){0}), NULL, count);
    double *places = found ? COPY_ARRAY(arena, double, found, *count) : NULL;
    arena_free(brief);
    return places;
}

/* What lies beneath a node, as far as it depends on a state. */
enum { HOLDS_FOLD = 1, HOLDS_SMOOTH_SWITCH = 2 };

struct trigger {
    enum trigger_kind kind;
    expr_id argument; /* EXPR_NONE if the node is no trigger */
};

/* A divisor such as K + s may pass through zero within a step. Roots and powers seldom can, and
 * 1 - exp(x) is written for a singularity that cancels. */
static struct trigger trigger_of_division(struct expr_graph *graph, expr_id divisor, unsigned holds)
{
    const struct expr_node node = expr_node(graph, divisor);
    if (node.op == EXPR_ABS) {
        return (struct trigger){TRIGGER_SIGN, node.operands[0]}; /* as in v / abs(v) */
    }
    const bool pole =
        node.op != EXPR_SQRT && node.op != EXPR_POWER && !(holds & HOLDS_SMOOTH_SWITCH);
    return (struct trigger){TRIGGER_POLE, pole ? divisor : EXPR_NONE};
}

/* A corner in a state leaves the rate continuous, and the adjoint sees its error. But if its
 * argument is folded, by abs or a power, it may cut out a pulse, and counts as a switch. */
static struct trigger trigger_of(struct expr_graph *graph, expr_id id, unsigned holds)
{
    const struct expr_node node = expr_node(graph, id);
    if (node.op == EXPR_DIVIDE) {
        return trigger_of_division(graph, node.operands[1], holds);
    }
    double power = 0;
    if (node.op == EXPR_POWER && expr_is_constant(graph, node.operands[1], &power) && power < 0 &&
        power == floor(power)) {
        return trigger_of_division(graph, node.operands[0], holds);
    }
    if (node.op == EXPR_TAN) {
        return (struct trigger){TRIGGER_POLE, expr_unary(graph, EXPR_COS, node.operands[0])};
    }
    if (node.op == EXPR_ATAN2) {
        const expr_id behind =
            expr_binary(graph, EXPR_LESS, node.operands[1], expr_constant(graph, 0));
        return (struct trigger){
            TRIGGER_POLE, expr_select(graph, behind, node.operands[0], expr_constant(graph, NAN))};
    }
    if (node.op == EXPR_FLOOR) {
        return (struct trigger){TRIGGER_VALUE, id};
    }
    if (expr_is_corner(node.op) && (node.kinds & EXPR_STATE) && !(holds & HOLDS_FOLD)) {
        return (struct trigger){TRIGGER_CORNER, expr_argument(graph, node)};
    }
    if (is_smooth_switch(node.op)) {
        return (struct trigger){TRIGGER_SMOOTH, expr_argument(graph, node)};
    }
    const bool switches = expr_is_corner(node.op) || expr_is_jump(node.op);
    return (struct trigger){TRIGGER_SIGN, switches ? expr_argument(graph, node) : EXPR_NONE};
}

struct triggers switches_triggers(struct arena *arena, struct expr_graph *graph,
                                  struct expr_list roots)
{
    const uint32_t random_time = EXPR_RANDOM | EXPR_TIME;
    const struct expr_list nodes = expr_reachable(graph, roots, arena);
    unsigned *holds = NEW_ARRAY(arena, unsigned, expr_graph_size(graph));
    expr_id *arguments = NEW_ARRAY(arena, expr_id, nodes.count);
    enum trigger_kind *kinds = NEW_ARRAY(arena, enum trigger_kind, nodes.count);
    struct triggers triggers = {.arguments.ids = arguments, .kinds = kinds};
    for (size_t k = 0; k < nodes.count; k++) {
        const expr_id id = nodes.ids[k];
        const struct expr_node node = expr_node(graph, id);
        for (size_t i = 0; i < 3 && node.operands[i] != EXPR_NONE; i++) {
            holds[id] |= holds[node.operands[i]];
        }
        const struct trigger trigger = trigger_of(graph, id, holds[id]);
        if (node.kinds & EXPR_STATE) {
            holds[id] |= node.op == EXPR_ABS || node.op == EXPR_POWER ? HOLDS_FOLD : 0U;
            holds[id] |= is_smooth_switch(node.op) ? HOLDS_SMOOTH_SWITCH : 0U;
        }
        const uint32_t uses =
            trigger.argument == EXPR_NONE ? 0 : expr_kinds(graph, trigger.argument);
        const uint32_t enough = trigger.kind == TRIGGER_POLE ? EXPR_TIME : random_time;
        if ((uses & EXPR_STATE) || (uses & enough) == enough) {
            kinds[triggers.arguments.count] = trigger.kind;
            arguments[triggers.arguments.count++] = trigger.argument;
            triggers.abrupt |= trigger.kind == TRIGGER_SIGN || trigger.kind == TRIGGER_VALUE;
            triggers.cornered |= trigger.kind == TRIGGER_CORNER;
            triggers.dormant |= trigger.kind == TRIGGER_CORNER || trigger.kind == TRIGGER_SMOOTH;
        }
    }
    return triggers;
}
