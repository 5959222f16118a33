/* A user's text, written so that each language takes it as text and shows it as it was typed.
 *
 * Control characters and bytes that are not UTF-8 become U+FFFD in every form. A line break or a
 * tab becomes a space, except in escape_lines.
 */
#ifndef AMLMC_REPORT_ESCAPE_H
#define AMLMC_REPORT_ESCAPE_H

#include "base/text.h"

const char *escape_plain(struct arena *arena, const char *text);
const char *escape_lines(struct arena *arena, const char *text);

/* One whole field, which a spreadsheet will not evaluate. */
const char *escape_csv(struct arena *arena, const char *text);

/* For an element's contents, or an attribute in double quotes. */
const char *escape_html(struct arena *arena, const char *text);

/* Compiles with pdflatex and no package. */
const char *escape_latex(struct arena *arena, const char *text);

/* A whole string, with its quotes. */
const char *escape_gnuplot(struct arena *arena, const char *text);

/* An expression for text that a figure's script draws with `noenhanced`. */
const char *escape_gnuplot_label(struct arena *arena, const char *text);

#endif
