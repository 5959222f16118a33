/* Only x86 needs the mode. */
#include "pde/underflow.h"

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

void underflow_flush_during(struct arena *arena, enum status (*task)(void *context), void *context)
{
#ifdef __x86_64__
    const unsigned own = _MM_GET_FLUSH_ZERO_MODE();
    _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
#endif
    const enum status status = arena_guard(arena, task, context);
#ifdef __x86_64__
    _MM_SET_FLUSH_ZERO_MODE(own);
#endif
    if (status != STATUS_OK) {
        arena_exhausted(arena);
    }
}
