#include "kernel/source.h"

#include "kernel/overlap.h"
#include "kernel/vector.h"

/* The end of the run that starts at a step, which is `first` itself if none does. */
static size_t run_end(const struct program *program, size_t first)
{
    size_t end = first;
    while (first >= program->uniform_count && end < program->step_count &&
           end < first + PROGRAM_STRETCH && step_is_arithmetic(program->steps[end].op)) {
        end++;
    }
    return end > first + 1 ? end : first;
}

#define DEFINE(op, formula) [op] = #formula,

static void print_preamble(struct text *text, const struct tape *tape)
{
    static const char *const formulas[STEP_OPERATIONS] = {VECTOR_FORMULAS(DEFINE)};
    text_add(text, "%s\ntypedef __SIZE_TYPE__ size;\n", tape->definitions);
    text_add(text, "#define AT(pointer, offset) *(stored *)(pointer + offset)\n");
    for (size_t op = 0; op < STEP_OPERATIONS; op++) {
        if (formulas[op] != NULL) {
            text_add(text, "#define F%zu(a, b, c) %s\n", op, formulas[op]);
        }
    }
}

static void print_place(struct text *text, struct location location)
{
    text_add(text, "AT(%s%d, %lu)", location.varies ? "row" : "area", location.area,
             (unsigned long)location.offset);
}

static void print_step(struct text *text, const struct step *steps, size_t index, size_t first,
                       size_t end)
{
    const struct step *step = &steps[index];
    text_add(text, "    vector v%zu = F%lu(", index, (unsigned long)step->op);
    for (size_t k = 0; k < 3; k++) {
        const struct location operand = step->operands[k];
        if (operand.source >= first && operand.source < end) {
            text_add(text, "v%lu", (unsigned long)operand.source);
        } else {
            print_place(text, operand);
        }
        text_append(text, k < 2 ? ", " : ");", 2);
    }
    if (step->last_use >= end) {
        print_place(text, step->result);
        text_add(text, " = v%zu;", index);
    }
    text_append(text, "\n", 1);
}

static void print_run(struct text *text, const struct tape *tape, const struct step *steps,
                      size_t first, size_t end)
{
    bool used[AREAS] = {false};
    for (size_t i = first; i < end; i++) {
        used[steps[i].result.area] = true;
        for (size_t k = 0; k < 3; k++) {
            used[steps[i].operands[k].area] = true;
        }
    }
    text_add(text, "(double *const *areas, unsigned groups)\n{\n");
    for (size_t area = 0; area < AREAS; area++) {
        if (used[area]) {
            text_add(text, "  double *area%zu = areas[%zu];\n", area, area);
        }
    }
    text_add(text, "  for (; groups; groups &= groups - 1)\n");
    text_add(text, "  for (size k = 0; k < %zu; k += %zu) {\n", LANE_GROUP, tape->width);
    text_add(text, "    size i = (size)__builtin_ctz(groups) * %zu + k;\n", LANE_GROUP);
    /* Compilers take a third longer over a sum of three at every access. */
    for (size_t area = 0; area < AREAS; area++) {
        if (used[area]) {
            text_add(text, "    double *row%zu = area%zu + i;\n", area, area);
        }
    }
    size_t order[PROGRAM_STRETCH];
    overlap_order(steps, first, end, order);
    for (size_t i = 0; i < end - first; i++) {
        print_step(text, steps, order[i], first, end);
    }
    text_add(text, "  }\n}\n");
}

const char *source_print(struct arena *arena, const struct tape *tape,
                         struct program *const *programs, size_t count)
{
    struct text text = {.arena = arena};
    print_preamble(&text, tape);
    size_t runs = 0;
    for (size_t p = 0; p < count; p++) {
        for (size_t first = 0; first < programs[p]->step_count;) {
            const size_t end = run_end(programs[p], first);
            if (end > first) {
                text_add(&text, "static void run%zu", runs++);
                print_run(&text, tape, programs[p]->steps, first, end);
            }
            first = end > first ? end : first + 1;
        }
    }
    text_add(&text, "void (*const " SOURCE_TABLE "[])(double *const *, unsigned) = {");
    for (size_t run = 0; run < runs; run++) {
        text_add(&text, "run%zu, ", run);
    }
    text_add(&text, "0};\n");
    return text_string(&text);
}

void source_link(struct arena *arena, struct program *const *programs, size_t count,
                 native_function *const *table)
{
    for (size_t p = 0; p < count; p++) {
        struct step *steps = NULL;
        size_t length = 0, capacity = 0;
        for (size_t first = 0; first < programs[p]->step_count;) {
            const size_t end = run_end(programs[p], first);
            steps = GROW_ARRAY(arena, struct step, steps, length, &capacity);
            steps[length++] = end > first ? (struct step){.op = STEP_NATIVE, .native = *table++}
                                          : programs[p]->steps[first];
            first = end > first ? end : first + 1;
        }
        programs[p]->steps = steps;
        programs[p]->step_count = length;
    }
}
