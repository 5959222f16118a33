/* A routine is what is done once per step: a kernel, perhaps with a linear solve in its middle.
 *
 * A *fused* routine is one kernel, the elimination included. What it takes from time alone comes
 * from a table made for the mesh, and what it takes from the constants and the length of the step
 * is recomputed only when that length changes. A *split* routine hoists nothing and hands its
 * system to the sparse solver, which pivots; it is quick to make, and suits any size.
 */
#ifndef AMLMC_ODE_ROUTINE_H
#define AMLMC_ODE_ROUTINE_H

#include "ode/elimination.h"

/* What a routine knows of its step. EARLY and LATE are its ends, moved inwards by a rounding error
 * so that an expression which switches on a node is taken on the proper side. RATIO is its length
 * over that of the step before, or 0 if that one is no guide to it. */
enum { CLOCK_EARLY, CLOCK_LATE, CLOCK_LENGTH, CLOCK_RATIO, CLOCK_INDEX, CLOCK_SIZE };

/* The kind of the variable for a step's length. */
enum { EXPR_LENGTH = EXPR_FIRST_FREE_KIND };

enum { ROUTINE_GROUPS = 4 };

struct routine_style {
    struct kernel_set *kernels;
    bool split;      /* a large system is split regardless */
    bool own_clocks; /* each lane is on a step of its own, so the clock comes as rows */
};

struct routine_signature {
    struct expr_list inputs[ROUTINE_GROUPS];
    struct expr_list outputs[ROUTINE_GROUPS];
};

struct routine;
struct routine_memory;

/* Making one: begin, write its outputs in terms of its clock and at most one solve, and finish. */
struct routine *routine_begin(struct arena *arena, const struct system *system,
                              struct routine_style style);
const expr_id *routine_clock(const struct routine *routine);
expr_id routine_time(const struct routine *routine, double fraction);
const expr_id *routine_solve(struct routine *routine, const struct linear_system *system);
void routine_finish(struct routine *routine, const struct routine_signature *signature);

bool routine_is_split(const struct routine *routine);
size_t routine_scratch_rows(const struct routine *routine);

/* Modelled nanoseconds per lane: of a call, and of what a new length of step adds to it. */
double routine_work(const struct routine *routine);
double routine_hoisted_work(const struct routine *routine);

/* The scalars of every step, from clocks[step][CLOCK_SIZE]. For a split routine they are the
 * clocks themselves. */
struct routine_table {
    size_t width;
    const double *scalars;
};

size_t routine_table_width(const struct routine *routine);
struct routine_table routine_tabulate(const struct routine *routine, struct arena *arena,
                                      const double *clocks, size_t steps);

/* What a call takes from its batch and its step. It is apart from the rest, since a compiler clears
 * a larger structure by an instruction that takes as long to start as a small kernel to run. */
struct routine_setting {
    const double *clock; /* CLOCK_SIZE numbers, or as many rows if lanes have their own */
    const double *constants;
    uint32_t idle;         /* as for a kernel */
    const double *scalars; /* this step's part of the table */
    size_t lanes;
    double *scratch;
};

struct routine_call {
    const double *clock; /* in place of the setting's, or NULL */
    const double *inputs[ROUTINE_GROUPS];
    double *outputs[ROUTINE_GROUPS];
};

/* One thread's. It must be told to forget when the constants change. */
struct routine_memory *routine_memory_new(struct arena *arena, const struct routine *routine);
void routine_forget(struct routine_memory *memory);

void routine_run(const struct routine *routine, struct routine_memory *memory,
                 const struct routine_setting *setting, const struct routine_call *call);

#endif
