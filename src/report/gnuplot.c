/* gnuplot works on copies in a private folder, so it runs no script but ours and overwrites no
 * file of anyone's. It is started without a shell, and once for all the figures, since starting it
 * takes longer than many runs do. It stops at a script that fails, and is then started again on
 * those that remain.
 */
#include "report/gnuplot.h"

#include "base/file.h"
#include "report/escape.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ;

enum { LARGEST_PICTURE = 1 << 26, MOST_STARTS = 4 };

static void remove_scratch(void *path)
{
    DIR *folder = opendir(path);
    if (folder != NULL) {
        for (const struct dirent *entry; (entry = readdir(folder)) != NULL;) {
            unlinkat(dirfd(folder), entry->d_name, 0);
        }
        closedir(folder);
    }
    rmdir(path);
}

static bool copy_out(struct arena *arena, const char *scratch, const struct named_file *file)
{
    FILE *stream = fopen(text_format(arena, "%s/%s", scratch, file->name), "wb");
    if (stream == NULL) {
        return false;
    }
    const bool written = fwrite(file->bytes, 1, file->length, stream) == file->length;
    return fclose(stream) == 0 && written;
}

static bool read_back(const char *scratch, const char *name, const char *extension,
                      struct text *contents)
{
    struct fault ignored;
    return file_read(text_format(contents->arena, "%s/%s.%s", scratch, name, extension),
                     LARGEST_PICTURE, contents, &ignored) == STATUS_OK;
}

/* After each script, gnuplot leaves the file NAME.done. */
static char **command_line(struct arena *arena, const char *scratch, const struct figure *first)
{
    size_t count = 0;
    for (const struct figure *figure = first; figure != NULL; figure = figure->next) {
        count++;
    }
    char **words = NEW_ARRAY(arena, char *, 3 * count + 5), **word = words;
    *word++ = text_format(arena, "gnuplot");
    *word++ = text_format(arena, "--default-settings");
    *word++ = text_format(arena, "-e");
    *word++ = text_format(arena, "cd %s", escape_gnuplot(arena, scratch));
    for (const struct figure *figure = first; figure != NULL; figure = figure->next) {
        *word++ = text_format(arena, "%s.gp", figure->name);
        *word++ = text_format(arena, "-e");
        *word++ = text_format(arena, "set print \"%s.done\"; set print", figure->name);
    }
    return words;
}

/* Runs the command to its end. Returns 0, or the number of the error that kept it from starting. */
static int run(char **words, const char *log)
{
    posix_spawn_file_actions_t actions;
    int error = posix_spawn_file_actions_init(&actions);
    if (error != 0) {
        return error;
    }
    pid_t child = 0;
    if (posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0) != 0 ||
        posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log, O_WRONLY | O_CREAT | O_TRUNC,
                                         0600) != 0 ||
        posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO) != 0) {
        error = ENOMEM;
    } else {
        error = posix_spawnp(&child, words[0], &actions, NULL, words, environ);
    }
    posix_spawn_file_actions_destroy(&actions);
    while (error == 0 && waitpid(child, NULL, 0) < 0 && errno == EINTR) {
    }
    return error;
}

/* Takes the pictures that are done, and returns the first figure that is not. */
static const struct figure *collect(const char *scratch, const struct figure *figure,
                                    struct bundle *bundle)
{
    for (; figure != NULL; figure = figure->next) {
        struct text done = {.arena = bundle->arena}, pdf = done, svg = done;
        if (!read_back(scratch, figure->name, "done", &done) ||
            !read_back(scratch, figure->name, "pdf", &pdf) ||
            !read_back(scratch, figure->name, "svg", &svg)) {
            break;
        }
        bundle_add(bundle, figure->name, "pdf", &pdf);
        bundle_add(bundle, figure->name, "svg", &svg);
    }
    return figure;
}

static const char *last_complaint(struct arena *arena, const char *scratch)
{
    struct text log = {.arena = arena};
    read_back(scratch, "gnuplot", "log", &log);
    while (log.length > 0 && log.bytes[log.length - 1] == '\n') {
        log.bytes[--log.length] = '\0';
    }
    const char *line = strrchr(text_string(&log), '\n');
    return log.length == 0 ? "no message"
                           : escape_plain(arena, line != NULL ? line + 1 : log.bytes);
}

static const char *render_in(const char *scratch, const struct figure *figure,
                             struct bundle *bundle)
{
    struct arena *arena = bundle->arena;
    const char *reason = NULL;
    for (size_t i = 0; i < bundle->count; i++) {
        if (!copy_out(arena, scratch, &bundle->files[i])) {
            return text_format(arena, "%s cannot be written in: %s", scratch, strerror(errno));
        }
    }
    for (int start = 0; start < MOST_STARTS && figure != NULL; start++) {
        const int error = run(command_line(arena, scratch, figure),
                              text_format(arena, "%s/gnuplot.log", scratch));
        if (error != 0) {
            return error == ENOENT
                       ? "gnuplot is not installed"
                       : text_format(arena, "gnuplot could not be started: %s", strerror(error));
        }
        figure = collect(scratch, figure, bundle);
        if (figure != NULL) {
            reason = text_format(arena, "gnuplot stopped at %s.gp (%s)", figure->name,
                                 last_complaint(arena, scratch));
            figure = figure->next;
        }
    }
    return reason;
}

const char *gnuplot_render(const struct gallery *gallery, struct bundle *bundle)
{
    if (gallery->first == NULL) {
        return NULL;
    }
    const char *parent = getenv("TMPDIR");
    parent = parent != NULL && parent[0] != '\0' ? parent : "/tmp";
    struct arena *owner = arena_child(bundle->arena);
    char *scratch = text_format(bundle->arena, "%s/amlmc-XXXXXX", parent);
    if (mkdtemp(scratch) == NULL) {
        return text_format(bundle->arena, "no folder can be made in %s: %s", parent,
                           strerror(errno));
    }
    arena_defer(owner, remove_scratch, scratch);
    const char *reason = render_in(scratch, gallery->first, bundle);
    arena_free(owner);
    return reason;
}
