/* Rows are LANES apart however few lanes a batch has. So narrow slots lie side by side in one block
 * of rows, and memory is in proportion to the lanes in use. */
#include "ode/trajectory.h"

static const double COMFORTABLE_BYTES = 16e6;

/* A guess reads two slots and writes a third. */
enum { RING = 4 };

double trajectory_bytes(const struct method *method, size_t steps)
{
    return (double)steps * (double)(method->system->size * method->scheme.stages * sizeof(double));
}

size_t trajectory_lanes(const struct method *method, size_t steps)
{
    size_t lanes = LANES;
    while (lanes > LANE_GROUP &&
           (double)lanes * trajectory_bytes(method, steps) > COMFORTABLE_BYTES) {
        lanes /= 2;
    }
    return lanes;
}

struct trajectory trajectory_make(struct arena *arena, const struct method *method, size_t steps,
                                  bool whole)
{
    const size_t size = method->system->size;
    const size_t rows = size * method->scheme.stages;
    const size_t lanes = trajectory_lanes(method, steps);
    const size_t abreast = LANES / lanes;
    const size_t count = whole ? steps + 1 : RING;
    double *blocks = lanes_new(arena, (count / abreast + 1) * rows);
    double **slots = NEW_ARRAY(arena, double *, count + 1);
    for (size_t k = 0; k <= count; k++) {
        slots[k] = blocks + k / abreast * rows * LANES + k % abreast * lanes;
    }
    return (struct trajectory){slots, whole ? SIZE_MAX : RING - 1, (rows - size) * LANES,
                               slots[count]};
}
