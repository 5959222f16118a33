/* The sections of an experiment file, and what those of ODEs and PDEs have in common. */
#ifndef AMLMC_EXPERIMENT_SECTIONS_H
#define AMLMC_EXPERIMENT_SECTIONS_H

#include "experiment/experiment.h"
#include "experiment/scope.h"

/* The keys that any quantity may have, and those of an event. */
#define GOAL_KEYS "tolerance", "quantiles", "exceeds"
#define CROSSING_KEYS "occurrence", "after", "direction", "otherwise"

#define NEEDS_TIME "applies only to a PDE that has 'time', as in time: [0, 1]"

/* The words for each enumeration in its order, but for its default; each list ends in NULL. */
extern const char *const algorithm_names[];
extern const char *const sampling_names[];
extern const char *const scheme_names[];
extern const char *const covariance_names[];
extern const char *const ode_quantity_names[];
extern const char *const condition_names[];

/* The map of quantities, with at least one. */
enum status read_quantities(const struct reader *reader, const struct node **quantities);

/* The title and the estimator's keys, and then the goals of the quantities in the map. */
enum status read_settings(const struct reader *reader, struct settings *settings);
enum status read_goals(const struct reader *reader, const struct node *quantities,
                       struct experiment *experiment);

/* The model's parameters and `as_paper` are already set. */
enum status read_ode(const struct reader *reader, const struct node *section,
                     struct ode_model *model);
enum status read_pde(const struct reader *reader, const struct node *section,
                     struct pde_model *model);

enum status read_pde_quantity(const struct reader *reader, const struct node *map,
                              const struct pde_model *model, struct pde_quantity *quantity);

enum status read_refiner(const struct reader *reader, bool as_paper, struct refiner *refiner);
enum status read_scheme(const struct reader *reader, const struct node *node, bool as_paper,
                        enum scheme_kind *scheme);

/* Refuses a choice that `algorithm: paper` has already made. */
enum status refuse_under_paper(const struct reader *reader, const struct node *node,
                               const char *implied);

/* A time from start to end. */
enum status read_time(const struct reader *reader, const struct node *node, double start,
                      double end, double *time);

/* An expression in which the time, if it appears, is the start. */
enum status read_initial(const struct reader *reader, const struct node *node, uint32_t allowed,
                         expr_id time, double start, expr_id *value);

enum status read_crossing(const struct reader *reader, const struct node *quantity, double start,
                          double end, struct crossing *crossing);

/* The mesh and box_cells of the model. */
enum status read_domain(const struct reader *reader, const struct node *domain,
                        struct pde_model *model);

/* The part of the mesh with this name or number, or PDE_ALL. */
enum status read_part(const struct reader *reader, const struct pde_model *model, const char *name,
                      struct place place, bool may_be_region, size_t *part);

/* The values of `point`, and of `over`. */
enum status read_point(const struct reader *reader, const struct node *node,
                       const struct mesh *mesh, struct pde_support *support);
enum status read_over(const struct reader *reader, const struct node *node,
                      const struct pde_model *model, struct pde_support *support);

#endif
