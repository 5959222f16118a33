/* Which routines a system needs. */
#include "ode/method.h"

#include "ode/adjoint.h"
#include "ode/sensor.h"
#include "ode/step.h"
#include "ode/watch.h"

/* cG(1) takes three Gauss points, or a cheaper rule where that is exact. With less its steps are
 * unsound on meshes as coarse as the paper's. Other schemes keep their order with the fewest. */
static struct scheme scheme_for(const struct system *system, enum scheme_kind kind)
{
    if (kind != SCHEME_CG1 || system->degree <= 1) {
        return scheme_of_kind(kind, 0);
    }
    if (system->degree == 2) {
        return scheme_for_quadratics();
    }
    return scheme_of_kind(kind, system->degree == 3 ? 2 : 3);
}

static struct method *empty_method(struct arena *arena, const struct system *system,
                                   enum scheme_kind kind)
{
    struct method *method = NEW(arena, struct method);
    method->system = system;
    method->scheme = scheme_for(system, kind);
    method->routine_count = role_watch(system->observable_count);
    method->routines = NEW_ARRAY(arena, const struct routine *, method->routine_count);
    return method;
}

static const struct routine *solving_routine(const struct blueprint *blueprint, enum role role)
{
    if (role == ROLE_STEP) {
        return step_solver(blueprint);
    }
    return adjoint_step(blueprint, role == ROLE_SWEEP_VALUE ? 1 : ORIGIN_ROWS,
                        role == ROLE_SWEEP_PAIR);
}

/* Careful routines run too seldom to be worth compiling. */
static void add_role(struct method *method, struct blueprint blueprint, enum role role)
{
    if (method->routines[role]) {
        return;
    }
    blueprint.style.own_clocks |= role == ROLE_PARTIAL;
    method->routines[role] = solving_routine(&blueprint, role);
    if (!routine_is_split(method->routines[role])) {
        blueprint.style.kernels = kernel_set_new(blueprint.arena, KERNEL_TAPE);
        blueprint.style.split = true;
        method->routines[ROLE_CAREFUL + role] = solving_routine(&blueprint, role);
    }
}

const struct method *method_new(struct arena *arena, const struct system *system,
                                enum scheme_kind kind, struct kernel_set *kernels)
{
    struct method *method = empty_method(arena, system, kind);
    const struct blueprint blueprint = {arena, system, &method->scheme, {.kernels = kernels}};
    const struct blueprint adjoint = {
        arena, system, &method->scheme, {.kernels = kernel_set_minor(kernels)}};
    add_role(method, blueprint, ROLE_STEP);
    if (!system->linear) {
        method->routines[ROLE_PREDICT] = step_predictor(&blueprint);
    }
    for (size_t q = 0; q < system->observable_count; q++) {
        const struct observable *observable = &system->observables[q];
        method->routines[role_watch(q)] = watch_routine(&blueprint, observable);
        method->routines[role_origin(q)] = watch_origin(&adjoint, observable);
        if (observable->kind == OBSERVE_VALUE) {
            add_role(method, adjoint, ROLE_SWEEP_VALUE);
        } else {
            add_role(method, adjoint, ROLE_SWEEP_PAIR);
            add_role(method, adjoint, ROLE_PARTIAL);
        }
    }
    return method;
}

const struct method *method_new_marching(struct arena *arena, const struct system *system,
                                         enum scheme_kind kind, struct kernel_set *kernels)
{
    struct method *method = empty_method(arena, system, kind);
    const struct routine_style style = {kernels ? kernels : kernel_set_new(arena, KERNEL_TAPE),
                                        .split = !kernels, .own_clocks = true};
    const struct blueprint blueprint = {arena, system, &method->scheme, style};
    add_role(method, blueprint, ROLE_STEP);
    method->routines[ROLE_SENSE] = sensor_routine(&blueprint);
    for (size_t q = 0; q < system->observable_count; q++) {
        method->routines[role_watch(q)] = watch_routine(&blueprint, &system->observables[q]);
    }
    return method;
}
