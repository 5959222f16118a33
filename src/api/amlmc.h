/* amlmc: the mean of a quantity of an ODE or PDE with uncertain parameters, to a tolerance.
 *
 *     amlmc_experiment *experiment = amlmc_experiment_from_file("oscillator.yaml");
 *     if (amlmc_experiment_run(experiment) == AMLMC_OK) {
 *         const amlmc_result *result = amlmc_experiment_result(experiment);
 *         mean = amlmc_result_number(result, "quantities.position.estimate");
 *     }
 *     amlmc_experiment_free(experiment);
 *
 * One thread at a time may use an experiment, but any number of experiments may run at once. The
 * library prints nothing, handles no signal and copies the strings that it is given.
 *
 * Setting up cannot fail: a mistake, or a lack of memory, is reported by the next action. To that
 * end every function accepts NULL for the experiment or the result.
 *
 * A function of yours must return, and may do nothing to its experiment but cancel it. It gets a
 * structure that the library owns and that lasts for the call. Later releases may add members at
 * the end of such a structure, and those can be ignored, so a built program keeps working.
 */
#ifndef AMLMC_H
#define AMLMC_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct amlmc_experiment amlmc_experiment;
typedef struct amlmc_result amlmc_result;

/* These are the program's exit statuses too. */
typedef enum {
    AMLMC_OK = 0,        /* done, and the tolerance met */
    AMLMC_ERROR = 1,     /* the system refused, such as memory or a file to write */
    AMLMC_BAD_INPUT = 2, /* the experiment or a setting is wrong */
    AMLMC_UNFINISHED = 3 /* it ran, but the budget was spent, samples failed or it was cancelled */
} amlmc_status;

const char *amlmc_version(void);

/* --- Setting up ------------------------------------------------------------------------------ */

/* Each action reads the YAML anew. Paths in a string start from the working directory. */
amlmc_experiment *amlmc_experiment_from_file(const char *path);
amlmc_experiment *amlmc_experiment_from_string(const char *yaml);
void amlmc_experiment_free(amlmc_experiment *experiment);

/* Replaces a part of the YAML, as in "ode.elements=54", "seed=7" or "tolerance={rmse: 1e-4}". */
void amlmc_experiment_set(amlmc_experiment *experiment, const char *setting);

/* Neither changes the result. The defaults are 0, for OpenMP's choice, and "auto"; the other back
 * ends are "tape" and "native". */
void amlmc_experiment_set_threads(amlmc_experiment *experiment, size_t threads);
void amlmc_experiment_set_backend(amlmc_experiment *experiment, const char *backend);

/* A run writes its checkpoints and its report in this folder; with NULL, the default, it writes
 * nothing. If `resume` is not 0 it goes on from the checkpoint there. */
void amlmc_experiment_set_output(amlmc_experiment *experiment, const char *folder, int resume);

typedef struct {
    size_t levels;
    uint64_t samples;
    double seconds;      /* so far */
    double remaining;    /* a forecast in seconds, and NaN until there is one */
    const char *trouble; /* NULL, or why the run goes on without its folder */
} amlmc_progress;

/* Called several times a second while a run works, on the thread that started the action. */
typedef void amlmc_progress_function(void *context, const amlmc_progress *progress);
void amlmc_experiment_set_progress(amlmc_experiment *experiment, amlmc_progress_function *progress,
                                   void *context);

/* Shares the samples among `size` processes, which all take the same actions. Each calls
 * `exchange` with as many words, and it must leave in all of them the bitwise or of all. Every
 * process gets the result, and only rank 0 writes files. */
typedef void amlmc_exchange_function(void *context, uint64_t *words, size_t count);
void amlmc_experiment_set_team(amlmc_experiment *experiment, size_t rank, size_t size,
                               amlmc_exchange_function *exchange, void *context);

/* --- Actions: the program's commands ---------------------------------------------------------- */

amlmc_status amlmc_experiment_run(amlmc_experiment *experiment);
amlmc_status amlmc_experiment_check(amlmc_experiment *experiment);
amlmc_status amlmc_experiment_solve(amlmc_experiment *experiment);

/* `errors` other than 0 adds the error estimates. `csv` is a path for a row per sample, or NULL. */
amlmc_status amlmc_experiment_sample(amlmc_experiment *experiment, uint64_t samples, int errors,
                                     const char *csv);

/* Ends the action under way, or else the next, with the estimate so far. This alone may be called
 * from another thread or from a signal handler. */
void amlmc_experiment_cancel(amlmc_experiment *experiment);

/* --- What the last action gave; all of it lasts until the next, or until the free ------------- */

/* Why the status was not AMLMC_OK, and "" if it was. */
const char *amlmc_experiment_message(const amlmc_experiment *experiment);

/* NULL if there is none. There may be one even though the status was not AMLMC_OK. */
const amlmc_result *amlmc_experiment_result(const amlmc_experiment *experiment);

const char *amlmc_result_text(const amlmc_result *result);
const char *amlmc_result_json(const amlmc_result *result);

/* The warnings, numbered from 0, and then NULL. */
const char *amlmc_result_warning(const amlmc_result *result, size_t index);

/* A field of the JSON by its dotted path, in which an item of a list goes by its index or name:
 * "status", "levels.0.samples", "quantities.position.interval.1". The number of a list is its
 * length. They give NaN and NULL where there is no such number or string. */
double amlmc_result_number(const amlmc_result *result, const char *path);
const char *amlmc_result_string(const amlmc_result *result, const char *path);

/* --- A solver of one's own -------------------------------------------------------------------- */

typedef struct {
    size_t index;
    /* From a solver that gives contributions, those of some samples on the level below, as
     * [sample][quantity][element]. Otherwise, and on level 0, there are no samples. */
    size_t samples;
    const double *contributions;

    /* For the solver to set. Take the times from a formula: a clock would make runs differ. */
    size_t elements;
    double seconds;       /* of one solve, roughly */
    double error_seconds; /* what error estimates add to it; if left 0, twice as much */
} amlmc_level;

/* Makes the mesh of a level ready. Returns 0, or anything else if there can be no such level. Each
 * action asks for the levels in order from 0, on its own thread. */
typedef int amlmc_level_function(void *context, amlmc_level *level);

typedef struct {
    size_t level, samples;
    const double *points; /* [sample][dimension], each uniform on (0, 1) */

    /* For the solver to fill in, unless NULL. A number that is not finite fails its sample. */
    double *values;        /* [sample][quantity] */
    double *errors;        /* [sample][quantity], estimates of true minus computed */
    double *contributions; /* [sample][quantity][element], zero on entry: the errors' shares */
} amlmc_batch;

/* Many threads call this at once. */
typedef void amlmc_solve_function(void *context, const amlmc_batch *batch);

typedef enum {
    AMLMC_GIVES_VALUES = 0, /* the bias comes from the decay of the levels */
    AMLMC_GIVES_ERRORS = 1,
    AMLMC_GIVES_CONTRIBUTIONS = 2 /* and errors */
} amlmc_gives;

/* The solver takes the place of `parameters`, `ode` and `pde` in the YAML. Its quantities are
 * called q1, q2, ... unless `quantities` there names them. */
void amlmc_experiment_set_solver(amlmc_experiment *experiment, size_t dimensions, size_t quantities,
                                 amlmc_gives gives, amlmc_level_function *level,
                                 amlmc_solve_function *solve, void *context);

#ifdef __cplusplus
}
#endif

#endif
