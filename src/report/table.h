/* A table that is filled once, and then set for a terminal, a spreadsheet, LaTeX or a browser. */
#ifndef AMLMC_REPORT_TABLE_H
#define AMLMC_REPORT_TABLE_H

#include "report/folder.h"

struct table_cell {
    const char *shown; /* what people see */
    bool is_number;
    double number; /* what CSV holds, to the last digit */
};

/* Any further headings are added first, and then the cells, row by row. */
struct table {
    struct arena *arena;
    const char *title; /* of the experiment, or NULL */
    const char *caption;
    size_t columns;
    struct table_cell *cells; /* the headings come first */
    size_t count, capacity;
};

/* `headings` ends with NULL. */
struct table table_new(struct arena *arena, const char *title, const char *caption,
                       const char *const *headings);

void table_add_heading(struct table *table, const char *heading);
void table_add_words(struct table *table, const char *words);
void table_add_count(struct table *table, uint64_t count);

/* `shown` comes from digits.h. */
void table_add_number(struct table *table, double number, const char *shown);

/* A number of which only the size matters, such as a variance. */
void table_add_size(struct table *table, double number);

void table_set_text(const struct table *table, struct text *text);
void table_set_html(const struct table *table, struct text *text);

/* Adds NAME.csv and NAME.tex. */
void table_bundle(const struct table *table, const char *name, struct bundle *bundle);

#endif
