/* Only what holds for every sample is refused here; the rest is an outcome of the sample. */
#include "pde/posed.h"

#include "pde/analysis.h"
#include "pde/layout.h"
#include "pde/scenario.h"

#include <math.h>

/* Boundary values are compared this share of a facet from its end, and jump if they differ by
 * LEAST_JUMP of their size. */
#define NEAR_END 1e-12
#define LEAST_JUMP 1e-3

static uint32_t root_of(uint32_t *parents, uint32_t vertex)
{
    while (parents[vertex] != vertex) {
        parents[vertex] = parents[parents[vertex]];
        vertex = parents[vertex];
    }
    return vertex;
}

/* A forest of the vertices, with a tree for each connected piece of the mesh. */
static uint32_t *join_pieces(struct arena *arena, const struct mesh *mesh)
{
    uint32_t *parents = NEW_ARRAY(arena, uint32_t, mesh->vertex_count);
    for (uint32_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
        parents[vertex] = vertex;
    }
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        const uint32_t *corners = mesh->corners + cell * (mesh->dimension + 1);
        for (size_t k = 1; k <= mesh->dimension; k++) {
            const uint32_t root = root_of(parents, corners[0]);
            parents[root_of(parents, corners[k])] = root;
        }
    }
    return parents;
}

static bool fixes_level(const struct pde_model *model, uint32_t owner)
{
    if (owner == OWNER_NONE) {
        return false;
    }
    const struct pde_condition *condition = &model->conditions[owner];
    return condition->kind == PDE_VALUE ||
           (condition->kind == PDE_TRANSFER && !expr_is_zero(model->graph, condition->data));
}

static const char *describe_position(struct arena *arena, size_t dimension, const double *position)
{
    return dimension == 1 ? text_format(arena, "x = %g", position[0])
                          : text_format(arena, "x = %g, y = %g", position[0], position[1]);
}

static enum status check_level(struct arena *arena, const struct domain *domain,
                               struct fault *fault)
{
    const struct pde_model *model = domain->model;
    const struct mesh *mesh = &domain->mesh;
    if (model->is_parabolic || !expr_is_zero(model->graph, model->reaction) ||
        expr_kinds(model->graph, model->source) & EXPR_STATE) {
        return STATUS_OK;
    }
    uint32_t *parents = join_pieces(arena, mesh);
    bool *fixed = NEW_ARRAY(arena, bool, mesh->vertex_count);
    bool any = false;
    for (size_t facet = 0; facet < mesh->facet_count; facet++) {
        if (fixes_level(model, domain->facet_owners[facet])) {
            any = fixed[root_of(parents, mesh->facet_corners[facet * mesh->dimension])] = true;
        }
    }
    for (uint32_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
        if (!fixed[root_of(parents, vertex)]) {
            const char *where = describe_position(arena, mesh->dimension,
                                                  mesh->coordinates + vertex * mesh->dimension);
            return REFUSE(fault, model->place,
                          "the problem is singular: nothing fixes the level of u%s%s; give part of "
                          "the boundary a 'value' or a 'transfer', or add a 'reaction'",
                          any ? " in the separate piece of the mesh at " : "", any ? where : "");
        }
    }
    return STATUS_OK;
}

static enum status check_diffusion(struct arena *arena, const struct weak *weak,
                                   const struct domain *domain, struct fault *fault)
{
    const struct pde_model *model = weak->model;
    const struct mesh *mesh = &domain->mesh;
    if (expr_kinds(model->graph, model->diffusion) & ~(uint32_t)EXPR_SPACE) {
        return STATUS_OK;
    }
    const struct pieces cells =
        support_pieces(arena, domain, &(struct support){.kind = OVER_DOMAIN});
    const struct cubature rule = cubature_of_degree(mesh->dimension, 2);
    const size_t count = cells.count * rule.count;
    struct point *points = NEW_ARRAY(arena, struct point, count);
    for (size_t i = 0; i < cells.count; i++) {
        piece_apply_rule(&cells.items[i], &rule, points + i * rule.count);
    }
    const struct shapes diffusion =
        shapes_new(&weak->language.place, (struct expr_list){1, &model->diffusion});
    const double *values = shapes_evaluate(arena, &diffusion, domain, 1, points, count);
    for (size_t i = 0; i < count; i++) {
        if (!(values[i] > 0)) {
            double position[2];
            domain_position(domain, points[i].cell, points[i].barycentric, position);
            return REFUSE(fault, model->diffusion_place,
                          "the diffusion must be positive, but is %g at %s", values[i],
                          describe_position(arena, mesh->dimension, position));
        }
    }
    return STATUS_OK;
}

/* True if the diffusion jumps inside some cell. */
static bool jumps_within_cells(struct arena *arena, const struct weak *weak,
                               const struct domain *domain)
{
    struct expr_graph *graph = weak->model->graph;
    const struct seams seams =
        analysis_seams(graph, (struct expr_list){1, &weak->model->diffusion}, arena);
    for (const struct seam *seam = seams.items; seam < seams.items + seams.count; seam++) {
        const uint32_t kinds = expr_kinds(graph, seam->argument);
        if (!seam->jumps || !(kinds & (EXPR_SPACE | EXPR_FIELD))) {
            continue;
        }
        if (kinds != EXPR_SPACE) {
            return true;
        }
        const struct fixed_seam fixed = {
            .argument = shapes_new(&weak->language.place, (struct expr_list){1, &seam->argument}),
            .at_integers = seam->at_integers};
        struct pieces pieces =
            support_pieces(arena, domain, &(struct support){.kind = OVER_DOMAIN});
        features_resolve(&(struct features){.seam_count = 1, .seams = &fixed},
                         &(struct resolution){.domain = domain}, &pieces);
        if (pieces.count > domain->mesh.cell_count) {
            return true;
        }
    }
    return false;
}

/* True for a jump with u, or at a random time that no itinerary takes up. */
static bool has_loose_jump(struct arena *arena, const struct pde_model *model)
{
    const struct seams seams = analysis_seams(model->graph, layout_data(arena, model), arena);
    bool any = false;
    for (const struct seam *seam = seams.items; seam < seams.items + seams.count; seam++) {
        const uint32_t kinds = seam->jumps ? expr_kinds(model->graph, seam->argument) : 0;
        any |= kinds & EXPR_STATE || ((kinds & KINDS_OF_SAMPLE) == KINDS_OF_SAMPLE &&
                                      (kinds != KINDS_OF_SAMPLE || model->as_paper));
    }
    return any;
}

/* The value given on a facet, at a share of the way along it, in the median sample. */
static double given_value(struct arena *arena, const struct domain *domain, size_t facet,
                          double share, double time)
{
    const struct pde_model *model = domain->model;
    const double *from =
        domain->mesh.coordinates + 2 * (size_t)domain->mesh.facet_corners[2 * facet];
    const double *to =
        domain->mesh.coordinates + 2 * (size_t)domain->mesh.facet_corners[2 * facet + 1];
    const double position[] = {(1 - share) * from[0] + share * to[0],
                               (1 - share) * from[1] + share * to[1]};
    const expr_id value =
        scenario_at(arena, model, 0, model->conditions[domain->facet_owners[facet]].data, time);
    return expr_evaluate(model->graph, value, (struct expr_list){2, model->position}, position);
}

/* Beside a jump in u the gradient grows as one over the distance, so its integral along one side
 * diverges. Returns an end of the outflow's part at which that happens, or NULL. */
static const double *find_endless_outflow(struct arena *arena, const struct domain *domain,
                                          const struct pde_quantity *outflow)
{
    const struct mesh *mesh = &domain->mesh;
    const bool *inside = domain_mark_facets(arena, mesh, outflow->support.part);
    const double time = outflow->is_event ? scenario_time(domain->model, 0) : outflow->at;
    size_t *own_ends = NEW_ARRAY(arena, size_t, mesh->vertex_count); /* each plus 1 */
    for (size_t end = 0; end < 2 * mesh->facet_count; end++) {
        if (inside[end / 2] && domain_facet_is_fixed(domain, end / 2)) {
            own_ends[mesh->facet_corners[end]] = end + 1;
        }
    }
    for (size_t end = 0; end < 2 * mesh->facet_count; end++) {
        const size_t vertex = mesh->facet_corners[end], own = own_ends[vertex] - 1;
        if (own_ends[vertex] == 0 || inside[end / 2] || !domain_facet_is_fixed(domain, end / 2)) {
            continue;
        }
        const double here =
            given_value(arena, domain, own / 2, fabs((double)(own % 2) - NEAR_END), time);
        const double there =
            given_value(arena, domain, end / 2, fabs((double)(end % 2) - NEAR_END), time);
        const double size = fabs(given_value(arena, domain, own / 2, 0.4, time)) +
                            fabs(given_value(arena, domain, end / 2, 0.4, time));
        if (fabs(here - there) > LEAST_JUMP * size) {
            return mesh->coordinates + 2 * vertex;
        }
    }
    return NULL;
}

/* Whether a root jumps before this time in some samples, and after it in others. */
static bool jumps_around(struct arena *arena, const struct pde_model *model, expr_id root,
                         double time)
{
    struct expr_graph *graph = model->graph;
    const struct seams seams = analysis_seams(graph, (struct expr_list){1, &root}, arena);
    bool any = false;
    for (const struct seam *seam = seams.items; seam < seams.items + seams.count && !any; seam++) {
        if (seam->jumps && expr_kinds(graph, seam->argument) == KINDS_OF_SAMPLE) {
            const expr_id then = scenario_set(model, seam->argument, model->time, time);
            const expr_id side = seam->at_integers
                                     ? expr_unary(graph, EXPR_FLOOR, then)
                                     : expr_binary(graph, EXPR_LESS, then, expr_constant(graph, 0));
            any = scenario_may_hold(
                arena, model, expr_subtract(graph, side, scenario_fix(arena, model, 0, side)));
        }
    }
    return any;
}

/* After a jump in the boundary value, the outflow is as one over the root of the time since. */
static bool has_endless_variance(struct arena *arena, const struct domain *domain,
                                 const struct pde_quantity *outflow)
{
    const struct pde_model *model = domain->model;
    const bool *inside = domain_mark_facets(arena, &domain->mesh, outflow->support.part);
    bool *seen = NEW_ARRAY(arena, bool, model->condition_count);
    bool any = false;
    for (size_t facet = 0; facet < domain->mesh.facet_count && !any; facet++) {
        const size_t owner = domain->facet_owners[facet];
        if (inside[facet] && domain_facet_is_fixed(domain, facet) && !seen[owner]) {
            seen[owner] = true;
            any = jumps_around(arena, model, model->conditions[owner].data, outflow->at);
        }
    }
    return any;
}

static void check_quantity(struct arena *arena, const struct domain *domain,
                           const struct pde_quantity *quantity, struct notes *warnings)
{
    const struct expr_list integrand = {1, &quantity->expression};
    if (quantity->support.kind != PDE_POINT &&
        analysis_jump_kinds(domain->model->graph, integrand, arena) & EXPR_STATE) {
        notes_add(warnings,
                  "The integrand of %s jumps with u, so it is only sampled: its error falls "
                  "slowly, and may be estimated too small. A steep tanh avoids both.",
                  quantity->name);
    }
    const double *corner = quantity->is_outflow && domain->mesh.dimension == 2
                               ? find_endless_outflow(arena, domain, quantity)
                               : NULL;
    if (corner) {
        notes_add(warnings,
                  "The outflow %s is infinite, and grows with every refinement: its part ends at "
                  "%s, where the boundary value jumps. Make the values meet, or use a 'transfer' "
                  "on one side.",
                  quantity->name, describe_position(arena, 2, corner));
    }
    if (quantity->is_outflow && !quantity->is_event &&
        has_endless_variance(arena, domain, quantity)) {
        notes_add(warnings,
                  "The outflow %s has no finite variance, so its error bar will not hold: in some "
                  "samples the boundary value jumps just before it is taken. Ramp the value, or "
                  "use a 'transfer'.",
                  quantity->name);
    }
}

/* An interior facet has no outward side. Only what a condition takes from it can be counted. */
static enum status check_outflow(struct arena *arena, const struct weak *weak,
                                 const struct domain *domain, const struct pde_quantity *outflow,
                                 struct fault *fault)
{
    const struct mesh *mesh = &domain->mesh;
    const bool *marks = domain_mark_facets(arena, mesh, outflow->support.part);
    for (size_t facet = 0; facet < mesh->facet_count; facet++) {
        if (marks[facet] && mesh->facet_cells[2 * facet + 1] != MESH_NONE &&
            (domain->facet_owners[facet] == OWNER_NONE || !weak->is_symmetric)) {
            return REFUSE(fault, outflow->place,
                          "the part of the outflow %s runs inside the domain, where no side is "
                          "outward; name a part of the boundary",
                          outflow->name);
        }
    }
    return STATUS_OK;
}

static enum status check(struct arena *arena, const struct weak *weak, const struct mesh *mesh,
                         struct notes *warnings, struct fault *fault)
{
    const struct domain domain = domain_new(arena, weak->model, mesh);
    TRY(check_diffusion(arena, weak, &domain, fault));
    TRY(check_level(arena, &domain, fault));
    if (jumps_within_cells(arena, weak, &domain)) {
        notes_add(warnings,
                  "The diffusion jumps inside elements, where the solution has a kink that they "
                  "cannot follow: convergence is slow, and one mesh's error estimate too small. "
                  "If the jump is random, so are the errors of quantiles and probabilities. A mesh "
                  "with edges along a fixed jump avoids all this.");
    }
    if (has_loose_jump(arena, weak->model)) {
        notes_add(warnings,
                  "The equation jumps with u, or at a random time inside a step, which no mesh can "
                  "follow: convergence is slow, and the error estimates do not see the jump.");
    }
    if (weak->continuation.is_exposed) {
        notes_add(warnings,
                  "The source is singular at some u, and the data do not rule that value out. The "
                  "solver can pass it and find a false solution beyond. Bound u in the divisor or "
                  "root: if it should stay positive, for example, write max(u, 0).");
    }
    for (size_t i = 0; i < weak->model->quantity_count; i++) {
        const struct pde_quantity *quantity = &weak->model->quantities[i];
        if (quantity->is_outflow) {
            TRY(check_outflow(arena, weak, &domain, quantity, fault));
        }
        check_quantity(arena, &domain, quantity, warnings);
    }
    return STATUS_OK;
}

enum status posed_check(struct arena *arena, const struct weak *weak, const struct mesh *mesh,
                        struct notes *warnings, struct fault *fault)
{
    struct arena *scratch = arena_child(arena);
    const enum status status = check(scratch, weak, mesh, warnings, fault);
    arena_free(scratch);
    return status;
}
