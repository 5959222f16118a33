/* NOLINTNEXTLINE(bugprone-reserved-identifier): the name that shows madvise */
#define _DEFAULT_SOURCE
#include "base/arena.h"

#include "base/cgroup.h"

#include "base/clock.h"

#include <setjmp.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

enum { VECTOR_ALIGNMENT = 64 };

static const double VIGIL_SECONDS = 0.2;

/* Small requests share a block. Under AddressSanitizer none does, so that overruns show. */
#ifdef __SANITIZE_ADDRESS__
enum { SHARED_BLOCK = 0 };
#else
enum { SHARED_BLOCK = 32768 };
#endif

struct block {
    struct block *next;
};

struct deferred {
    struct deferred *next;
    void (*release)(void *resource);
    void *resource;
};

struct arena {
    struct arena *root, *parent, *first_child, *next_sibling;
    struct block *blocks;
    struct deferred *deferred;
    char *cursor;
    size_t room;    /* bytes left at the cursor */
    size_t charged; /* this arena's share of the tree's total */
    jmp_buf *guard;
    struct vigil *vigil;
    atomic_size_t total; /* on the root alone, like the limit */
    size_t limit;
};

struct arena *arena_new(size_t limit)
{
    struct arena *arena = calloc(1, sizeof *arena);
    if (arena != NULL) {
        arena->root = arena;
        arena->limit = limit;
    }
    return arena;
}

struct arena *arena_child(struct arena *parent)
{
    struct arena *arena = calloc(1, sizeof *arena);
    if (arena == NULL) {
        arena_exhausted(parent);
    }
    arena->root = parent->root;
    arena->parent = parent;
    arena->next_sibling = parent->first_child;
    parent->first_child = arena;
    return arena;
}

static void release_tree(struct arena *arena)
{
    for (struct arena *child = arena->first_child, *next; child != NULL; child = next) {
        next = child->next_sibling;
        release_tree(child);
    }
    for (const struct deferred *entry = arena->deferred; entry != NULL; entry = entry->next) {
        entry->release(entry->resource);
    }
    for (struct block *block = arena->blocks, *next; block != NULL; block = next) {
        next = block->next;
        free(block);
    }
    arena->root->total -= arena->charged;
    free(arena);
}

void arena_free(struct arena *arena)
{
    if (arena == NULL) {
        return;
    }
    if (arena->parent != NULL) {
        struct arena **link = &arena->parent->first_child;
        while (*link != arena) {
            link = &(*link)->next_sibling;
        }
        *link = arena->next_sibling;
    }
    release_tree(arena);
}

size_t arena_system_limit(void)
{
    /* The rest is left to the system, stacks and other libraries. */
    const double share = 0.75;
    double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    const double group = cgroup_memory_limit("/proc/self/cgroup", "/sys/fs/cgroup");
    bytes = group < bytes ? group : bytes;
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0 && (double)limit.rlim_cur < bytes) {
        bytes = (double)limit.rlim_cur;
    }
    return bytes > 0 && bytes < (double)SIZE_MAX ? (size_t)(share * bytes) : SIZE_MAX / 2;
}

size_t arena_available(const struct arena *arena)
{
    const size_t total = arena->root->total;
    return total < arena->root->limit ? arena->root->limit - total : 0;
}

void arena_exhausted(struct arena *arena)
{
    for (; arena != NULL; arena = arena->parent) {
        if (arena->guard != NULL) {
            longjmp(*arena->guard, 1);
        }
    }
    abort(); /* A fault in the program: every entry to the library sets a guard. */
}

struct vigil *arena_vigil(const struct arena *arena)
{
    while (arena != NULL && arena->vigil == NULL) {
        arena = arena->parent;
    }
    return arena != NULL ? arena->vigil : NULL;
}

void arena_heed(struct arena *arena)
{
    struct vigil *vigil = arena_vigil(arena);
    if (vigil == NULL) {
        return;
    }
    const double now = clock_seconds();
    if (now >= vigil->due) {
        vigil->has_given_up = vigil->due > 0 && !vigil->is_wanted(vigil->context);
        vigil->due = now + VIGIL_SECONDS;
    }
    if (vigil->has_given_up) {
        arena_exhausted(arena);
    }
}

void arena_charge(struct arena *arena, size_t bytes)
{
    arena_heed(arena);
    if (bytes > arena_available(arena)) {
        arena_exhausted(arena);
    }
    arena->root->total += bytes;
    arena->charged += bytes;
}

static size_t padding(const void *address, size_t alignment)
{
    return (size_t)(-(uintptr_t)address & (alignment - 1));
}

/* Touching a large block for the first time costs far less in huge pages. It is only advice. */
static void prefer_huge_pages(char *start, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    const size_t page = (size_t)2 << 20, skip = padding(start, page);
    if (bytes >= skip + page) {
        madvise(start + skip, (bytes - skip) / page * page, MADV_HUGEPAGE);
    }
#else
    (void)start, (void)bytes;
#endif
}

/* Returns the aligned start of a new block with room for `bytes`. */
static char *add_block(struct arena *arena, size_t bytes)
{
    const size_t size = sizeof(struct block) + VECTOR_ALIGNMENT + bytes;
    arena_charge(arena, size);
    struct block *block = calloc(1, size);
    if (block == NULL) {
        arena_exhausted(arena);
    }
    block->next = arena->blocks;
    arena->blocks = block;
    char *start = (char *)(block + 1);
    prefer_huge_pages(start, bytes);
    return start + padding(start, VECTOR_ALIGNMENT);
}

void *arena_allocate(struct arena *arena, size_t count, size_t size)
{
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 2) {
        arena_exhausted(arena);
    }
    bytes += bytes == 0;
    if (bytes > SHARED_BLOCK / 4) {
        return add_block(arena, bytes);
    }
    size_t skip =
        padding(arena->cursor, bytes >= VECTOR_ALIGNMENT ? VECTOR_ALIGNMENT : sizeof(max_align_t));
    if (skip + bytes > arena->room) {
        arena->cursor = add_block(arena, SHARED_BLOCK);
        arena->room = SHARED_BLOCK;
        skip = 0;
    }
    char *start = arena->cursor + skip;
    arena->cursor = start + bytes;
    arena->room -= skip + bytes;
    return start;
}

void *arena_copy(struct arena *arena, const void *items, size_t count, size_t size)
{
    void *copy = arena_allocate(arena, count, size);
    return count > 0 ? memcpy(copy, items, count * size) : copy;
}

void *arena_grow(struct arena *arena, void *items, size_t count, size_t *capacity, size_t size)
{
    if (count < *capacity) {
        return items;
    }
    void *larger = arena_allocate(arena, 2 * count + 8, size);
    *capacity = 2 * count + 8;
    return count > 0 ? memcpy(larger, items, count * size) : larger;
}

void arena_defer(struct arena *arena, void (*release)(void *resource), void *resource)
{
    /* The entry is a block outside the limit, so that only the system can refuse it. */
    struct entry {
        struct block block;
        struct deferred deferred;
    } *entry = malloc(sizeof *entry);
    if (entry == NULL) {
        release(resource);
        arena_exhausted(arena);
    }
    *entry = (struct entry){{arena->blocks}, {arena->deferred, release, resource}};
    arena->blocks = &entry->block;
    arena->deferred = &entry->deferred;
}

enum status arena_guard(struct arena *arena, enum status (*task)(void *context), void *context)
{
    jmp_buf *const outer = arena->guard;
    jmp_buf guard;
    if (setjmp(guard) != 0) {
        arena->guard = outer;
        return STATUS_MEMORY;
    }
    arena->guard = &guard;
    const enum status status = task(context);
    arena->guard = outer;
    return status;
}

enum status arena_guard_with(struct arena *arena, struct vigil *vigil,
                             enum status (*task)(void *context), void *context)
{
    struct vigil *const outer = arena->vigil;
    arena->vigil = vigil;
    const enum status status = arena_guard(arena, task, context);
    arena->vigil = outer;
    return vigil != NULL && vigil->has_given_up ? STATUS_INTERRUPTED : status;
}
