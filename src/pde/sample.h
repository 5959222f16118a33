/* From points of the unit cube to the parameters and fields of the samples in hand. */
#ifndef AMLMC_PDE_SAMPLE_H
#define AMLMC_PDE_SAMPLE_H

#include "pde/form.h"

/* A problem's random inputs. */
struct inputs {
    const struct language *language;
    size_t dimensions;
    size_t field_count;
    const struct field **fields;
    const struct kernel *draw; /* from a point to the parameters, and to the fields' normals */
};

enum status inputs_new(struct language *language, struct inputs *inputs, struct fault *fault);

/* One thread's group of `width` samples, and the rows on which its kernels work. */
struct sample {
    const struct inputs *inputs;
    size_t width;
    uint64_t serial;                    /* counts the groups, from 1 */
    double *batch_parameters, *normals; /* of the whole batch */
    double *parameters;                 /* of the group, repeated along each row */
    struct field_sample **fields;
    double *operands[INPUT_SOLUTION + 1];
    double *factors, *results, *scratch;
};

/* Not before every kernel of the language is compiled. */
struct sample *sample_new(struct arena *arena, const struct inputs *inputs, size_t width);

/* Takes in a batch's rows of points; and then turns to the group that starts at a lane. */
void sample_draw(struct sample *sample, const double *points, size_t count);
void sample_select(struct sample *sample, size_t first);

#endif
