/* Expressions as straight-line programs over the lanes of a batch.
 *
 * Any node may be an input, not only a variable; the program then starts from it. That is how
 * work is hoisted: one kernel's outputs are the expr_frontier that another takes as inputs.
 * The tape and native code give the same bits (a NaN's sign apart), and no lane affects another.
 */
#ifndef AMLMC_KERNEL_KERNEL_H
#define AMLMC_KERNEL_KERNEL_H

#include "base/lanes.h"
#include "expr/transform.h"

enum kernel_backend { KERNEL_AUTOMATIC, KERNEL_TAPE, KERNEL_NATIVE };

enum { KERNEL_GROUPS = 8 };

/* A group is one array with a row per node. Unused groups are left empty. A row whose node is
 * EXPR_NONE is left alone, and so is an input row whose node is a constant. */
struct kernel_signature {
    struct expr_list scalars; /* inputs that are the same in every lane */
    struct expr_list inputs[KERNEL_GROUPS];
    struct expr_list outputs[KERNEL_GROUPS];
};

/* The arrays of a call. No output overlaps an input or another output. */
struct kernel_arguments {
    size_t lanes;  /* at most LANES; whole lane groups are computed */
    uint32_t idle; /* a bit for each lane group that may be skipped, leaving anything in its rows */
    const double *scalars;
    const double *inputs[KERNEL_GROUPS];
    double *outputs[KERNEL_GROUPS];
    double *scratch; /* kernel_scratch_rows rows, this thread's own, which kernels may share */
};

/* The kernels of one experiment, which go to the native back end together. */
struct kernel_set;
struct kernel;

struct kernel_set *kernel_set_new(struct arena *arena, enum kernel_backend backend);

/* The set's companion for kernels that take a small share of the time, such as adjoints. It goes
 * along with the set in all that follows, but is compiled apart, and only for much longer runs. */
struct kernel_set *kernel_set_minor(struct kernel_set *set);

/* The kernel lives as long as the set. Every variable beneath an output must be behind an input.
 * Not for use inside a parallel region. */
const struct kernel *kernel_new(struct kernel_set *set, struct expr_graph *graph,
                                const struct kernel_signature *signature);

/* Builds native code for the kernels that lack it, if that is forced or if `seconds` of work on
 * the tape would repay it. Any failure leaves the tape in place. Not while a kernel runs. */
void kernel_set_forecast(struct kernel_set *set, double seconds);

/* Why native code was forced and could not be had, as a sentence for the user; otherwise NULL. */
const char *kernel_set_warning(const struct kernel_set *set);

/* "avx512", "avx2" or "portable": the best that the processor has, unless AMLMC_ISA lowers it. */
const char *kernel_set_instructions(const struct kernel_set *set);

/* How many of the set's kernels run native code. */
size_t kernel_set_native_count(const struct kernel_set *set);

size_t kernel_scratch_rows(const struct kernel *kernel);

/* Modelled nanoseconds per lane; the same for every back end and processor. */
double kernel_work(const struct kernel *kernel);

void kernel_run(const struct kernel *kernel, const struct kernel_arguments *arguments);

#endif
