/* A straight-line program: steps that each read up to three rows and write one.
 *
 * A value that is the same in every lane is *uniform*. It takes a slot of LANE_GROUP copies
 * instead of a row, and the steps that make such values come first and run once per call.
 */
#ifndef AMLMC_KERNEL_PROGRAM_H
#define AMLMC_KERNEL_PROGRAM_H

#include "kernel/kernel.h"

/* A step's operation is an expr_op or one of these. */
enum {
    STEP_COPY = EXPR_CALL + 1,
    STEP_PRODUCT_PLUS,  /* a b + c, fused */
    STEP_PRODUCT_MINUS, /* a b - c */
    STEP_MINUS_PRODUCT, /* c - a b */
    STEP_NATIVE,        /* compiled code that stands for a run of other steps */
    STEP_OPERATIONS
};

/* The arrays that a call works on. The scalars are copied to the first slots of the scratch.
 * Inputs and outputs alternate, or a compiler would copy the caller's pointers as one block, and
 * the processor would stall on reading what was only just written piecemeal. */
enum {
    AREA_SCRATCH,
    AREA_CONSTANTS,
    AREA_INPUTS,
    AREA_OUTPUTS,
    AREA_GROUP_STRIDE = 2,
    AREAS = AREA_INPUTS + AREA_GROUP_STRIDE * KERNEL_GROUPS
};

union area {
    const double *read;
    double *write;
};

/* Arithmetic is gathered into runs within stretches of this many steps. Longer runs would save
 * little, and a compiler's time grows faster than a function's length. */
enum { PROGRAM_STRETCH = 512 };

#define NO_STEP UINT32_MAX

struct location {
    uint32_t offset; /* in doubles */
    uint32_t source; /* the step that writes the value, or NO_STEP */
    uint8_t area;
    bool varies; /* a row, not a slot */
};

/* `groups` has a bit for each lane group to be computed. */
typedef void native_function(const union area *areas, uint32_t groups);

struct step {
    uint32_t op;
    uint32_t last_use; /* the last step that reads the result; NO_STEP for an output */
    struct location result, operands[3];
    union {
        const struct expr_function *function; /* of EXPR_CALL */
        native_function *native;              /* of STEP_NATIVE */
    };
};

struct program {
    const struct step *steps;
    size_t step_count, uniform_count;
    const double *constants;
    size_t scalar_count, scratch_rows;
};

struct program program_new(struct arena *arena, struct expr_graph *graph,
                           const struct kernel_signature *signature);

/* True for an operation of a few instructions, false for one that calls a library. */
static inline bool step_is_arithmetic(uint32_t op)
{
    const bool elementary = op == EXPR_FLOOR || (op >= EXPR_EXP && op <= EXPR_ERFC) ||
                            op == EXPR_POWER || op == EXPR_ATAN2;
    return !elementary && op != EXPR_CALL;
}

#endif
