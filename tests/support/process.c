#include "support/process.h"

#include "base/file.h"
#include "support/chapter.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ; /* NOLINT(readability-redundant-declaration): only some systems declare it */

static const char *path_of(const struct process *process, const char *name)
{
    return text_format(test_arena, "%s/%s", process->folder, name);
}

struct process process_start(const char *const *arguments)
{
    struct process process = {.folder = test_folder()};
    size_t count = 0;
    while (arguments[count] != NULL) {
        count++;
    }
    char **copies = COPY_ARRAY(test_arena, char *, arguments, count + 1);
    posix_spawn_file_actions_t files;
    ck_assert_int_eq(posix_spawn_file_actions_init(&files), 0);
    posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, path_of(&process, "out"),
                                     O_WRONLY | O_CREAT, 0600);
    posix_spawn_file_actions_addopen(&files, STDERR_FILENO, path_of(&process, "err"),
                                     O_WRONLY | O_CREAT, 0600);
    const int error = posix_spawnp(&process.id, copies[0], &files, NULL, copies, environ);
    posix_spawn_file_actions_destroy(&files);
    ck_assert_msg(error == 0, "cannot start %s", copies[0]);
    return process;
}

struct process process_finish(struct process process)
{
    struct text out = {.arena = test_arena}, err = {.arena = test_arena};
    int status = 0;
    ck_assert_int_eq(waitpid(process.id, &status, 0), process.id);
    assert_ok(file_read(path_of(&process, "out"), SIZE_MAX, &out, &test_fault));
    assert_ok(file_read(path_of(&process, "err"), SIZE_MAX, &err, &test_fault));
    process.status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
    process.out = text_string(&out);
    process.err = text_string(&err);
    return process;
}
