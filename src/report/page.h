/* A web page that needs no other file, no network and no script. */
#ifndef AMLMC_REPORT_PAGE_H
#define AMLMC_REPORT_PAGE_H

#include "report/figure.h"

void page_begin(struct text *page, const char *title);
void page_end(struct text *page);

/* An element that holds nothing but text. `style` is its class, or NULL. */
void page_add(struct text *page, const char *tag, const char *style, const char *words);

/* Adds the figures of one section side by side, from `figure` on, with their pictures from the
 * bundle. Returns the first figure of the next section. */
const struct figure *page_add_figures(struct text *page, const struct figure *figure,
                                      const struct bundle *bundle);

#endif
