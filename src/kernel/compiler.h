/* The system's C compiler, started without a shell. */
#ifndef AMLMC_KERNEL_COMPILER_H
#define AMLMC_KERNEL_COMPILER_H

#include "base/text.h"

enum { COMPILER_MOST_WORDS = 64 };

struct compiler {
    char *words[COMPILER_MOST_WORDS]; /* the command up to its files, the program's path first */
    size_t word_count;
    uint64_t fingerprint; /* of the words, and of the size and date of the programs among them */
};

/* Finds the command in CC, or else cc, gcc or clang, and adds `flags`, which spaces part. */
enum status compiler_find(struct arena *arena, const char *flags, struct compiler *compiler,
                          struct fault *fault);

/* Builds a shared library. A compiler that runs for longer than `seconds` is stopped. */
enum status compiler_run(struct arena *arena, const struct compiler *compiler, const char *source,
                         const char *library, double seconds, struct fault *fault);

#endif
