/* Each coordinate advances by an irrational step of its own, modulo 1. */
#include "pde/scenario.h"

#include "kernel/kernel.h"

#include <math.h>

enum { BATCHES = 32 }; /* of points at which a condition is tried */

/* A field is tried up to so many standard deviations from zero. */
#define FIELD_REACH 6

double scenario_coordinate(size_t index, size_t axis)
{
    return fmod(0.5 + (double)index * sqrt(2 + 4 * (double)axis), 1);
}

double scenario_time(const struct pde_model *model, size_t index)
{
    const double share = scenario_coordinate(index, model->parameters.draws.count);
    return model->start + share * (model->end - model->start);
}

expr_id scenario_set(const struct pde_model *model, expr_id root, expr_id variable, double value)
{
    return expr_replace(model->graph, root, variable, expr_constant(model->graph, value));
}

expr_id scenario_fix(struct arena *arena, const struct pde_model *model, size_t index, expr_id root)
{
    const struct expr_list draws = model->parameters.draws;
    expr_id *values = NEW_ARRAY(arena, expr_id, draws.count);
    for (size_t i = 0; i < draws.count; i++) {
        values[i] = expr_constant(model->graph, scenario_coordinate(index, i));
    }
    expr_substitute(model->graph, (struct expr_list){1, &root}, draws, values, &root);
    for (size_t i = 0; i < model->field_count; i++) {
        root = scenario_set(model, root, model->fields[i].variable, 0);
    }
    return root;
}

expr_id scenario_at(struct arena *arena, const struct pde_model *model, size_t index, expr_id root,
                    double time)
{
    root = scenario_fix(arena, model, index, root);
    return model->is_parabolic ? scenario_set(model, root, model->time, time) : root;
}

expr_id scenario_centre(const struct pde_model *model, expr_id root)
{
    for (size_t axis = 0; axis < model->mesh.dimension; axis++) {
        root = scenario_set(model, root, model->position[axis],
                            (model->mesh.low[axis] + model->mesh.high[axis]) / 2);
    }
    return root;
}

double scenario_typical(struct arena *arena, const struct pde_model *model, expr_id root)
{
    root = scenario_centre(model, scenario_at(arena, model, 0, root, model->start));
    return expr_evaluate(model->graph, root, (struct expr_list){0}, NULL);
}

struct range {
    double low, high;
};

/* Lists every variable with its range, and returns their number. */
static size_t list_variables(const struct pde_model *model, expr_id *variables,
                             struct range *ranges)
{
    size_t count = 0;
    for (; count < model->parameters.draws.count; count++) {
        variables[count] = model->parameters.draws.ids[count];
        ranges[count] = (struct range){0, 1};
    }
    variables[count] = model->time;
    ranges[count++] = (struct range){model->start, model->end};
    variables[count] = model->solution;
    ranges[count++] = (struct range){-SCENARIO_LOG_REACH, SCENARIO_LOG_REACH};
    for (size_t axis = 0; axis < model->mesh.dimension; axis++) {
        variables[count] = model->position[axis];
        ranges[count++] = (struct range){model->mesh.low[axis], model->mesh.high[axis]};
    }
    for (size_t i = 0; i < model->field_count; i++) {
        const double reach = FIELD_REACH * model->fields[i].law.sd;
        variables[count] = model->fields[i].variable;
        ranges[count++] = (struct range){-reach, reach};
    }
    return count;
}

bool scenario_may_hold(struct arena *arena, const struct pde_model *model, expr_id condition)
{
    struct expr_graph *graph = model->graph;
    if (expr_is_zero(graph, condition)) {
        return false;
    }
    const size_t most = model->parameters.draws.count + model->field_count + 4;
    expr_id *variables = NEW_ARRAY(arena, expr_id, most);
    struct range *ranges = NEW_ARRAY(arena, struct range, most);
    const size_t count = list_variables(model, variables, ranges);
    const struct kernel *kernel = kernel_new(
        kernel_set_new(arena, KERNEL_TAPE), graph,
        &(struct kernel_signature){.inputs = {{count, variables}}, .outputs = {{1, &condition}}});
    double *inputs = lanes_new(arena, count), *holds = lanes_new(arena, 1);
    double *scratch = lanes_new(arena, kernel_scratch_rows(kernel));
    bool any = false;
    for (size_t batch = 0; batch < BATCHES && !any; batch++) {
        for (size_t i = 0; i < count * LANES; i++) {
            const double share = scenario_coordinate(batch * LANES + i % LANES, i / LANES);
            const struct range range = ranges[i / LANES];
            inputs[i] = range.low + share * (range.high - range.low);
        }
        kernel_run(kernel,
                   &(struct kernel_arguments){
                       .lanes = LANES, .inputs = {inputs}, .outputs = {holds}, .scratch = scratch});
        for (size_t lane = 0; lane < LANES; lane++) {
            any |= holds[lane] != 0;
        }
    }
    return any;
}
