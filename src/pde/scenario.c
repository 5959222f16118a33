/* Each coordinate advances by an irrational step of its own, modulo 1. */
#include "pde/scenario.h"

#include <math.h>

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
    const expr_id constant = expr_constant(model->graph, value);
    expr_substitute(model->graph, (struct expr_list){1, &root}, (struct expr_list){1, &variable},
                    &constant, &root);
    return root;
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
