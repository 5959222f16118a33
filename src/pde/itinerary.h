/* One sample's own time grid, for data that switch at times which vary with the sample. */
#ifndef AMLMC_PDE_ITINERARY_H
#define AMLMC_PDE_ITINERARY_H

#include "ode/switches.h"
#include "pde/form.h"

struct itinerary {
    const struct switch_finder *finder; /* NULL if all samples share the level's grid */
    size_t usual_count;
    const double *usual; /* the switches of the median sample */
    size_t pieces;       /* the least number of steps from one switch to the next */
    size_t halvings;     /* of the stretch after each switch, towards it */
};

/* For the switches beneath the roots, which depend on the parameters and time alone. */
struct itinerary itinerary_new(struct arena *arena, const struct language *language,
                               struct expr_list roots);

/* The level's grid, refined for the sample whose parameters fill the rows; NULL is the median. */
struct grid itinerary_grid(struct arena *arena, const struct itinerary *itinerary,
                           const struct grid *shared, const double *parameters);

/* Modelled nanoseconds for that. */
double itinerary_work(const struct itinerary *itinerary);

#endif
