/* Figures of one quantity's numbers, which any problem has. */
#ifndef AMLMC_REPORT_STATISTICS_H
#define AMLMC_REPORT_STATISTICS_H

#include "mlmc/result.h"
#include "report/figure.h"

/* Mean, variance and samples against level; a panel with nothing but zeros is left out. */
void statistics_draw_levels(struct figure *figure, const struct result *result, size_t quantity);

bool statistics_has_distribution(const struct quantity_result *quantity);
void statistics_draw_distribution(struct figure *figure, const struct quantity_result *quantity);

#endif
