/* The methods of a PDE's problem, and the choices that its file leaves open. */
#include "pde/pde.h"

#include "pde/picture.h"
#include "pde/pilot.h"
#include "pde/posed.h"
#include "pde/pulse.h"
#include "pde/resolve.h"
#include "pde/retry.h"
#include "pde/rival.h"

struct pde {
    const struct weak *weak;
    struct method method;
    struct layout first;
    struct notes notes, warnings;
    bool has_noted_first;
};

/* Says how the first level differs from the one that was laid out, and what it leaves open. */
static void note_first(struct arena *arena, struct pde *pde, struct level *level)
{
    const struct layout *layout = &level->layout;
    const size_t steps = pde->weak->model->steps;
    if (layout->mesh.cell_count > pde->first.mesh.cell_count) {
        notes_add(&pde->notes,
                  "The first mesh has %zu elements, since on %zu the solution blows up.",
                  layout->mesh.cell_count, pde->first.mesh.cell_count);
    }
    if (steps > 0 && layout->grid.elements > steps) {
        notes_add(&pde->notes,
                  "The first time grid has %zu steps, not %zu, to follow the data, the quantities "
                  "and the solution.",
                  layout->grid.elements, steps);
    }
    if (rival_is_found(arena, level)) {
        notes_add(
            &pde->warnings,
            "On the first mesh the equation has more than one stable solution, and the answer "
            "is for whichever Newton's method finds first. To choose, give the model 'time' and "
            "'initial'.");
    }
    pde->has_noted_first = true;
}

static enum status first_mesh(void *self, struct arena *arena, struct discretisation *mesh,
                              struct fault *fault)
{
    (void)fault;
    struct pde *pde = self;
    const struct pde_model *model = pde->weak->model;
    const struct layout layout =
        model->as_paper ? pde->first : pilot_layout(arena, pde->weak, pde->method, &pde->first);
    *mesh = level_new(arena, pde->weak, pde->method, &layout);
    if (!pde->has_noted_first) {
        note_first(arena, pde, mesh->self);
    }
    return STATUS_OK;
}

static enum status next_mesh(void *self, const struct discretisation *mesh,
                             const struct evidence *evidence, struct arena *arena,
                             struct discretisation *finer, struct fault *fault)
{
    const struct pde *pde = self;
    const struct level *level = mesh->self;
    const struct orders orders = {2 * (double)pde->method.degree,
                                  (double)level->coarse->stepping.scheme.order};
    struct layout layout;
    TRY(layout_refine(arena, pde->weak->model, orders, &level->layout, evidence, &layout, fault));
    *finer = level_new(arena, pde->weak, pde->method, &layout);
    return STATUS_OK;
}

static void *new_workspace(const void *self, const struct discretisation *mesh, bool errors,
                           struct arena *arena)
{
    (void)self;
    return solver_new(arena, mesh->self, errors);
}

static void evaluate(const void *self, const struct discretisation *mesh, void *workspace,
                     struct batch *batch)
{
    (void)self, (void)mesh;
    solver_evaluate(workspace, batch);
    retry_failures(workspace, batch);
}

static void explain(const void *self, const double *point, uint8_t outcome, struct text *text)
{
    static const struct {
        const char *cause, *remedy;
    } failures[] = {
        [FAILURE_DIFFUSION] =
            {"the diffusion is not positive",
             "give it a law that keeps it so, such as lognormal or exp of a field"},
        [FAILURE_SINGULAR] = {"the problem is singular",
                              "check that a value, a transfer or a reaction fixes the level of u"},
        [FAILURE_NOT_FINITE] =
            {"a coefficient, the solution or a quantity is not a finite number",
             "look for a division by zero, an overflow, or the root or logarithm "
             "of a negative number"},
        [FAILURE_NEWTON] = {"Newton's method does not converge",
                            "with this source the equation may have no solution, or one that blows "
                            "up; if it has one, start from more cells or steps"},
        [FAILURE_GROWTH] = {"the solution grows too fast for the time steps",
                            "it may blow up; if it does not, start from more cells or steps"},
        [FAILURE_NO_EVENT] = {"an event never happens",
                              "lengthen 'time', give the quantity an 'otherwise', or, if the first "
                              "mesh is too coarse to show it, give that more cells"},
        [FAILURE_ESTIMATE] = {"the error estimate is not a finite number",
                              "check that the source and the quantities have finite derivatives in "
                              "u, and that the coefficients are finite everywhere"}};
    const struct parameters *parameters = &((const struct pde *)self)->weak->model->parameters;
    text_add(text, "%s", failures[outcome].cause);
    if (parameters->draws.count > 0) {
        text_add(text, " for ");
        parameters_describe(parameters, point, text);
    }
    text_add(text, "; %s", failures[outcome].remedy);
}

static void remark(const void *self, unsigned bit, struct text *text)
{
    (void)self;
    if (bit == REMARK_NEAR_TOUCH) {
        text_add(text,
                 "In some samples an event's two sides nearly touch without crossing, or only "
                 "just cross; a finer mesh may count those crossings differently.");
    } else if (bit == REMARK_UNSTABLE) {
        text_add(text,
                 "In some samples the only solution found is unstable, so nothing would settle "
                 "on it. To see where the model does settle, give it 'time' and 'initial'.");
    }
}

static void forecast(void *self, double seconds)
{
    const struct pde *pde = self;
    /* Most of a sample's time goes to linear algebra, which native kernels do not speed up. */
    const double kernels_share = 0.05;
    kernel_set_forecast(pde->weak->language.kernels, kernels_share * seconds);
}

static bool trace(const void *self, const struct discretisation *mesh, const double *point,
                  struct arena *arena, struct solution_view *solution)
{
    (void)self;
    return picture_trace(arena, mesh->self, point, solution);
}

/* The default damps rough data, and is of higher order than dG(0), which does too. */
static enum scheme_kind choose_scheme(const struct pde_model *model)
{
    if (model->scheme != SCHEME_DEFAULT) {
        return model->scheme;
    }
    return model->as_paper ? SCHEME_CG1 : SCHEME_DG1;
}

static struct method choose_method(const struct pde_model *model)
{
    const struct scheme scheme = scheme_of_kind(choose_scheme(model), 0);
    const size_t degree = model->as_paper ? 1 : 2;
    return (struct method){model->degree ? model->degree : degree, scheme.family, scheme.degree,
                           false};
}

static void describe_choices(struct pde *pde)
{
    const struct pde_model *model = pde->weak->model;
    struct text text = {.arena = pde->notes.arena};
    text_add(&text, "The elements are of degree %zu", pde->method.degree);
    if (pde->weak->is_stabilised) {
        text_add(&text, ", with SUPG where the cell's Peclet number is above 1");
    }
    if (model->is_parabolic) {
        text_add(&text, ", and the scheme in time is %s", scheme_name(choose_scheme(model)));
    }
    notes_add(&pde->notes, "%s.", text_string(&text));
    for (size_t i = 0; i < model->field_count; i++) {
        const struct field *field = pde->weak->inputs.fields[i];
        notes_add(&pde->notes, "The field %s has %zu terms, which keep %.4g%% of its variance.",
                  model->fields[i].name, field_terms(field), 100 * field_variance_kept(field));
    }
}

static void refine_first(struct arena *arena, struct pde *pde)
{
    const size_t given = pde->first.mesh.cell_count;
    const struct unresolved left = resolve_data(arena, pde->weak, &pde->first);
    if (left.sampled) {
        notes_add(&pde->warnings,
                  "The data have a feature much smaller than an element, which moves with the "
                  "sample or with time; where every quadrature point misses it, it is lost, and "
                  "the error estimates do not see that. Widen it, or start from a mesh that "
                  "resolves it.");
    }
    if (pde->weak->model->is_parabolic &&
        !pulses_follow(arena, &pde->weak->language, &pde->first)) {
        notes_add(
            &pde->warnings,
            "The data have a pulse much shorter than a step, at a time that varies with both the "
            "sample and the place; where it falls between the scheme's points it is lost, and the "
            "error "
            "estimates do not see that. Widen it, or give enough 'steps' to resolve it.");
    }
    if (left.puff) {
        notes_add(&pde->warnings,
                  "The flow carries an initial value that is much narrower than an element. Coarse "
                  "levels smear it almost to nothing, and their error estimates too, so a value "
                  "at a point may come out far too small; start from more cells and steps.");
    }
    if (left.diffusion) {
        notes_add(&pde->warnings,
                  "The diffusion has features much finer than the first mesh, whose effect the "
                  "error estimates do not see; start from a mesh that resolves them.");
    }
    if (pde->first.mesh.cell_count > given) {
        notes_add(&pde->notes, "The first mesh has %zu elements, not %zu, to resolve the data.",
                  pde->first.mesh.cell_count, given);
    }
}

enum status pde_problem_new(struct arena *arena, const struct pde_model *model,
                            struct kernel_set *kernels, struct problem *problem,
                            struct fault *fault)
{
    static const struct problem_methods methods = {first_mesh, next_mesh, new_workspace, evaluate,
                                                   explain,    remark,    forecast,      trace};
    struct pde *pde = NEW(arena, struct pde);
    *pde = (struct pde){.method = choose_method(model),
                        .first = layout_first(arena, model),
                        .notes = {.arena = arena},
                        .warnings = {.arena = arena}};
    TRY(weak_new(arena, model, kernels, &pde->weak, fault));
    TRY(posed_check(arena, pde->weak, &pde->first.mesh, &pde->warnings, fault));
    describe_choices(pde);
    if (!model->as_paper) {
        refine_first(arena, pde);
    }
    *problem = (struct problem){.methods = &methods,
                                .self = pde,
                                .dimensions = pde->weak->inputs.dimensions,
                                .quantities = model->quantity_count,
                                .estimates_errors = true,
                                .notes = &pde->notes,
                                .warnings = &pde->warnings};
    return STATUS_OK;
}
