/* Scripts to pictures. */
#ifndef AMLMC_REPORT_GNUPLOT_H
#define AMLMC_REPORT_GNUPLOT_H

#include "report/figure.h"

/* Adds NAME.pdf and NAME.svg to the bundle for each figure that gnuplot can draw from the scripts
 * and data in it. Returns NULL if that is all of them, and otherwise the reason. */
const char *gnuplot_render(const struct gallery *gallery, struct bundle *bundle);

#endif
