/* Who owns what on the boundary. A named part beats `all`, and a later entry an earlier one.
 * Only values compete for a vertex, so at a corner a value beats a flux. */
#include "pde/domain.h"

#include <math.h>
#include <string.h>

#define CORNER (0.7 * M_PI)

static size_t precedence(const struct pde_model *model, uint32_t owner)
{
    if (owner == OWNER_NONE) {
        return 0;
    }
    return 1 + owner + (model->conditions[owner].part == PDE_ALL ? 0 : model->condition_count);
}

static void claim(const struct pde_model *model, uint32_t *owner, uint32_t condition)
{
    if (precedence(model, condition) > precedence(model, *owner)) {
        *owner = condition;
    }
}

static uint32_t *unowned(struct arena *arena, size_t count)
{
    return memset(NEW_ARRAY(arena, uint32_t, count), 0xff, count * sizeof(uint32_t));
}

bool *domain_mark_facets(struct arena *arena, const struct mesh *mesh, size_t part)
{
    bool *marks = NEW_ARRAY(arena, bool, mesh->facet_count);
    if (part == PDE_ALL) {
        for (size_t facet = 0; facet < mesh->facet_count; facet++) {
            marks[facet] = mesh->facet_cells[2 * facet + 1] == MESH_NONE;
        }
        return marks;
    }
    for (size_t i = 0; i < mesh->parts[part].count; i++) {
        marks[mesh->parts[part].members[i]] = true;
    }
    return marks;
}

static const uint32_t *own_facets(struct arena *arena, const struct pde_model *model,
                                  const struct mesh *mesh)
{
    uint32_t *owners = unowned(arena, mesh->facet_count);
    for (uint32_t condition = 0; condition < model->condition_count; condition++) {
        struct arena *scratch = arena_child(arena);
        const bool *marks = domain_mark_facets(scratch, mesh, model->conditions[condition].part);
        for (size_t facet = 0; facet < mesh->facet_count; facet++) {
            if (marks[facet]) {
                claim(model, &owners[facet], condition);
            }
        }
        arena_free(scratch);
    }
    return owners;
}

static const uint32_t *own_vertices(struct arena *arena, const struct domain *domain)
{
    const struct mesh *mesh = &domain->mesh;
    uint32_t *owners = unowned(arena, mesh->vertex_count);
    for (size_t end = 0; end < mesh->facet_count * mesh->dimension; end++) {
        const size_t facet = end / mesh->dimension;
        if (domain_facet_is_fixed(domain, facet)) {
            claim(domain->model, &owners[mesh->facet_corners[end]], domain->facet_owners[facet]);
        }
    }
    return owners;
}

static void find_gradients(const struct mesh *mesh, size_t cell, double gradients[6])
{
    const double size = mesh_cell_size(mesh, cell);
    if (mesh->dimension == 1) {
        gradients[0] = -1 / size;
        gradients[2] = 1 / size;
        return;
    }
    for (size_t k = 0; k < 3; k++) {
        const double *from = mesh->coordinates + 2 * (size_t)mesh->corners[3 * cell + (k + 1) % 3];
        const double *to = mesh->coordinates + 2 * (size_t)mesh->corners[3 * cell + (k + 2) % 3];
        gradients[2 * k] = (from[1] - to[1]) / (2 * size);
        gradients[2 * k + 1] = (to[0] - from[0]) / (2 * size);
    }
}

/* A corner lies between two facets with given values, at an angle well below straight. */
static const int8_t *find_leanings(struct arena *arena, const struct domain *domain)
{
    const struct mesh *mesh = &domain->mesh;
    int8_t *leanings = NEW_ARRAY(arena, int8_t, mesh->facet_count);
    if (mesh->dimension == 1) {
        return leanings;
    }
    struct arena *scratch = arena_child(arena);
    double *angles = NEW_ARRAY(scratch, double, mesh->vertex_count);
    for (size_t slot = 0; slot < 3 * mesh->cell_count; slot++) {
        if (domain->vertex_owners[mesh->corners[slot]] != OWNER_NONE) {
            /* The inward normals of the two edges that meet at the corner. */
            const double *a = domain->gradients + 2 * (slot - slot % 3 + (slot + 1) % 3);
            const double *b = domain->gradients + 2 * (slot - slot % 3 + (slot + 2) % 3);
            angles[mesh->corners[slot]] +=
                atan2(fabs(a[0] * b[1] - a[1] * b[0]), -(a[0] * b[0] + a[1] * b[1]));
        }
    }
    for (size_t end = 0; end < 2 * mesh->facet_count; end++) {
        if (mesh->facet_cells[end | 1] == MESH_NONE && !domain_facet_is_fixed(domain, end / 2)) {
            angles[mesh->facet_corners[end]] = M_PI;
        }
    }
    for (size_t facet = 0; facet < mesh->facet_count; facet++) {
        const uint32_t *ends = mesh->facet_corners + 2 * facet;
        leanings[facet] = (int8_t)((angles[ends[1]] < CORNER) - (angles[ends[0]] < CORNER));
    }
    arena_free(scratch);
    return leanings;
}

struct domain domain_new(struct arena *arena, const struct pde_model *model,
                         const struct mesh *mesh)
{
    double *gradients = NEW_ARRAY(arena, double, 6 * mesh->cell_count);
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        find_gradients(mesh, cell, gradients + 6 * cell);
    }
    struct domain domain = {.model = model,
                            .mesh = *mesh,
                            .facet_owners = own_facets(arena, model, mesh),
                            .gradients = gradients};
    domain.vertex_owners = own_vertices(arena, &domain);
    domain.leanings = find_leanings(arena, &domain);
    return domain;
}

bool domain_facet_is_fixed(const struct domain *domain, size_t facet)
{
    const uint32_t owner = domain->facet_owners[facet];
    return owner != OWNER_NONE && domain->model->conditions[owner].kind == PDE_VALUE;
}

bool *domain_mark_outlet(struct arena *arena, const struct domain *domain, size_t part)
{
    const struct mesh *mesh = &domain->mesh;
    const bool *facets = domain_mark_facets(arena, mesh, part);
    bool *vertices = NEW_ARRAY(arena, bool, mesh->vertex_count);
    for (size_t end = 0; end < mesh->facet_count * mesh->dimension; end++) {
        const size_t facet = end / mesh->dimension;
        vertices[mesh->facet_corners[end]] |= facets[facet] && domain_facet_is_fixed(domain, facet);
    }
    return vertices;
}

void domain_position(const struct domain *domain, size_t cell, const double *barycentric,
                     double position[2])
{
    const size_t dimension = domain->mesh.dimension;
    const uint32_t *corners = domain->mesh.corners + cell * (dimension + 1);
    position[0] = position[1] = 0;
    for (size_t k = 0; k <= dimension; k++) {
        for (size_t axis = 0; axis < dimension; axis++) {
            position[axis] +=
                barycentric[k] * domain->mesh.coordinates[corners[k] * dimension + axis];
        }
    }
}
