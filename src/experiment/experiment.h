/* An experiment file, read and checked, and the problem that it poses. The shortest use is
 *
 *     struct experiment experiment;
 *     TRY(experiment_load(arena, &(struct experiment_source){.text = yaml}, &experiment, fault));
 *
 * after which experiment.problem and experiment.settings are ready for the estimator.
 */
#ifndef AMLMC_EXPERIMENT_EXPERIMENT_H
#define AMLMC_EXPERIMENT_EXPERIMENT_H

#include "kernel/kernel.h"
#include "mlmc/mlmc.h"
#include "pde/model.h"

enum { EXPERIMENT_MOST_QUANTITIES = 256 };

/* For experiment_source.overrides: OVERRIDES("ode.elements=54", "refiner=dwr"). */
#define OVERRIDES(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Either `path` or `text` is needed, and the rest may be left zero. */
struct experiment_source {
    const char *path;             /* what messages call the file, and where relative paths start */
    const char *text;             /* the file's contents, or NULL to read them from `path` */
    size_t length;                /* of `text`, or 0 if it ends at its first zero byte */
    const char *const *overrides; /* each "KEY=VALUE", and then NULL */
    enum kernel_backend backend;
    const struct problem *solver; /* the caller's own, which stands in for `ode` or `pde` */
};

struct document;

struct experiment {
    struct settings settings;
    struct problem problem;
    const struct ode_model *ode; /* one of these two, or neither beside the caller's solver */
    const struct pde_model *pde;
    struct parameters parameters;
    struct kernel_set *kernels; /* the problem's; NULL beside the caller's solver */
    const char *mesh_path;      /* of the Gmsh file that was read, or NULL */
    struct notes warnings;      /* from reading */
    struct document *document;
};

/* Reads and checks, and leaves `problem` empty. Everything lives in the arena. */
enum status experiment_read(struct arena *arena, const struct experiment_source *source,
                            struct experiment *experiment, struct fault *fault);

/* The same, and makes the problem. */
enum status experiment_load(struct arena *arena, const struct experiment_source *source,
                            struct experiment *experiment, struct fault *fault);

/* Appends "FILE:LINE:COLUMN: message" and the line itself, as far as the fault's place is known.
 * It serves for an experiment that failed to load, too. */
void experiment_explain(const struct experiment *experiment, const struct fault *fault,
                        struct text *text);

/* Appends a loaded experiment as it was understood. `moments` are those of its parameters. */
void experiment_describe(const struct experiment *experiment, const struct moments *moments,
                         struct text *text);

#endif
