/* Sets of kernels: which tape runs them, and when they are worth compiling. */
#include "kernel/kernel.h"

#include "config.h"
#include "kernel/cache.h"
#include "kernel/source.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

struct kernel {
    const struct tape *tape;
    struct program program;
    double work;
};

struct kernel_set {
    struct arena *arena;
    enum kernel_backend backend;
    const struct tape *tape;
    struct kernel_set *minor;
    struct program **waiting; /* for native code */
    size_t waiting_count, waiting_capacity, waiting_steps, native_count;
    bool searched;       /* the cache has nothing for the programs now waiting */
    const char *failure; /* after which the compiler is left alone */
};

/* Seconds, as a fixed part and a part for each step. */
struct price {
    double fixed, per_step;
};

static const struct price LOADING = {3e-4, 4e-6}, COMPILING = {0.02, 1.2e-4};

/* The share of a solver's time on the tape that native code can be counted on to save. */
static const double SAVING = 0.5;

/* The share of that time that is put down to the minor kernels. They take ten times this, but an
 * early forecast with Sobol points can be many times too long, and waiting loses little. */
static const double MINOR_SHARE = 0.002;

/* A compiler that takes this many times its price is taken to hang. */
static const double PATIENCE = 1000;

/* Beyond this, code no longer fits the processor's caches and gains little on the tape. */
enum { MOST_AUTOMATIC_STEPS = 100000 };

static const struct tape *choose_tape(void)
{
#ifdef HAVE_X86_TAPES
    const char *limit = getenv("AMLMC_ISA");
    limit = limit != NULL ? limit : "";
    if (strcmp(limit, tape_portable.name) != 0 && __builtin_cpu_supports("avx2") &&
        __builtin_cpu_supports("fma")) {
        const bool wide = strcmp(limit, tape_avx2.name) != 0 && __builtin_cpu_supports("avx512f") &&
                          __builtin_cpu_supports("avx512dq");
        return wide ? &tape_avx512 : &tape_avx2;
    }
#endif
    return &tape_portable;
}

struct kernel_set *kernel_set_new(struct arena *arena, enum kernel_backend backend)
{
    struct kernel_set *set = NEW(arena, struct kernel_set);
    *set = (struct kernel_set){.arena = arena, .backend = backend, .tape = choose_tape()};
    return set;
}

struct kernel_set *kernel_set_minor(struct kernel_set *set)
{
    if (set->backend != KERNEL_AUTOMATIC) {
        return set;
    }
    if (set->minor == NULL) {
        set->minor = kernel_set_new(set->arena, set->backend);
    }
    return set->minor;
}

static double step_work(uint32_t op)
{
    switch (op) {
    case EXPR_DIVIDE:
    case EXPR_SQRT:
    case EXPR_FLOOR:
        return 0.2;
    case EXPR_POWER:
    case EXPR_ERF:
    case EXPR_ERFC:
    case EXPR_CALL:
        return 3;
    default:
        return step_is_arithmetic(op) ? 0.04 : 0.8;
    }
}

const struct kernel *kernel_new(struct kernel_set *set, struct expr_graph *graph,
                                const struct kernel_signature *signature)
{
    struct kernel *kernel = NEW(set->arena, struct kernel);
    struct program *program = &kernel->program;
    kernel->tape = set->tape;
    *program = program_new(set->arena, graph, signature);
    for (size_t i = 0; i < program->step_count; i++) {
        const double share = i < program->uniform_count ? (double)LANE_GROUP / LANES : 1;
        kernel->work += share * step_work(program->steps[i].op);
    }
    if (set->backend == KERNEL_NATIVE ||
        (set->backend == KERNEL_AUTOMATIC && program->step_count <= MOST_AUTOMATIC_STEPS)) {
        set->waiting = GROW_ARRAY(set->arena, struct program *, set->waiting, set->waiting_count,
                                  &set->waiting_capacity);
        set->waiting[set->waiting_count++] = program;
        set->waiting_steps += program->step_count;
        set->searched = false;
    }
    return kernel;
}

static double seconds_for(const struct kernel_set *set, struct price price)
{
    return price.fixed + price.per_step * (double)set->waiting_steps;
}

static bool repays(const struct kernel_set *set, struct price price, double seconds)
{
    return set->backend == KERNEL_NATIVE || SAVING * seconds > seconds_for(set, price);
}

static void close_library(void *library)
{
    dlclose(library);
}

static enum status adopt(struct kernel_set *set, void *library, struct fault *fault)
{
    arena_defer(set->arena, close_library, library);
    native_function *const *table = dlsym(library, SOURCE_TABLE);
    if (table == NULL) {
        return FAIL(fault, STATUS_SYSTEM, "the compiled code lacks its table of functions");
    }
    source_link(set->arena, set->waiting, set->waiting_count, table);
    set->native_count += set->waiting_count;
    set->waiting_count = set->waiting_steps = 0;
    return STATUS_OK;
}

static enum status go_native(struct kernel_set *set, struct arena *scratch, bool may_compile,
                             struct fault *fault)
{
    struct compiler compiler;
    TRY(compiler_find(scratch, set->tape->flags, &compiler, fault));
    const char *source = source_print(scratch, set->tape, set->waiting, set->waiting_count);
    void *library = cache_open(scratch, &compiler, source);
    set->searched = true;
    if (library == NULL && may_compile) {
        TRY(cache_build(scratch, &compiler, source, PATIENCE * seconds_for(set, COMPILING),
                        &library, fault));
    }
    return library != NULL ? adopt(set, library, fault) : STATUS_OK;
}

static void consider(struct kernel_set *set, double seconds)
{
    const bool may_compile = repays(set, COMPILING, seconds);
    if (set->waiting_count == 0 || set->failure != NULL ||
        !(may_compile || (!set->searched && repays(set, LOADING, seconds)))) {
        return;
    }
    struct arena *scratch = arena_child(set->arena);
    struct fault fault;
    if (go_native(set, scratch, may_compile, &fault) != STATUS_OK) {
        set->failure = text_format(
            set->arena, "native code is unavailable, so the slower tape gives the same result: %s",
            fault.message);
    }
    arena_free(scratch);
}

void kernel_set_forecast(struct kernel_set *set, double seconds)
{
    consider(set, seconds);
    if (set->minor != NULL && set->failure == NULL) {
        kernel_set_forecast(set->minor, MINOR_SHARE * seconds);
    }
}

const char *kernel_set_warning(const struct kernel_set *set)
{
    return set->backend == KERNEL_NATIVE ? set->failure : NULL;
}

const char *kernel_set_instructions(const struct kernel_set *set)
{
    return set->tape->name;
}

size_t kernel_set_native_count(const struct kernel_set *set)
{
    return set->native_count + (set->minor != NULL ? kernel_set_native_count(set->minor) : 0);
}

size_t kernel_scratch_rows(const struct kernel *kernel)
{
    return kernel->program.scratch_rows;
}

double kernel_work(const struct kernel *kernel)
{
    return kernel->work;
}

void kernel_run(const struct kernel *kernel, const struct kernel_arguments *arguments)
{
    kernel->tape->run(&kernel->program, arguments);
}
