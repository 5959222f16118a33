/* How failure travels: a function returns a status, and leaves its message on a fault. */
#ifndef AMLMC_BASE_STATUS_H
#define AMLMC_BASE_STATUS_H

#include <stdint.h>

#define PRINTF_LIKE(format_index, first_index)                                                     \
    __attribute__((format(printf, format_index, first_index)))

enum status {
    STATUS_OK,
    STATUS_INPUT,  /* the user's file or setting is wrong */
    STATUS_SAMPLE, /* a sample could not be solved */
    STATUS_LIMIT,  /* no finer mesh can be made */
    STATUS_MEMORY, /* an arena is exhausted */
    STATUS_SYSTEM, /* the operating system or a library refused */
    STATUS_INTERRUPTED
};

/* A position in the user's input. Lines and columns count from 1; 0 means unknown. */
struct place {
    const char *file;
    uint32_t line;
    uint32_t column;
};

#define NOWHERE ((struct place){0})

enum { FAULT_LENGTH = 2048 };

struct fault {
    struct place place;
    char message[FAULT_LENGTH];
};

/* Overwrites the fault. A message that is too long is cut between characters. */
void fault_record(struct fault *fault, struct place place, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* Both record a message and yield the status: return FAIL(fault, STATUS_SYSTEM, "..."). */
#define FAIL(fault, code, ...) (fault_record(fault, NOWHERE, __VA_ARGS__), (enum status)(code))
#define REFUSE(fault, place, ...)                                                                  \
    (fault_record(fault, place, __VA_ARGS__), (enum status)STATUS_INPUT)

/* Passes a failure on to the caller. Arenas own all memory, so nothing is left to release. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        const enum status tried = (call);                                                          \
        if (tried != STATUS_OK) {                                                                  \
            return tried;                                                                          \
        }                                                                                          \
    } while (0)

#endif
