/* A method-of-lines system, whose cost should grow in proportion to its states. */
#include "bench/trial.h"

/* Fisher's equation u' = d u'' + u (1 - u) on (0, 1), with u = 1 on the left and 0 on the right.
 * The scheme and the steps are fixed, so that the number of states alone changes. */
static const char *fisher(struct arena *arena, size_t states)
{
    struct text text = {.arena = arena};
    text_add(&text,
             "parameters: {d: 'uniform(0.05, 0.1)', c: d*%zu^2, u0: 1, u%zu: 0}\n"
             "quantities: {middle: {value: u%zu}}\n"
             "tolerance: {rmse: 1e-3}\n"
             "ode:\n  time: [0, 1]\n  elements: 32\n  scheme: dG1\n  equations:\n",
             states + 1, states + 1, states / 2);
    for (size_t i = 1; i <= states; i++) {
        text_add(&text, "    u%zu': c*(u%zu - 2*u%zu + u%zu) + u%zu*(1 - u%zu)\n", i, i - 1, i,
                 i + 1, i, i);
    }
    text_add(&text, "  initial:\n");
    for (size_t i = 1; i <= states; i++) {
        text_add(&text, "    u%zu: (1 - %zu/%zu)^2\n", i, i, states + 1);
    }
    return text_string(&text);
}

enum status bench_states(const struct bench *bench)
{
    struct growth growth = {0};
    for (size_t states = 50; states <= 500; states *= 10) {
        const struct experiment_source source = {.text = fisher(bench->arena, states),
                                                 .backend = KERNEL_TAPE};
        TRY(growth_row(bench, "States", states, &source, &growth));
    }
    return STATUS_OK;
}
