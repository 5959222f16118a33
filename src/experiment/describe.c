/* The experiment in words, for `amlmc check`. Numbers and defaults come from the model, and
 * formulas from the file, in their plain form and on one line. */
#include "experiment/experiment.h"

#include "experiment/sections.h"
#include "expr/parse.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

static const char *plain(struct text *text, const char *written)
{
    struct text line = {.arena = text->arena};
    const char *next = expr_plain_text(text->arena, written);
    while (*(next += strspn(next, " \t\n")) != '\0') {
        const int length = (int)strcspn(next, " \t\n");
        text_add(&line, "%s%.*s", line.length > 0 ? " " : "", length, next);
        next += length;
    }
    return text_string(&line);
}

static const char *formula(struct text *text, const struct node *map, const char *key,
                           const char *otherwise)
{
    const struct node *entry = node_get(map, key);
    if (entry == NULL || entry->kind != NODE_LIST) {
        return entry != NULL ? plain(text, entry->text) : otherwise;
    }
    struct text list = {.arena = text->arena};
    for (size_t i = 0; i < entry->count; i++) {
        text_add(&list, "%s%s", i > 0 ? ", " : "", plain(text, entry->children[i].text));
    }
    return text_format(text->arena, "(%s)", text_string(&list));
}

static void describe_parameters(const struct parameters *parameters, const struct moments *moments,
                                struct text *text)
{
    text_add(text, "%s", parameters->count > 0 ? "Parameters\n" : "");
    for (size_t i = 0; i < parameters->count; i++) {
        const struct parameter *parameter = &parameters->items[i];
        text_add(text, "  %s = %s", parameter->name, plain(text, parameter->text));
        if (expr_is_constant(parameters->graph, parameter->value, NULL)) {
            text_add(text, ": constant %.10g\n", moments[i].mean);
        } else if (isfinite(moments[i].mean) && isfinite(moments[i].sd)) {
            text_add(text, ": mean %.5g, sd %.5g\n", moments[i].mean, moments[i].sd);
        } else {
            text_add(text, ": not a finite number for some samples\n");
        }
    }
}

static void describe_let(const struct node *section, struct text *text)
{
    const struct node *map = node_get(section, "let");
    for (size_t i = 0; map != NULL && i < map->count; i++) {
        text_add(text, "  where %s = %s\n", map->children[i].key,
                 plain(text, map->children[i].text));
    }
}

static void describe_stepping(size_t count, const char *unit, enum scheme_kind scheme,
                              bool as_paper, struct text *text)
{
    if (count > 0) {
        text_add(text, "  first grid of %zu %s", count, unit);
    } else {
        text_add(text, "  first grid to be chosen");
    }
    text_add(text, ", scheme %s\n",
             scheme != SCHEME_DEFAULT ? scheme_names[scheme - SCHEME_CG1]
             : as_paper               ? "cG1"
                                      : "to be chosen");
}

static void describe_crossing(const struct node *map, const struct crossing *crossing,
                              struct text *text)
{
    static const char *const ways[] = {
        [DIRECTION_ANY] = "", [DIRECTION_UP] = "upward ", [DIRECTION_DOWN] = "downward "};
    text_add(text, "the time of %scrossing %zu after t = %.10g", ways[crossing->direction],
             crossing->occurrence, crossing->after);
    if (crossing->otherwise != EXPR_NONE) {
        text_add(text, " (otherwise %s)", formula(text, map, "otherwise", ""));
    }
    text_add(text, " of %s", formula(text, map, "when", ""));
}

static void describe_ode(const struct ode_model *model, const struct node *section,
                         struct text *text)
{
    const struct node *equations = node_get(section, "equations"),
                      *initial = node_get(section, "initial");
    text_add(text, "ODE for t from %.10g to %.10g\n", model->start, model->end);
    for (size_t i = 0; i < model->state_count; i++) {
        text_add(text, "  %s' = %s\n", model->states[i].name,
                 plain(text, equations->children[i].text));
    }
    describe_let(section, text);
    for (size_t i = 0; i < initial->count; i++) {
        text_add(text, "  %s(%.10g) = %s\n", initial->children[i].key, model->start,
                 plain(text, initial->children[i].text));
    }
    describe_stepping(model->elements, "elements", model->scheme, model->as_paper, text);
}

static void describe_ode_quantity(const struct ode_quantity *quantity, const struct node *map,
                                  struct text *text)
{
    if (quantity->kind == ODE_WHEN) {
        describe_crossing(map, &quantity->crossing, text);
        return;
    }
    text_add(text, "the %s of %s", ode_quantity_names[quantity->kind],
             plain(text, quantity->label));
    if (quantity->kind == ODE_VALUE) {
        text_add(text, " at t = %.10g", quantity->at);
    }
}

static void describe_box(size_t dimension, const double *low, const double *high, struct text *text)
{
    for (size_t axis = 0; axis < dimension; axis++) {
        text_add(text, "%s[%.10g, %.10g]", axis > 0 ? " x " : "", low[axis], high[axis]);
    }
}

static void describe_boundary(const struct pde_model *model, const struct node *boundary,
                              struct text *text)
{
    bool covers_all = false;
    for (size_t i = 0; i < model->condition_count; i++) {
        const struct pde_condition *condition = &model->conditions[i];
        const struct node *map = &boundary->children[i];
        const char *data = formula(text, map, condition_names[condition->kind], "");
        covers_all |= condition->part == PDE_ALL;
        text_add(text, "  on %s: ",
                 condition->part != PDE_ALL   ? plain(text, map->key)
                 : model->condition_count > 1 ? "the boundary that is not named"
                                              : "the boundary");
        if (condition->kind == PDE_TRANSFER) {
            text_add(text, "diffusion du/dn = (%s) (%s - u)\n", data,
                     formula(text, map, "ambient", ""));
        } else {
            text_add(text, "%s = %s\n", condition->kind == PDE_VALUE ? "u" : "diffusion du/dn",
                     data);
        }
    }
    text_add(text, "%s", covers_all ? "" : "  on any other boundary: no flux\n");
}

static void describe_fields(const struct pde_model *model, struct text *text)
{
    text_add(text, "%s", model->field_count > 0 ? "Fields\n" : "");
    for (size_t i = 0; i < model->field_count; i++) {
        const struct field_law *law = &model->fields[i].law;
        text_add(text, "  %s: covariance %s", model->fields[i].name,
                 covariance_names[law->covariance]);
        if (law->covariance == COVARIANCE_MATERN) {
            text_add(text, ", smoothness %.10g", law->smoothness);
        }
        text_add(text, ", length %.10g, sd %.10g, %zu terms\n", law->length, law->sd, law->terms);
    }
}

static void describe_pde(const struct pde_model *model, const struct node *section,
                         struct text *text)
{
    const struct mesh *mesh = &model->mesh;
    describe_fields(model, text);
    text_add(text, "PDE %s ", model->box_cells[0] > 0 ? "on" : "on a Gmsh mesh within");
    describe_box(mesh->dimension, mesh->low, mesh->high, text);
    if (model->is_parabolic) {
        text_add(text, " for t from %.10g to %.10g", model->start, model->end);
    }
    text_add(text, "\n  %sdiv(diffusion grad u) + velocity . grad u + reaction u = source\n",
             model->is_parabolic ? "du/dt - " : "-");
    text_add(text, "  diffusion = %s\n", formula(text, section, "diffusion", "1"));
    text_add(text, "  velocity = %s\n", formula(text, section, "velocity", "0"));
    text_add(text, "  reaction = %s\n", formula(text, section, "reaction", "0"));
    text_add(text, "  source = %s\n", formula(text, section, "source", "0"));
    describe_let(section, text);
    describe_boundary(model, node_get(section, "boundary"), text);
    text_add(text, "  first mesh of %zu elements, degree %s, stabilisation %s\n", mesh->cell_count,
             formula(text, section, "degree", model->as_paper ? "1" : "to be chosen"),
             formula(text, section, "stabilisation", model->as_paper ? "none" : "to be chosen"));
    if (model->is_parabolic) {
        text_add(text, "  u(%.10g) = %s\n", model->start, formula(text, section, "initial", ""));
        describe_stepping(model->steps, "steps", model->scheme, model->as_paper, text);
    }
}

static void describe_support(const struct pde_support *support, size_t dimension,
                             const struct node *map, struct text *text)
{
    if (support->kind == PDE_POINT) {
        text_add(text, " at x = %.10g", support->low[0]);
        if (dimension == 2) {
            text_add(text, ", y = %.10g", support->low[1]);
        }
    } else if (support->kind == PDE_BOX) {
        text_add(text, " over ");
        describe_box(dimension, support->low, support->high, text);
    } else if (support->kind == PDE_PART && support->part == PDE_ALL) {
        text_add(text, " over the whole boundary");
    } else {
        text_add(text, " over %s",
                 formula(text, map, "over", formula(text, map, "outflow", "the domain")));
    }
}

static void describe_pde_quantity(const struct pde_model *model,
                                  const struct pde_quantity *quantity, const struct node *map,
                                  struct text *text)
{
    const char *kind = quantity->support.kind == PDE_POINT ? "value" : "integral";
    if (quantity->is_event) {
        describe_crossing(map, &quantity->crossing, text);
    } else if (quantity->is_outflow) {
        text_add(text, "the outflow");
    } else {
        text_add(text, "the %s of %s", kind, formula(text, map, kind, ""));
    }
    describe_support(&quantity->support, model->mesh.dimension, map, text);
    if (model->is_parabolic && !quantity->is_event) {
        text_add(text, " at t = %.10g", quantity->at);
    }
}

static void describe_numbers(const char *introduction, const double *numbers, size_t count,
                             struct text *text)
{
    for (size_t i = 0; i < count; i++) {
        text_add(text, "%s%.10g", i == 0 ? introduction : ", ", numbers[i]);
    }
}

static void describe_quantities(const struct experiment *experiment, struct text *text)
{
    const struct node *maps = node_get(&experiment->document->root, "quantities");
    text_add(text, "Quantities\n");
    for (size_t q = 0; q < experiment->problem.quantities; q++) {
        const struct goal *goal = &experiment->settings.goals[q];
        text_add(text, "  %s: ", goal->name);
        if (experiment->ode != NULL) {
            describe_ode_quantity(&experiment->ode->quantities[q], &maps->children[q], text);
        } else if (experiment->pde != NULL) {
            describe_pde_quantity(experiment->pde, &experiment->pde->quantities[q],
                                  &maps->children[q], text);
        } else {
            text_add(text, "from the solver");
        }
        text_add(text, ", to %s rmse of %.5g", goal->relative ? "a relative" : "an", goal->rmse);
        describe_numbers("; quantiles ", goal->quantiles, goal->quantile_count, text);
        describe_numbers("; chance to exceed ", goal->exceeds, goal->exceeds_count, text);
        text_add(text, "\n");
    }
}

static void describe_estimator(const struct settings *settings, const struct node *root,
                               struct text *text)
{
    const struct node *refiner = node_get(root, "refiner");
    text_add(text, "Estimator\n  algorithm %s, sampling %s, seed %" PRIu64 "\n",
             algorithm_names[settings->algorithm], sampling_names[settings->sampling],
             settings->seed);
    if (node_get(root, "pilot") != NULL) {
        text_add(text, "  pilot %s\n", formula(text, root, "pilot", ""));
    }
    const struct node *const entries[] = {refiner, node_get(root, "budget")};
    for (size_t k = 0; k < COUNT_OF(entries); k++) {
        const struct node *entry = entries[k];
        if (entry != NULL && (entry->kind == NODE_SCALAR || entry->count > 0)) {
            text_add(text, "  %s %s", entry->key, entry->text);
            for (size_t i = 0; i < entry->count; i++) {
                text_add(text, "%s%s %s", i > 0 ? ", " : "", entry->children[i].key,
                         plain(text, entry->children[i].text));
            }
            text_add(text, "\n");
        }
    }
}

void experiment_describe(const struct experiment *experiment, const struct moments *moments,
                         struct text *text)
{
    const struct node *root = &experiment->document->root;
    const struct notes *notes = experiment->problem.notes;
    if (experiment->settings.title != NULL) {
        text_add(text, "%s\n\n", experiment->settings.title);
    }
    describe_parameters(&experiment->parameters, moments, text);
    if (experiment->ode != NULL) {
        describe_ode(experiment->ode, node_get(root, "ode"), text);
    } else if (experiment->pde != NULL) {
        describe_pde(experiment->pde, node_get(root, "pde"), text);
    }
    describe_quantities(experiment, text);
    describe_estimator(&experiment->settings, root, text);
    for (size_t i = 0; notes != NULL && i < notes->count; i++) {
        text_add(text, "%s  %s\n", i == 0 ? "Notes\n" : "", notes->items[i]);
    }
}
