/* Lets a run survive being killed.
 *
 * Every decision of the estimator follows from its samples, so a resumed run simply starts again,
 * and takes from the checkpoint whatever samples it asks for that are already there. Pilots are
 * solved anew: their bits go into the key of each series, so that samples from a solver which has
 * changed since are never mixed with new ones.
 *
 * Each function does nothing when the checkpoint is NULL.
 */
#ifndef AMLMC_MLMC_CHECKPOINT_H
#define AMLMC_MLMC_CHECKPOINT_H

#include "mlmc/mlmc.h"
#include "mlmc/series.h"

struct checkpoint;

/* Gives NULL where the execution wants none. A file that cannot be resumed, or that is not ours
 * to replace, is STATUS_INPUT and is left as it is. */
enum status checkpoint_open(struct arena *arena, const struct settings *settings,
                            const struct execution *execution, struct checkpoint **checkpoint,
                            struct fault *fault);

/* Advances the series as far as the same request got before, unless that is beyond `most`. */
void checkpoint_recall(const struct checkpoint *checkpoint, struct series *series, uint64_t to,
                       uint64_t most);

/* Notes how far the request has got, if further than before, and writes the file if that is due. */
void checkpoint_note(struct checkpoint *checkpoint, const struct series *series, uint64_t from,
                     uint64_t to);

/* Writes the file a last time. A failure to write, which never stops a run, is reported here. */
enum status checkpoint_close(struct checkpoint *checkpoint, bool finished, struct fault *fault);

#endif
