/* A form made ready on one space, and its value for a group of samples. */
#ifndef AMLMC_PDE_ASSEMBLY_H
#define AMLMC_PDE_ASSEMBLY_H

#include "pde/integrate.h"
#include "pde/sample.h"

/* What an integral keeps: the entries of its shape's integral, or its rule. */
struct prepared {
    size_t count; /* of entries or of points */
    const uint32_t *indices;
    const double *values; /* of the entries, or of the shapes as [point][shape] */
    const struct point *points;
    const struct field_sites **sites; /* per field; NULL if none is used */
};

/* Read-only, and shared by threads. */
struct assembly {
    const struct form *form;
    const struct space *space;
    size_t rows; /* of the result: the space's size or its entries */
    const struct prepared *integrals;
};

/* The error estimate's assemblies are `fine`: see features_resolve. */
struct assembly assembly_new(struct arena *arena, const struct form *form,
                             const struct space *space, const struct inputs *inputs, bool is_fine);

/* `solution` matters only to a form that depends on u. */
void assembly_evaluate(const struct assembly *assembly, struct sample *sample, double time,
                       const double *solution, double *result);

/* Relocates the integrals that do not split. Those that do are all but exact in every space. */
void assembly_relocate(const struct assembly *assembly, struct sample *sample, double time,
                       const double *solution, const struct relocation *relocation);

/* Modelled nanoseconds per sample for assembly_evaluate. */
double assembly_work(const struct assembly *assembly, size_t width);

#endif
