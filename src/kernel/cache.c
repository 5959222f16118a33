#include "kernel/cache.h"

#include "base/file.h"
#include "base/hash.h"

#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <time.h>
#include <unistd.h>

enum { LARGEST_LIBRARY = 1 << 28, KEPT_SECONDS = 30 * 24 * 3600 };

#define PREFIX "kernel-"

static const char *absolute_variable(const char *name)
{
    const char *value = getenv(name);
    return value != NULL && value[0] == '/' ? value : NULL;
}

static bool is_private(const struct stat *facts)
{
    return facts->st_uid == geteuid() && (facts->st_mode & (S_IWGRP | S_IWOTH)) == 0;
}

/* NULL if there is none to be trusted. */
static const char *cache_folder(struct arena *arena, bool create)
{
    const char *parent = absolute_variable("XDG_CACHE_HOME"), *home = absolute_variable("HOME");
    if (parent == NULL && home == NULL) {
        return NULL;
    }
    parent = parent != NULL ? parent : text_format(arena, "%s/.cache", home);
    const char *folder = text_format(arena, "%s/amlmc", parent);
    struct fault ignored;
    if (create && file_make_folder(parent, &ignored) == STATUS_OK) {
        mkdir(folder, S_IRWXU);
    }
    struct stat facts;
    return stat(folder, &facts) == 0 && S_ISDIR(facts.st_mode) && is_private(&facts) ? folder
                                                                                     : NULL;
}

/* The source and the compiler's flags name the instruction set; uname, the kind of processor. */
static uint64_t key_of(const struct compiler *compiler, const char *source)
{
    struct utsname system = {0};
    uname(&system);
    const uint64_t hash = hash_bytes(compiler->fingerprint, system.machine, strlen(system.machine));
    return hash_bytes(hash, source, strlen(source));
}

static const char *entry_path(struct arena *arena, const char *folder, uint64_t key,
                              const char *ending)
{
    return text_format(arena, "%s/" PREFIX "%016" PRIx64 ".%s", folder, key, ending);
}

/* NULL if the file is not a plain, private and readable one. */
static const struct text *read_entry(struct arena *arena, const char *path)
{
    struct text *contents = NEW(arena, struct text);
    contents->arena = arena;
    struct stat facts;
    struct fault ignored;
    return lstat(path, &facts) == 0 && S_ISREG(facts.st_mode) && is_private(&facts) &&
                   file_read(path, LARGEST_LIBRARY, contents, &ignored) == STATUS_OK
               ? contents
               : NULL;
}

/* It starts from the key, so a sound library under another's name fails too. */
static const char *checksum(struct arena *arena, uint64_t key, const struct text *library)
{
    return text_format(arena, "%016" PRIx64 "\n",
                       hash_bytes(key, text_string(library), library->length));
}

void *cache_open(struct arena *arena, const struct compiler *compiler, const char *source)
{
    const char *folder = cache_folder(arena, false);
    if (folder == NULL) {
        return NULL;
    }
    const uint64_t key = key_of(compiler, source);
    const char *path = entry_path(arena, folder, key, "so");
    const char *sum_path = entry_path(arena, folder, key, "sum");
    const struct text *library = read_entry(arena, path), *sum = read_entry(arena, sum_path);
    if (library == NULL || sum == NULL ||
        strcmp(text_string(sum), checksum(arena, key, library)) != 0) {
        return NULL;
    }
    utimensat(AT_FDCWD, path, NULL, 0);
    utimensat(AT_FDCWD, sum_path, NULL, 0);
    return dlopen(path, RTLD_NOW | RTLD_LOCAL);
}

/* Removes the entries that start with `prefix` and were last used before `date`, and what is in
 * them: a run that was killed leaves its workshop behind. */
static void sweep(int parent, const char *name, const char *prefix, time_t date)
{
    const int folder = openat(parent, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    DIR *listing = folder >= 0 ? fdopendir(folder) : NULL;
    if (listing == NULL) {
        if (folder >= 0) {
            close(folder);
        }
        return;
    }
    for (const struct dirent *entry; (entry = readdir(listing)) != NULL;) {
        struct stat facts;
        if (entry->d_name[0] != '.' && strncmp(entry->d_name, prefix, strlen(prefix)) == 0 &&
            fstatat(folder, entry->d_name, &facts, AT_SYMLINK_NOFOLLOW) == 0 &&
            facts.st_mtime < date) {
            sweep(folder, entry->d_name, "", date);
            unlinkat(folder, entry->d_name, S_ISDIR(facts.st_mode) ? AT_REMOVEDIR : 0);
        }
    }
    closedir(listing);
}

static void remove_workshop(void *path)
{
    sweep(AT_FDCWD, path, "", time(NULL) + KEPT_SECONDS);
    rmdir(path);
}

/* A new private folder that goes with the arena, or NULL. */
static const char *open_workshop(struct arena *arena, const char *parent)
{
    char *path = mkdtemp(text_format(arena, "%s/" PREFIX "XXXXXX", parent));
    if (path != NULL) {
        arena_defer(arena, remove_workshop, path);
    }
    return path;
}

/* Unlike file_replace, this does not wait for the disk: the checksum covers a crash. */
static enum status write_new(const char *path, const char *text, struct fault *fault)
{
    const int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    const bool written = file >= 0 && dprintf(file, "%s", text) >= 0;
    return (file >= 0 && close(file) != 0) || !written
               ? FAIL(fault, STATUS_SYSTEM, "cannot write %s: %s", path, strerror(errno))
               : STATUS_OK;
}

/* A failure here only costs a later run its time. */
static void keep(struct arena *arena, const char *folder, uint64_t key, const char *path)
{
    sweep(AT_FDCWD, folder, PREFIX, time(NULL) - KEPT_SECONDS);
    const struct text *library = chmod(path, S_IRWXU) == 0 ? read_entry(arena, path) : NULL;
    const char *sum_path = text_format(arena, "%s.sum", path);
    struct fault ignored;
    if (library != NULL &&
        write_new(sum_path, checksum(arena, key, library), &ignored) == STATUS_OK &&
        rename(path, entry_path(arena, folder, key, "so")) == 0) {
        rename(sum_path, entry_path(arena, folder, key, "sum"));
    }
}

enum status cache_build(struct arena *arena, const struct compiler *compiler, const char *source,
                        double seconds, void **library, struct fault *fault)
{
    const char *folder = cache_folder(arena, true);
    const char *workshop = folder != NULL ? open_workshop(arena, folder) : NULL;
    if (workshop == NULL) {
        const char *temporary = absolute_variable("TMPDIR");
        folder = NULL;
        workshop = open_workshop(arena, temporary != NULL ? temporary : "/tmp");
    }
    if (workshop == NULL) {
        return FAIL(fault, STATUS_SYSTEM, "there is no folder to compile in: %s", strerror(errno));
    }
    const uint64_t key = key_of(compiler, source);
    const char *source_path = entry_path(arena, workshop, key, "c");
    const char *path = entry_path(arena, workshop, key, "so");
    TRY(write_new(source_path, source, fault));
    TRY(compiler_run(arena, compiler, source_path, path, seconds, fault));
    *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (*library == NULL) {
        return FAIL(fault, STATUS_SYSTEM, "cannot load the compiled code: %s", dlerror());
    }
    if (folder != NULL) {
        keep(arena, folder, key, path);
    }
    return STATUS_OK;
}
