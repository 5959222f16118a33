/* What the processes of a run tell each other. Alone, a process has nothing to exchange. */
#ifndef AMLMC_MLMC_TEAM_H
#define AMLMC_MLMC_TEAM_H

#include "mlmc/mlmc.h"

/* Each word must be zero on every process but the one that knows it. */
static inline void team_share(const struct team *team, void *words, size_t bytes)
{
    if (team->size > 1 && bytes > 0) {
        team->exchange(team->context, words, bytes / sizeof(uint64_t));
    }
}

/* The bitwise or of every process's word. */
static inline uint64_t team_any(const struct team *team, uint64_t word)
{
    team_share(team, &word, sizeof word);
    return word;
}

static inline bool team_agrees(const struct team *team, uint64_t word)
{
    uint64_t both[2] = {word, ~word};
    team_share(team, both, sizeof both);
    return (both[0] & both[1]) == 0;
}

#endif
