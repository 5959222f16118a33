/* Figures along one axis, which is time or the space of a one-dimensional PDE. */
#ifndef AMLMC_REPORT_LINE_H
#define AMLMC_REPORT_LINE_H

#include "problem/view.h"
#include "report/axis.h"

struct line {
    size_t elements;
    const double *nodes; /* elements + 1, ascending */
    size_t region_count;
    const size_t *region_starts;
    const char *name; /* of its row, among several */
};

struct line line_in_time(const struct mesh_view *mesh);
struct line line_in_space(struct arena *arena, const struct mesh_view *mesh);

/* A one-dimensional mesh numbers its vertices and cells freely. These put a value for each in the
 * order of its line. */
double *line_order_vertices(struct arena *arena, const struct line *line,
                            const struct mesh_view *mesh, const double *values);
double *line_order_cells(struct arena *arena, const struct line *line, const struct mesh_view *mesh,
                         const double *values);

/* A row for each line, with a tick at each node and a heavier one where regions meet. */
void line_draw_nodes(struct figure *figure, const char *heading, const char *across, const char *up,
                     const struct line *lines, size_t count);

/* The length of the elements along each line, which stays legible where ticks run together. */
void line_draw_steps(struct figure *figure, const char *heading, const char *across,
                     const struct line *lines, size_t count);

/* Each element's contribution to an error, and their running sum. */
void line_draw_error(struct figure *figure, const char *heading, const char *across,
                     const struct line *line, const double *contributions);

#endif
