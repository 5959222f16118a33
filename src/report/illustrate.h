/* Which figures a result gets: whatever its views allow. */
#ifndef AMLMC_REPORT_ILLUSTRATE_H
#define AMLMC_REPORT_ILLUSTRATE_H

#include "mlmc/result.h"
#include "report/figure.h"

/* Quantities beyond so many are in the tables, and have no figures. */
enum { ILLUSTRATED_QUANTITIES = 24 };

void illustrate_result(struct gallery *gallery, const struct result *result);

/* The nodes of every level in time, and one level's triangulation. */
void illustrate_time_grids(struct figure *figure, const char *heading, const struct result *result);
void illustrate_mesh(struct gallery *gallery, const char *name, const struct result *result,
                     size_t level);

#endif
