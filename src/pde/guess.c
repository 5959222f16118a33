/* The first guess is the mean of the boundary values, or else of the ambients, and two more lie 1
 * from it. Another lies above the capacity of a population, in whatever units, since from far below
 * that Newton's method finds extinction; and likewise for a negative u. */
#include "pde/guess.h"

#include "pde/scenario.h"

#include <math.h>

enum { MOST_DOUBLINGS = 80 };

static double find_ambient(struct arena *arena, const struct pde_model *model)
{
    double sum = 0, count = 0;
    for (size_t i = 0; i < model->condition_count; i++) {
        const struct pde_condition *condition = &model->conditions[i];
        if (condition->kind == PDE_VALUE) {
            return 0;
        }
        if (condition->kind == PDE_TRANSFER) {
            sum += scenario_typical(arena, model, condition->ambient);
            count++;
        }
    }
    return count > 0 && isfinite(sum) ? sum / count : 0;
}

/* A power of two above which the source no longer feeds u, though it does just below; or 0. With
 * the sign -1, its mirror image. */
static double find_capacity(struct arena *arena, const struct pde_model *model, double sign)
{
    struct expr_graph *graph = model->graph;
    if (!(expr_kinds(graph, model->source) & EXPR_STATE)) {
        return 0;
    }
    const expr_id net =
        expr_subtract(graph, model->source, expr_multiply(graph, model->reaction, model->solution));
    const expr_id gain = scenario_centre(model, scenario_fix(arena, model, 0, net));
    for (int power = MOST_DOUBLINGS; power > -MOST_DOUBLINGS; power--) {
        const double u = ldexp(sign, power);
        if (sign * expr_evaluate(graph, gain, (struct expr_list){1, &model->solution}, &u) > 0) {
            return power < MOST_DOUBLINGS ? 2 * u : 0;
        }
    }
    return 0;
}

struct guesses guesses_find(struct arena *arena, const struct pde_model *model)
{
    const double ambient = find_ambient(arena, model);
    struct guesses guesses = {1, {{ambient, true}}};
    for (int sign = 1; sign >= -1; sign -= 2) {
        guesses.items[guesses.count++] = (struct guess){ambient + sign, true};
        const double capacity = find_capacity(arena, model, sign);
        if (capacity != 0) {
            guesses.items[guesses.count++] = (struct guess){2 * capacity, false};
        }
    }
    return guesses;
}
