/* A file as people save it, to UTF-8 with one kind of line end and one kind of space. */
#ifndef AMLMC_EXPERIMENT_ENCODING_H
#define AMLMC_EXPERIMENT_ENCODING_H

#include "base/text.h"

/* Reads UTF-8, UTF-16 and UTF-32 in either byte order, with or without a byte-order mark.
 *
 * Each control character, and each byte that is not Unicode, becomes UNICODE_UNREADABLE. That is
 * harmless in a comment; anywhere else the code page would have to be guessed, so the reader
 * refuses it. */
const char *encoding_decode(struct arena *arena, const char *bytes, size_t length);

#endif
