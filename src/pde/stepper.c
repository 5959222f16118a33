/* Newton's method, of which a linear equation needs one iteration. Each lane halves its own update
 * until that helps, and stops when its own update is small, so no lane affects another. */
#include "pde/stepper.h"

#include <math.h>
#include <string.h>

enum { MOST_RESIDUALS = 200, MOST_LEAPS = 2, PARDONS = 8 };

/* The error after an update of this relative size is near its square. */
#define CONVERGED 1e-6
#define LEAST_DAMPING (1.0 / 1024)

/* The relative error that may be left by a last update with the old Jacobian. */
#define SETTLED 1e-11

/* The share of a response by which elements may undershoot it. */
#define MOST_DIP 0.3

struct stepper *stepper_new(struct arena *arena, struct evaluator *evaluator,
                            const struct equation *equation, const struct system *system)
{
    const struct extent stages = {system->scheme.stages * evaluator->vector.rows, system->width};
    struct stepper *stepper = NEW(arena, struct stepper);
    *stepper = (struct stepper){.evaluator = evaluator,
                                .equation = equation,
                                .system = system,
                                .stages = stages,
                                .residuals = vector_new(arena, stages),
                                .update = vector_new(arena, stages),
                                .scratch = vector_new(arena, stages),
                                .factor = sparse_factor_new(arena, system->plan)};
    if (evaluator->forms[equation->mass].values || evaluator->forms[equation->reaction].values) {
        stepper->matrix = vector_new(arena, (struct extent){system->entries, system->width});
    }
    return stepper;
}

uint32_t equation_jacobian_kinds(const struct weak *weak, const struct equation *equation)
{
    return weak->forms[equation->mass].kinds | weak->forms[equation->stiffness].kinds |
           weak->forms[equation->reaction_slope].kinds;
}

void stepper_residuals(struct stepper *stepper, const struct step *step, const double *nodes)
{
    struct evaluator *evaluator = stepper->evaluator;
    for (size_t i = 0; i < stepper->system->scheme.stages; i++) {
        const struct state state =
            evaluator_state(evaluator, stepper->equation, &stepper->system->points[i], step, nodes);
        evaluator_residual(evaluator, stepper->equation, &state,
                           stepper->residuals + evaluator_offset(evaluator, i));
    }
}

static const double *assemble_jacobian(struct stepper *stepper, const struct step *step,
                                       const double *nodes)
{
    struct evaluator *evaluator = stepper->evaluator;
    const struct equation *equation = stepper->equation;
    const struct system *system = stepper->system;
    if (!stepper->matrix) {
        return evaluator_form(evaluator, equation->stiffness, step->start, NULL);
    }
    for (size_t i = 0; i < system->scheme.stages; i++) {
        const struct instant *point = &system->points[i];
        const struct state state = evaluator_state(evaluator, equation, point, step, nodes);
        const struct {
            size_t form;
            const double *weights;
            double divisor;
        } parts[] = {{equation->mass, point->slope, step->length},
                     {equation->stiffness, point->value, 1},
                     {equation->reaction_slope, point->value, -1}};
        struct block_term terms[COUNT_OF(parts)];
        size_t count = 0;
        for (size_t k = 0; k < COUNT_OF(parts); k++) {
            terms[count].matrix = evaluator_form(evaluator, parts[k].form, state.time, state.u);
            for (size_t j = 0; j < system->scheme.stages; j++) {
                terms[count].scales[j] = parts[k].weights[j + 1] / parts[k].divisor;
            }
            count += terms[count].matrix != NULL;
        }
        system_set_blocks(system, i, terms, count, stepper->matrix);
    }
    return stepper->matrix;
}

/* The lanes in which a steady matrix with nothing fixed takes constants to zero. Rounding keeps
 * the last pivot of such a matrix from showing it. */
static lane_set find_floating(struct stepper *stepper, const double *matrix)
{
    struct evaluator *evaluator = stepper->evaluator;
    const struct space *space = evaluator->space;
    const size_t width = evaluator->vector.width;
    evaluator_set_ones(evaluator);
    vector_copy(evaluator->vector, NULL, evaluator->product);
    matrix_add_product(space, width, 1, matrix, evaluator->test, evaluator->product);
    double images[LANE_GROUP], sizes[LANE_GROUP];
    vector_largest(evaluator->vector, evaluator->product, images);
    vector_largest((struct extent){space->entries, width}, matrix, sizes);
    lane_set floating = 0;
    for (size_t lane = 0; lane < width; lane++) {
        floating |= (lane_set)(images[lane] <= 1e-14 * sizes[lane]) << lane;
    }
    return floating;
}

static lane_set find_not_finite(struct extent extent, const double *array)
{
    double sizes[LANE_GROUP];
    vector_largest(extent, array, sizes);
    lane_set lanes = 0;
    for (size_t lane = 0; lane < extent.width; lane++) {
        lanes |= (lane_set)!isfinite(sizes[lane]) << lane;
    }
    return lanes;
}

void stepper_factorise(struct stepper *stepper, const struct step *step, const double *nodes)
{
    const struct evaluator *evaluator = stepper->evaluator;
    const struct system *system = stepper->system;
    const uint64_t serial = evaluator->sample->serial;
    const uint32_t changed =
        EXPR_STATE | EXPR_TIME | (stepper->serial != serial ? EXPR_RANDOM | EXPR_FIELD : 0);
    if (stepper->length == step->length &&
        !(equation_jacobian_kinds(evaluator->discrete->weak, stepper->equation) & changed)) {
        return;
    }
    const double *matrix = assemble_jacobian(stepper, step, nodes);
    stepper->serial = serial;
    stepper->length = step->length;
    stepper->singular = sparse_factorise(stepper->factor, matrix);
    stepper->not_finite =
        stepper->singular ? find_not_finite((struct extent){system->entries, system->width}, matrix)
                          : 0;
    if (system->space->free == system->space->size &&
        !evaluator->discrete->weak->model->is_parabolic) {
        stepper->singular |= find_floating(stepper, matrix);
    }
}

/* Every stage starts from the first node, with the boundary values of its own time. */
static void predict(struct stepper *stepper, const struct step *step, double *nodes)
{
    struct evaluator *evaluator = stepper->evaluator;
    const struct space *space = evaluator->space;
    const size_t width = evaluator->vector.width;
    for (size_t j = 1; j <= stepper->system->scheme.stages; j++) {
        double *node = nodes + evaluator_offset(evaluator, j);
        const double time = step_time(step, stepper->system->nodes[j].place);
        const double *given = evaluator_form(evaluator, FORM_BOUNDARY, time, NULL);
        vector_copy((struct extent){space->free, width}, nodes, node);
        vector_copy((struct extent){space->size - space->free, width},
                    given ? given + space->free * width : NULL, node + space->free * width);
    }
}

static void hold(const struct stepper *stepper, lane_set lanes, double *nodes)
{
    const struct extent vector = stepper->evaluator->vector;
    double *stages = nodes + evaluator_offset(stepper->evaluator, 1);
    for (size_t lane = 0; lane < vector.width; lane++) {
        for (size_t row = 0; lane_set_has(lanes, lane) && row < stepper->stages.rows; row++) {
            stages[row * vector.width + lane] = nodes[row * vector.width + lane];
        }
    }
}

static void mark(lane_set lanes, enum failure failure, uint8_t *outcomes)
{
    for (size_t lane = 0; lane < LANE_GROUP; lane++) {
        outcomes[lane] = lane_set_has(lanes, lane) ? (uint8_t)failure : outcomes[lane];
    }
}

static lane_set solve_linear(struct stepper *stepper, const struct step *step, double *nodes,
                             lane_set active, uint8_t *outcomes)
{
    double *stages = nodes + evaluator_offset(stepper->evaluator, 1);
    stepper_residuals(stepper, step, nodes);
    stepper_factorise(stepper, step, nodes);
    system_solve(stepper->system, stepper->factor, false, stepper->residuals, stepper->scratch);
    vector_add(stepper->stages, 1, stepper->residuals, stages);
    const lane_set failed = active & (stepper->singular | find_not_finite(stepper->stages, stages));
    mark(failed, FAILURE_NOT_FINITE, outcomes);
    mark(failed & stepper->singular & ~stepper->not_finite, FAILURE_SINGULAR, outcomes);
    return failed;
}

struct newton {
    lane_set active, failed;
    double best[LANE_GROUP];    /* the size of the residual before the update */
    double damping[LANE_GROUP]; /* the share of the update that has been applied */
    double change[LANE_GROUP];  /* the relative size of the update */
    double push[LANE_GROUP];    /* the residual along the update, before it */
    size_t leaps[LANE_GROUP], pardons[LANE_GROUP];
};

static void residual_sizes(const struct stepper *stepper, double *sizes)
{
    const struct extent free = {stepper->system->space->free, stepper->stages.width};
    for (size_t i = 0; i < stepper->system->scheme.stages; i++) {
        double own[LANE_GROUP];
        vector_largest(free, stepper->residuals + evaluator_offset(stepper->evaluator, i), own);
        for (size_t lane = 0; lane < free.width; lane++) {
            sizes[lane] = (i == 0 ? 0 : sizes[lane]) + own[lane];
        }
    }
}

/* The integral over the step of the residual times the update. */
static void residual_pushes(const struct stepper *stepper, double *pushes)
{
    const struct system *system = stepper->system;
    const struct extent free = {system->space->free, stepper->stages.width};
    memset(pushes, 0, free.width * sizeof *pushes);
    for (size_t i = 0; i < system->scheme.stages; i++) {
        for (size_t j = 0; j < system->scheme.stages; j++) {
            const double weight = system->scheme.rule.weights[i] * system->points[i].value[j + 1];
            double own[LANE_GROUP];
            vector_dot(free, stepper->residuals + evaluator_offset(stepper->evaluator, i),
                       stepper->update + evaluator_offset(stepper->evaluator, j), own);
            vector_add((struct extent){1, free.width}, weight, own, pushes);
        }
    }
}

/* Even a short update can raise the largest residual where the source is steep. But if the problem
 * has an energy, the push is the rate at which that falls. So an update also helps if it weakens
 * the push and does not turn it far round, unless it may have crossed a pole to do so. */
static lane_set find_helped(const struct stepper *stepper, const struct newton *newton,
                            const double *sizes)
{
    lane_set helped = ~newton->active;
    for (size_t lane = 0; lane < stepper->stages.width; lane++) {
        helped |= (lane_set)(sizes[lane] < newton->best[lane]) << lane;
    }
    if (~helped && !stepper->evaluator->discrete->weak->continuation.is_exposed) {
        double pushes[LANE_GROUP];
        residual_pushes(stepper, pushes);
        for (size_t lane = 0; lane < stepper->stages.width; lane++) {
            const double before = newton->push[lane];
            helped |= (lane_set)(-before / 2 < pushes[lane] && pushes[lane] <= before) << lane;
        }
    }
    return helped;
}

/* stages += share * update, leaving untouched the lanes whose share is zero. */
static void move(const struct stepper *stepper, const double *shares, double *stages)
{
    const size_t width = stepper->stages.width;
    for (size_t row = 0; row < stepper->stages.rows; row++) {
        for (size_t lane = 0; lane < width; lane++) {
            const double change = shares[lane] * stepper->update[row * width + lane];
            stages[row * width + lane] += shares[lane] != 0 ? change : 0;
        }
    }
}

/* Takes back half of the update in the lanes where it did not help; false if there are none. Where
 * no share helps, as at a jump of the source, the lane leaps the whole way. Its next few rises
 * are then pardoned, since a residual need not fall while the edge of a dead core moves. */
static bool backtrack(const struct stepper *stepper, struct newton *newton, const double *sizes,
                      double *stages)
{
    double shares[LANE_GROUP] = {0};
    const lane_set helped = find_helped(stepper, newton, sizes);
    bool any = false;
    for (size_t lane = 0; lane < stepper->stages.width; lane++) {
        if (lane_set_has(helped, lane)) {
            continue;
        }
        if (newton->pardons[lane] > 0 && isfinite(sizes[lane])) {
            newton->pardons[lane]--;
            continue;
        }
        if (newton->damping[lane] <= LEAST_DAMPING) {
            newton->pardons[lane] = PARDONS;
            shares[lane] = 1 - newton->damping[lane];
            newton->best[lane] = INFINITY;
            newton->failed |= (lane_set)(++newton->leaps[lane] > MOST_LEAPS) << lane;
        } else {
            newton->damping[lane] /= 2;
            shares[lane] = -newton->damping[lane];
        }
        any = true;
    }
    newton->active &= ~newton->failed;
    if (any) {
        move(stepper, shares, stages);
    }
    return any;
}

/* Solves with the factor as it stands, and gives the sizes of the update and of the stages. */
static void find_update(struct stepper *stepper, const double *stages, double *changes,
                        double *values)
{
    vector_copy(stepper->stages, stepper->residuals, stepper->update);
    system_solve(stepper->system, stepper->factor, false, stepper->update, stepper->scratch);
    vector_largest(stepper->stages, stepper->update, changes);
    vector_largest(stepper->stages, stages, values);
}

/* An update with the old Jacobian leaves an error near its own size times its ratio to the last.
 * Lanes in which that is negligible finish without a new factor; the others are left as they are.
 * The residual's fall foretells the ratio, and so whether the solve is worth trying. */
static void settle(struct stepper *stepper, struct newton *newton, const double *sizes,
                   double *stages)
{
    lane_set hopeful = 0;
    for (size_t lane = 0; lane < stepper->stages.width; lane++) {
        const double ratio = sizes[lane] / newton->best[lane];
        hopeful |= (lane_set)(newton->damping[lane] == 1 &&
                              ratio * ratio * newton->change[lane] <= 10 * SETTLED)
                   << lane;
    }
    hopeful &= newton->active;
    if (!hopeful) {
        return;
    }
    double changes[LANE_GROUP], values[LANE_GROUP], shares[LANE_GROUP] = {0};
    find_update(stepper, stages, changes, values);
    for (size_t lane = 0; lane < stepper->stages.width; lane++) {
        const double change = changes[lane] / values[lane];
        if (lane_set_has(hopeful, lane) && change <= CONVERGED &&
            change * change / newton->change[lane] <= SETTLED) {
            shares[lane] = 1;
            newton->active &= ~((lane_set)1 << lane);
        }
    }
    move(stepper, shares, stages);
}

static void advance(struct stepper *stepper, struct newton *newton, const double *sizes,
                    double *stages)
{
    double changes[LANE_GROUP], values[LANE_GROUP], shares[LANE_GROUP] = {0};
    find_update(stepper, stages, changes, values);
    residual_pushes(stepper, newton->push);
    for (size_t lane = 0; lane < stepper->stages.width; lane++) {
        const lane_set self = newton->active & (lane_set)1 << lane;
        if (!isfinite(changes[lane]) || stepper->singular & self) {
            newton->failed |= self;
        } else if (self) {
            shares[lane] = newton->damping[lane] = 1;
            newton->best[lane] = sizes[lane];
            newton->change[lane] = changes[lane] / fmax(values[lane], changes[lane]);
            newton->active &= changes[lane] <= CONVERGED * values[lane] ? ~self : newton->active;
        }
    }
    newton->active &= ~newton->failed;
    move(stepper, shares, stages);
}

static lane_set solve_nonlinear(struct stepper *stepper, const struct step *step, double *nodes,
                                lane_set active, uint8_t *outcomes)
{
    double *stages = nodes + evaluator_offset(stepper->evaluator, 1);
    struct newton newton = {.active = active};
    for (size_t lane = 0; lane < LANE_GROUP; lane++) {
        newton.best[lane] = INFINITY;
    }
    for (size_t round = 0; newton.active && round < MOST_RESIDUALS; round++) {
        double sizes[LANE_GROUP] = {0};
        stepper_residuals(stepper, step, nodes);
        residual_sizes(stepper, sizes);
        if (backtrack(stepper, &newton, sizes, stages)) {
            continue;
        }
        settle(stepper, &newton, sizes, stages);
        if (newton.active) {
            stepper_factorise(stepper, step, nodes);
            advance(stepper, &newton, sizes, stages);
        }
    }
    mark(newton.failed | newton.active, FAILURE_NEWTON, outcomes);
    return newton.failed | newton.active;
}

lane_set stepper_solve(struct stepper *stepper, const struct step *step, double *nodes,
                       lane_set idle, uint8_t *outcomes)
{
    const lane_set active = lane_set_first(stepper->stages.width) & ~idle;
    predict(stepper, step, nodes);
    const lane_set failed = stepper->evaluator->forms[stepper->equation->reaction].values
                                ? solve_nonlinear(stepper, step, nodes, active, outcomes)
                                : solve_linear(stepper, step, nodes, active, outcomes);
    hold(stepper, idle | failed, nodes);
    return failed;
}

/* A solution is stable just if a positive load would raise it everywhere. */
lane_set stepper_find_unstable(struct stepper *stepper)
{
    struct evaluator *evaluator = stepper->evaluator;
    const struct space *space = evaluator->space;
    const size_t width = evaluator->vector.width;
    evaluator_set_ones(evaluator);
    system_solve(stepper->system, stepper->factor, false, evaluator->test, stepper->scratch);
    double sizes[LANE_GROUP];
    vector_largest(evaluator->vector, evaluator->test, sizes);
    lane_set unstable = 0;
    for (size_t vertex = 0; vertex < space->domain->mesh.vertex_count; vertex++) {
        const double *rises = evaluator->test + space->numbers[vertex] * width;
        for (size_t lane = 0; lane < width; lane++) {
            unstable |= (lane_set)(rises[lane] < -MOST_DIP * sizes[lane]) << lane;
        }
    }
    return unstable;
}
