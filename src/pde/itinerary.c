/* A jump inside a step costs the scheme all its order, and a brief pulse may fall between its
 * points. With a node at each of the sample's switches, neither happens. A pulse is then a step of
 * its own, which no refinement of the shared grid would shorten; so each stretch between switches
 * is cut into more pieces on every finer grid.
 */
#include "pde/itinerary.h"

#include "pde/layout.h"
#include "pde/scenario.h"

#include <math.h>

#define SEARCH_NANOSECONDS 1e4 /* for one switch */

struct itinerary itinerary_new(struct arena *arena, const struct language *language,
                               struct expr_list roots)
{
    const struct pde_model *model = language->model;
    const struct switch_search search = {roots, model->time, model->start, model->end, true};
    struct itinerary itinerary = {
        .finder = switch_finder_new(arena, model->graph, &search, language->parameters),
        .pieces = 1};
    double *median = lanes_new(arena, language->parameters.count);
    for (size_t row = 0; row < language->parameters.count; row++) {
        const double value = scenario_typical(arena, model, language->parameters.ids[row]);
        for (size_t lane = 0; lane < LANES; lane++) {
            median[row * LANES + lane] = value;
        }
    }
    itinerary.usual = switch_finder_run(arena, itinerary.finder, median, &itinerary.usual_count);
    return itinerary;
}

/* Adds the times that halve each stretch again and again; they then count as switches. */
static const double *add_halvings(struct arena *arena, const struct itinerary *itinerary,
                                  double end, const double *switches, size_t *count)
{
    double *times = NEW_ARRAY(arena, double, *count *(itinerary->halvings + 1));
    size_t made = 0;
    for (size_t i = 0; i < *count; i++) {
        const double stretch = (i + 1 < *count ? switches[i + 1] : end) - switches[i];
        times[made++] = switches[i];
        for (size_t k = itinerary->halvings; k > 0; k--) {
            times[made++] = switches[i] + ldexp(stretch, -(int)k);
        }
    }
    *count = made;
    return times;
}

struct grid itinerary_grid(struct arena *arena, const struct itinerary *itinerary,
                           const struct grid *shared, const double *parameters)
{
    if (!itinerary->finder) {
        return *shared;
    }
    size_t count = itinerary->usual_count;
    const double *switches = parameters
                                 ? switch_finder_run(arena, itinerary->finder, parameters, &count)
                                 : itinerary->usual;
    if (!switches) {
        return *shared;
    }
    switches = add_halvings(arena, itinerary, shared->nodes[shared->elements], switches, &count);
    const struct grid grid = grid_pin(arena, shared, switches, count);
    size_t *pieces = layout_pieces(arena, &grid, 1);
    for (size_t step = 0, passed = 0; step < grid.elements; step++) {
        const double length = grid_step(&grid, step);
        while (passed < count && switches[passed] < grid.nodes[step] + length / 2) {
            passed++;
        }
        const double from = passed > 0 ? switches[passed - 1] : grid.nodes[0];
        const double to = passed < count ? switches[passed] : grid.nodes[grid.elements];
        const double share = length < to - from ? length / (to - from) : 1;
        pieces[step] = (size_t)ceil((double)itinerary->pieces * share * (1 - 1e-9));
    }
    return grid_split(arena, &grid, pieces);
}

double itinerary_work(const struct itinerary *itinerary)
{
    return itinerary->finder ? SEARCH_NANOSECONDS * (double)(itinerary->usual_count + 1) : 0;
}
