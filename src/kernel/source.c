#include "kernel/source.h"

#include "kernel/overlap.h"
#include "kernel/vector.h"

/* A run this short waits on its loads, and has registers to spare. A compiler must load again after
 * any store, so such a run reads its uniform values before the loop and stores last. */
enum { SHORT_RUN = 16 };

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

struct run {
    const struct step *steps;
    size_t first, end;
    bool is_short;
};

static bool is_made_in(const struct run *run, struct location operand)
{
    return operand.source >= run->first && operand.source < run->end;
}

static void print_step(struct text *text, const struct run *run, size_t index)
{
    const struct step *step = &run->steps[index];
    text_add(text, "    vector v%zu = F%lu(", index, (unsigned long)step->op);
    for (size_t k = 0; k < 3; k++) {
        const struct location operand = step->operands[k];
        if (is_made_in(run, operand)) {
            text_add(text, "v%lu", (unsigned long)operand.source);
        } else if (run->is_short && !operand.varies) {
            text_add(text, "u%zu_%zu", index, k);
        } else {
            print_place(text, operand);
        }
        text_add(text, "%s", k < 2 ? ", " : ");\n");
    }
}

static void print_store(struct text *text, const struct run *run, size_t index)
{
    if (run->steps[index].last_use >= run->end) {
        text_add(text, "    ");
        print_place(text, run->steps[index].result);
        text_add(text, " = v%zu;\n", index);
    }
}

static void print_uniforms(struct text *text, const struct run *run)
{
    for (size_t i = run->first; i < run->end; i++) {
        for (size_t k = 0; k < 3; k++) {
            if (!run->steps[i].operands[k].varies) {
                text_add(text, "  vector u%zu_%zu = ", i, k);
                print_place(text, run->steps[i].operands[k]);
                text_add(text, ";\n");
            }
        }
    }
}

static void print_steps(struct text *text, const struct run *run)
{
    size_t order[PROGRAM_STRETCH];
    overlap_order(run->steps, run->first, run->end, order);
    for (size_t i = 0; i < run->end - run->first; i++) {
        print_step(text, run, order[i]);
        if (!run->is_short) {
            print_store(text, run, order[i]);
        }
    }
    for (size_t i = run->first; i < run->end && run->is_short; i++) {
        print_store(text, run, i);
    }
}

static void print_run(struct text *text, const struct tape *tape, const struct step *steps,
                      size_t first, size_t end)
{
    const struct run run = {steps, first, end, end - first <= SHORT_RUN};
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
    if (run.is_short) {
        print_uniforms(text, &run);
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
    print_steps(text, &run);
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
