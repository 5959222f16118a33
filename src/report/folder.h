/* A folder that we share with a person, where we replace only what we wrote and they left alone. */
#ifndef AMLMC_REPORT_FOLDER_H
#define AMLMC_REPORT_FOLDER_H

#include "base/text.h"

#include <stdbool.h>

struct named_file {
    const char *name; /* lower-case letters, digits, dashes and dots */
    const char *bytes;
    size_t length;
};

/* Files held in memory. Start one as `{.arena = arena}`. */
struct bundle {
    struct arena *arena;
    struct named_file *files;
    size_t count, capacity;
};

/* The bundle refers to the contents, which must not grow afterwards. */
void bundle_add(struct bundle *bundle, const char *name, const char *extension,
                const struct text *contents);

/* NULL if there is none of that name. */
const struct named_file *bundle_find(const struct bundle *bundle, const char *name);

enum ownership { OWNERSHIP_ABSENT, OWNERSHIP_OURS, OWNERSHIP_EDITED, OWNERSHIP_FOREIGN };

struct folder;

/* Makes the folder if it is missing, and reads what we wrote there before. */
enum status folder_open(struct arena *arena, const char *path, struct folder **folder,
                        struct fault *fault);

enum ownership folder_ownership(const struct folder *folder, const char *name);

/* Writes the files, but for those whose names are taken: it adds those names to `kept`. */
enum status folder_store(struct folder *folder, const struct bundle *bundle, struct notes *kept,
                         struct fault *fault);

/* Removes what we wrote before, unedited, and have not stored since the folder was opened. */
enum status folder_sweep(struct folder *folder, struct fault *fault);

#endif
