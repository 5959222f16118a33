/* Memory that is allocated piece by piece and released all at once.
 *
 * Arenas form a tree that shares one limit on bytes; releasing an arena releases its
 * descendants. An allocation never returns NULL. When the limit or the system refuses, control
 * leaves through the nearest arena_guard, which reports STATUS_MEMORY. That is safe because
 * whatever else needs releasing (files, other libraries' objects) is entrusted to arena_defer.
 *
 * Long work is abandoned the same way. A guard may keep a vigil, which is heeded wherever memory
 * is taken from the system, and in the solvers' loops.
 *
 * One thread at a time may use an arena. Inside a parallel region a thread allocates only from
 * an arena of its own, under a guard of its own.
 */
#ifndef AMLMC_BASE_ARENA_H
#define AMLMC_BASE_ARENA_H

#include "base/status.h"

#include <stdbool.h>
#include <stddef.h>

struct arena;

/* Returns the root of a tree that may hold `limit` bytes, or NULL. */
struct arena *arena_new(size_t limit);
struct arena *arena_child(struct arena *parent);
void arena_free(struct arena *arena);

/* The bytes that this process can expect to use: the least of memory, cgroup and rlimit. */
size_t arena_system_limit(void);

/* The bytes that the tree may still take. */
size_t arena_available(const struct arena *arena);

/* Zeroed memory, aligned for any vector instruction when it is at least a vector long. */
void *arena_allocate(struct arena *arena, size_t count, size_t size)
    __attribute__((returns_nonnull, malloc));
void *arena_copy(struct arena *arena, const void *items, size_t count, size_t size)
    __attribute__((returns_nonnull));

/* Returns `items` if it has room for count + 1, or else a larger copy, updating *capacity. */
void *arena_grow(struct arena *arena, void *items, size_t count, size_t *capacity, size_t size)
    __attribute__((returns_nonnull));

#define NEW(arena, type) ((type *)arena_allocate(arena, 1, sizeof(type)))
#define NEW_ARRAY(arena, type, count) ((type *)arena_allocate(arena, count, sizeof(type)))
#define COPY_ARRAY(arena, type, items, count)                                                      \
    ((type *)arena_copy(arena, items, count, sizeof(type)))
#define GROW_ARRAY(arena, type, items, count, capacity)                                            \
    ((type *)arena_grow(arena, items, count, capacity, sizeof(type)))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* Counts bytes that another library is about to allocate against the limit, until release. */
void arena_charge(struct arena *arena, size_t bytes);

/* Leaves through the nearest guard; for when another library runs out of memory. */
_Noreturn void arena_exhausted(struct arena *arena);

/* Calls release(resource) when the arena is freed, the latest first. */
void arena_defer(struct arena *arena, void (*release)(void *resource), void *resource);

/* Returns what task(context) does, or STATUS_MEMORY if `arena` or a descendant is exhausted. */
enum status arena_guard(struct arena *arena, enum status (*task)(void *context), void *context);

/* Asked five times a second whether the work is still wanted, and so never about short work. */
struct vigil {
    bool (*is_wanted)(void *context);
    void *context;
    double due; /* both start at zero */
    bool has_given_up;
};

/* A guard that also returns STATUS_INTERRUPTED, if `vigil` gives up. That may be NULL. */
enum status arena_guard_with(struct arena *arena, struct vigil *vigil,
                             enum status (*task)(void *context), void *context);

/* The nearest guard's that has one, or NULL. */
struct vigil *arena_vigil(const struct arena *arena);

/* Leaves through the guards if the work is no longer wanted. */
void arena_heed(struct arena *arena);

/* For a loop whose turns may be too short to read the clock in each. */
struct stint {
    struct arena *arena;
    uint32_t turns, left;
};

/* Heeds about once in a millisecond, given the modelled nanoseconds of a turn. */
static inline struct stint stint_make(struct arena *arena, double work)
{
    const uint32_t turns = 1 + (uint32_t)(1e6 / (1 + work));
    return (struct stint){arena, turns, turns};
}

static inline void stint_turn(struct stint *stint)
{
    if (--stint->left == 0) {
        stint->left = stint->turns;
        arena_heed(stint->arena);
    }
}

#endif
