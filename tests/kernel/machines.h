/* Every way to run a kernel: each instruction set, on the tape and as native code. */
#ifndef AMLMC_TESTS_KERNEL_MACHINES_H
#define AMLMC_TESTS_KERNEL_MACHINES_H

#include "kernel/kernel.h"

/* Machine 2k is a tape, and machine 2k + 1 is its native code. A processor that lacks an
 * instruction set runs the next best twice. */
enum { MACHINES = 6 };

struct kernel_set *machine_open(size_t machine);

/* Compiles the set's kernels if the machine is native, into a temporary cache. */
void machine_ready(struct kernel_set *set, size_t machine);

/* Runs a kernel of one group of inputs and one of outputs. Returns the rows, unwritten ones 0. */
const double *machine_run(const struct kernel *kernel, size_t lanes, const double *scalars,
                          const double *inputs, size_t output_rows);

/* Equal bit for bit, or both NaN. */
bool same_bits(double a, double b);

#endif
