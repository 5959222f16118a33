/* Running another program from a test, without a shell. */
#ifndef AMLMC_TESTS_PROCESS_H
#define AMLMC_TESTS_PROCESS_H

#include <sys/types.h>

struct process {
    pid_t id;
    const char *folder; /* holds the files `out` and `err` while it runs */
    int status;         /* as a shell gives it: 128 and more after a signal */
    const char *out, *err;
};

/* `arguments` ends in NULL; the first is sought along PATH. */
struct process process_start(const char *const *arguments);

/* Waits for its end, and fills in the status and what it printed. */
struct process process_finish(struct process process);

#define START(...) process_start((const char *const[]){__VA_ARGS__, NULL})
#define RUN(...) process_finish(START(__VA_ARGS__))

#endif
