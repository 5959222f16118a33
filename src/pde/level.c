/* A level, and the model of what a sample on it costs. */
#include "pde/level.h"

#include "pde/stepper.h"

#include <math.h>
#include <string.h>

/* Samples share the lanes while the fine system has no more unknowns than this, counted with the
 * stages squared and twice if it is not symmetric. Its factor then takes up to about 1 GB. */
#define MOST_UNKNOWNS_IN_LANES 3e5

#define BATCH_NANOSECONDS 2e6
#define NEWTON_ITERATIONS 4

/* A level is subdivided twice; and in time alone up to five times, while a sample is this cheap. */
#define CHEAP_NANOSECONDS 1e7
enum { USUAL_DEPTH = 2, MOST_DEPTH = 5, MOST_CELLS_TO_SPLIT = 2048, PIECES = 4 };

static size_t choose_width(const struct weak *weak, const struct layout *layout,
                           struct method method)
{
    const struct method fine = method_enrich(method);
    double unknowns = (double)space_size(&layout->mesh, fine.degree);
    if (weak->model->is_parabolic) {
        unknowns *= 2 * pow((double)scheme_make(fine.family, fine.time_degree, 0).stages, 2);
    } else if (!weak->is_symmetric) {
        unknowns *= 2;
    }
    const bool may_share = weak->inputs.dimensions > 0 && !layout->itinerary.finder;
    return may_share && unknowns <= MOST_UNKNOWNS_IN_LANES ? LANE_GROUP : 1;
}

/* Modelled nanoseconds for the parts of one sample. */
struct effort {
    double assembly, factors, solves;
};

static bool is_random(uint32_t kinds)
{
    return kinds & (EXPR_RANDOM | EXPR_FIELD);
}

static struct effort step_effort(const struct discrete *discrete, const struct system *system,
                                 const struct equation *equation, double steps, double lengths,
                                 double iterations)
{
    const uint32_t kinds = equation_jacobian_kinds(discrete->weak, equation);
    const double stages = (double)system->scheme.stages;
    const double entries = (double)discrete->space.entries / (double)discrete->width;
    const double size = (double)discrete->space.size / (double)discrete->width;
    double factors = is_random(kinds) || lengths > 1 ? lengths : 0;
    if (kinds & (EXPR_STATE | EXPR_TIME)) {
        factors = steps * iterations;
    }
    return (struct effort){
        .factors = factors * (sparse_factor_work(system->plan) + 2 * stages * stages * entries),
        .solves = steps * iterations *
                  (sparse_solve_work(system->plan) + stages * (1.5 * entries + 10 * size + 50))};
}

static struct effort find_effort(const struct level *level, double iterations)
{
    const struct discrete *discrete = level->coarse;
    const struct weak *weak = discrete->weak;
    const double steps = (double)level->timeline.grid.elements;
    struct effort effort = step_effort(discrete, &discrete->opening, weak_opening(weak), 1, 1,
                                       steps > 0 ? 1 : iterations);
    double instants = 1;
    if (steps > 0) {
        const struct effort more = step_effort(discrete, &discrete->stepping, &weak->equation,
                                               steps, (double)level->timeline.lengths, iterations);
        effort.factors += more.factors;
        effort.solves += more.solves;
        instants = steps * (double)discrete->stepping.scheme.stages;
    }
    for (size_t i = 0; i < weak->form_count; i++) {
        const uint32_t kinds = weak->forms[i].kinds;
        double times = kinds & (EXPR_STATE | EXPR_TIME) ? instants : is_random(kinds);
        if (i >= FORM_COUNT && !weak->events[(i - FORM_COUNT) / FUNCTIONAL_FORMS]) {
            times = fmin(times, 1);
        } else if (i < FORM_COUNT && kinds & EXPR_STATE) {
            times *= iterations;
        }
        effort.assembly += times * assembly_work(&discrete->assemblies[i], discrete->width);
    }
    return effort;
}

/* The fine discretisation may not exist yet, so its costs are the coarse one's, scaled. */
static double error_work(const struct level *level, double forward)
{
    const struct mesh *mesh = &level->layout.mesh;
    const size_t degree = level->method.degree;
    const struct effort effort = find_effort(level, 1);
    const double size = (double)space_size(mesh, degree + 1) / (double)space_size(mesh, degree);
    const double functions = (double)element_functions(mesh->dimension, degree + 1) /
                             (double)element_functions(mesh->dimension, degree);
    const size_t steps = level->timeline.grid.elements;
    const double stages = steps > 0 ? 1 + 1 / (double)level->coarse->stepping.scheme.stages : 1;
    const double quantities = (double)level->coarse->weak->model->quantity_count;
    const double repeated = level->timeline.segment < steps ? forward : 0;
    return repeated + effort.assembly * pow(functions, 3) * stages +
           effort.factors * size * functions * pow(stages, 2.5) +
           effort.solves * size * sqrt(functions) * pow(stages, 2) * (0.5 + 1.5 * quantities);
}

static struct mesh_view view_of(const struct layout *layout)
{
    return (struct mesh_view){.dimension = layout->mesh.dimension,
                              .vertex_count = layout->mesh.vertex_count,
                              .coordinates = layout->mesh.coordinates,
                              .cell_count = layout->mesh.cell_count,
                              .corners = layout->mesh.corners,
                              .step_count = layout->grid.elements,
                              .times = layout->grid.nodes,
                              .region_count = layout->grid.region_count,
                              .region_starts = layout->grid.region_starts};
}

struct timeline level_timeline(struct arena *arena, const struct level *level,
                               const double *parameters)
{
    const struct discrete *coarse = level->coarse;
    const struct grid grid =
        itinerary_grid(arena, &level->layout.itinerary, &level->layout.grid, parameters);
    return timeline_new(arena, &grid, coarse->stepping.scheme.stages,
                        coarse->space.size * coarse->width * sizeof(double));
}

void level_set_time(struct arena *arena, struct level *level, const struct layout *layout)
{
    const struct weak *weak = level->coarse->weak;
    level->layout.grid = layout->grid;
    level->layout.itinerary = layout->itinerary;
    if (weak->model->is_parabolic) {
        level->timeline = level_timeline(arena, level, NULL);
    }
    const struct effort effort =
        find_effort(level, weak->forms[FORM_REACTION].count > 0 ? NEWTON_ITERATIONS : 1);
    level->work = kernel_work(weak->inputs.draw) + itinerary_work(&level->layout.itinerary) +
                  effort.assembly + effort.factors + effort.solves;
}

struct discretisation level_new(struct arena *arena, const struct weak *weak, struct method method,
                                const struct layout *layout)
{
    struct level *level = NEW(arena, struct level);
    *level = (struct level){.layout = *layout,
                            .method = method,
                            .domain = domain_new(arena, weak->model, &layout->mesh),
                            .reserve = arena_child(arena)};
    const size_t width = choose_width(weak, layout, method);
    level->coarse = discrete_new(arena, weak, &level->domain, method, width);
    level_set_time(arena, level, layout);
    const double work = level->work;
    size_t lanes = width;
    while (lanes < LANES && 2 * (double)lanes * work <= BATCH_NANOSECONDS) {
        lanes *= 2;
    }
    return (struct discretisation){.self = level,
                                   .elements = layout->mesh.cell_count,
                                   .steps = layout->grid.elements,
                                   .cells = layout_cells(layout),
                                   .lanes = lanes,
                                   .work = work,
                                   .error_work = error_work(level, work),
                                   .view = view_of(layout)};
}

static bool splits_mesh(const struct level *level, enum split split)
{
    return split == SPLIT_ALL && level->layout.mesh.cell_count <= MOST_CELLS_TO_SPLIT;
}

bool level_may_subdivide(const struct level *level, enum split split)
{
    const bool is_cheap = split == SPLIT_TIME && level->work < CHEAP_NANOSECONDS;
    return (level->layout.grid.elements > 0 || splits_mesh(level, split)) &&
           level->depth < (is_cheap ? MOST_DEPTH : USUAL_DEPTH);
}

/* Bisects every cell; `parents` is replaced by each new cell's entry in it. */
static struct mesh bisect_all(struct arena *arena, const struct mesh *mesh, uint32_t **parents)
{
    const uint32_t *own = NULL;
    const struct mesh finer = layout_bisect(arena, mesh, &own);
    uint32_t *inherited = NEW_ARRAY(arena, uint32_t, finer.cell_count);
    for (size_t cell = 0; cell < finer.cell_count; cell++) {
        inherited[cell] = (*parents)[own[cell]];
    }
    *parents = inherited;
    return finer;
}

static const struct subdivision *subdivide(struct arena *arena, const struct level *level,
                                           enum split split)
{
    struct layout layout = level->layout;
    const size_t cells = layout.mesh.cell_count;
    uint32_t *origins = NEW_ARRAY(arena, uint32_t, cells);
    for (uint32_t cell = 0; cell < cells; cell++) {
        origins[cell] = cell;
    }
    for (size_t pieces = 1; pieces < PIECES && splits_mesh(level, split); pieces *= 2) {
        layout.mesh = bisect_all(arena, &layout.mesh, &origins);
    }
    if (layout.grid.elements > 0) {
        layout.grid =
            grid_split(arena, &level->layout.grid, layout_pieces(arena, &layout.grid, PIECES));
        layout.itinerary.pieces *= PIECES;
    }
    uint32_t *parents = NEW_ARRAY(arena, uint32_t, layout_cells(&layout));
    memcpy(parents, origins, layout.mesh.cell_count * sizeof *parents);
    for (size_t step = 0; step < layout.grid.elements; step++) {
        parents[layout.mesh.cell_count + step] =
            (uint32_t)(cells + layout_parent_step(&level->layout, &layout.grid, step));
    }
    struct subdivision *subdivision = NEW(arena, struct subdivision);
    *subdivision = (struct subdivision){
        level_new(arena, level->coarse->weak, level->method, &layout), parents};
    ((struct level *)subdivision->mesh.self)->depth = level->depth + 1;
    return subdivision;
}

/* The making of a part that has waited: a subdivision, or else the fine discretisation. */
struct task {
    struct level *level;
    bool is_subdivision;
    enum split split;
    struct arena *arena;
};

static enum status make_part(void *context)
{
    struct task *task = context;
    struct level *level = task->level;
    if (task->is_subdivision && !level->subdivisions[task->split]) {
        task->arena = arena_child(level->reserve);
        level->subdivisions[task->split] = subdivide(task->arena, level, task->split);
    } else if (!task->is_subdivision && !level->fine) {
        task->arena = arena_child(level->reserve);
        level->fine = discrete_new(task->arena, level->coarse->weak, &level->domain,
                                   method_enrich(level->method), level->coarse->width);
    }
    return STATUS_OK;
}

static void provide(struct task task, struct arena *own)
{
    enum status status = STATUS_OK;
#pragma omp critical(amlmc_level_reserve)
    {
        status = arena_guard_with(task.level->reserve, arena_vigil(own), make_part, &task);
        if (status != STATUS_OK && task.arena) {
            arena_free(task.arena);
        }
    }
    if (status != STATUS_OK) {
        arena_exhausted(own);
    }
}

const struct discrete *level_fine(struct level *level, struct arena *own)
{
    provide((struct task){.level = level}, own);
    return level->fine;
}

const struct subdivision *level_subdivision(struct level *level, enum split split,
                                            struct arena *own)
{
    provide((struct task){.level = level, .is_subdivision = true, .split = split}, own);
    return level->subdivisions[split];
}
