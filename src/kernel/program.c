/* Giving each value of a schedule its place.
 *
 * An output is computed straight into its own row. Any other value takes the scratch row that was
 * freed last, which is the likeliest to be in the cache, and frees it at its last use.
 */
#include "kernel/program.h"

#include "kernel/schedule.h"

struct value {
    struct location location;
    uint32_t last_use;
    bool placed;
};

struct builder {
    struct arena *arena; /* for what is needed only while building */
    const struct kernel_signature *signature;
    struct expr_graph *graph; /* the kernel's own, whose first nodes are its inputs */
    struct expr_list outputs; /* all groups together */
    struct location *destinations;
    struct value *values;
    uint32_t *free_offsets;
    size_t free_count, slot_count, row_count;
    double *constants;
    size_t constant_count, constant_capacity;
};

static struct location locate(const struct builder *builder, size_t area, bool varies, size_t index)
{
    const size_t offset = index * (varies ? LANES : LANE_GROUP);
    if (offset > UINT32_MAX) {
        arena_exhausted(builder->arena);
    }
    return (struct location){(uint32_t)offset, NO_STEP, (uint8_t)area, varies};
}

/* Lists the nodes of all groups in a row, and where each is. Returns how many there are. */
static size_t flatten(const struct builder *builder, const struct expr_list *groups, size_t area,
                      expr_id *ids, struct location *locations)
{
    size_t count = 0;
    for (size_t group = 0; group < KERNEL_GROUPS; group++) {
        for (size_t row = 0; row < groups[group].count; row++, count++) {
            ids[count] = groups[group].ids[row];
            locations[count] = locate(builder, area + AREA_GROUP_STRIDE * group, true, row);
        }
    }
    return count;
}

static size_t row_total(const struct expr_list *groups)
{
    size_t total = 0;
    for (size_t group = 0; group < KERNEL_GROUPS; group++) {
        total += groups[group].count;
    }
    return total;
}

/* Copies what lies between the inputs and the outputs into the kernel's own graph. */
static void import_graph(struct builder *builder, struct expr_graph *graph)
{
    const struct kernel_signature *signature = builder->signature;
    const size_t input_count = row_total(signature->inputs) + signature->scalars.count;
    expr_id *inputs = NEW_ARRAY(builder->arena, expr_id, input_count);
    expr_id *variables = NEW_ARRAY(builder->arena, expr_id, input_count);
    struct location *origins = NEW_ARRAY(builder->arena, struct location, input_count);
    const size_t rows = flatten(builder, signature->inputs, AREA_INPUTS, inputs, origins);
    for (size_t i = 0; i < signature->scalars.count; i++) {
        inputs[rows + i] = signature->scalars.ids[i];
        origins[rows + i] = locate(builder, AREA_SCRATCH, false, builder->slot_count++);
    }
    for (size_t i = 0; i < input_count; i++) {
        variables[i] = expr_variable(builder->graph, i < rows ? KIND_VARYING : 0);
    }

    const size_t output_count = row_total(signature->outputs);
    expr_id *outputs = NEW_ARRAY(builder->arena, expr_id, output_count);
    builder->destinations = NEW_ARRAY(builder->arena, struct location, output_count);
    flatten(builder, signature->outputs, AREA_OUTPUTS, outputs, builder->destinations);
    builder->outputs = (struct expr_list){output_count, outputs};
    expr_export(graph, builder->outputs, (struct expr_list){input_count, inputs}, builder->graph,
                variables, outputs);

    builder->values = NEW_ARRAY(builder->arena, struct value, expr_graph_size(builder->graph));
    for (size_t i = 0; i < input_count; i++) {
        builder->values[variables[i]] = (struct value){.location = origins[i], .placed = true};
    }
}

/* Where a value is read. A constant gets its slot when it is first wanted. */
static struct location find(struct builder *builder, expr_id id)
{
    struct value *value = &builder->values[id];
    if (!value->placed) {
        builder->constants = GROW_ARRAY(builder->arena, double, builder->constants,
                                        builder->constant_count, &builder->constant_capacity);
        builder->constants[builder->constant_count] = expr_node(builder->graph, id).value;
        value->location = locate(builder, AREA_CONSTANTS, false, builder->constant_count++);
        value->placed = true;
    }
    return value->location;
}

static void plan_lifetimes(struct builder *builder, struct schedule schedule)
{
    for (size_t i = 0; i < schedule.count; i++) {
        for (size_t k = 0; k < 3 && schedule.tasks[i].operands[k] != EXPR_NONE; k++) {
            builder->values[schedule.tasks[i].operands[k]].last_use = (uint32_t)i;
        }
    }
    for (size_t i = 0; i < builder->outputs.count; i++) {
        const expr_id id = builder->outputs.ids[i];
        if (id != EXPR_NONE && expr_kinds(builder->graph, id) & KIND_VARYING &&
            !builder->values[id].placed) {
            builder->values[id] = (struct value){builder->destinations[i], NO_STEP, true};
        }
    }
}

static size_t slot_rows(const struct builder *builder)
{
    return (builder->slot_count * LANE_GROUP + LANES - 1) / LANES;
}

/* Slots are all taken before any row is, since uniform tasks come first. */
static struct location take_scratch(struct builder *builder, bool varies)
{
    if (!varies) {
        return locate(builder, AREA_SCRATCH, false, builder->slot_count++);
    }
    if (builder->free_count > 0) {
        return locate(builder, AREA_SCRATCH, true,
                      builder->free_offsets[--builder->free_count] / LANES);
    }
    return locate(builder, AREA_SCRATCH, true, slot_rows(builder) + builder->row_count++);
}

static void release_operands(struct builder *builder, const struct task *task, uint32_t index)
{
    for (size_t k = 0; k < 3 && task->operands[k] != EXPR_NONE; k++) {
        struct value *value = &builder->values[task->operands[k]];
        if (value->last_use == index && value->location.area == AREA_SCRATCH &&
            value->location.varies) {
            builder->free_offsets[builder->free_count++] = value->location.offset;
            value->last_use = NO_STEP;
        }
    }
}

static struct step make_step(struct builder *builder, const struct task *task, uint32_t index)
{
    struct value *result = &builder->values[task->result];
    struct step step = {.op = task->op,
                        .last_use = result->last_use,
                        .function = expr_node(builder->graph, task->result).function};
    for (size_t k = 0; k < 3; k++) {
        step.operands[k] = find(builder, task->operands[task->operands[k] == EXPR_NONE ? 0 : k]);
    }
    /* Every step but a call may overwrite its own operand. */
    if (task->op != EXPR_CALL) {
        release_operands(builder, task, index);
    }
    if (!result->placed) {
        result->location =
            take_scratch(builder, expr_kinds(builder->graph, task->result) & KIND_VARYING);
        result->placed = true;
    }
    release_operands(builder, task, index);
    result->location.source = index;
    step.result = result->location;
    return step;
}

/* Fills the output rows that no step writes: inputs, uniform values and repeats. */
static size_t add_copies(struct builder *builder, struct step *steps, size_t count)
{
    for (size_t i = 0; i < builder->outputs.count; i++) {
        if (builder->outputs.ids[i] == EXPR_NONE) {
            continue;
        }
        const struct location from = find(builder, builder->outputs.ids[i]);
        const struct location to = builder->destinations[i];
        if (from.area != to.area || from.offset != to.offset) {
            steps[count++] = (struct step){
                .op = STEP_COPY, .last_use = NO_STEP, .result = to, .operands = {from, from, from}};
        }
    }
    return count;
}

static const double *spread_constants(struct arena *arena, const struct builder *builder)
{
    double *slots = arena_allocate(arena, builder->constant_count, LANE_GROUP * sizeof *slots);
    for (size_t i = 0; i < builder->constant_count * LANE_GROUP; i++) {
        slots[i] = builder->constants[i / LANE_GROUP];
    }
    return slots;
}

struct program program_new(struct arena *arena, struct expr_graph *graph,
                           const struct kernel_signature *signature)
{
    struct builder builder = {.arena = arena_child(arena), .signature = signature};
    builder.graph = expr_graph_new(builder.arena);
    import_graph(&builder, graph);
    const struct schedule schedule = schedule_new(builder.arena, builder.graph, builder.outputs);
    plan_lifetimes(&builder, schedule);

    struct step *steps = NEW_ARRAY(arena, struct step, schedule.count + builder.outputs.count);
    builder.free_offsets = NEW_ARRAY(builder.arena, uint32_t, schedule.count);
    for (size_t i = 0; i < schedule.count; i++) {
        steps[i] = make_step(&builder, &schedule.tasks[i], (uint32_t)i);
    }
    const size_t step_count = add_copies(&builder, steps, schedule.count);
    const struct program program = {.steps = steps,
                                    .step_count = step_count,
                                    .uniform_count = schedule.uniform_count,
                                    .constants = spread_constants(arena, &builder),
                                    .scalar_count = signature->scalars.count,
                                    .scratch_rows = slot_rows(&builder) + builder.row_count};
    arena_free(builder.arena);
    return program;
}
