/* Whole files in and out. */
#ifndef AMLMC_BASE_FILE_H
#define AMLMC_BASE_FILE_H

#include "base/text.h"

/* Appends the file to `contents`. One that is unreadable or over `limit` bytes is STATUS_INPUT. */
enum status file_read(const char *path, size_t limit, struct text *contents, struct fault *fault);

/* Replaces the file so that a reader, or a crash, finds the old contents or the new. */
enum status file_replace(const char *path, const void *bytes, size_t length, struct fault *fault);

/* Makes the folder and those above it that are missing. */
enum status file_make_folder(const char *path, struct fault *fault);

#endif
