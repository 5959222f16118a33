#include "kernel/compiler.h"

#include "base/clock.h"
#include "base/hash.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

extern char **environ;

/* The source is already vectorised and scheduled, so higher levels only take longer. */
#define ARITHMETIC_FLAGS "-O1 -fno-fast-math -ffp-contract=off -fno-tree-vectorize -fno-math-errno"
#ifdef __linux__
#define LIBRARY_FLAGS "-w -pipe -fPIC -shared -nostdlib"
#else
#define LIBRARY_FLAGS "-w -pipe -fPIC -shared"
#endif

enum { MOST_USER_WORDS = 32 };

static bool is_program(const char *path, struct stat *facts)
{
    return stat(path, facts) == 0 && S_ISREG(facts->st_mode) && access(path, X_OK) == 0;
}

/* As a shell would, except that the current folder is never searched. */
static char *find_program(struct arena *arena, const char *name, struct stat *facts)
{
    if (strchr(name, '/') != NULL) {
        return is_program(name, facts) ? text_format(arena, "%s", name) : NULL;
    }
    for (const char *folder = getenv("PATH"); folder != NULL && *folder != '\0';) {
        const size_t length = strcspn(folder, ":");
        char *path = text_format(arena, "%.*s/%s", (int)length, folder, name);
        if (folder[0] == '/' && is_program(path, facts)) {
            return path;
        }
        folder += length + (folder[length] == ':');
    }
    return NULL;
}

static void add_words(struct arena *arena, struct compiler *compiler, const char *text, size_t most)
{
    char *rest = NULL;
    for (char *word = strtok_r(text_format(arena, "%s", text), " \t", &rest);
         word != NULL && compiler->word_count < most; word = strtok_r(NULL, " \t", &rest)) {
        compiler->words[compiler->word_count++] = word;
    }
}

static uint64_t fingerprint(struct arena *arena, const struct compiler *compiler)
{
    uint64_t hash = HASH_START;
    for (size_t i = 0; i < compiler->word_count; i++) {
        const char *word = compiler->words[i];
        hash = hash_bytes(hash, word, strlen(word) + 1);
        struct stat facts;
        if (word[0] != '-' && find_program(arena, word, &facts) != NULL) {
            const int64_t stamp[] = {facts.st_size, facts.st_mtime};
            hash = hash_bytes(hash, stamp, sizeof stamp);
        }
    }
    return hash;
}

enum status compiler_find(struct arena *arena, const char *flags, struct compiler *compiler,
                          struct fault *fault)
{
    static const char *const usual[] = {"cc", "gcc", "clang"};
    const char *chosen = getenv("CC");
    *compiler = (struct compiler){0};
    add_words(arena, compiler, chosen != NULL ? chosen : "", MOST_USER_WORDS);
    struct stat facts;
    char *path = NULL;
    if (compiler->word_count > 0) {
        path = find_program(arena, compiler->words[0], &facts);
        if (path == NULL) {
            return FAIL(fault, STATUS_SYSTEM, "the compiler that CC names, %s, was not found",
                        compiler->words[0]);
        }
    } else {
        for (size_t i = 0; i < COUNT_OF(usual) && path == NULL; i++) {
            path = find_program(arena, usual[i], &facts);
        }
        if (path == NULL) {
            return FAIL(fault, STATUS_SYSTEM, "no C compiler was found; install one, or set CC");
        }
        compiler->word_count = 1;
    }
    compiler->words[0] = path;
    add_words(arena, compiler, text_format(arena, ARITHMETIC_FLAGS " " LIBRARY_FLAGS " %s", flags),
              COMPILER_MOST_WORDS);
    compiler->fingerprint = fingerprint(arena, compiler);
    return STATUS_OK;
}

/* Starts the command with all that it says going to a log. Returns 0 or the error's number. */
static int start(char *const *command, const char *log, pid_t *process)
{
    posix_spawn_file_actions_t actions;
    int error = posix_spawn_file_actions_init(&actions);
    if (error != 0) {
        return error;
    }
    if (posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0) != 0 ||
        posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log, O_WRONLY | O_CREAT,
                                         S_IRUSR | S_IWUSR) != 0 ||
        posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO) != 0) {
        error = ENOMEM;
    } else {
        error = posix_spawn(process, command[0], &actions, NULL, command, environ);
    }
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

static void end_process(void *resource)
{
    const pid_t *process = resource;
    if (*process != 0) {
        kill(*process, SIGKILL);
        waitpid(*process, NULL, 0);
    }
}

/* True if the process ends well in time. Where the host collects its children itself we cannot
 * tell, and leave it to the loader to judge the result. */
static bool ends_well(struct arena *arena, pid_t *process, double seconds)
{
    const struct timespec millisecond = {.tv_nsec = 1000000};
    int outcome = 0;
    const double deadline = clock_seconds() + seconds;
    while (waitpid(*process, &outcome, WNOHANG) == 0) {
        if (clock_seconds() > deadline) {
            return false;
        }
        arena_heed(arena);
        nanosleep(&millisecond, NULL);
    }
    *process = 0;
    return WIFEXITED(outcome) && WEXITSTATUS(outcome) == 0;
}

/* Quotes the printable part of the log's first line. */
static enum status report_failure(const char *program, const char *log, struct fault *fault)
{
    char line[200] = "";
    FILE *stream = fopen(log, "r");
    if (stream != NULL) {
        size_t length = 0;
        for (int byte; length + 1 < sizeof line && (byte = getc(stream)) != EOF && byte != '\n';) {
            if (byte >= ' ' && byte <= '~') {
                line[length++] = (char)byte;
            }
        }
        fclose(stream);
    }
    return FAIL(fault, STATUS_SYSTEM, "the compiler %s failed%s%s", program,
                line[0] != '\0' ? ": " : " or took too long", line);
}

enum status compiler_run(struct arena *arena, const struct compiler *compiler, const char *source,
                         const char *library, double seconds, struct fault *fault)
{
    char *command[COMPILER_MOST_WORDS + 4] = {0};
    memcpy(command, compiler->words, sizeof compiler->words);
    command[compiler->word_count] = text_format(arena, "%s", source);
    command[compiler->word_count + 1] = text_format(arena, "-o");
    command[compiler->word_count + 2] = text_format(arena, "%s", library);
    const char *log = text_format(arena, "%s.log", source);
    pid_t *process = NEW(arena, pid_t);
    arena_defer(arena, end_process, process);
    const int error = start(command, log, process);
    if (error != 0) {
        *process = 0;
        return FAIL(fault, STATUS_SYSTEM, "cannot start %s: %s", command[0], strerror(error));
    }
    return ends_well(arena, process, seconds) ? STATUS_OK : report_failure(command[0], log, fault);
}
