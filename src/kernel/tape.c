/* Each step is a short loop over the lanes, so the cost of decoding it is shared among them.
 *
 * A uniform operand is read with a stride of zero. Elementary functions are SLEEF's reproducible
 * ones, good to 3.5 ulp or better, whose result in one lane does not depend on the others; the
 * portable build has the C library's.
 */
#include "kernel/tape.h"

#include "kernel/vector.h"

#if defined(TAPE_AVX512)
#include <sleef.h>
#define TAPE tape_avx512
#define TAPE_NAME "avx512"
#define TAPE_FLAGS "-mavx512f -mavx512dq"
#define SLEEF(name, accuracy) Sleef_finz_##name##d8_##accuracy##avx512f
#elif defined(TAPE_AVX2)
#include <sleef.h>
#define TAPE tape_avx2
#define TAPE_NAME "avx2"
#define TAPE_FLAGS "-mavx2 -mfma"
#define SLEEF(name, accuracy) Sleef_finz_##name##d4_##accuracy##avx2
#else
#define TAPE tape_portable
#define TAPE_NAME "portable"
#define TAPE_FLAGS ""
#endif

VECTOR_DEFINITIONS /* NOLINT(misc-redundant-expression): x != x is the test for a NaN */

    enum {
        GROUP_VECTORS = LANE_GROUP / VECTOR_WIDTH
    };

/* An operand's lane group, and the way to its next. */
struct cursor {
    const stored *group;
    size_t stride;
};

INLINE struct cursor start(const union area *areas, struct location location)
{
    return (struct cursor){(const stored *)(areas[location.area].read + location.offset),
                           location.varies ? GROUP_VECTORS : 0};
}

INLINE stored *destination(const union area *areas, const struct step *step)
{
    return (stored *)(areas[step->result.area].write + step->result.offset);
}

/* Sets the step's result to a formula in a, b and c. Unused operands cost nothing. */
#define FOR_LANES(wanted, formula)                                                                 \
    do {                                                                                           \
        struct cursor x = start(areas, step->operands[0]), y = start(areas, step->operands[1]),    \
                      z = start(areas, step->operands[2]);                                         \
        stored *result = destination(areas, step), *const end = result + lanes / VECTOR_WIDTH;     \
        _Pragma("GCC unroll 2") for (; result < end; result += GROUP_VECTORS)                      \
        {                                                                                          \
            if (wanted) {                                                                          \
                _Pragma("GCC unroll 4") for (size_t i = 0; i < GROUP_VECTORS; i++)                 \
                {                                                                                  \
                    __attribute__((unused)) const vector a = x.group[i], b = y.group[i],           \
                                                         c = z.group[i];                           \
                    result[i] = formula;                                                           \
                }                                                                                  \
            }                                                                                      \
            x.group += x.stride, y.group += y.stride, z.group += z.stride;                         \
        }                                                                                          \
    } while (0)

/* Skipping the idle groups repays a library's function, but not a single instruction. */
#define FOR_ALL_LANES(formula) FOR_LANES(true, formula)
#define FOR_BUSY_LANES(formula)                                                                    \
    FOR_LANES(!(idle >> (size_t)(result - destination(areas, step)) / GROUP_VECTORS & 1), formula)

#ifdef SLEEF
static void run_elementary(const struct step *step, const union area *areas, size_t lanes,
                           uint32_t idle)
{
    /* The type is SLEEF's own, since some of its versions return const vectors. */
    static __typeof__(SLEEF(exp, u10)) *const unary[] = {
        [EXPR_FLOOR] = SLEEF(floor, ),  [EXPR_EXP] = SLEEF(exp, u10),
        [EXPR_LOG] = SLEEF(log, u35),   [EXPR_LOG10] = SLEEF(log10, u10),
        [EXPR_SIN] = SLEEF(sin, u35),   [EXPR_COS] = SLEEF(cos, u35),
        [EXPR_TAN] = SLEEF(tan, u35),   [EXPR_ASIN] = SLEEF(asin, u35),
        [EXPR_ACOS] = SLEEF(acos, u35), [EXPR_ATAN] = SLEEF(atan, u35),
        [EXPR_SINH] = SLEEF(sinh, u35), [EXPR_COSH] = SLEEF(cosh, u35),
        [EXPR_TANH] = SLEEF(tanh, u35), [EXPR_ERF] = SLEEF(erf, u10),
        [EXPR_ERFC] = SLEEF(erfc, u15)};
    if (step->op == EXPR_POWER) {
        FOR_BUSY_LANES(SLEEF(pow, u10)(a, b));
    } else if (step->op == EXPR_ATAN2) {
        FOR_BUSY_LANES(SLEEF(atan2, u35)(a, b));
    } else {
        FOR_BUSY_LANES(unary[step->op](a));
    }
}
#else
static vector apply_to_each(uint32_t op, vector a, vector b)
{
    return (vector){expr_apply((enum expr_op)op, (const double[3]){a[0], b[0]}),
                    expr_apply((enum expr_op)op, (const double[3]){a[1], b[1]})};
}

static void run_elementary(const struct step *step, const union area *areas, size_t lanes,
                           uint32_t idle)
{
    FOR_BUSY_LANES(apply_to_each(step->op, a, b));
}
#endif

static void run_call(const struct step *step, const union area *areas, size_t lanes)
{
    double spread[3][LANES];
    const double *operands[3];
    for (size_t k = 0; k < step->function->arity; k++) {
        operands[k] = areas[step->operands[k].area].read + step->operands[k].offset;
        if (!step->operands[k].varies) {
            for (size_t lane = 0; lane < lanes; lane++) {
                spread[k][lane] = *operands[k];
            }
            operands[k] = spread[k];
        }
    }
    step->function->apply(step->function->data, lanes, operands,
                          (double *)destination(areas, step));
}

#define CASE(op, formula)                                                                          \
    case op:                                                                                       \
        FOR_ALL_LANES(formula);                                                                    \
        break;

INLINE void run_steps(const struct step *step, size_t count, const union area *areas, size_t lanes,
                      uint32_t idle)
{
    const uint32_t groups = ((1U << lanes / LANE_GROUP) - 1) & ~idle;
    for (; count > 0; count--, step++) {
        switch (step->op) {
            VECTOR_FORMULAS(CASE)
        case STEP_NATIVE:
            step->native(areas, groups);
            break;
        case EXPR_CALL:
            run_call(step, areas, lanes);
            break;
        default:
            run_elementary(step, areas, lanes, idle);
        }
    }
}

static void run(const struct program *program, const struct kernel_arguments *arguments)
{
    union area areas[AREAS];
    areas[AREA_SCRATCH].write = arguments->scratch;
    areas[AREA_CONSTANTS].read = program->constants;
#pragma GCC unroll 8
    for (size_t group = 0; group < KERNEL_GROUPS; group++) {
        areas[AREA_INPUTS + AREA_GROUP_STRIDE * group].read = arguments->inputs[group];
        areas[AREA_OUTPUTS + AREA_GROUP_STRIDE * group].write = arguments->outputs[group];
    }
    for (size_t i = 0; i < program->scalar_count * GROUP_VECTORS; i++) {
        ((stored *)arguments->scratch)[i] = all(arguments->scalars[i / GROUP_VECTORS]);
    }
    const size_t uniform = program->uniform_count, lanes = lanes_round_up(arguments->lanes);
    run_steps(program->steps, uniform, areas, LANE_GROUP, 0);
    if (lanes == LANES) { /* a loop of known length is unrolled */
        run_steps(program->steps + uniform, program->step_count - uniform, areas, LANES,
                  arguments->idle);
    } else {
        run_steps(program->steps + uniform, program->step_count - uniform, areas, lanes,
                  arguments->idle);
    }
}

#define QUOTE(...) #__VA_ARGS__
#define EXPAND_AND_QUOTE(...) QUOTE(__VA_ARGS__)

const struct tape TAPE = {TAPE_NAME, run, TAPE_FLAGS, EXPAND_AND_QUOTE(VECTOR_DEFINITIONS),
                          VECTOR_WIDTH};
