/* A membership is a line NUMBER:CONTROLLERS:PATH, in which version 2 names no controller. */
#include "base/cgroup.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Infinity where there is no file, or it says "max". */
static double limit_in(const char *path)
{
    char line[32];
    FILE *file = fopen(path, "r");
    if (file == NULL) {
        return INFINITY;
    }
    const unsigned long long bytes = fgets(line, sizeof line, file) ? strtoull(line, NULL, 10) : 0;
    fclose(file);
    return bytes > 0 ? (double)bytes : INFINITY;
}

/* From the mount down to the group. A container may have its own group at the mount itself. */
static double least_along(const char *mount, const char *controller, const char *group,
                          const char *name)
{
    double least = INFINITY;
    for (int end = 0; group[end] != '\0'; end++) {
        char path[PATH_MAX];
        if (strchr("/\n", group[end]) != NULL &&
            snprintf(path, sizeof path, "%s/%s%.*s/%s", mount, controller, end, group, name) <
                PATH_MAX) {
            least = fmin(least, limit_in(path));
        }
    }
    return least;
}

double cgroup_memory_limit(const char *memberships, const char *mount)
{
    double least = INFINITY;
    FILE *file = fopen(memberships, "r");
    if (file == NULL) {
        return least;
    }
    for (char line[PATH_MAX]; fgets(line, sizeof line, file) != NULL;) {
        const char *rest = line + strspn(line, "0123456789"), *group = strchr(rest, '/');
        if (strncmp(rest, "::/", strlen("::/")) == 0) {
            least = fmin(least, least_along(mount, "", group, "memory.max"));
        } else if (strncmp(rest, ":memory:/", strlen(":memory:/")) == 0) {
            least = fmin(least, least_along(mount, "memory", group, "memory.limit_in_bytes"));
        }
    }
    fclose(file);
    return least;
}
