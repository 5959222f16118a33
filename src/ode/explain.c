/* A sample that could not be solved is marched again with steps of its own, to see where it stops
 * and in what state. */
#include "ode/explain.h"

#include <math.h>

/* How far a sample has come. */
struct headway {
    const struct ode_model *model;
    double time;
    double *state;
};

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
                 "what counts when it never happens. If a side only nears the other, as in "
                 "a decay to 0, move the threshold.",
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

static const char *undefined_start(const struct ode_model *model, const double *point)
{
    for (size_t i = 0; i < model->state_count; i++) {
        if (!isfinite(expr_evaluate(model->graph, model->states[i].initial, model->parameters.draws,
                                    point))) {
            return model->states[i].name;
        }
    }
    return NULL;
}

static size_t largest_state(const struct ode_model *model, const double *state)
{
    size_t largest = 0;
    for (size_t i = 1; i < model->state_count; i++) {
        largest = fabs(state[i]) > fabs(state[largest]) ? i : largest;
    }
    return largest;
}

static void explain_stall(const struct headway *headway, struct text *text)
{
    const size_t shown = 6;
    const struct ode_model *model = headway->model;
    const size_t largest = largest_state(model, headway->state);
    text_add(text, "the solution cannot be continued %s t = %g, where",
             headway->time == model->start ? "from its start at" : "beyond", headway->time);
    for (size_t i = 0, count = 0; i < model->state_count; i++) {
        if (model->state_count <= shown || i == largest) {
            text_add(text, "%s %s = %g", count++ > 0 ? "," : "", model->states[i].name,
                     headway->state[i]);
        }
    }
    text_add(text,
             ". Either it blows up, or a rate is not a number there (the root or logarithm of "
             "a negative number, or a division by zero). Keep the parameters in range with a "
             "law such as truncnormal or lognormal, guard the expression with max(..., 0), "
             "or shorten 'time'.");
}

static void note_headway(void *context, const struct march_step *step)
{
    struct headway *headway = context;
    headway->time = step->to;
    for (size_t i = 0; i < headway->model->state_count; i++) {
        headway->state[i] = step->state[i * LANES];
    }
}

/* The rough march may succeed where the run's did not, and then no quantity can be named. */
static void explain_quantity(const struct ode_model *model, const struct march_request *request,
                             struct text *text)
{
    for (size_t q = 0; q < model->quantity_count; q++) {
        const struct crossing_search *search = request->sightings[q].search;
        if (!isfinite(request->values[q * LANES]) &&
            !(search && search->step[0] == CROSSING_NONE)) {
            text_add(text,
                     "the expression of '%s' %s. Check it for a root or "
                     "logarithm of a negative number, which max(..., 0) would guard, and for a "
                     "division by zero%s.",
                     model->quantities[q].name,
                     model->quantities[q].kind == ODE_VALUE ? "is not a finite number"
                                                            : "does not stay a finite number",
                     search ? ", which multiplying both sides by the divisor would avoid" : "");
            return;
        }
    }
    text_add(text, "a quantity is not a finite number, although a rough solve goes on. "
                   "Check the quantities and the equations for a root or logarithm of a "
                   "negative number or a division by zero, and guard it with max(..., 0).");
}

static void explain_unsolved(const struct march_plan *plan, const double *point, struct text *text)
{
    const struct system *system = plan->method->system;
    const struct ode_model *model = system->model;
    const char *undefined = undefined_parameter(&model->parameters, point);
    if (undefined) {
        text_add(text,
                 "the parameter '%s' is not a finite number. Keep what it depends on in "
                 "range, with a law such as truncnormal or lognormal.",
                 undefined);
        return;
    }
    const char *unset = undefined_start(model, point);
    if (unset) {
        text_add(text,
                 "the initial value of '%s' is not a finite number. Keep what it depends on in "
                 "range, with a law such as truncnormal or lognormal.",
                 unset);
        return;
    }
    struct arena *brief = arena_child(text->arena);
    struct headway headway = {model, model->start, NEW_ARRAY(brief, double, model->state_count)};
    for (size_t i = 0; i < model->state_count; i++) {
        headway.state[i] =
            expr_evaluate(model->graph, model->states[i].initial, model->parameters.draws, point);
    }
    const struct march_request request = {.points = engine_spread_point(brief, system, point),
                                          .count = 1,
                                          .careful = true,
                                          .sightings = forward_sightings(brief, system),
                                          .values = lanes_new(brief, system->observable_count),
                                          .witness = note_headway,
                                          .context = &headway};
    const struct march_report report = march_run(marcher_new(brief, plan->method), plan, &request);
    if (headway.time < model->end && !report.exhausted[0]) {
        explain_stall(&headway, text);
    } else {
        explain_quantity(model, &request, text);
    }
    arena_free(brief);
}

void explain_failure(const struct march_plan *plan, const double *point, uint8_t outcome,
                     struct text *text)
{
    const struct ode_model *model = plan->method->system->model;
    if (model->parameters.draws.count > 0) {
        text_add(text, "with ");
        parameters_describe(&model->parameters, point, text);
        text_add(text, ", ");
    }
    if (outcome == OUTCOME_UNSOLVED) {
        explain_unsolved(plan, point, text);
    } else if (outcome == OUTCOME_EXHAUSTED) {
        text_add(text,
                 "the solution needs a hundred times the steps of a typical sample, or more. Keep "
                 "the parameters in range, shorten 'time', or smooth what changes so fast. If "
                 "'elements' is given, leave it out.");
    } else {
        explain_event(model, outcome, text);
    }
}

void explain_remark(unsigned bit, struct text *text)
{
    if (bit == REMARK_NEAR_TOUCH) {
        text_add(text, "In some samples the two sides of an event touch, or cross with almost no "
                       "slope. A touch is not a crossing, but the least error can make it two; the "
                       "event's time is unreliable in those samples. If a side only nears the "
                       "other, as a decaying state nears 0, move the threshold a little.");
    } else if (bit == REMARK_SLIDING) {
        text_add(text, "In some samples the solution slides along a switch. That takes many steps, "
                       "and the error falls unevenly there and may be underrated. A smooth switch "
                       "such as tanh(x/width) avoids this.");
    } else {
        text_add(text,
                 "In some samples the error could not be estimated, and was taken to be zero. "
                 "A derivative of the model is infinite somewhere, or an event all but fails "
                 "to happen.");
    }
}
