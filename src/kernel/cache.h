/* Compiled libraries, kept between runs in $XDG_CACHE_HOME/amlmc or ~/.cache/amlmc.
 *
 * A library is named by a key, and has a checksum beside it. It is built in a folder of its own and
 * renamed into place, so runs that race see a whole library or none; one that is damaged all the
 * same fails its checksum and is built again. Loading runs code, so the cache is used only if it
 * belongs to this user and nobody else can write to it. Without it, each run builds afresh.
 */
#ifndef AMLMC_KERNEL_CACHE_H
#define AMLMC_KERNEL_CACHE_H

#include "kernel/compiler.h"

/* Both give a handle from dlopen, which the caller closes. */

/* NULL unless the cache has a sound library for this source and compiler. */
void *cache_open(struct arena *arena, const struct compiler *compiler, const char *source);

enum status cache_build(struct arena *arena, const struct compiler *compiler, const char *source,
                        double seconds, void **library, struct fault *fault);

#endif
