/* Each triangle paints the pixels whose centres it holds, found by barycentric coordinates. */
#include "report/raster.h"

enum { LONGEST_SIDE = 1000 };

void raster_bound(const struct mesh_view *mesh, struct range box[2])
{
    box[0] = box[1] = RANGE_EMPTY;
    for (size_t i = 0; i < 2 * mesh->vertex_count; i++) {
        range_take(&box[i % 2], mesh->coordinates[i]);
    }
}

static const double *corner(const struct mesh_view *mesh, size_t cell, size_t which)
{
    return mesh->coordinates + 2 * (size_t)mesh->corners[3 * cell + which];
}

static double signed_area(const double *a, const double *b, const double *c)
{
    return ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) / 2;
}

double raster_area(const struct mesh_view *mesh, size_t cell)
{
    return fabs(signed_area(corner(mesh, cell, 0), corner(mesh, cell, 1), corner(mesh, cell, 2)));
}

static struct raster blank(struct arena *arena, const struct mesh_view *mesh, double pixels)
{
    struct raster raster;
    raster_bound(mesh, raster.box);
    const double aspect =
        (raster.box[0].high - raster.box[0].low) / (raster.box[1].high - raster.box[1].low);
    raster.pixels[0] = (size_t)fmax(2, fmin(LONGEST_SIDE, sqrt(pixels * aspect)));
    raster.pixels[1] = (size_t)fmax(2, fmin(LONGEST_SIDE, sqrt(pixels / aspect)));
    raster.values = NEW_ARRAY(arena, double, raster.pixels[0] * raster.pixels[1]);
    for (size_t i = 0; i < raster.pixels[0] * raster.pixels[1]; i++) {
        raster.values[i] = NAN;
    }
    return raster;
}

/* A triangle in units of pixels, whose centres lie at whole numbers plus a half. */
struct triangle {
    double corners[3][2];
};

static struct triangle project(const struct raster *raster, const struct mesh_view *mesh,
                               size_t cell)
{
    struct triangle triangle;
    for (size_t i = 0; i < 3; i++) {
        for (size_t d = 0; d < 2; d++) {
            const struct range side = raster->box[d];
            triangle.corners[i][d] = (corner(mesh, cell, i)[d] - side.low) /
                                     (side.high - side.low) * (double)raster->pixels[d];
        }
    }
    return triangle;
}

static size_t pixel_at(const struct raster *raster, size_t d, double position)
{
    return (size_t)fmin(position, (double)raster->pixels[d] - 1);
}

static void paint(struct raster *raster, const struct triangle *triangle, const double values[3])
{
    const double *a = triangle->corners[0], *b = triangle->corners[1], *c = triangle->corners[2];
    const double area = signed_area(a, b, c);
    size_t first[2], last[2];
    for (size_t d = 0; d < 2; d++) {
        first[d] = pixel_at(raster, d, fmin(a[d], fmin(b[d], c[d])));
        last[d] = pixel_at(raster, d, fmax(a[d], fmax(b[d], c[d])));
    }
    for (size_t row = first[1]; row <= last[1]; row++) {
        for (size_t column = first[0]; column <= last[0]; column++) {
            const double centre[2] = {(double)column + 0.5, (double)row + 0.5};
            const double s = signed_area(a, centre, c) / area, t = signed_area(a, b, centre) / area;
            if (s >= -1e-9 && t >= -1e-9 && s + t <= 1 + 1e-9) {
                raster->values[row * raster->pixels[0] + column] =
                    values[0] + s * (values[1] - values[0]) + t * (values[2] - values[0]);
            }
        }
    }
}

struct raster raster_of_vertices(struct arena *arena, const struct mesh_view *mesh,
                                 const double *values, double pixels)
{
    struct raster raster = blank(arena, mesh, pixels);
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        const struct triangle triangle = project(&raster, mesh, cell);
        const uint32_t *corners = mesh->corners + 3 * cell;
        paint(&raster, &triangle,
              (double[]){values[corners[0]], values[corners[1]], values[corners[2]]});
    }
    return raster;
}

struct raster raster_of_cells(struct arena *arena, const struct mesh_view *mesh,
                              const double *values, double pixels)
{
    struct raster raster = blank(arena, mesh, pixels);
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        const struct triangle triangle = project(&raster, mesh, cell);
        paint(&raster, &triangle, (double[]){values[cell], values[cell], values[cell]});
    }
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        const struct triangle triangle = project(&raster, mesh, cell);
        size_t pixel[2];
        for (size_t d = 0; d < 2; d++) {
            pixel[d] = pixel_at(
                &raster, d,
                (triangle.corners[0][d] + triangle.corners[1][d] + triangle.corners[2][d]) / 3);
        }
        double *value = &raster.values[pixel[1] * raster.pixels[0] + pixel[0]];
        *value = fmax(*value, values[cell]);
    }
    return raster;
}
