/* A mesh with the boundary conditions laid on it. */
#ifndef AMLMC_PDE_DOMAIN_H
#define AMLMC_PDE_DOMAIN_H

#include "pde/model.h"

/* The owner of a facet or vertex is the index of the condition that holds there. */
#define OWNER_NONE UINT32_MAX

struct domain {
    const struct pde_model *model;
    struct mesh mesh;
    const uint32_t *facet_owners;
    const uint32_t *vertex_owners; /* only values own vertices */
    const int8_t *leanings;  /* per facet: 1 or -1 if only its higher or lower end is a corner */
    const double *gradients; /* [cell][3][2], of the barycentric coordinates; 0 if unused */
};

struct domain domain_new(struct arena *arena, const struct pde_model *model,
                         const struct mesh *mesh);

/* True if u is given on the facet. */
bool domain_facet_is_fixed(const struct domain *domain, size_t facet);

/* Marks the facets of a part, or the exterior ones for PDE_ALL. */
bool *domain_mark_facets(struct arena *arena, const struct mesh *mesh, size_t part);

/* Marks the vertices of those facets of the part on which u is given. */
bool *domain_mark_outlet(struct arena *arena, const struct domain *domain, size_t part);

/* The coordinates of a point in a cell; the second is 0 in one dimension. */
void domain_position(const struct domain *domain, size_t cell, const double *barycentric,
                     double position[2]);

#endif
