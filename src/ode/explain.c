/* A sample that could not be solved is marched again with steps of its own, to see where it stops
 * and in what state. */
#include "ode/explain.h"

#include "ode/engine.h"
#include "ode/pilot.h"

#include <math.h>

static void explain_event(const struct ode_model *model, uint8_t outcome, struct text *text)
{
    const size_t q = (size_t)(outcome - OUTCOME_NO_EVENT) / 2;
    if (q < OUTCOME_NAMED_QUANTITIES) {
        text_add(text, "the event of '%s'", model->quantities[q].name);
    } else {
        text_add(text, "an event");
    }
    if ((outcome - OUTCOME_NO_EVENT) % 2 == 0) {
        text_add(text,
                 " does not happen by t = %g. Lengthen 'time', or add 'otherwise: VALUE' to say "
                 "what counts when it never happens.",
                 model->end);
    } else {
        text_add(text, " does not happen: its two sides touch, or all but touch, without crossing, "
                       "and only a change of sign counts. Move the threshold, ask for a 'maximum' "
                       "or 'minimum', or add 'otherwise: VALUE'.");
    }
}

static const char *undefined_parameter(const struct parameters *parameters, const double *point)
{
    for (size_t k = 0; k < parameters->count; k++) {
        const struct parameter *parameter = &parameters->items[k];
        if (!isfinite(
                expr_evaluate(parameters->graph, parameter->value, parameters->draws, point))) {
            return parameter->name;
        }
    }
    return NULL;
}

static size_t largest_state(const struct ode_model *model, const double *state)
{
    size_t largest = 0;
    for (size_t i = 1; i < model->state_count; i++) {
        largest = fabs(state[i]) > fabs(state[largest]) || isnan(state[i]) ? i : largest;
    }
    return largest;
}

static void explain_stall(const struct ode_model *model, const struct march *march,
                          struct text *text)
{
    const size_t shown = 6;
    const size_t largest = largest_state(model, march->final_state);
    text_add(text, "the solution cannot be continued %s t = %g, where",
             march->stalled_at == model->start ? "from its start at" : "beyond", march->stalled_at);
    for (size_t i = 0, count = 0; i < model->state_count; i++) {
        if (model->state_count <= shown || i == largest) {
            text_add(text, "%s %s = %g", count++ > 0 ? "," : "", model->states[i].name,
                     march->final_state[i]);
        }
    }
    text_add(text,
             ". Either it blows up, or a rate is not a number there (the root or logarithm of "
             "a negative number, or a division by zero). Keep the parameters in range with a "
             "law such as truncnormal or lognormal, guard the expression with max(..., 0), "
             "or shorten 'time'.");
}

static void explain_unsolved(const struct system *system, const struct grid *grid,
                             const double *point, struct text *text)
{
    const struct ode_model *model = system->model;
    const char *undefined = undefined_parameter(&model->parameters, point);
    if (undefined) {
        text_add(text,
                 "the parameter '%s' is not a finite number. Keep what it depends on in "
                 "range, with a law such as truncnormal or lognormal.",
                 undefined);
        return;
    }
    struct arena *brief = arena_child(text->arena);
    const double *points = engine_spread_point(brief, system, point);
    const struct march march = pilot_march(brief, system, points, grid);
    if (isnan(march.stalled_at)) {
        text_add(text, "a quantity is not a finite number, although short steps do solve the "
                       "equations. Check the quantities for a root or logarithm of a negative "
                       "number or a division by zero, and guard such terms in the equations with "
                       "max(..., 0). If 'elements' or 'scheme' is given, leave it out.");
    } else {
        explain_stall(model, &march, text);
    }
    arena_free(brief);
}

void explain_failure(const struct system *system, const struct grid *grid, const double *point,
                     uint8_t outcome, struct text *text)
{
    const struct ode_model *model = system->model;
    if (model->parameters.draws.count > 0) {
        text_add(text, "with ");
        parameters_describe(&model->parameters, point, text);
        text_add(text, ", ");
    }
    if (outcome == OUTCOME_UNSOLVED) {
        explain_unsolved(system, grid, point, text);
    } else {
        explain_event(model, outcome, text);
    }
}

void explain_remark(unsigned bit, struct text *text)
{
    if (bit == REMARK_NEAR_TOUCH) {
        text_add(text, "In some samples the two sides of an event touch, or cross with almost no "
                       "slope. A touch is not a crossing, but the least error can make it two; the "
                       "event's time is unreliable in those samples.");
    } else {
        text_add(text, "In some samples the adjoint problem could not be solved, so their error "
                       "was taken to be zero. A derivative of the model is infinite somewhere.");
    }
}
