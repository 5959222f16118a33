/* All that can be done for a mesh before any sample is known. */
#include "pde/discrete.h"

struct method method_enrich(struct method method)
{
    return (struct method){method.degree + 1, method.family, method.time_degree + 1, true};
}

static const double *outlet_function(struct arena *arena, const struct space *space, size_t part,
                                     size_t width)
{
    const bool *marks = domain_mark_outlet(arena, space->domain, part);
    double *function = vector_new(arena, (struct extent){space->size, width});
    for (size_t vertex = 0; vertex < space->domain->mesh.vertex_count; vertex++) {
        for (size_t lane = 0; marks[vertex] && lane < width; lane++) {
            function[space->numbers[vertex] * width + lane] = 1;
        }
    }
    return function;
}

const struct discrete *discrete_new(struct arena *arena, const struct weak *weak,
                                    const struct domain *domain, struct method method, size_t width)
{
    const struct pde_model *model = weak->model;
    struct discrete *discrete = NEW(arena, struct discrete);
    struct assembly *assemblies = NEW_ARRAY(arena, struct assembly, weak->form_count);
    *discrete =
        (struct discrete){.weak = weak,
                          .space = space_new(arena, domain, method.degree),
                          .width = width,
                          .assemblies = assemblies,
                          .outlets = NEW_ARRAY(arena, const double *, model->quantity_count)};
    const struct space *space = &discrete->space;
    for (size_t i = 0; i < weak->form_count; i++) {
        assemblies[i] = assembly_new(arena, &weak->forms[i], space, &weak->inputs, method.is_fine);
    }
    for (size_t i = 0; i < model->quantity_count; i++) {
        if (model->quantities[i].is_outflow) {
            discrete->outlets[i] =
                outlet_function(arena, space, model->quantities[i].support.part, width);
        }
    }
    const struct scheme steady = scheme_make(FAMILY_DISCONTINUOUS, 0, 0);
    discrete->opening =
        system_new(arena, space, &steady, weak->is_symmetric || model->is_parabolic, width);
    if (model->is_parabolic) {
        const struct scheme scheme = scheme_make(method.family, method.time_degree, 0);
        discrete->stepping = system_new(arena, space, &scheme, weak->is_symmetric, width);
    }
    return discrete;
}
