/* With n steps of s stages in segments of m, the adjoint holds n / m + s m vectors. */
#include "pde/timeline.h"

#include <float.h>
#include <math.h>

static double rounding(double start, double end)
{
    return 8 * DBL_EPSILON * fmax(fabs(start), fabs(end));
}

struct timeline timeline_new(struct arena *arena, const struct grid *grid, size_t stages,
                             size_t vector_bytes)
{
    struct step *steps = NEW_ARRAY(arena, struct step, grid->elements);
    struct timeline timeline = {*grid, steps, 0, grid->elements};
    const double slack = rounding(grid->nodes[0], grid->nodes[grid->elements]);
    double length = 0;
    for (size_t i = 0; i < grid->elements; i++) {
        if (fabs(grid_step(grid, i) - length) > fmin(slack, 1e-6 * length)) {
            length = grid_step(grid, i);
            timeline.lengths++;
        }
        steps[i] = (struct step){grid->nodes[i], grid->nodes[i + 1], length};
    }
    if (grid->elements * stages * vector_bytes > TIMELINE_WHOLE_BYTES) {
        timeline.segment = (size_t)ceil(sqrt((double)grid->elements / (double)stages));
    }
    return timeline;
}

struct step timeline_opening(double start, double end)
{
    const double time = start + rounding(start, end);
    return (struct step){time, time, 1};
}

double step_time(const struct step *step, double place)
{
    const double span = step->end - step->start;
    const double margin = fmin(rounding(step->start, step->end), span / 2);
    return fmin(fmax(step->start + place * span, step->start + margin), step->end - margin);
}
