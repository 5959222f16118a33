/* Arithmetic on vectors, for the instruction set that this file is compiled for.
 *
 * It is all macros because it is used twice: the tape compiles it, and the native back end prints
 * it. So the two cannot disagree. Instructions are spelt in assembly, on which compilers agree,
 * since reading <immintrin.h> would take a compiler ten times as long as a kernel does.
 */
#ifndef AMLMC_KERNEL_VECTOR_H
#define AMLMC_KERNEL_VECTOR_H

#if defined(TAPE_AVX512)
#define VECTOR_WIDTH 8
#elif defined(TAPE_AVX2)
#define VECTOR_WIDTH 4
#else
#define VECTOR_WIDTH 2
#endif

/* clang-format off */
#define INLINE static inline __attribute__((always_inline))

#if VECTOR_WIDTH > 2
#define FUSED(name, instruction)                                                                   \
    INLINE vector name(vector a, vector b, vector c)                                               \
    {                                                                                              \
        __asm__(instruction " %2, %1, %0" : "+v"(c) : "v"(a), "v"(b));                             \
        return c;                                                                                  \
    }
#define VECTOR_INSTRUCTIONS                                                                        \
    FUSED(product_plus, "vfmadd231pd")                                                             \
    FUSED(product_minus, "vfmsub231pd")                                                            \
    FUSED(minus_product, "vfnmadd231pd")                                                           \
    INLINE vector root(vector a) { __asm__("vsqrtpd %0, %0" : "+v"(a)); return a; }
#else
/* Without the hardware, a multiply-add rounds twice: emulating it would take far longer. */
#if defined(__FP_FAST_FMA) || defined(__ARM_FEATURE_FMA)
#define FUSED(a, b, c) (vector){__builtin_fma(a[0], b[0], c[0]), __builtin_fma(a[1], b[1], c[1])}
#else
#define FUSED(a, b, c) ((a) * (b) + (c))
#endif
#define VECTOR_INSTRUCTIONS                                                                        \
    INLINE vector product_plus(vector a, vector b, vector c) { return FUSED(a, b, c); }            \
    INLINE vector product_minus(vector a, vector b, vector c) { return product_plus(a, b, -c); }   \
    INLINE vector minus_product(vector a, vector b, vector c) { return product_plus(-a, b, c); }   \
    INLINE vector root(vector a) { return (vector){__builtin_sqrt(a[0]), __builtin_sqrt(a[1])}; }
#endif

/* A comparison gives a mask of all ones or all zeros in each lane, and all ones is a NaN. */
#define VECTOR_DEFINITIONS                                                                         \
    typedef double vector __attribute__((vector_size(8 * VECTOR_WIDTH)));                          \
    typedef double stored __attribute__((vector_size(8 * VECTOR_WIDTH), aligned(8)));              \
    typedef __typeof__((vector){0} < (vector){0}) mask;                                            \
    VECTOR_INSTRUCTIONS                                                                            \
    INLINE vector all(double value) { return value - (vector){0}; }                                \
    INLINE vector magnitude(vector a) { return (vector)((mask)a & ~(mask)all(-0.0)); }             \
    INLINE vector blend(mask m, vector a, vector b)                                                \
    {                                                                                              \
        return (vector)((m & (mask)a) | (~m & (mask)b));                                           \
    }                                                                                              \
    INLINE vector spoil(vector result, vector by) { return (vector)((mask)result | (by != by)); }  \
    INLINE vector truth(mask m, vector a, vector b)                                                \
    {                                                                                              \
        return spoil(spoil((vector)(m & (mask)all(1)), a), b);                                     \
    }                                                                                              \
    INLINE vector choose(vector condition, vector yes, vector no)                                  \
    {                                                                                              \
        return spoil(blend(condition != all(0), yes, no), condition);                              \
    }

/* The arithmetic steps, as formulas in their operands a, b and c. */
#define VECTOR_FORMULAS(FORMULA)                                                                   \
    FORMULA(STEP_COPY, a)                                                                          \
    FORMULA(EXPR_NEGATE, -a)                                                                       \
    FORMULA(EXPR_NOT, truth(a == all(0), a, a))                                                    \
    FORMULA(EXPR_ABS, magnitude(a))                                                                \
    FORMULA(EXPR_SQRT, root(a))                                                                    \
    FORMULA(EXPR_ADD, a + b)                                                                       \
    FORMULA(EXPR_SUBTRACT, a - b)                                                                  \
    FORMULA(EXPR_MULTIPLY, a * b)                                                                  \
    FORMULA(EXPR_DIVIDE, a / b)                                                                    \
    FORMULA(EXPR_MIN, spoil(blend(a < b, a, b), a))                                                \
    FORMULA(EXPR_MAX, spoil(blend(a > b, a, b), a))                                                \
    FORMULA(EXPR_LESS, truth(a < b, a, b))                                                         \
    FORMULA(EXPR_LESS_EQUAL, truth(a <= b, a, b))                                                  \
    FORMULA(EXPR_EQUAL, truth(a == b, a, b))                                                       \
    FORMULA(EXPR_AND, choose(a, truth(b != all(0), b, b), all(0)))                                 \
    FORMULA(EXPR_OR, choose(a, all(1), truth(b != all(0), b, b)))                                  \
    FORMULA(EXPR_SELECT, choose(a, b, c))                                                          \
    FORMULA(STEP_PRODUCT_PLUS, product_plus(a, b, c))                                              \
    FORMULA(STEP_PRODUCT_MINUS, product_minus(a, b, c))                                            \
    FORMULA(STEP_MINUS_PRODUCT, minus_product(a, b, c))
/* clang-format on */

#endif
