/* Words are set flush left and numbers flush right; a column goes by its first row. */
#include "report/table.h"

#include "report/digits.h"
#include "report/escape.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { ROWS_PER_PAGE = 40 };

static void add(struct table *table, struct table_cell cell)
{
    table->cells =
        GROW_ARRAY(table->arena, struct table_cell, table->cells, table->count, &table->capacity);
    table->cells[table->count++] = cell;
}

void table_add_heading(struct table *table, const char *heading)
{
    table_add_words(table, heading);
    table->columns++;
}

struct table table_new(struct arena *arena, const char *title, const char *caption,
                       const char *const *headings)
{
    struct table table = {.arena = arena, .title = title, .caption = caption};
    for (; *headings != NULL; headings++) {
        table_add_heading(&table, *headings);
    }
    return table;
}

void table_add_words(struct table *table, const char *words)
{
    add(table, (struct table_cell){.shown = escape_plain(table->arena, words)});
}

void table_add_number(struct table *table, double number, const char *shown)
{
    add(table, (struct table_cell){.shown = shown, .is_number = true, .number = number});
}

void table_add_count(struct table *table, uint64_t count)
{
    table_add_number(table, (double)count, text_format(table->arena, "%" PRIu64, count));
}

void table_add_size(struct table *table, double number)
{
    table_add_number(table, number, digits_of_size(table->arena, number));
}

static size_t column_of(const struct table *table, size_t cell)
{
    return table->columns > 0 ? cell % table->columns : 0;
}

static bool is_flush_right(const struct table *table, size_t cell)
{
    return table->count > table->columns &&
           table->cells[table->columns + column_of(table, cell)].is_number;
}

static bool starts_row(const struct table *table, size_t cell)
{
    return column_of(table, cell) == 0;
}

void table_set_text(const struct table *table, struct text *text)
{
    size_t *widths = NEW_ARRAY(table->arena, size_t, table->columns);
    for (size_t i = 0; i < table->count; i++) {
        const size_t width = unicode_width(table->cells[i].shown);
        size_t *widest = &widths[column_of(table, i)];
        *widest = width > *widest ? width : *widest;
    }
    for (size_t i = 0; i < table->count; i++) {
        const char *shown = table->cells[i].shown;
        const int padding = (int)(widths[column_of(table, i)] - unicode_width(shown));
        const bool right = is_flush_right(table, i), last = starts_row(table, i + 1);
        text_add(text, "%*s%s%*s%s", right ? padding : 0, "", shown, right || last ? 0 : padding,
                 "", last ? "\n" : "  ");
    }
}

/* The title is a last column, since CSV has no other place for it. */
static void set_csv(const struct table *table, struct text *text)
{
    for (size_t i = 0; i < table->count; i++) {
        const struct table_cell *cell = &table->cells[i];
        if (!cell->is_number) {
            text_add(text, "%s", escape_csv(table->arena, cell->shown));
        } else if (isfinite(cell->number)) {
            text_add_number(text, cell->number);
        }
        if (starts_row(table, i + 1) && table->title != NULL) {
            text_add(text, ",%s",
                     i < table->columns ? "title" : escape_csv(table->arena, table->title));
        }
        text_add(text, starts_row(table, i + 1) ? "\n" : ",");
    }
}

static void set_latex_cell(const struct table *table, const struct table_cell *cell,
                           struct text *text)
{
    const char *exponent = strchr(cell->shown, 'e');
    if (!cell->is_number) {
        text_add(text, "%s", escape_latex(table->arena, cell->shown));
    } else if (!isfinite(cell->number)) {
        text_add(text, "--");
    } else if (exponent == NULL) {
        text_add(text, "$%s$", cell->shown);
    } else {
        text_add(text, "$%.*s\\times10^{%ld}$", (int)(exponent - cell->shown), cell->shown,
                 strtol(exponent + 1, NULL, 10));
    }
}

static void set_latex_rows(const struct table *table, size_t first, size_t end, struct text *text)
{
    for (size_t i = first; i < end && i < table->count; i++) {
        set_latex_cell(table, &table->cells[i], text);
        text_add(text, starts_row(table, i + 1) ? " \\\\\n" : " & ");
    }
}

/* A heading such as "variance (name)" takes two lines. */
static void set_latex_headings(const struct table *table, struct text *text)
{
    struct arena *arena = table->arena;
    for (size_t i = 0; i < table->columns; i++) {
        const char *heading = table->cells[i].shown, *rest = strstr(heading, " (");
        if (rest == NULL) {
            text_add(text, "%s", escape_latex(arena, heading));
        } else {
            text_add(
                text, "\\shortstack[r]{%s\\\\%s}",
                escape_latex(arena, text_format(arena, "%.*s", (int)(rest - heading), heading)),
                escape_latex(arena, rest + 1));
        }
        text_add(text, i + 1 == table->columns ? " \\\\\n" : " & ");
    }
}

/* A table cannot break across pages, so a long one is set as several. */
static void set_latex(const struct table *table, struct text *text)
{
    const size_t page = ROWS_PER_PAGE * table->columns;
    const char *title = table->title != NULL ? text_format(table->arena, "%s. ", table->title) : "";
    text_add(
        text,
        "%% Needs \\usepackage{booktabs}. With graphicx, a table too wide is shrunk to fit.\n");
    for (size_t first = table->columns; first < table->count; first += page) {
        text_add(text, "\\begin{table}[htbp]\n\\centering\\small\n\\caption{%s%s}\n\\smallskip\n",
                 escape_latex(table->arena, title),
                 first == table->columns ? escape_latex(table->arena, table->caption)
                                         : "Continued.");
        text_add(text, "\\setlength{\\tabcolsep}{5pt}\n\\sbox0{\\begin{tabular}{@{}");
        for (size_t i = 0; i < table->columns; i++) {
            text_add(text, is_flush_right(table, i) ? "r" : "l");
        }
        text_add(text, "@{}}\n\\toprule\n");
        set_latex_headings(table, text);
        text_add(text, "\\midrule\n");
        set_latex_rows(table, first, first + page, text);
        text_add(text, "\\bottomrule\n\\end{tabular}}\n"
                       "\\ifdefined\\resizebox\\ifdim\\wd0>\\linewidth\n"
                       "  \\sbox0{\\resizebox{\\linewidth}{!}{\\usebox0}}\\fi\\fi\n"
                       "\\usebox0\n\\end{table}\n");
    }
}

void table_bundle(const struct table *table, const char *name, struct bundle *bundle)
{
    struct text csv = {.arena = table->arena}, latex = {.arena = table->arena};
    set_csv(table, &csv);
    set_latex(table, &latex);
    bundle_add(bundle, name, "csv", &csv);
    bundle_add(bundle, name, "tex", &latex);
}

static void set_html_cell(const struct table *table, const struct table_cell *cell,
                          struct text *text)
{
    if (!cell->is_number) {
        text_add(text, "%s", escape_html(table->arena, cell->shown));
        return;
    }
    const bool negative = cell->shown[0] == '-';
    const char *digits = cell->shown + negative;
    const size_t length = strcspn(digits, "e");
    text_add(text, "%s%.*s", negative ? "−" : "", (int)length, digits);
    if (digits[length] == 'e') {
        const long exponent = strtol(digits + length + 1, NULL, 10);
        text_add(text, "×10<sup>%s%ld</sup>", exponent < 0 ? "−" : "", labs(exponent));
    }
}

void table_set_html(const struct table *table, struct text *text)
{
    text_add(text, "<div class=\"table\"><table>\n<caption>%s</caption>\n",
             escape_html(table->arena, table->caption));
    for (size_t i = 0; i < table->count; i++) {
        const char *tag = i < table->columns ? "th" : "td";
        text_add(text, "%s<%s%s>", starts_row(table, i) ? "<tr>" : "", tag,
                 is_flush_right(table, i) ? " class=\"number\"" : "");
        set_html_cell(table, &table->cells[i], text);
        text_add(text, "</%s>%s", tag, starts_row(table, i + 1) ? "</tr>\n" : "");
    }
    text_add(text, "</table></div>\n");
}
