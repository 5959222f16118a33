#include "report/figure.h"

#include "report/escape.h"

#include <string.h>

enum { LONGEST_HEADING = 240, PIXELS_PER_INCH = 96 };

static const double line_height = 0.19, ems_per_line = 35.5;

struct figure *figure_new(struct gallery *gallery, const char *name, const char *caption)
{
    struct arena *arena = gallery->arena;
    struct figure *figure = NEW(arena, struct figure);
    *figure = (struct figure){.arena = arena,
                              .name = name,
                              .title = gallery->title,
                              .section = gallery->section,
                              .caption = caption,
                              .script = {.arena = arena},
                              .data = {.arena = arena}};
    if (gallery->title != NULL) {
        text_add(&figure->data, "# %s\n", escape_plain(arena, gallery->title));
    }
    text_add(&figure->data, "# %s\n", escape_plain(arena, caption));
    *(gallery->last != NULL ? &gallery->last->next : &gallery->first) = figure;
    gallery->last = figure;
    return figure;
}

void figure_end_panel(struct figure *figure)
{
    figure_say(figure, "unset label; unset key; unset colorbox");
}

const char *figure_shorten(struct arena *arena, const char *text, size_t width)
{
    const char *plain = escape_plain(arena, text);
    return unicode_width(plain) <= width
               ? plain
               : text_format(arena, "%.*s…", (int)(unicode_skip(plain, width - 1) - plain), plain);
}

/* The bytes that fit on a line, by the widths of a broad typeface. */
static size_t line_length(const char *text)
{
    size_t length = 0;
    for (double ems = 0; text[length] != '\0'; length += unicode_decode(text + length).length) {
        const unsigned char lead = (unsigned char)text[length];
        ems += strchr(" .,:;'|()ijltfr", lead) != NULL                 ? 0.35
               : strchr("mwMW@%<>^&=+~#", lead) != NULL || lead > 0xE0 ? 0.98
               : (lead >= 'A' && lead <= 'Z') || lead > 0x7F           ? 0.74
                                                                       : 0.62;
        if (ems > ems_per_line) {
            break;
        }
    }
    return length;
}

/* Appends the text, broken at spaces where it can be, as labels that go down from `*top`. */
static void add_heading(struct text *labels, const char *text, double *top)
{
    struct arena *arena = labels->arena;
    text = figure_shorten(arena, text, LONGEST_HEADING);
    while (*text != '\0') {
        size_t length = line_length(text), space = length;
        while (text[length] != '\0' && space > 0 && text[space] != ' ') {
            space--;
        }
        length = space > 0 ? space : length;
        *top += line_height;
        text_add(labels, "    set label %s at screen 0.5, 1 - %.2f/height center \\\n",
                 escape_gnuplot_label(arena, text_format(arena, "%.*s", (int)length, text)),
                 *top - line_height / 3);
        text_add(labels, "        font heading noenhanced\n");
        text += length + strspn(text + length, " ");
    }
}

static void add_preamble(struct figure *figure, double height)
{
    text_add(&figure->script,
             "# Edit this freely, and redraw the PDF and the SVG with: gnuplot %s.gp\n"
             "name = \"%s\"; data = name.\".dat\"; width = %g; height = %.3f\n"
             "ink = \"#1a1a1a\"; blue = \"#0072b2\"; orange = \"#e69f00\"; grey = \"#c8c8c8\"\n"
             "set encoding utf8\n"
             "do for [type in \"pdf svg\"] {\n"
             "    if (type eq \"pdf\") {\n"
             "        set terminal pdfcairo size width, height font \"Sans,15\" linewidth 1.3\n"
             "    } else {\n"
             "        set terminal svg size %d*width, %d*height font \"sans-serif,13\" \\\n"
             "            standalone background \"white\"\n"
             "    }\n"
             "    heading = type eq \"pdf\" ? \",13\" : \",11.7\"; lift = type eq \"pdf\" ? 0.3 "
             ": 0.55\n"
             "    reset; set output name.\".\".type; set minussign\n"
             "    set border 3 linewidth 0.8; set tics out nomirror scale 0.6, 0; unset key\n"
             "    set xtics offset 0, lift; set xlabel offset 0, 2*lift; set ytics offset 0.3, 0\n",
             figure->name, figure->name, FIGURE_WIDTH, height, PIXELS_PER_INCH, PIXELS_PER_INCH);
}

static double extent(size_t count, double panel, double gap)
{
    return (double)count * (panel + gap) - gap;
}

void figure_lay_out(struct figure *figure, const char *heading, struct layout layout)
{
    struct text labels = {.arena = figure->arena};
    double top = 0;
    if (figure->title != NULL) {
        add_heading(&labels, figure->title, &top);
    }
    add_heading(&labels, heading, &top);
    if (figure->note != NULL) {
        add_heading(&labels, figure->note, &top);
    }
    top += 0.18 + layout.above;
    figure->top = top;
    figure->stacked = layout.rows > 1;

    const size_t rows = layout.rows > 0 ? layout.rows : 1;
    const size_t columns = layout.columns > 0 ? layout.columns : 1;
    const double gap = layout.gap > 0 ? layout.gap : 0.22;
    const double room = FIGURE_WIDTH - FIGURE_LEFT_MARGIN - FIGURE_RIGHT_MARGIN;
    const double spare = layout.width > 0 ? (room - extent(columns, layout.width, gap)) / 2 : 0;
    const double bottom = FIGURE_BOTTOM_MARGIN + layout.below;
    const double panels = extent(rows, layout.height > 0 ? layout.height : 2.1, gap);

    add_preamble(figure, top + panels + bottom);
    text_add(&figure->script, "%s", text_string(&labels));
    figure_say(figure, "set multiplot layout %zu, %zu spacing %.3f/width, %.3f/height \\", rows,
               columns, gap, gap);
    figure_say(figure, "    margins %.3f/width, 1 - %.3f/width, %.3f/height, 1 - %.3f/height",
               FIGURE_LEFT_MARGIN + spare, FIGURE_RIGHT_MARGIN + spare, bottom, top);
}

void figure_say(struct figure *figure, const char *format, ...)
{
    text_add(&figure->script, "    ");
    va_list arguments;
    va_start(arguments, format);
    text_vadd(&figure->script, format, arguments);
    va_end(arguments);
    text_add(&figure->script, "\n");
}

void figure_begin_block(struct figure *figure, const char *columns)
{
    text_add(&figure->data, "%s# %s\n", figure->blocks++ == 0 ? "" : "\n\n", columns);
}

void figure_put_key_above(struct figure *figure, size_t rows)
{
    figure_say(figure,
               "set key at screen 0.5, 1 - %.2f/height center bottom vertical maxrows %zu \\",
               figure->top - 0.1, rows);
    figure_say(figure, "    Left reverse samplen 2 font heading noenhanced");
}

void figure_begin_series(struct figure *figure, size_t key_rows)
{
    if (key_rows > 0) {
        figure_put_key_above(figure, key_rows);
    }
    figure_say(figure,
               "set palette defined (0 orange, 1 \"#3d9bd4\", 2 blue, 4 ink); unset colorbox");
}

const char *figure_series_style(struct arena *arena, size_t index, size_t count)
{
    const double place = count > 1 ? (double)index / (double)(count - 1) : 0.5;
    return text_format(arena, "linewidth 1.6 dashtype %s linecolor palette fraction %.2f",
                       (count - index) % 2 == 1 ? "solid" : "(12, 7)", place);
}

void figure_put_colours_below(struct figure *figure)
{
    figure_say(figure, "set colorbox horizontal user origin %.2f/width, 0.52/height \\",
               FIGURE_LEFT_MARGIN + 0.3);
    figure_say(figure, "    size %.2f/width, 0.1/height",
               FIGURE_WIDTH - FIGURE_LEFT_MARGIN - FIGURE_RIGHT_MARGIN - 0.6);
    figure_say(figure, "set cbtics offset 0, 0.25; set cblabel offset 0, 0.7");
}

void gallery_bundle(const struct gallery *gallery, struct bundle *bundle)
{
    for (const struct figure *figure = gallery->first; figure != NULL; figure = figure->next) {
        struct text script = {.arena = gallery->arena};
        text_add(&script, "%s    unset multiplot; unset output\n}\n", text_string(&figure->script));
        bundle_add(bundle, figure->name, "gp", &script);
        bundle_add(bundle, figure->name, "dat", &figure->data);
    }
}
