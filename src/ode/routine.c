/* A routine has up to four kernels. `main` gives its outputs. Before that, a fused one may run
 * `hoist`, and a split one runs `assemble` and the solver. `tabulate` runs once for a mesh, with
 * steps in its lanes. */
#include "ode/routine.h"

#include "ode/apart.h"

#include <math.h>
#include <string.h>

/* Beyond this, straight-line elimination outgrows the caches and the compiler's patience. */
enum { MOST_FUSED_UNKNOWNS = 48 };

/* The kernels' groups of inputs. The second holds what was hoisted, or the lanes' own clocks. */
enum { GROUP_CONSTANTS, GROUP_STEP, GROUP_SOLUTION, GROUP_CALLERS };

struct routine {
    struct arena *arena;
    const struct system *system;
    struct routine_style style;
    expr_id clock[CLOCK_SIZE];
    const struct kernel *main, *hoist, *tabulate, *assemble;
    size_t hoisted_rows, table_width;
    const struct apart *apart;
    struct expr_list right, solution;
};

struct routine_memory {
    double length; /* for which `hoisted` holds */
    double *hoisted;
    double *entries, *solution;
    struct apart_memory *apart;
    struct stint stint;
    struct kernel_arguments arguments; /* kept, so as not to be cleared for every call */
};

struct routine *routine_begin(struct arena *arena, const struct system *system,
                              struct routine_style style)
{
    struct routine *routine = NEW(arena, struct routine);
    *routine = (struct routine){.arena = arena, .system = system, .style = style};
    for (size_t k = 0; k < CLOCK_SIZE; k++) {
        routine->clock[k] =
            expr_variable(system->graph, k == CLOCK_LENGTH ? EXPR_LENGTH : EXPR_TIME);
    }
    return routine;
}

const expr_id *routine_clock(const struct routine *routine)
{
    return routine->clock;
}

expr_id routine_time(const struct routine *routine, double fraction)
{
    struct expr_graph *graph = routine->system->graph;
    const expr_id early = routine->clock[CLOCK_EARLY];
    const expr_id late = routine->clock[CLOCK_LATE];
    const expr_id offset = expr_scale(graph, fraction, expr_subtract(graph, late, early));
    return fraction == 1 ? late : expr_add(graph, early, offset);
}

const expr_id *routine_solve(struct routine *routine, const struct linear_system *system)
{
    const size_t count = system->matrix.size * system->sides;
    routine->style.split |= system->matrix.size > MOST_FUSED_UNKNOWNS;
    if (!routine->style.split) {
        return elimination_solve(routine->system->graph, routine->arena, system);
    }
    routine->apart = apart_new(routine->arena, routine->system->graph, system);
    routine->right = (struct expr_list){count, system->right};
    routine->solution =
        (struct expr_list){count, system_variables(routine->system, routine->arena, count)};
    return routine->solution.ids;
}

static const struct kernel *compile(const struct routine *routine,
                                    const struct kernel_signature *signature)
{
    return kernel_new(routine->style.kernels, routine->system->graph, signature);
}

static struct expr_list all_outputs(struct arena *arena, const struct kernel_signature *signature)
{
    expr_id *ids = NULL;
    size_t count = 0;
    size_t capacity = 0;
    for (size_t group = 0; group < ROUTINE_GROUPS; group++) {
        for (size_t k = 0; k < signature->outputs[group].count; k++) {
            ids = GROW_ARRAY(arena, expr_id, ids, count, &capacity);
            ids[count++] = signature->outputs[group].ids[k];
        }
    }
    return (struct expr_list){count, ids};
}

/* Leaves out the constants themselves, and what the table holds already. */
static struct expr_list worth_hoisting(const struct routine *routine, struct expr_list roots)
{
    struct expr_graph *graph = routine->system->graph;
    const struct expr_list frontier =
        expr_frontier(graph, roots, EXPR_RANDOM | EXPR_LENGTH, routine->arena);
    expr_id *ids = NEW_ARRAY(routine->arena, expr_id, frontier.count);
    size_t count = 0;
    for (size_t k = 0; k < frontier.count; k++) {
        const struct expr_node node = expr_node(graph, frontier.ids[k]);
        if (node.op != EXPR_VARIABLE && (node.kinds & EXPR_RANDOM)) {
            ids[count++] = frontier.ids[k];
        }
    }
    return (struct expr_list){count, ids};
}

static void hoist(struct routine *routine, struct kernel_signature *signature)
{
    const struct expr_list roots = all_outputs(routine->arena, signature);
    const struct expr_list hoisted = worth_hoisting(routine, roots);
    const struct expr_list scalars =
        expr_frontier(routine->system->graph, roots, EXPR_TIME | EXPR_LENGTH, routine->arena);
    if (hoisted.count > 0) {
        routine->hoist =
            compile(routine, &(struct kernel_signature){.scalars = scalars,
                                                        .inputs = {routine->system->constants},
                                                        .outputs = {hoisted}});
    }
    /* Run so seldom, it would never repay a compiler. */
    routine->tabulate = kernel_new(
        kernel_set_new(routine->arena, KERNEL_TAPE), routine->system->graph,
        &(struct kernel_signature){.inputs = {{CLOCK_SIZE, routine->clock}}, .outputs = {scalars}});
    routine->hoisted_rows = hoisted.count;
    routine->table_width = scalars.count;
    signature->scalars = scalars;
    signature->inputs[GROUP_STEP] = hoisted;
}

void routine_finish(struct routine *routine, const struct routine_signature *signature)
{
    const struct expr_list clock = {CLOCK_SIZE, routine->clock};
    struct kernel_signature whole = {.inputs = {[GROUP_CONSTANTS] = routine->system->constants}};
    memcpy(whole.inputs + GROUP_CALLERS, signature->inputs, sizeof signature->inputs);
    memcpy(whole.outputs, signature->outputs, sizeof signature->outputs);
    if (routine->style.own_clocks) {
        whole.inputs[GROUP_STEP] = clock;
    } else if (routine->style.split) {
        whole.scalars = clock;
    } else {
        hoist(routine, &whole);
    }
    if (routine->apart) {
        struct kernel_signature first = whole;
        memset(first.outputs, 0, sizeof first.outputs);
        first.outputs[0] = apart_entries(routine->apart);
        first.outputs[1] = routine->right;
        routine->assemble = compile(routine, &first);
        whole.inputs[GROUP_SOLUTION] = routine->solution;
    }
    routine->main = compile(routine, &whole);
}

bool routine_is_split(const struct routine *routine)
{
    return routine->style.split;
}

size_t routine_scratch_rows(const struct routine *routine)
{
    const struct kernel *first = routine->assemble ? routine->assemble : routine->hoist;
    const size_t before = first ? kernel_scratch_rows(first) : 0;
    const size_t rows = kernel_scratch_rows(routine->main);
    return rows > before ? rows : before;
}

double routine_work(const struct routine *routine)
{
    return kernel_work(routine->main) +
           (routine->apart ? kernel_work(routine->assemble) + apart_work(routine->apart) : 0);
}

double routine_hoisted_work(const struct routine *routine)
{
    return routine->hoist ? kernel_work(routine->hoist) : 0;
}

size_t routine_table_width(const struct routine *routine)
{
    return routine->table_width;
}

struct routine_table routine_tabulate(const struct routine *routine, struct arena *arena,
                                      const double *clocks, size_t steps)
{
    const size_t width = routine->table_width;
    if (!routine->tabulate) {
        return (struct routine_table){CLOCK_SIZE, clocks};
    }
    double *table = NEW_ARRAY(arena, double, steps *width);
    struct arena *brief = arena_child(arena);
    double *rows = lanes_new(brief, CLOCK_SIZE);
    struct kernel_arguments arguments = {
        .inputs = {rows},
        .outputs = {lanes_new(brief, width)},
        .scratch = lanes_new(brief, kernel_scratch_rows(routine->tabulate))};
    for (size_t first = 0; first < steps; first += LANES) {
        arguments.lanes = steps - first < LANES ? steps - first : LANES;
        for (size_t k = 0; k < arguments.lanes * CLOCK_SIZE; k++) {
            rows[k % CLOCK_SIZE * LANES + k / CLOCK_SIZE] = clocks[first * CLOCK_SIZE + k];
        }
        kernel_run(routine->tabulate, &arguments);
        for (size_t lane = 0; lane < arguments.lanes; lane++) {
            for (size_t k = 0; k < width; k++) {
                table[(first + lane) * width + k] = arguments.outputs[0][k * LANES + lane];
            }
        }
    }
    arena_free(brief);
    return (struct routine_table){width, table};
}

struct routine_memory *routine_memory_new(struct arena *arena, const struct routine *routine)
{
    struct routine_memory *memory = NEW(arena, struct routine_memory);
    memory->hoisted = lanes_new(arena, routine->hoisted_rows);
    memory->stint = stint_make(arena, LANES * routine_work(routine));
    if (routine->apart) {
        memory->entries = lanes_new(arena, apart_entries(routine->apart).count);
        memory->solution = lanes_new(arena, routine->solution.count);
        memory->apart = apart_memory_new(arena, routine->apart);
    }
    routine_forget(memory);
    return memory;
}

void routine_forget(struct routine_memory *memory)
{
    memory->length = NAN;
}

void routine_run(const struct routine *routine, struct routine_memory *memory,
                 const struct routine_setting *setting, const struct routine_call *call)
{
    stint_turn(&memory->stint);
    const double *clock = call->clock ? call->clock : setting->clock;
    struct kernel_arguments *arguments = &memory->arguments;
    arguments->lanes = setting->lanes;
    arguments->scalars = setting->scalars;
    arguments->scratch = setting->scratch;
    arguments->inputs[GROUP_CONSTANTS] = setting->constants;
    arguments->inputs[GROUP_STEP] = routine->style.own_clocks ? clock : memory->hoisted;
    memcpy(arguments->inputs + GROUP_CALLERS, call->inputs, sizeof call->inputs);
    if (routine->hoist && memory->length != clock[CLOCK_LENGTH]) {
        memory->length = clock[CLOCK_LENGTH];
        arguments->idle = 0; /* a later call may want every lane */
        arguments->outputs[0] = memory->hoisted;
        kernel_run(routine->hoist, arguments);
    }
    arguments->idle = setting->idle;
    if (routine->apart) {
        arguments->outputs[0] = memory->entries;
        arguments->outputs[1] = memory->solution;
        kernel_run(routine->assemble, arguments);
        apart_solve(routine->apart, memory->apart, setting->lanes, memory->entries,
                    memory->solution);
        arguments->inputs[GROUP_SOLUTION] = memory->solution;
    }
    memcpy(arguments->outputs, call->outputs, sizeof call->outputs);
    kernel_run(routine->main, arguments);
}
