#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static void close_stream(void *stream)
{
    fclose(stream);
}

static enum status read_stream(FILE *stream, const char *path, size_t limit, struct text *contents,
                               struct fault *fault)
{
    char chunk[16384];
    size_t total = 0;
    for (size_t count; (count = fread(chunk, 1, sizeof chunk, stream)) > 0; total += count) {
        if (count > limit - total) {
            return FAIL(fault, STATUS_INPUT, "%s is larger than the limit of %zu bytes", path,
                        limit);
        }
        text_append(contents, chunk, count);
    }
    return ferror(stream) ? FAIL(fault, STATUS_INPUT, "cannot read %s: %s", path, strerror(errno))
                          : STATUS_OK;
}

enum status file_read(const char *path, size_t limit, struct text *contents, struct fault *fault)
{
    struct arena *owner = arena_child(contents->arena);
    FILE *stream = fopen(path, "rb");
    enum status status;
    if (stream == NULL) {
        status = FAIL(fault, STATUS_INPUT, "cannot read %s: %s", path, strerror(errno));
    } else {
        arena_defer(owner, close_stream, stream);
        status = read_stream(stream, path, limit, contents, fault);
    }
    arena_free(owner);
    return status;
}

/* Creates a file of a name not yet taken beside `path`; mkstemp would ignore the umask. */
static int create_beside(const char *path, char name[PATH_MAX])
{
    for (int attempt = 0; attempt < 1000; attempt++) {
        if (snprintf(name, PATH_MAX, "%s.%ld-%d.part", path, (long)getpid(), attempt) >= PATH_MAX) {
            errno = ENAMETOOLONG;
            break;
        }
        const int file = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (file >= 0 || errno != EEXIST) {
            return file;
        }
    }
    return -1;
}

/* Writes, flushes and closes. Returns 0 or the error's number. */
static int fill(int file, const char *bytes, size_t length)
{
    int error = 0;
    while (length > 0 && error == 0) {
        const ssize_t written = write(file, bytes, length);
        if (written >= 0) {
            bytes += written;
            length -= (size_t)written;
        } else if (errno != EINTR) {
            error = errno;
        }
    }
    if (error == 0 && fsync(file) != 0 && errno != EINVAL) {
        error = errno;
    }
    return close(file) != 0 && error == 0 ? errno : error;
}

enum status file_replace(const char *path, const void *bytes, size_t length, struct fault *fault)
{
    char temporary[PATH_MAX];
    const int file = create_beside(path, temporary);
    int error = file < 0 ? errno : fill(file, bytes, length);
    if (error == 0 && rename(temporary, path) != 0) {
        error = errno;
    }
    if (error == 0) {
        return STATUS_OK;
    }
    if (file >= 0) {
        unlink(temporary);
    }
    return FAIL(fault, STATUS_SYSTEM, "cannot write %s: %s", path, strerror(error));
}

static bool is_folder(const char *path)
{
    struct stat facts;
    return stat(path, &facts) == 0 && S_ISDIR(facts.st_mode);
}

enum status file_make_folder(const char *path, struct fault *fault)
{
    char prefix[PATH_MAX];
    const size_t length = strlen(path);
    int error = length == 0 ? ENOENT : length >= sizeof prefix ? ENAMETOOLONG : 0;
    for (size_t end = 1; end <= length && error == 0; end++) {
        if (end == length || path[end] == '/') {
            memcpy(prefix, path, end);
            prefix[end] = '\0';
            error = mkdir(prefix, 0777) == 0 ? 0 : errno;
            error = is_folder(prefix) ? 0 : error;
        }
    }
    return error == 0
               ? STATUS_OK
               : FAIL(fault, STATUS_SYSTEM, "cannot make the folder %s: %s", path, strerror(error));
}
