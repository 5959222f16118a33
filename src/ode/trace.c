/* The sample is solved step by step, and the user's own expressions are evaluated on its curve. */
#include "ode/trace.h"

#include <math.h>

enum { WANTED_TIMES = 600, MOST_TIMES = 4 * WANTED_TIMES };

struct tracer {
    const struct ode_model *model;
    struct expr_list variables; /* the draws, time, and the states */
    double *numbers;            /* for those */
    double *times, *values;
    size_t count;
};

static struct tracer tracer_make(struct arena *arena, const struct ode_model *model,
                                 const double *point, size_t most)
{
    const struct expr_list draws = model->parameters.draws;
    const size_t count = draws.count + 1 + model->state_count;
    expr_id *variables = NEW_ARRAY(arena, expr_id, count);
    double *numbers = NEW_ARRAY(arena, double, count);
    for (size_t k = 0; k < draws.count; k++) {
        variables[k] = draws.ids[k];
        numbers[k] = point[k];
    }
    variables[draws.count] = model->time;
    for (size_t i = 0; i < model->state_count; i++) {
        variables[draws.count + 1 + i] = model->states[i].variable;
    }
    return (struct tracer){model,
                           {count, variables},
                           numbers,
                           NEW_ARRAY(arena, double, most),
                           NEW_ARRAY(arena, double, most * model->quantity_count),
                           0};
}

/* Adds the time and the state that are in `numbers`. */
static void add_point(struct tracer *tracer)
{
    const struct ode_model *model = tracer->model;
    for (size_t q = 0; q < model->quantity_count; q++) {
        tracer->values[tracer->count * model->quantity_count + q] = expr_evaluate(
            model->graph, model->quantities[q].expression, tracer->variables, tracer->numbers);
    }
    tracer->times[tracer->count++] = tracer->numbers[model->parameters.draws.count];
}

/* Returns false where the solution is not finite. */
static bool add_time(struct tracer *tracer, const struct engine *engine,
                     const struct trajectory *trajectory, size_t step, double fraction)
{
    const struct ode_model *model = tracer->model;
    const struct scheme *scheme = &engine->method->scheme;
    const double *nodes = engine->timeline->nodes + step;
    const double *stages = *trajectory_stages(trajectory, step);
    double *time = tracer->numbers + model->parameters.draws.count;
    double weights[SCHEME_MOST_STAGES + 1];
    scheme_curve(scheme, fraction, weights);
    *time = nodes[0] + fraction * (nodes[1] - nodes[0]);
    for (size_t i = 0; i < model->state_count; i++) {
        time[1 + i] = weights[0] * trajectory_start(trajectory, step)[i * LANES];
        for (size_t j = 0; j < scheme->stages; j++) {
            time[1 + i] += weights[j + 1] * stages[(j * engine->method->system->size + i) * LANES];
        }
        if (!isfinite(time[1 + i])) {
            return false;
        }
    }
    add_point(tracer);
    return true;
}

static double height_at(const struct tracer *tracer, size_t q, double time)
{
    const size_t width = tracer->model->quantity_count;
    size_t k = 1;
    while (k + 1 < tracer->count && tracer->times[k] < time) {
        k++;
    }
    const double share = (time - tracer->times[k - 1]) / (tracer->times[k] - tracer->times[k - 1]);
    return (1 - share) * tracer->values[(k - 1) * width + q] +
           share * tracer->values[k * width + q];
}

static double time_of_extreme(const struct tracer *tracer, size_t q, double sign)
{
    const size_t width = tracer->model->quantity_count;
    size_t best = 0;
    for (size_t k = 1; k < tracer->count; k++) {
        best = sign * (tracer->values[k * width + q] - tracer->values[best * width + q]) > 0 ? k
                                                                                             : best;
    }
    return tracer->times[best];
}

static struct quantity_mark mark_of(const struct tracer *tracer, size_t q, double value,
                                    const struct sighting *sighting)
{
    const struct ode_quantity *quantity = &tracer->model->quantities[q];
    struct quantity_mark mark = {NAN, NAN, {NAN, NAN}, {NAN, NAN}};
    if (quantity->kind == ODE_WHEN && sighting->search->step[0] >= 0) {
        mark.time = value;
        mark.height = height_at(tracer, q, value);
    } else if (quantity->kind != ODE_WHEN && quantity->kind != ODE_INTEGRAL) {
        mark.time = quantity->kind == ODE_VALUE
                        ? quantity->at
                        : time_of_extreme(tracer, q, quantity->kind == ODE_MAXIMUM ? 1 : -1);
        mark.height = value;
    }
    return mark;
}

/* A coarse mesh gets several times in a step, and a fine one a time every few steps. */
static struct tracer follow(struct arena *arena, struct engine *engine,
                            struct trajectory *trajectory, const double *point)
{
    const size_t steps = engine->timeline->steps;
    const size_t parts = WANTED_TIMES / steps + 1;
    const size_t stride = steps / MOST_TIMES + 1;
    struct tracer tracer =
        tracer_make(arena, engine->method->system->model, point, (steps / stride + 1) * parts + 1);
    bool finite = true;
    for (size_t step = 0; step < steps && finite; step++) {
        forward_step(engine, trajectory, step);
        const size_t last = (steps - 1 - step) % stride == 0 ? parts : 0;
        for (size_t part = step > 0; part <= last && finite; part++) {
            finite = add_time(&tracer, engine, trajectory, step, (double)part / (double)parts);
        }
    }
    return tracer;
}

static struct tracer trace_on_grid(struct arena *arena, struct arena *brief,
                                   const struct ode_mesh *mesh, const double *point,
                                   const struct march_request *request)
{
    struct engine engine = engine_make(brief, mesh->method);
    struct trajectory trajectory =
        trajectory_make(brief, mesh->method, mesh->timeline.steps, false);
    engine.timeline = &mesh->timeline;
    engine.careful = true;
    engine_load(&engine, request->points, 1);
    forward_solve(&engine, &trajectory, request->sightings, request->values);
    return follow(arena, &engine, &trajectory, point);
}

static void add_step(void *context, const struct march_step *step)
{
    struct tracer *tracer = context;
    const struct ode_model *model = tracer->model;
    double *time = tracer->numbers + model->parameters.draws.count;
    if (step->to - *time >= (model->end - model->start) / MOST_TIMES || step->to == model->end) {
        *time = step->to;
        for (size_t i = 0; i < model->state_count; i++) {
            time[1 + i] = step->state[i * LANES];
        }
        add_point(tracer);
    }
}

static struct tracer trace_marching(struct arena *arena, struct arena *brief,
                                    const struct ode_mesh *mesh, const double *point,
                                    struct march_request request)
{
    const struct ode_model *model = mesh->system->model;
    struct tracer tracer = tracer_make(arena, model, point, MOST_TIMES + 3);
    double *time = tracer.numbers + model->parameters.draws.count;
    *time = model->start;
    for (size_t i = 0; i < model->state_count; i++) {
        time[1 + i] =
            expr_evaluate(model->graph, model->states[i].initial, model->parameters.draws, point);
    }
    add_point(&tracer);
    struct march_plan plan = mesh->march;
    plan.longest = fmin(plan.longest, (model->end - model->start) / WANTED_TIMES);
    request.witness = add_step;
    request.context = &tracer;
    (void)march_run(marcher_new(brief, plan.method), &plan, &request);
    return tracer;
}

bool trace_solution(struct arena *arena, const struct ode_mesh *mesh, const double *point,
                    struct solution_view *solution)
{
    const struct ode_model *model = mesh->system->model;
    struct arena *brief = arena_child(arena);
    const struct march_request request = {.points = engine_spread_point(brief, mesh->system, point),
                                          .count = 1,
                                          .careful = true,
                                          .sightings = forward_sightings(brief, mesh->system),
                                          .values = lanes_new(brief, model->quantity_count)};
    const struct tracer tracer = mesh->method ? trace_on_grid(arena, brief, mesh, point, &request)
                                              : trace_marching(arena, brief, mesh, point, request);
    const char **labels = NEW_ARRAY(arena, const char *, model->quantity_count);
    struct quantity_mark *marks = NEW_ARRAY(arena, struct quantity_mark, model->quantity_count);
    for (size_t q = 0; q < model->quantity_count && tracer.count > 1; q++) {
        labels[q] = model->quantities[q].label;
        marks[q] = mark_of(&tracer, q, request.values[q * LANES], &request.sightings[q]);
    }
    *solution = (struct solution_view){tracer.count,  tracer.times, model->quantity_count,
                                       tracer.values, labels,       marks};
    arena_free(brief);
    return tracer.count > 1;
}
