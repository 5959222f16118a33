/* One quantity of a PDE: a value at a point, an integral, an outflow or an event. */
#include "experiment/sections.h"

static bool varies_in_space(const struct reader *reader, expr_id id)
{
    return (expr_kinds(reader->graph, id) & (EXPR_SPACE | EXPR_FIELD | EXPR_STATE)) != 0;
}

/* {when: A = B, point: P} */
static enum status read_point_event(const struct reader *reader, const struct node *when,
                                    struct pde_quantity *quantity)
{
    expr_id sides[2];
    TRY(read_equation(reader, when, NULL, sides));
    if (varies_in_space(reader, sides[1])) {
        quantity->expression = expr_subtract(reader->graph, sides[0], sides[1]);
        quantity->condition = quantity->functional;
    } else {
        quantity->expression = sides[0];
        quantity->condition = expr_subtract(reader->graph, quantity->functional, sides[1]);
    }
    return STATUS_OK;
}

/* {when: integral(E) = B} */
static enum status read_integral_event(const struct reader *reader, const struct node *when,
                                       struct pde_quantity *quantity)
{
    struct integral integral = {quantity->functional, EXPR_NONE};
    expr_id sides[2];
    TRY(read_equation(reader, when, &integral, sides));
    quantity->expression = integral.integrand;
    quantity->condition = expr_subtract(reader->graph, sides[0], sides[1]);
    const expr_id stand_in = expr_variable(reader->graph, EXPR_TIME);
    const expr_id outside =
        expr_replace(reader->graph, quantity->condition, quantity->functional, stand_in);
    if (integral.integrand == EXPR_NONE || varies_in_space(reader, outside)) {
        return REFUSE(reader->fault, when->place,
                      "an event needs a 'point', or else u, the coordinates and the fields only "
                      "inside an integral, as in integral(u) = 1");
    }
    return STATUS_OK;
}

static enum status read_event(const struct reader *reader, const struct node *map,
                              const struct node *when, const struct pde_model *model,
                              struct pde_quantity *quantity)
{
    const struct node *point = node_get(map, "point");
    quantity->is_event = true;
    quantity->functional = expr_variable(reader->graph, EXPR_STATE);
    if (point != NULL) {
        TRY(read_none_of(reader, map, WORDS("over"), "does not go with 'point'; keep one of them"));
        TRY(read_point(reader, point, &model->mesh, &quantity->support));
        TRY(read_point_event(reader, when, quantity));
    } else {
        TRY(read_over(reader, node_get(map, "over"), model, &quantity->support));
        TRY(read_integral_event(reader, when, quantity));
    }
    return read_crossing(reader, map, model->start, model->end, &quantity->crossing);
}

static enum status read_outflow(const struct reader *reader, const struct node *map,
                                const struct node *outflow, const struct pde_model *model,
                                struct pde_quantity *quantity)
{
    const char *name = "";
    quantity->is_outflow = true;
    quantity->expression = model->solution;
    quantity->support.kind = PDE_PART;
    TRY(read_none_of(reader, map, WORDS("point", "over"),
                     "does not apply to an outflow, which names its own part of the boundary"));
    TRY(read_text(reader, outflow, &name));
    return read_part(reader, model, name, outflow->place, false, &quantity->support.part);
}

enum status read_pde_quantity(const struct reader *reader, const struct node *map,
                              const struct pde_model *model, struct pde_quantity *quantity)
{
    enum { VALUE, INTEGRAL, OUTFLOW, WHEN };
    const struct node *entry, *point;
    size_t kind = VALUE;
    TRY(read_map(reader, map, "as in {integral: u} or {value: u, point: [0.5, 0.5]}"));
    TRY(read_keys(reader, map,
                  WORDS("value", "integral", "outflow", "when", "point", "over", "at",
                        CROSSING_KEYS, GOAL_KEYS)));
    TRY(read_one_of(reader, map, WORDS("value", "integral", "outflow", "when"), &kind, &entry));
    *quantity = (struct pde_quantity){.name = map->key,
                                      .at = model->end,
                                      .functional = EXPR_NONE,
                                      .condition = EXPR_NONE,
                                      .crossing.otherwise = EXPR_NONE,
                                      .place = entry->place};
    const struct node *at = node_get(map, "at");
    if (at != NULL && at->kind == NODE_LIST) {
        return REFUSE(reader->fault, at->key_place, "'%s' takes one time; a place is a 'point'",
                      at->key);
    }
    if (!model->is_parabolic) {
        TRY(read_none_of(reader, map, WORDS("when", "at"), NEEDS_TIME));
    }
    if (kind == WHEN) {
        return read_event(reader, map, entry, model, quantity);
    }
    TRY(read_none_of(reader, map, WORDS(CROSSING_KEYS), "applies only to an event, {when: A = B}"));
    TRY(read_time(reader, at, model->start, model->end, &quantity->at));
    if (kind == OUTFLOW) {
        return read_outflow(reader, map, entry, model, quantity);
    }
    TRY(read_expression(reader, entry, DEPENDS_ON_ALL, &quantity->expression));
    if (kind == INTEGRAL) {
        TRY(read_none_of(reader, map, WORDS("point"),
                         "does not apply to an integral, which takes 'over'"));
        return read_over(reader, node_get(map, "over"), model, &quantity->support);
    }
    TRY(read_none_of(reader, map, WORDS("over"), "does not apply to a value, which takes 'point'"));
    TRY(read_required(reader, map, "point", model->mesh.dimension == 1 ? "[0.5]" : "[0.5, 0.5]",
                      &point));
    return read_point(reader, point, &model->mesh, &quantity->support);
}
