/* Figures on a triangulation. They keep its aspect ratio, and a modest size however fine it is. */
#ifndef AMLMC_REPORT_PLANE_H
#define AMLMC_REPORT_PLANE_H

#include "problem/view.h"
#include "report/axis.h"

/* Panels of the shape of a box. */
struct plane {
    struct axis axes[2];
    struct layout layout;
    size_t panels;
};

/* Lays the figure out. Of `room`, only the lengths above and below the panels are read. */
struct plane plane_lay_out(struct figure *figure, const char *heading, const struct range box[2],
                           size_t panels, struct layout room);

/* Sets up the axes of a panel; only those on the outside get numbers. */
void plane_set_axes(struct figure *figure, const struct plane *plane, size_t panel);

/* The edges, or the density of triangles where edges would run together. */
void plane_draw_mesh(struct figure *figure, const char *heading, const struct mesh_view *mesh);

/* The size of each triangle's contribution to an error, per unit of area. */
void plane_draw_error(struct figure *figure, const char *heading, const struct mesh_view *mesh,
                      const double *contributions);

/* A function of the vertices. */
struct snapshot {
    const char *name; /* NULL if it is the only one */
    const double *values;
};

/* The points and boxes at which quantities are taken. */
struct places {
    size_t count;
    const struct quantity_mark *marks;
};

/* The range of all their values; the mesh may have either dimension. */
struct range plane_range(const struct mesh_view *mesh, const struct snapshot *snapshots,
                         size_t count);

/* A panel for each snapshot, on one scale of colours, with the places of the quantities. */
void plane_draw_solutions(struct figure *figure, const char *heading, const struct mesh_view *mesh,
                          const struct snapshot *snapshots, size_t count, struct places places);

#endif
