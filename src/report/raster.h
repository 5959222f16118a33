/* A function on a triangulation, sampled on pixels: its size does not grow with the mesh. */
#ifndef AMLMC_REPORT_RASTER_H
#define AMLMC_REPORT_RASTER_H

#include "problem/view.h"
#include "report/axis.h"

struct raster {
    struct range box[2];
    size_t pixels[2];
    double *values; /* [row][column], from the lower left; NaN outside the mesh */
};

void raster_bound(const struct mesh_view *mesh, struct range box[2]);
double raster_area(const struct mesh_view *mesh, size_t cell);

/* The piecewise linear function with these values at the vertices, on about `pixels` pixels. */
struct raster raster_of_vertices(struct arena *arena, const struct mesh_view *mesh,
                                 const double *values, double pixels);

/* A value per cell. A pixel takes the largest of the cells centred in it, so no peak is lost. */
struct raster raster_of_cells(struct arena *arena, const struct mesh_view *mesh,
                              const double *values, double pixels);

#endif
