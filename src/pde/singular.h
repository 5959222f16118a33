/* Steep grading towards the vertices at which the solution is strongly singular. */
#ifndef AMLMC_PDE_SINGULAR_H
#define AMLMC_PDE_SINGULAR_H

#include "mesh/mesh.h"

/* `finer` was bisected from `mesh`, whose cells make these `errors`. It is bisected further around
 * each vertex whose cells are tiny and still make much of the error. */
void singular_grade(struct arena *arena, const struct mesh *mesh, const double *errors,
                    struct mesh *finer);

#endif
