#include "base/blas.h"

#include <pthread.h>

/* Weak, so that another BLAS links too. Mach-O has no such references, and is given OpenBLAS. */
#ifdef __ELF__
#define OPTIONAL __attribute__((weak))
#else
#define OPTIONAL
#endif

OPTIONAL int openblas_get_num_threads(void);
OPTIONAL void openblas_set_num_threads(int count);

/* The library's one piece of shared state, because what it guards is the process's. */
static struct {
    pthread_mutex_t lock;
    size_t holders;
    int host_threads;
} confinement = {.lock = PTHREAD_MUTEX_INITIALIZER};

/* Returns the number before. Setting it restarts dismissed threads, so only a change is made. */
static int exchange_threads(int count)
{
    int (*const get)(void) = openblas_get_num_threads;
    const int before = get != NULL ? get() : count;
    if (before != count) {
        openblas_set_num_threads(count);
    }
    return before;
}

static void release(void *unused)
{
    (void)unused;
    pthread_mutex_lock(&confinement.lock);
    if (--confinement.holders == 0) {
        exchange_threads(confinement.host_threads);
    }
    pthread_mutex_unlock(&confinement.lock);
}

void blas_confine(struct arena *arena)
{
    pthread_mutex_lock(&confinement.lock);
    if (confinement.holders++ == 0) {
        confinement.host_threads = exchange_threads(1);
    }
    pthread_mutex_unlock(&confinement.lock);
    arena_defer(arena, release, NULL);
}

#ifdef __ELF__
OPTIONAL int blas_thread_shutdown_(void); /* what OpenBLAS itself calls before a fork */
#endif

void blas_dismiss_threads(void)
{
    exchange_threads(1);
#ifdef __ELF__
    if (blas_thread_shutdown_ != NULL) {
        blas_thread_shutdown_();
    }
#endif
}
