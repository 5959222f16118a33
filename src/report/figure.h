/* A figure is a data file and a short gnuplot script that stands on its own.
 *
 * All figures have one width and one size of type, which stays readable in a journal's column.
 * A script may use the colours `ink`, `blue`, `orange` and `grey`, whose lightness differs enough
 * for greyscale, and the name `data`. Lengths are in inches.
 */
#ifndef AMLMC_REPORT_FIGURE_H
#define AMLMC_REPORT_FIGURE_H

#include "report/folder.h"

#define FIGURE_WIDTH 4.4
#define FIGURE_LEFT_MARGIN 0.88
#define FIGURE_RIGHT_MARGIN 0.28
#define FIGURE_BOTTOM_MARGIN 0.5
#define FIGURE_KEY 0.19       /* the room above the panels for each row of a key */
#define FIGURE_COLOUR_BAR 0.7 /* and the room below them for a bar of colours */

struct figure {
    struct arena *arena;
    const char *name; /* of its files */
    const char *title, *section, *caption;
    const char *note; /* a line under the heading, or NULL */
    struct text script, data;
    size_t blocks; /* of data, so far */
    double top;    /* the room above the panels */
    bool stacked;  /* one panel stands above another */
    struct figure *next;
};

/* Start one as `{.arena = arena}`. A new figure takes the title and section that stand here. */
struct gallery {
    struct arena *arena;
    const char *title;   /* of the experiment, or NULL */
    const char *section; /* the heading that a page puts the figure under */
    struct figure *first, *last;
};

/* Equal panels, centred between the margins. A length left 0 takes its default. */
struct layout {
    size_t rows, columns;
    double width, height; /* of one panel */
    double gap;           /* between panels */
    double above, below;  /* more room, for a key or a bar of colours */
};

struct figure *figure_new(struct gallery *gallery, const char *name, const char *caption);

/* Opens the script. `heading` stands under the title; each `plot` then fills the next panel. */
void figure_lay_out(struct figure *figure, const char *heading, struct layout layout);

/* Adds a line to the script. */
void figure_say(struct figure *figure, const char *format, ...) PRINTF_LIKE(2, 3);

/* Keeps the headings, the key and the colour bar from being drawn again with the next panel. */
void figure_end_panel(struct figure *figure);

/* Starts the next block of the data file, which a script selects with `index`. */
void figure_begin_block(struct figure *figure, const char *columns);

/* Puts a key in the room above the panels. */
void figure_put_key_above(struct figure *figure, size_t rows);

/* Sets up the colours for curves that come in an order, and their key unless it has no rows. */
void figure_begin_series(struct figure *figure, size_t key_rows);

/* How to draw one of them. They darken from first to last, and every other one is dashed. */
const char *figure_series_style(struct arena *arena, size_t index, size_t count);

/* Puts the bar of the palette's colours in the room below them. */
void figure_put_colours_below(struct figure *figure);

/* A user's text in at most `width` characters, ending in an ellipsis if it was longer. */
const char *figure_shorten(struct arena *arena, const char *text, size_t width);

/* Adds each figure's script and data file. */
void gallery_bundle(const struct gallery *gallery, struct bundle *bundle);

#endif
