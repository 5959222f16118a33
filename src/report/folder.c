/* A manifest in the folder lists a checksum and a name for each file that we wrote.
 *
 * It is written ahead: a file's new checksum joins the old one before the file is replaced, and
 * the old one leaves afterwards. Both replacements are atomic, so wherever the process is killed,
 * each of our files has a checksum that is listed.
 */
#include "report/folder.h"

#include "base/file.h"
#include "base/hash.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char manifest_name[] = ".amlmc-manifest";
static const char manifest_heading[] = "amlmc manifest 1\n";

enum { LARGEST_FILE = 1 << 28 }; /* far above any that we write */

struct entry {
    const char *name;
    uint64_t checksum;
    bool stored; /* since the folder was opened */
};

struct folder {
    struct arena *arena;
    const char *path;
    struct entry *entries;
    size_t count, capacity;
};

void bundle_add(struct bundle *bundle, const char *name, const char *extension,
                const struct text *contents)
{
    bundle->files = GROW_ARRAY(bundle->arena, struct named_file, bundle->files, bundle->count,
                               &bundle->capacity);
    bundle->files[bundle->count++] =
        (struct named_file){text_format(bundle->arena, "%s.%s", name, extension),
                            text_string(contents), contents->length};
}

const struct named_file *bundle_find(const struct bundle *bundle, const char *name)
{
    for (size_t i = 0; i < bundle->count; i++) {
        if (strcmp(bundle->files[i].name, name) == 0) {
            return &bundle->files[i];
        }
    }
    return NULL;
}

static const char *path_of(const struct folder *folder, const char *name)
{
    return text_format(folder->arena, "%s/%s", folder->path, name);
}

static void enter(struct folder *folder, struct entry entry)
{
    folder->entries =
        GROW_ARRAY(folder->arena, struct entry, folder->entries, folder->count, &folder->capacity);
    folder->entries[folder->count++] = entry;
}

/* Reads a file if it is a plain one: never a link, a folder or a pipe. */
static enum ownership fetch(const char *path, struct text *contents)
{
    struct stat facts;
    struct fault ignored;
    if (lstat(path, &facts) != 0) {
        return errno == ENOENT ? OWNERSHIP_ABSENT : OWNERSHIP_FOREIGN;
    }
    return S_ISREG(facts.st_mode) && facts.st_size <= LARGEST_FILE &&
                   file_read(path, LARGEST_FILE, contents, &ignored) == STATUS_OK
               ? OWNERSHIP_OURS
               : OWNERSHIP_FOREIGN;
}

/* The alphabet of names has no slash, so a manifest cannot point outside its folder. */
static bool parse_manifest(struct folder *folder, char *text)
{
    if (text == NULL || strncmp(text, manifest_heading, strlen(manifest_heading)) != 0) {
        return false;
    }
    for (char *line = text + strlen(manifest_heading); *line != '\0';) {
        char *name;
        const uint64_t checksum = strtoull(line, &name, 16);
        if (*name++ != ' ') {
            return false;
        }
        const size_t length = strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789-.");
        if (name[length] != '\n') {
            return false;
        }
        name[length] = '\0';
        enter(folder, (struct entry){.name = name, .checksum = checksum});
        line = name + length + 1;
    }
    return true;
}

static enum status save_manifest(const struct folder *folder, struct fault *fault)
{
    struct text text = {.arena = folder->arena};
    text_add(&text, "%s", manifest_heading);
    for (size_t i = 0; i < folder->count; i++) {
        text_add(&text, "%016" PRIx64 " %s\n", folder->entries[i].checksum,
                 folder->entries[i].name);
    }
    return file_replace(path_of(folder, manifest_name), text.bytes, text.length, fault);
}

enum status folder_open(struct arena *arena, const char *path, struct folder **folder,
                        struct fault *fault)
{
    TRY(file_make_folder(path, fault));
    if (access(path, W_OK | X_OK) != 0) {
        return FAIL(fault, STATUS_SYSTEM, "cannot write in %s: %s", path, strerror(errno));
    }
    *folder = NEW(arena, struct folder);
    **folder = (struct folder){.arena = arena, .path = path};
    struct text manifest = {.arena = arena};
    if (fetch(path_of(*folder, manifest_name), &manifest) != OWNERSHIP_ABSENT &&
        !parse_manifest(*folder, manifest.bytes)) {
        return FAIL(fault, STATUS_INPUT,
                    "%s is not a list of files that amlmc wrote; choose another folder",
                    path_of(*folder, manifest_name));
    }
    return STATUS_OK;
}

enum ownership folder_ownership(const struct folder *folder, const char *name)
{
    struct text contents = {.arena = arena_child(folder->arena)};
    const enum ownership found = fetch(path_of(folder, name), &contents);
    const uint64_t checksum = hash_bytes(HASH_START, contents.bytes, contents.length);
    arena_free(contents.arena);
    if (found != OWNERSHIP_OURS) {
        return found;
    }
    enum ownership ownership = OWNERSHIP_FOREIGN;
    for (size_t i = 0; i < folder->count && ownership != OWNERSHIP_OURS; i++) {
        if (strcmp(folder->entries[i].name, name) == 0) {
            ownership = folder->entries[i].checksum == checksum ? OWNERSHIP_OURS : OWNERSHIP_EDITED;
        }
    }
    return ownership;
}

enum status folder_store(struct folder *folder, const struct bundle *bundle, struct notes *kept,
                         struct fault *fault)
{
    bool *wanted = NEW_ARRAY(folder->arena, bool, bundle->count);
    for (size_t i = 0; i < bundle->count; i++) {
        const struct named_file *file = &bundle->files[i];
        const enum ownership ownership = folder_ownership(folder, file->name);
        wanted[i] = ownership == OWNERSHIP_ABSENT || ownership == OWNERSHIP_OURS;
        if (wanted[i]) {
            enter(folder, (struct entry){file->name,
                                         hash_bytes(HASH_START, file->bytes, file->length), true});
        } else {
            notes_add(kept, "%s", file->name);
        }
    }
    TRY(save_manifest(folder, fault));
    for (size_t i = 0; i < bundle->count; i++) {
        const struct named_file *file = &bundle->files[i];
        if (wanted[i]) {
            TRY(file_replace(path_of(folder, file->name), file->bytes, file->length, fault));
        }
    }
    return STATUS_OK;
}

static bool is_stored(const struct folder *folder, const char *name)
{
    for (size_t i = 0; i < folder->count; i++) {
        if (folder->entries[i].stored && strcmp(folder->entries[i].name, name) == 0) {
            return true;
        }
    }
    return false;
}

/* Removes the file of an old entry if it is out of date. Returns whether the entry is still of
 * use, as it is for a file that was edited: undoing the edit gives the file back to us. */
static bool sweep_entry(const struct folder *folder, const char *name)
{
    if (is_stored(folder, name)) {
        return false;
    }
    const enum ownership ownership = folder_ownership(folder, name);
    return ownership == OWNERSHIP_OURS ? unlink(path_of(folder, name)) != 0
                                       : ownership == OWNERSHIP_EDITED;
}

/* Whether `file` is NAME.PID-N.part, as file_replace leaves it, from a process that is gone. */
static bool is_abandoned_copy(const char *file, const char *name)
{
    static const char digits[] = "0123456789";
    const size_t length = strlen(name);
    if (strncmp(file, name, length) != 0 || file[length] != '.') {
        return false;
    }
    const char *number = file + length + 1, *dash = number + strspn(number, digits);
    const long process = strtol(number, NULL, 10);
    return *dash == '-' && strcmp(dash + 1 + strspn(dash + 1, digits), ".part") == 0 &&
           process > 0 && process <= INT_MAX && kill((pid_t)process, 0) != 0 && errno == ESRCH;
}

static void remove_abandoned_copies(const struct folder *folder)
{
    DIR *listing = opendir(folder->path);
    if (listing == NULL) {
        return;
    }
    for (const struct dirent *file; (file = readdir(listing)) != NULL;) {
        bool abandoned = is_abandoned_copy(file->d_name, manifest_name);
        for (size_t i = 0; i < folder->count && !abandoned; i++) {
            abandoned = is_abandoned_copy(file->d_name, folder->entries[i].name);
        }
        if (abandoned) {
            unlinkat(dirfd(listing), file->d_name, 0);
        }
    }
    closedir(listing);
}

enum status folder_sweep(struct folder *folder, struct fault *fault)
{
    remove_abandoned_copies(folder);
    struct folder swept = {.arena = folder->arena, .path = folder->path};
    for (size_t i = 0; i < folder->count; i++) {
        if (folder->entries[i].stored || sweep_entry(folder, folder->entries[i].name)) {
            enter(&swept, folder->entries[i]);
        }
    }
    *folder = swept;
    return save_manifest(folder, fault);
}
