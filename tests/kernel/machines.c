#include "kernel/machines.h"

#include "support/chapter.h"

#include <math.h>
#include <stdlib.h>

struct kernel_set *machine_open(size_t machine)
{
    static const char *const instructions[] = {"avx512", "avx2", "portable"};
    setenv("AMLMC_ISA", instructions[machine / 2], 1);
    return kernel_set_new(test_arena, machine % 2 == 1 ? KERNEL_NATIVE : KERNEL_TAPE);
}

void machine_ready(struct kernel_set *set, size_t machine)
{
    setenv("XDG_CACHE_HOME", test_folder(), 1);
    kernel_set_forecast(set, 0);
    ck_assert_pstr_eq(kernel_set_warning(set), NULL);
    ck_assert_int_eq(kernel_set_native_count(set) > 0, machine % 2 == 1);
}

const double *machine_run(const struct kernel *kernel, size_t lanes, const double *scalars,
                          const double *inputs, size_t output_rows)
{
    const struct kernel_arguments arguments = {
        .lanes = lanes,
        .scalars = scalars,
        .inputs = {inputs},
        .outputs = {lanes_new(test_arena, output_rows)},
        .scratch = lanes_new(test_arena, kernel_scratch_rows(kernel))};
    kernel_run(kernel, &arguments);
    return arguments.outputs[0];
}

bool same_bits(double a, double b)
{
    return (isnan(a) && isnan(b)) || (a == b && !signbit(a) == !signbit(b));
}
