/* Three passes turn a graph into a list of tasks.
 *
 * 1. A product that only one sum uses is fused with it.
 * 2. Tasks are listed depth first, the taller operand first, so that few values wait at a time.
 * 3. Within each stretch, tasks are sorted by how many library calls lie beneath them. The calls
 *    then stand together, with long runs of arithmetic between for the native back end.
 */
#include "kernel/schedule.h"

struct vertex {
    struct task task;
    uint32_t uses, height, stage;
    bool listed;
};

struct scheduler {
    const struct expr_graph *graph;
    struct vertex *vertices;
    expr_id *path;
    struct task *uniform, *varying;
    size_t uniform_count, varying_count;
};

static bool varies(const struct scheduler *scheduler, expr_id id)
{
    return expr_kinds(scheduler->graph, id) & KIND_VARYING;
}

static void count_uses(struct scheduler *scheduler, size_t size, struct expr_list outputs)
{
    for (size_t i = 0; i < outputs.count; i++) {
        if (outputs.ids[i] != EXPR_NONE) {
            scheduler->vertices[outputs.ids[i]].uses++;
        }
    }
    for (expr_id id = (expr_id)size - 1; id >= 0; id--) {
        const struct expr_node node = expr_node(scheduler->graph, id);
        struct vertex *vertex = &scheduler->vertices[id];
        vertex->task =
            (struct task){node.op, id, {node.operands[0], node.operands[1], node.operands[2]}};
        vertex->listed = node.op == EXPR_CONSTANT || node.op == EXPR_VARIABLE;
        for (size_t k = 0; k < 3 && node.operands[k] != EXPR_NONE && vertex->uses > 0; k++) {
            scheduler->vertices[node.operands[k]].uses++;
        }
    }
}

static bool can_fuse(const struct scheduler *scheduler, expr_id id)
{
    const struct vertex *vertex = &scheduler->vertices[id];
    return vertex->task.op == EXPR_MULTIPLY && vertex->uses == 1 && varies(scheduler, id);
}

static void fuse(const struct scheduler *scheduler, struct task *sum)
{
    const size_t side = can_fuse(scheduler, sum->operands[1]) ? 1 : 0;
    if (can_fuse(scheduler, sum->operands[side])) {
        const expr_id *factors = scheduler->vertices[sum->operands[side]].task.operands;
        const uint32_t difference = side == 0 ? STEP_PRODUCT_MINUS : STEP_MINUS_PRODUCT;
        *sum = (struct task){sum->op == EXPR_ADD ? STEP_PRODUCT_PLUS : difference,
                             sum->result,
                             {factors[0], factors[1], sum->operands[1 - side]}};
    }
}

static void fuse_and_measure(struct scheduler *scheduler, size_t size)
{
    for (size_t id = 0; id < size; id++) {
        struct vertex *vertex = &scheduler->vertices[id];
        if (vertex->task.op == EXPR_ADD || vertex->task.op == EXPR_SUBTRACT) {
            fuse(scheduler, &vertex->task);
        }
        for (size_t k = 0; k < 3 && vertex->task.operands[k] != EXPR_NONE; k++) {
            const uint32_t height = scheduler->vertices[vertex->task.operands[k]].height + 1;
            vertex->height = height > vertex->height ? height : vertex->height;
        }
    }
}

static expr_id tallest_unlisted(const struct vertex *vertices, const struct task *task)
{
    expr_id tallest = EXPR_NONE;
    for (size_t k = 0; k < 3 && task->operands[k] != EXPR_NONE; k++) {
        const struct vertex *operand = &vertices[task->operands[k]];
        if (!operand->listed &&
            (tallest == EXPR_NONE || operand->height > vertices[tallest].height)) {
            tallest = task->operands[k];
        }
    }
    return tallest;
}

static void list_beneath(struct scheduler *scheduler, expr_id root)
{
    size_t depth = 0;
    if (root != EXPR_NONE && !scheduler->vertices[root].listed) {
        scheduler->path[depth++] = root;
    }
    while (depth > 0) {
        struct vertex *vertex = &scheduler->vertices[scheduler->path[depth - 1]];
        const expr_id next = tallest_unlisted(scheduler->vertices, &vertex->task);
        if (next != EXPR_NONE) {
            scheduler->path[depth++] = next;
            continue;
        }
        vertex->listed = true;
        if (varies(scheduler, scheduler->path[--depth])) {
            scheduler->varying[scheduler->varying_count++] = vertex->task;
        } else {
            scheduler->uniform[scheduler->uniform_count++] = vertex->task;
        }
    }
}

/* Arithmetic has an even stage and a library call an odd one; neither is below its operands'. */
static uint32_t stage_of(const struct vertex *vertices, const struct task *task, uint32_t least)
{
    uint32_t stage = least;
    for (size_t k = 0; k < 3 && task->operands[k] != EXPR_NONE; k++) {
        const uint32_t below = vertices[task->operands[k]].stage;
        stage = below > stage ? below : stage;
    }
    return stage + (stage % 2 == step_is_arithmetic(task->op));
}

/* Copies a stretch in order of stage. Returns a stage above all of its own. */
static uint32_t sort_stretch(struct vertex *vertices, const struct task *tasks, size_t count,
                             uint32_t least, struct task *sorted)
{
    uint32_t most = least;
    for (size_t i = 0; i < count; i++) {
        const uint32_t stage = stage_of(vertices, &tasks[i], least);
        vertices[tasks[i].result].stage = stage;
        most = stage > most ? stage : most;
    }
    for (uint32_t stage = least; stage <= most; stage++) {
        for (size_t i = 0; i < count; i++) {
            if (vertices[tasks[i].result].stage == stage) {
                *sorted++ = tasks[i];
            }
        }
    }
    return most + 2 - most % 2;
}

struct schedule schedule_new(struct arena *arena, const struct expr_graph *graph,
                             struct expr_list outputs)
{
    const size_t size = expr_graph_size(graph);
    struct scheduler scheduler = {.graph = graph,
                                  .vertices = NEW_ARRAY(arena, struct vertex, size),
                                  .path = NEW_ARRAY(arena, expr_id, size),
                                  .uniform = NEW_ARRAY(arena, struct task, size),
                                  .varying = NEW_ARRAY(arena, struct task, size)};
    count_uses(&scheduler, size, outputs);
    fuse_and_measure(&scheduler, size);
    for (size_t i = 0; i < outputs.count; i++) {
        list_beneath(&scheduler, outputs.ids[i]);
    }
    struct task *tasks = scheduler.uniform;
    uint32_t stage = 0;
    for (size_t first = 0; first < scheduler.varying_count; first += PROGRAM_STRETCH) {
        const size_t left = scheduler.varying_count - first;
        stage = sort_stretch(scheduler.vertices, scheduler.varying + first,
                             left < PROGRAM_STRETCH ? left : PROGRAM_STRETCH, stage,
                             tasks + scheduler.uniform_count + first);
    }
    return (struct schedule){tasks, scheduler.uniform_count + scheduler.varying_count,
                             scheduler.uniform_count};
}
