/* Each term of the estimate is entered in the total and in the fine account. To localise, its
 * coarse counterpart is then moved from the coarse account to the part from time. What the two
 * accounts hold for the coarse functions is a difference of quadratures and stabilisations, with
 * much cancellation from one coefficient to the next; so that is relocated to the cells. */
#include "pde/weigher.h"

#include <string.h>

static double *find_shares(struct arena *arena, const struct space *space)
{
    double *counts = NEW_ARRAY(arena, double, space->size);
    for (size_t slot = 0; slot < space->domain->mesh.cell_count * space->functions; slot++) {
        counts[space->cell_numbers[slot]]++;
    }
    for (size_t i = 0; i < space->size; i++) {
        counts[i] = 1 / counts[i];
    }
    return counts;
}

static double *vectors_new(struct arena *arena, const struct evaluator *evaluator, size_t count)
{
    return vector_new(arena,
                      (struct extent){count * evaluator->vector.rows, evaluator->vector.width});
}

static struct extent cell_extent(const struct weigher *weigher)
{
    return (struct extent){weigher->fine->space->domain->mesh.cell_count,
                           weigher->fine->vector.width};
}

struct weigher *weigher_new(struct arena *arena, struct evaluator *coarse,
                            const struct discrete *discrete)
{
    const struct weak *weak = discrete->weak;
    const bool is_parabolic = weak->model->is_parabolic;
    const size_t nodes = (is_parabolic ? discrete->stepping.scheme.stages : 1) + 1;
    struct evaluator *fine = evaluator_new(arena, discrete, coarse->sample);
    struct weigher *weigher = NEW(arena, struct weigher);
    *weigher = (struct weigher){
        .coarse = coarse,
        .fine = fine,
        .opening = stepper_new(arena, fine, weak_opening(weak), &discrete->opening),
        .stepping =
            is_parabolic ? stepper_new(arena, fine, &weak->equation, &discrete->stepping) : NULL,
        .ledgers = NEW_ARRAY(arena, struct ledger, PROBES * weak->model->quantity_count),
        .lifted = vectors_new(arena, coarse, nodes),
        .nodes = vectors_new(arena, fine, nodes),
        .loads = vectors_new(arena, fine, nodes),
        .adjoint = vectors_new(arena, fine, nodes - 1),
        .coarse_spare = {vectors_new(arena, coarse, 1), vectors_new(arena, coarse, 1)},
        .fine_spare = vectors_new(arena, fine, 1),
        .shares = find_shares(arena, fine->space)};
    for (size_t i = 0; i < weak->model->quantity_count; i++) {
        for (size_t probe = 0; probe < (weak->events[i] ? PROBES : 1); probe++) {
            weigher->ledgers[weigher->ledger_count++] =
                (struct ledger){.quantity = i,
                                .probe = probe,
                                .fine = vectors_new(arena, fine, 1),
                                .coarse = vectors_new(arena, coarse, 1),
                                .cells = vector_new(arena, cell_extent(weigher)),
                                .carried = vectors_new(arena, fine, 1)};
        }
    }
    return weigher;
}

void weigher_begin(struct weigher *weigher, bool localises)
{
    weigher->localises = localises;
    for (size_t i = 0; i < weigher->ledger_count; i++) {
        struct ledger *ledger = &weigher->ledgers[i];
        memset(ledger->total, 0, sizeof ledger->total);
        ledger->has_begun = false;
        vector_copy(weigher->fine->vector, NULL, ledger->carried);
        if (localises) {
            vector_copy(weigher->fine->vector, NULL, ledger->fine);
            vector_copy(weigher->coarse->vector, NULL, ledger->coarse);
            vector_copy(cell_extent(weigher), NULL, ledger->cells);
        }
    }
}

/* One step's work for one ledger. */
struct entry {
    struct weigher *weigher;
    struct stepper *stepper;
    const struct step *step;
    struct ledger *ledger;
};

static void add_lanes(size_t width, const double *terms, double *sums)
{
    for (size_t lane = 0; lane < width; lane++) {
        sums[lane] += terms[lane];
    }
}

/* Enters the products a * b of the fine coefficients from `first` on. */
static void enter(const struct entry *entry, size_t first, const double *a, const double *b)
{
    const struct extent vector = entry->weigher->fine->vector;
    const struct extent tail = {vector.rows - first, vector.width};
    const size_t offset = first * vector.width;
    double sums[LANE_GROUP];
    vector_dot(tail, a + offset, b + offset, sums);
    add_lanes(vector.width, sums, entry->ledger->total);
    if (entry->weigher->localises) {
        vector_add_product(tail, 1, a + offset, b + offset, entry->ledger->fine + offset);
    }
}

/* Moves such products of the coarse coefficients to the part from time. */
static void assign_to_time(const struct entry *entry, size_t first, const double *a,
                           const double *b)
{
    const struct extent vector = entry->weigher->coarse->vector;
    const struct extent tail = {vector.rows - first, vector.width};
    const size_t offset = first * vector.width;
    double sums[LANE_GROUP];
    vector_dot(tail, a + offset, b + offset, sums);
    add_lanes(vector.width, sums, entry->ledger->from_time);
    vector_add_product(tail, -1, a + offset, b + offset, entry->ledger->coarse + offset);
}

static void interpolate(const struct weigher *weigher, const double *fine, double *coarse)
{
    space_transfer(weigher->fine->space, weigher->coarse->space, weigher->fine->vector.width, fine,
                   coarse);
}

static void inject(const struct weigher *weigher, const double *coarse, double *fine)
{
    space_transfer(weigher->coarse->space, weigher->fine->space, weigher->fine->vector.width,
                   coarse, fine);
}

/* Relocates the two residuals, weighted by one coarse function. */
static void relocate(const struct entry *entry, const struct equation *equation,
                     const struct state *fine, const struct state *coarse, const double *test)
{
    struct weigher *weigher = entry->weigher;
    const struct ledger *ledger = entry->ledger;
    const size_t functions = weigher->coarse->space->functions;
    inject(weigher, test, weigher->fine_spare);
    evaluator_relocate(
        weigher->fine, equation, fine,
        (struct relocation){weigher->fine_spare, NULL, functions, 1, ledger->fine, ledger->cells});
    evaluator_relocate(
        weigher->coarse, equation, coarse,
        (struct relocation){test, NULL, functions, -1, ledger->coarse, ledger->cells});
}

/* The vector that is the lane's weight throughout. */
static const double *constant(struct extent extent, const double *weights, double *vector)
{
    for (size_t row = 0; row < extent.rows; row++) {
        memcpy(vector + row * extent.width, weights, extent.width * sizeof(double));
    }
    return vector;
}

static void enter_functional(const struct entry *entry, size_t node)
{
    struct weigher *weigher = entry->weigher;
    const size_t quantity = entry->ledger->quantity;
    const struct instant *instant = &entry->stepper->system->nodes[node];
    const struct equation *equation = functional_equation(weigher->fine, quantity);
    const double *weights = entry->ledger->weights[node];
    const struct state fine =
        evaluator_state(weigher->fine, equation, instant, entry->step, weigher->nodes);
    functional_density(weigher->fine, quantity, &fine, weigher->fine_spare);
    enter(entry, 0, weigher->fine_spare,
          constant(weigher->fine->vector, weights, weigher->adjoint));
    functional_pull_back(weigher->fine, quantity, &fine, weights, weigher->loads);
    if (!weigher->localises) {
        return;
    }
    const struct state coarse =
        evaluator_state(weigher->coarse, equation, instant, entry->step, weigher->lifted);
    functional_density(weigher->coarse, quantity, &coarse, weigher->coarse_spare[0]);
    assign_to_time(entry, 0, weigher->coarse_spare[0], weigher->adjoint);
    if (weigher->coarse->discrete->outlets[quantity]) {
        relocate(entry, equation, &fine, &coarse,
                 functional_outlet(weigher->coarse, quantity, weights));
    }
}

static void enter_residual(const struct entry *entry, size_t point)
{
    struct weigher *weigher = entry->weigher;
    const struct equation *equation = entry->stepper->equation;
    const struct instant *instant = &entry->stepper->system->points[point];
    const size_t offset = evaluator_offset(weigher->fine, point);
    const double *adjoint = weigher->adjoint + offset;
    const struct state fine =
        evaluator_state(weigher->fine, equation, instant, entry->step, weigher->nodes);
    enter(entry, 0, adjoint, entry->stepper->residuals + offset);
    evaluator_pull_back(weigher->fine, equation, &fine, adjoint, weigher->loads);
    if (!weigher->localises) {
        return;
    }
    double *interpolant = weigher->coarse_spare[0];
    double *residual = weigher->coarse_spare[1];
    const struct state coarse =
        evaluator_state(weigher->coarse, equation, instant, entry->step, weigher->lifted);
    interpolate(weigher, adjoint, interpolant);
    evaluator_residual(weigher->coarse, equation, &coarse, residual);
    assign_to_time(entry, 0, interpolant, residual);
    relocate(entry, equation, &fine, &coarse, interpolant);
}

/* The boundary values less U, at one node. */
static const double *boundary_gap(struct evaluator *evaluator, double time, const double *nodes,
                                  size_t node, double *gap)
{
    vector_copy(evaluator->vector, evaluator_form(evaluator, FORM_BOUNDARY, time, NULL), gap);
    vector_add(evaluator->vector, -1, nodes + evaluator_offset(evaluator, node), gap);
    return gap;
}

static void enter_boundary(const struct entry *entry, size_t node)
{
    struct weigher *weigher = entry->weigher;
    const double time = step_time(entry->step, entry->stepper->system->nodes[node].place);
    const double *load = weigher->loads + evaluator_offset(weigher->fine, node);
    enter(entry, weigher->fine->space->free, load,
          boundary_gap(weigher->fine, time, weigher->nodes, node, weigher->fine_spare));
    if (weigher->localises) {
        interpolate(weigher, load, weigher->coarse_spare[0]);
        assign_to_time(
            entry, weigher->coarse->space->free, weigher->coarse_spare[0],
            boundary_gap(weigher->coarse, time, weigher->lifted, node, weigher->coarse_spare[1]));
    }
}

static bool is_weighted(const struct weigher *weigher, const struct ledger *ledger, size_t node)
{
    bool any = false;
    for (size_t lane = 0; lane < weigher->fine->vector.width; lane++) {
        any |= ledger->weights[node][lane] != 0;
    }
    return any;
}

static void enter_step(const struct entry *entry)
{
    struct weigher *weigher = entry->weigher;
    const struct stepper *stepper = entry->stepper;
    const struct evaluator *fine = weigher->fine;
    const size_t stages = stepper->system->scheme.stages;
    vector_copy(stepper->stages, NULL, weigher->loads);
    vector_copy(fine->vector, entry->ledger->carried,
                weigher->loads + evaluator_offset(fine, stages));
    for (size_t node = 0; node <= stages; node++) {
        if (is_weighted(weigher, entry->ledger, node)) {
            enter_functional(entry, node);
        }
    }
    vector_copy(stepper->stages, weigher->loads + evaluator_offset(fine, 1), weigher->adjoint);
    system_solve(stepper->system, stepper->factor, true, weigher->adjoint, stepper->scratch);
    for (size_t point = 0; point < stages; point++) {
        enter_residual(entry, point);
    }
    for (size_t node = 1; node <= stages && fine->forms[FORM_BOUNDARY].values; node++) {
        enter_boundary(entry, node);
    }
    vector_copy(fine->vector, weigher->loads, entry->ledger->carried);
}

/* Samples the coarse step's curve at the fine nodes. */
static void lift(struct weigher *weigher, const struct scheme *coarse, const struct scheme *fine,
                 const double *nodes)
{
    for (size_t j = 0; j <= fine->stages; j++) {
        double weights[MOST_NODES];
        double *lifted = weigher->lifted + evaluator_offset(weigher->coarse, j);
        scheme_curve(coarse, fine->nodes[j], weights);
        evaluator_combine(weigher->coarse, coarse->stages + 1, weights, 1, nodes, lifted);
        inject(weigher, lifted, weigher->nodes + evaluator_offset(weigher->fine, j));
    }
}

void weigher_step(struct weigher *weigher, const struct system *system, const struct step *step,
                  const double *nodes)
{
    const bool is_opening = system == &weigher->coarse->discrete->opening;
    struct stepper *stepper = is_opening ? weigher->opening : weigher->stepping;
    lift(weigher, &system->scheme, &stepper->system->scheme, nodes);
    stepper_residuals(stepper, step, weigher->nodes);
    stepper_factorise(stepper, step, weigher->nodes);
    for (size_t i = 0; i < weigher->ledger_count; i++) {
        struct ledger *ledger = &weigher->ledgers[i];
        memset(ledger->from_time, 0, sizeof ledger->from_time);
        for (size_t node = 0; node <= stepper->system->scheme.stages; node++) {
            ledger->has_begun |= is_weighted(weigher, ledger, node);
        }
        if (ledger->has_begun) {
            enter_step(&(struct entry){weigher, stepper, step, ledger});
        }
    }
}

void weigher_share_out(const struct weigher *weigher, const struct ledger *ledger, size_t lane,
                       double factor, double *cells)
{
    const struct space *fine = weigher->fine->space;
    const struct space *coarse = weigher->coarse->space;
    const struct extent extent = cell_extent(weigher);
    for (size_t cell = 0; cell < extent.rows; cell++) {
        cells[cell] += factor * ledger->cells[cell * extent.width + lane];
        for (size_t i = 0; i < fine->functions; i++) {
            const size_t number = fine->cell_numbers[cell * fine->functions + i];
            double term = ledger->fine[number * extent.width + lane];
            if (i < coarse->functions) {
                const size_t same = coarse->cell_numbers[cell * coarse->functions + i];
                term += ledger->coarse[same * extent.width + lane];
            }
            cells[cell] += factor * weigher->shares[number] * term;
        }
    }
}
