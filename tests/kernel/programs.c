/** # Kernels compute what their expressions mean
 *
 * A kernel is a graph turned into a straight-line program over 128 samples. Every claim here is
 * checked on six machines: the tape and native code, each for AVX-512, AVX2 and the portable
 * build. The truth is the graph evaluated one number at a time with the C library.
 */
#include "kernel/machines.h"
#include "support/chapter.h"

#include <math.h>
#include <string.h>

enum { ROWS = 3, SCALARS = 2, VARIABLES = ROWS + SCALARS };

/* Three variables that differ between lanes, two that do not, and values for them. */
struct example {
    struct expr_graph *graph;
    expr_id variables[VARIABLES];
    double *rows, scalars[SCALARS];
};

static struct example example_new(void)
{
    struct example example = {.graph = expr_graph_new(test_arena),
                              .rows = lanes_new(test_arena, ROWS),
                              .scalars = {0.375, -1.25}};
    for (size_t k = 0; k < VARIABLES; k++) {
        example.variables[k] = expr_variable(example.graph, k < ROWS ? EXPR_STATE : EXPR_TIME);
    }
    for (size_t i = 0; i < ROWS * LANES; i++) {
        example.rows[i] = 4 * test_uniform() - 2;
    }
    return example;
}

static const struct kernel *example_kernel(const struct example *example, size_t machine,
                                           struct expr_list outputs)
{
    struct kernel_set *set = machine_open(machine);
    const struct kernel *kernel =
        kernel_new(set, example->graph,
                   &(struct kernel_signature){.scalars = {SCALARS, example->variables + ROWS},
                                              .inputs = {{ROWS, example->variables}},
                                              .outputs = {outputs}});
    machine_ready(set, machine);
    return kernel;
}

static double truth_at(const struct example *example, expr_id root, size_t lane)
{
    double values[VARIABLES];
    for (size_t k = 0; k < VARIABLES; k++) {
        values[k] = k < ROWS ? example->rows[k * LANES + lane] : example->scalars[k - ROWS];
    }
    return expr_evaluate(example->graph, root, (struct expr_list){VARIABLES, example->variables},
                         values);
}

/* Each machine is within `relative` times (`floor` + the truth), and native code is its tape. */
static void check_machines(const struct example *example, struct expr_list outputs, double relative,
                           double floor)
{
    const size_t count = outputs.count * LANES;
    double *truths = lanes_new(test_arena, outputs.count);
    for (size_t i = 0; i < count; i++) {
        truths[i] = truth_at(example, outputs.ids[i / LANES], i % LANES);
    }
    const double *tape = NULL;
    for (size_t machine = 0; machine < MACHINES; machine++) {
        const double *results = machine_run(example_kernel(example, machine, outputs), LANES,
                                            example->scalars, example->rows, outputs.count);
        tape = machine % 2 == 0 ? results : tape;
        for (size_t i = 0; i < count; i++) {
            const bool near = isfinite(truths[i]) ? fabs(results[i] - truths[i]) <=
                                                        relative * (floor + fabs(truths[i]))
                                                  : same_bits(results[i], truths[i]);
            if (!near || !same_bits(results[i], tape[i])) {
                ck_abort_msg("machine %zu, output %zu, lane %zu: %.17g; tape %.17g, truth %.17g",
                             machine, i / LANES, i % LANES, results[i], tape[i], truths[i]);
            }
        }
    }
}

/** ## Each operation is right, at awkward numbers too
 *
 * The lanes hold every pair of eleven numbers that include zero, both infinities and NaN. Each
 * operation is applied to rows, to scalars and to a mixture, and must be within a few units in
 * the last place; an infinity or a NaN must be matched exactly.
 */
START_TEST(each_operation_is_right)
{
    const double awkward[] = {0, 1, -1, 0.5, -2.75, 3, 1e-9, 650, INFINITY, -INFINITY, NAN};
    struct example example = example_new();
    for (size_t lane = 0; lane < COUNT_OF(awkward) * COUNT_OF(awkward); lane++) {
        example.rows[lane] = awkward[lane % COUNT_OF(awkward)];
        example.rows[LANES + lane] = awkward[lane / COUNT_OF(awkward)];
    }
    const size_t choices[][3] = {{0, 1, 2}, {3, 0, 1}, {0, 4, 3}, {3, 4, 3}};
    expr_id outputs[COUNT_OF(choices) * EXPR_CALL];
    size_t count = 0;
    for (enum expr_op op = EXPR_NEGATE; op <= EXPR_SELECT; op++) {
        for (size_t i = 0; i < COUNT_OF(choices); i++) {
            const expr_id *v = example.variables;
            const expr_id operands[] = {v[choices[i][0]], v[choices[i][1]], v[choices[i][2]]};
            outputs[count++] = expr_remake(example.graph, (struct expr_node){.op = op}, operands);
        }
    }
    check_machines(&example, (struct expr_list){count, outputs}, 1e-15, 0);
}
END_TEST

static expr_id pick(const expr_id *ids, size_t count)
{
    return ids[(size_t)(pow(test_uniform(), 0.2) * (double)count)];
}

/** ## Random programs are right
 *
 * Rows are reused, products fused and steps reordered, and native code keeps in registers what
 * the tape stores. A slip in any of these would show in a tangle of some 1,500 operations, long
 * enough to be compiled in several pieces. Each new value stays within $[-2, 2]$.
 */
START_TEST(random_programs_are_right)
{
    enum { NODES = 600, OUTPUTS = 40 };
    struct example example = example_new();
    struct expr_graph *graph = example.graph;
    expr_id nodes[NODES], outputs[OUTPUTS];
    memcpy(nodes, example.variables, sizeof example.variables);
    for (size_t i = VARIABLES; i < NODES; i++) {
        const expr_id a = pick(nodes, i), b = pick(nodes, i), c = pick(nodes, i);
        const expr_id x = nodes[i % VARIABLES];
        const expr_id product = expr_multiply(graph, expr_scale(graph, 0.25, a), b);
        const expr_id half = expr_scale(graph, test_uniform() / 2, c);
        const expr_id shapes[] = {
            expr_add(graph, product, half),
            expr_subtract(graph, product, expr_unary(graph, EXPR_COS, x)),
            expr_subtract(graph, expr_unary(graph, EXPR_SIN, c), product),
            expr_binary(graph, EXPR_MAX, a, x),
            expr_divide(graph, x, expr_add(graph, expr_constant(graph, 2), product)),
            expr_select(graph, expr_binary(graph, EXPR_LESS, x, nodes[0]), a, half)};
        nodes[i] = shapes[(size_t)(6 * test_uniform())];
    }
    for (size_t i = 0; i < OUTPUTS; i++) {
        outputs[i] = pick(nodes, NODES);
    }
    check_machines(&example, (struct expr_list){OUTPUTS, outputs}, 1e-13, 1);
}
END_TEST

/** ## Small powers need no logarithm
 *
 * $x^{n/2}$ is made of products and a square root. It agrees with `pow`, also at zero and for
 * negative $x$, and is modelled as far cheaper than a general power.
 */
START_TEST(small_powers_are_products)
{
    struct example example = example_new();
    example.rows[0] = 0;
    expr_id powers[42];
    for (size_t i = 0; i < COUNT_OF(powers); i++) {
        const double exponent = i == 0 ? 0.3 : (double)i / 2 - 10;
        powers[i] = expr_binary(example.graph, EXPR_POWER, example.variables[0],
                                expr_constant(example.graph, exponent));
    }
    check_machines(&example, (struct expr_list){COUNT_OF(powers), powers}, 2e-15, 0);
    ck_assert_double_lt(
        4 * kernel_work(example_kernel(&example, 0, (struct expr_list){1, powers + 1})),
        kernel_work(example_kernel(&example, 0, (struct expr_list){1, powers})));
}
END_TEST

static void weighted_sum(const void *weight, size_t count, const double *const *operands,
                         double *results)
{
    for (size_t i = 0; i < count; i++) {
        results[i] = operands[0][i];
        results[i] += *(const double *)weight * operands[1][i] * operands[2][i];
    }
}

/** ## An output may be anything
 *
 * That is: a constant, an input, a scalar, a repeat, an operand of another output, or a call to C
 * code. The call writes its result before it has read its operands, so the two must not share a
 * row.
 */
START_TEST(an_output_may_be_anything)
{
    static const double weight = 3;
    static const struct expr_function function = {3, &weight, weighted_sum};
    struct example example = example_new();
    struct expr_graph *graph = example.graph;
    const expr_id *v = example.variables;
    const expr_id product = expr_multiply(graph, v[0], v[1]);
    const expr_id call =
        expr_call(graph, &function, (expr_id[]){v[3], expr_add(graph, v[0], v[2]), v[4]});
    const expr_id outputs[] = {expr_constant(graph, 7),
                               v[1],
                               v[4],
                               product,
                               product,
                               expr_add(graph, product, call),
                               expr_call(graph, &function, (expr_id[]){v[3], v[4], v[3]})};
    check_machines(&example, (struct expr_list){COUNT_OF(outputs), outputs}, 1e-15, 10);
}
END_TEST

/** ## A kernel starts from its inputs, wherever they are
 *
 * With $e^x$ as an input, $e^x y$ uses the row it is given and needs no $x$. Groups keep their
 * own arrays, and a row without a node is left alone.
 */
START_TEST(any_node_may_be_an_input)
{
    const struct example example = example_new();
    const expr_id hoisted = expr_unary(example.graph, EXPR_EXP, example.variables[0]);
    const expr_id outputs[] = {EXPR_NONE,
                               expr_multiply(example.graph, hoisted, example.variables[1])};
    const struct kernel_signature signature = {
        .inputs = {[2] = {1, &hoisted}, [7] = {1, &example.variables[1]}},
        .outputs = {[1] = {1, &hoisted}, [7] = {2, outputs}}};
    for (size_t machine = 0; machine < MACHINES; machine++) {
        struct kernel_set *set = machine_open(machine);
        const struct kernel *kernel = kernel_new(set, example.graph, &signature);
        machine_ready(set, machine);
        double *results = lanes_new(test_arena, 3);
        const double *rows = example.rows;
        kernel_run(kernel, &(struct kernel_arguments){
                               .lanes = LANES,
                               .inputs = {[2] = rows, [7] = rows + LANES},
                               .outputs = {[1] = results + 2 * LANES, [7] = results}});
        for (size_t lane = 0; lane < LANES; lane++) {
            ck_assert(results[lane] == 0 && results[2 * LANES + lane] == rows[lane] &&
                      results[LANES + lane] == rows[lane] * rows[LANES + lane]);
        }
    }
}
END_TEST

/** ## No lane affects another
 *
 * A vector sine may reduce its argument differently when a neighbour is huge; ours must not, or a
 * sample would depend on its batch. A short batch gives the same bits as a full one, and leaves
 * the lanes beyond its last group alone.
 */
START_TEST(no_lane_affects_another)
{
    const struct example example = example_new();
    const expr_id x = expr_scale(example.graph, 7, example.variables[0]);
    expr_id outputs[EXPR_ERFC - EXPR_EXP + 1];
    for (size_t i = 0; i < COUNT_OF(outputs); i++) {
        outputs[i] = expr_unary(example.graph, (enum expr_op)(EXPR_EXP + i), x);
    }
    double *wild = arena_copy(test_arena, example.rows, ROWS * LANES, sizeof *wild);
    for (size_t lane = 1; lane < LANES; lane += 2) {
        wild[lane] = lane % 3 == 0 ? NAN : pow(10, (double)lane / 4);
    }
    for (size_t machine = 0; machine < MACHINES; machine++) {
        const size_t rows = COUNT_OF(outputs);
        const struct kernel *kernel =
            example_kernel(&example, machine, (struct expr_list){rows, outputs});
        const double *calm = machine_run(kernel, LANES, example.scalars, example.rows, rows);
        const double *mixed = machine_run(kernel, 99, example.scalars, wild, rows);
        for (size_t i = 0; i < rows * LANES; i += 2) {
            ck_assert(same_bits(mixed[i], i % LANES < 104 ? calm[i] : 0));
        }
    }
}
END_TEST

/** ## Idle groups of lanes disturb nothing
 *
 * A caller may say that it has no use for some groups. Whichever those are, the others get the same
 * bits as before, through arithmetic and library functions alike.
 */
START_TEST(idle_groups_disturb_nothing)
{
    struct example example = example_new();
    struct expr_graph *graph = example.graph;
    const expr_id *v = example.variables;
    const expr_id inner = expr_add(graph, expr_divide(graph, v[0], v[1]), v[3]);
    const expr_id wave = expr_unary(graph, EXPR_SIN, inner);
    const expr_id root = expr_divide(graph, expr_add(graph, wave, v[2]), inner);
    for (size_t machine = 0; machine < MACHINES; machine++) {
        const struct kernel *kernel =
            example_kernel(&example, machine, (struct expr_list){1, &root});
        const double *whole = machine_run(kernel, LANES, example.scalars, example.rows, 1);
        for (size_t turn = 0; turn < 20; turn++) {
            const struct kernel_arguments arguments = {
                .lanes = LANES - turn,
                .idle = (uint32_t)(test_uniform() * UINT32_MAX),
                .scalars = example.scalars,
                .inputs = {example.rows},
                .outputs = {lanes_new(test_arena, 1)},
                .scratch = lanes_new(test_arena, kernel_scratch_rows(kernel))};
            kernel_run(kernel, &arguments);
            bool same = true;
            for (size_t lane = 0; lane < arguments.lanes; lane++) {
                same = same && ((arguments.idle >> lane / LANE_GROUP & 1) ||
                                same_bits(arguments.outputs[0][lane], whole[lane]));
            }
            ck_assert(same);
        }
    }
}
END_TEST

/** ## A long sum needs few rows, and scalars need almost none
 *
 * Scratch rows must stay in the cache. The 300 terms of $\sum_k (x + k)(y + k)$ exist before the
 * sum does, yet only one is alive at a time; work on scalars alone is not paid for in every lane.
 */
START_TEST(few_rows_are_needed)
{
    const struct example example = example_new();
    struct expr_graph *graph = example.graph;
    const struct kernel *kernels[2];
    for (size_t uniform = 0; uniform < 2; uniform++) {
        const expr_id *v = example.variables + uniform * ROWS;
        expr_id terms[300], sum = expr_constant(graph, 0);
        for (size_t k = 0; k < COUNT_OF(terms); k++) {
            const expr_id shift = expr_constant(graph, (double)k);
            terms[k] =
                expr_multiply(graph, expr_add(graph, v[0], shift), expr_add(graph, v[1], shift));
        }
        for (size_t k = 0; k < COUNT_OF(terms); k++) {
            sum = expr_add(graph, sum, terms[k]);
        }
        kernels[uniform] = example_kernel(&example, 0, (struct expr_list){1, &sum});
    }
    ck_assert_uint_le(kernel_scratch_rows(kernels[0]), 5);
    ck_assert_double_lt(kernel_work(kernels[1]), kernel_work(kernels[0]) / 10);
}
END_TEST

CHAPTER("Kernels compute what their expressions mean", each_operation_is_right,
        random_programs_are_right, small_powers_are_products, an_output_may_be_anything,
        any_node_may_be_an_input, no_lane_affects_another, idle_groups_disturb_nothing,
        few_rows_are_needed)
