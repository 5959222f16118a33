/* The interpreter of programs, which is built once for each instruction set. */
#ifndef AMLMC_KERNEL_TAPE_H
#define AMLMC_KERNEL_TAPE_H

#include "kernel/program.h"

struct tape {
    const char *name;
    void (*run)(const struct program *program, const struct kernel_arguments *arguments);

    /* What a compiler needs in order to do the same arithmetic. */
    const char *flags;
    const char *definitions;
    size_t width;
};

extern const struct tape tape_avx512, tape_avx2, tape_portable;

#endif
