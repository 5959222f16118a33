/* A result in the forms that people and programs read. */
#ifndef AMLMC_REPORT_REPORT_H
#define AMLMC_REPORT_REPORT_H

#include "mlmc/result.h"

/* The notes, the tables, the answers and the verdict; not the warnings, nor the reason. */
void report_text(const struct result *result, struct text *text);
void report_json(const struct result *result, struct text *text);

/* `is_solve` picks the form of `solve` over that of `sample`. */
void report_survey_text(const struct survey *survey, bool is_solve, struct text *text);
void report_survey_json(const struct survey *survey, bool is_solve, struct text *text);

/* Makes the folder, and refuses if a report there would overwrite a file that is not ours. */
enum status report_claim_folder(struct arena *arena, const char *folder, struct fault *fault);

/* Writes result.json, the tables, the figures and report.html. `advice` receives what the user
 * should know, such as how to render the figures where gnuplot is missing. */
enum status report_write(struct arena *arena, const struct result *result, const char *folder,
                         struct notes *advice, struct fault *fault);

#endif
