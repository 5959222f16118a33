/* Each sweep evaluates a function on the pieces that are still open, a block at a time, and either
 * settles a piece or opens its children. */
#include "pde/feature.h"

#include "pde/analysis.h"

#include <math.h>

enum {
    BLOCK = 256,
    STENCIL = 6,         /* the corners, then the middles of the edges opposite */
    MOST_DEPTH = 24,     /* of subdivision */
    MOST_OPEN = 1 << 15, /* pieces that a sweep may open, beyond four for each cell */
};

/* The stencil stays this far inside its piece, off the seams that have been cut already. */
#define INSET 1e-6

/* A seam counts as straight, or as straight enough, if its argument bends by these shares. */
#define STRAIGHT 1e-9
#define FLAT 0.02

/* A bell or sigmoid has its flanks where its argument is this far from zero. They matter in a piece
 * over which the argument varies by more than STEEP. */
#define FLANK 16
#define STEEP 64

/* An argument with a pole, a logarithm or an exponential may bend so much that no piece is flat
 * enough to show that it holds no flank. */
static bool may_be_wild(struct expr_graph *graph, expr_id root, struct arena *arena)
{
    const struct expr_list nodes = expr_reachable(graph, (struct expr_list){1, &root}, arena);
    for (size_t i = 0; i < nodes.count; i++) {
        const struct expr_node node = expr_node(graph, nodes.ids[i]);
        double power = 0;
        if (node.op == EXPR_TAN || node.op == EXPR_LOG || node.op == EXPR_LOG10 ||
            node.op == EXPR_EXP || node.op == EXPR_SINH || node.op == EXPR_COSH ||
            (node.op == EXPR_DIVIDE && expr_kinds(graph, node.operands[1]) & EXPR_SPACE) ||
            (node.op == EXPR_POWER && expr_is_constant(graph, node.operands[1], &power) &&
             power < 0)) {
            return true;
        }
    }
    return false;
}

/* True for a fixed bell, layer or sigmoid: it changes where its argument is near zero. */
static bool has_flanks(struct expr_graph *graph, struct expr_node node, struct arena *arena)
{
    const bool changes = node.op == EXPR_EXP || node.op == EXPR_TANH || node.op == EXPR_COSH ||
                         node.op == EXPR_ERF || node.op == EXPR_ERFC;
    return changes && node.kinds == EXPR_SPACE && !may_be_wild(graph, node.operands[0], arena);
}

static void find_flanks(struct arena *arena, const struct place_language *language,
                        struct expr_list nodes, struct features *features)
{
    struct expr_graph *graph = language->graph;
    struct fixed_seam *flanks = NULL;
    size_t capacity = 0;
    for (size_t i = 0; i < nodes.count; i++) {
        const struct expr_node node = expr_node(graph, nodes.ids[i]);
        for (int side = -1; side <= 1 && has_flanks(graph, node, arena); side += 2) {
            const expr_id argument =
                expr_subtract(graph, node.operands[0], expr_constant(graph, side * FLANK));
            flanks = GROW_ARRAY(arena, struct fixed_seam, flanks, features->flank_count, &capacity);
            flanks[features->flank_count++] = (struct fixed_seam){
                .argument = shapes_new(language, (struct expr_list){1, &argument}),
                .least_range = STEEP};
        }
    }
    features->flanks = flanks;
}

static bool may_be_narrow(struct expr_graph *graph, struct expr_node node, struct arena *arena)
{
    return (node.op == EXPR_EXP || node.op == EXPR_TANH) &&
           !analysis_is_affine(graph, node.operands[0], EXPR_SPACE, arena);
}

static void find_seams(struct arena *arena, const struct place_language *language,
                       struct seams seams, struct features *features)
{
    struct fixed_seam *fixed = NEW_ARRAY(arena, struct fixed_seam, seams.count);
    for (const struct seam *seam = seams.items; seam < seams.items + seams.count; seam++) {
        const uint32_t kinds = expr_kinds(language->graph, seam->argument);
        if (kinds == EXPR_SPACE) {
            fixed[features->seam_count++] = (struct fixed_seam){
                .argument = shapes_new(language, (struct expr_list){1, &seam->argument}),
                .at_integers = seam->at_integers};
        } else if (kinds & (EXPR_SPACE | EXPR_FIELD | EXPR_STATE) && !(kinds & KIND_CELL)) {
            features->moves |= seam->jumps;
        }
    }
    features->seams = fixed;
}

struct features features_find(struct arena *arena, const struct place_language *language,
                              struct expr_list integrands)
{
    struct expr_graph *graph = language->graph;
    struct arena *scratch = arena_child(arena);
    struct features features = {0};
    find_seams(arena, language, analysis_seams(graph, integrands, scratch), &features);

    const struct expr_list fixed = expr_frontier(graph, integrands, EXPR_SPACE, scratch);
    const struct expr_list nodes = expr_reachable(graph, integrands, scratch);
    find_flanks(arena, language, nodes, &features);
    expr_id *probes = NEW_ARRAY(scratch, expr_id, nodes.count);
    size_t count = 0;
    for (size_t i = 0, next = 0; i < nodes.count; i++) {
        const struct expr_node node = expr_node(graph, nodes.ids[i]);
        const bool is_largest = next < fixed.count && fixed.ids[next] == nodes.ids[i];
        const bool is_narrow = may_be_narrow(graph, node, scratch);
        next += is_largest;
        if (node.kinds != EXPR_SPACE) {
            features.moves |= is_narrow && !(node.kinds & (EXPR_FIELD | EXPR_STATE));
        } else if (is_narrow ||
                   (is_largest && !analysis_is_affine(graph, nodes.ids[i], EXPR_SPACE, scratch))) {
            probes[count++] = nodes.ids[i];
        }
    }
    features.probes = shapes_new(language, (struct expr_list){count, probes});
    arena_free(scratch);
    return features;
}

struct sweep {
    const struct resolution *resolution;
    struct pieces open, next, settled;
    size_t allowance; /* of pieces still to be opened */
};

static struct sweep sweep_start(const struct resolution *resolution, const struct pieces *pieces)
{
    return (struct sweep){resolution,
                          *pieces,
                          {.arena = pieces->arena},
                          {.arena = pieces->arena},
                          4 * resolution->domain->mesh.cell_count + MOST_OPEN};
}

static void sweep_turn(struct sweep *sweep)
{
    const struct pieces spent = sweep->open;
    sweep->open = sweep->next;
    sweep->next = spent;
    sweep->next.count = 0;
}

static void add_children(const struct piece *piece, struct pieces *pieces)
{
    struct piece children[4];
    for (size_t i = piece_subdivide(piece, children); i-- > 0;) {
        pieces_add(pieces, &children[i]);
    }
}

/* False if the piece may not be subdivided. */
static bool sweep_open(struct sweep *sweep, const struct piece *piece)
{
    if (piece->depth >= MOST_DEPTH || sweep->allowance < 4) {
        return false;
    }
    sweep->allowance -= 4;
    add_children(piece, &sweep->next);
    return true;
}

static void lay_stencil(const struct piece *piece, struct point points[STENCIL])
{
    const size_t corners = piece->dimension == 1 ? 2 : 3;
    for (size_t i = 0; i < STENCIL; i++) {
        double barycentric[3] = {0};
        for (size_t k = 0; k < corners; k++) {
            barycentric[k] = INSET / (double)corners;
        }
        barycentric[(i < 3 ? i : i + 1) % corners] += (1 - INSET) / 2;
        barycentric[(i < 3 ? i : i + 2) % corners] += (1 - INSET) / 2;
        points[i] = piece_point(piece, barycentric, 0);
    }
}

static void cut_piece(struct sweep *sweep, const struct piece *piece, const double values[STENCIL],
                      const struct fixed_seam *seam)
{
    const size_t corners = piece->dimension == 1 ? 2 : 3;
    double low = values[0], high = values[0], mean = 0, bend = 0, sag = 0;
    for (size_t i = 0; i < STENCIL; i++) {
        low = fmin(low, values[i]);
        high = fmax(high, values[i]);
        if (i < corners) {
            mean += values[i] / (double)corners;
        } else if (i >= 3) {
            const double excess =
                values[i] - (values[(i + 1) % corners] + values[(i + 2) % corners]) / 2;
            bend = fmax(bend, fabs(excess));
            sag += excess * (corners == 3 ? 1.0 / 3 : 2.0 / 9); /* a segment has one middle */
        }
    }
    if (seam->least_range > 0 && !(isfinite(high - low) && high - low > seam->least_range)) {
        pieces_add(&sweep->settled, piece);
        return;
    }
    const double level = seam->at_integers ? round((low + high) / 2) : 0;
    const bool is_curved = bend > STRAIGHT * (high - low);
    const bool is_coarse =
        bend >
        (piece->depth < (sweep->resolution->is_fine ? 3 : 1) ? FLAT / 16 : FLAT) * (high - low);
    if (is_curved && is_coarse && low - bend <= level && level <= high + bend &&
        sweep_open(sweep, piece)) {
        return;
    }
    /* The affine function with the argument's slope and its mean over the piece. */
    double heights[3] = {0};
    for (size_t k = 0; k < corners; k++) {
        heights[k] = mean + sag + (values[k] - mean) / (1 - INSET);
    }
    piece_cut(piece, heights, seam->at_integers, &sweep->settled);
}

static size_t block_length(const struct pieces *pieces, size_t first)
{
    return pieces->count - first < BLOCK ? pieces->count - first : BLOCK;
}

static struct pieces cut_along(const struct fixed_seam *seam, struct sweep sweep)
{
    struct point *points = NEW_ARRAY(sweep.open.arena, struct point, (size_t)BLOCK * STENCIL);
    for (; sweep.open.count > 0; sweep_turn(&sweep)) {
        for (size_t first = 0; first < sweep.open.count; first += BLOCK) {
            const struct piece *block = sweep.open.items + first;
            const size_t count = block_length(&sweep.open, first);
            for (size_t i = 0; i < count; i++) {
                lay_stencil(&block[i], points + i * STENCIL);
            }
            struct arena *scratch = arena_child(sweep.open.arena);
            const double *values = shapes_evaluate(
                scratch, &seam->argument, sweep.resolution->domain, 1, points, count * STENCIL);
            for (size_t i = 0; i < count; i++) {
                cut_piece(&sweep, &block[i], values + i * STENCIL, seam);
            }
            arena_free(scratch);
        }
    }
    return sweep.settled;
}

/* What a probe's integral over a piece changes by on subdividing, and the integral of its size. */
struct trial {
    double change, size;
};

/* Fills trials[piece][probe] for a block of pieces. */
static void try_block(struct arena *arena, const struct shapes *probes,
                      const struct resolution *resolution, const struct piece *block, size_t count,
                      struct trial *trials)
{
    const size_t own = resolution->rule->count;
    const size_t each = own * (1 + ((size_t)1 << block->dimension));
    struct point *points = NEW_ARRAY(arena, struct point, count * each);
    for (size_t i = 0; i < count; i++) {
        struct piece family[5] = {block[i]};
        for (size_t k = 1 + piece_subdivide(&block[i], family + 1); k-- > 0;) {
            piece_apply_rule(&family[k], resolution->rule, points + i * each + k * own);
        }
    }
    const double *values =
        shapes_evaluate(arena, probes, resolution->domain, 1, points, count * each);
    for (size_t i = 0; i < count * each; i++) {
        for (size_t probe = 0; probe < probes->count; probe++) {
            struct trial *trial = &trials[i / each * probes->count + probe];
            const double term = points[i].weight * values[i * probes->count + probe];
            if (isfinite(term)) {
                trial->change += i % each < own ? -term : term;
                trial->size += fabs(term) / 2;
            }
        }
    }
}

static const struct trial *try_open(struct arena *arena, const struct shapes *probes,
                                    const struct sweep *sweep)
{
    struct trial *trials = NEW_ARRAY(arena, struct trial, sweep->open.count * probes->count);
    for (size_t first = 0; first < sweep->open.count; first += BLOCK) {
        struct arena *scratch = arena_child(arena);
        try_block(scratch, probes, sweep->resolution, sweep->open.items + first,
                  block_length(&sweep->open, first), trials + first * probes->count);
        arena_free(scratch);
    }
    return trials;
}

static void add_sizes(double *sizes, double sign, const struct trial *trials, size_t count)
{
    for (size_t probe = 0; probe < count; probe++) {
        sizes[probe] += sign * trials[probe].size;
    }
}

/* A piece is settled when no probe changes by more than its share of the tolerance. */
static void resolve_open(struct sweep *sweep, const struct shapes *probes, double measure,
                         double *settled_sizes)
{
    struct arena *scratch = arena_child(sweep->open.arena);
    const struct trial *trials = try_open(scratch, probes, sweep);
    double *sizes = COPY_ARRAY(scratch, double, settled_sizes, probes->count);
    for (size_t i = 0; i < sweep->open.count; i++) {
        add_sizes(sizes, 1, trials + i * probes->count, probes->count);
    }
    for (size_t i = 0; i < sweep->open.count; i++) {
        const struct piece *piece = &sweep->open.items[i];
        const struct trial *trial = trials + i * probes->count;
        const double share = sweep->resolution->tolerance * sqrt(piece->measure / measure);
        bool is_resolved = true;
        for (size_t probe = 0; probe < probes->count; probe++) {
            is_resolved &= fabs(trial[probe].change) <= share * sizes[probe];
        }
        if (is_resolved || !sweep_open(sweep, piece)) {
            pieces_add(&sweep->settled, piece);
            add_sizes(settled_sizes, 1, trial, probes->count);
        }
    }
    arena_free(scratch);
}

static struct pieces resolve_probes(const struct shapes *probes, struct sweep sweep)
{
    double measure = 0;
    for (size_t i = 0; i < sweep.open.count; i++) {
        measure += sweep.open.items[i].measure;
    }
    double *sizes = NEW_ARRAY(sweep.open.arena, double, probes->count);
    for (; sweep.open.count > 0; sweep_turn(&sweep)) {
        resolve_open(&sweep, probes, measure, sizes);
    }
    return sweep.settled;
}

/* Subdivides every piece that has not been subdivided `depth` times. */
static struct pieces deepen(const struct pieces *pieces, uint32_t depth)
{
    struct pieces deeper = {.arena = pieces->arena};
    for (size_t i = 0; i < pieces->count; i++) {
        if (pieces->items[i].depth < depth) {
            add_children(&pieces->items[i], &deeper);
        } else {
            pieces_add(&deeper, &pieces->items[i]);
        }
    }
    return deeper;
}

/* A counting sort, which unlike qsort gives the same order everywhere. */
static void order_by_cell(struct pieces *pieces, size_t cells)
{
    size_t *starts = NEW_ARRAY(pieces->arena, size_t, cells + 1);
    struct piece *ordered = NEW_ARRAY(pieces->arena, struct piece, pieces->count);
    for (size_t i = 0; i < pieces->count; i++) {
        starts[pieces->items[i].cell + 1]++;
    }
    for (size_t cell = 0; cell < cells; cell++) {
        starts[cell + 1] += starts[cell];
    }
    for (size_t i = 0; i < pieces->count; i++) {
        ordered[starts[pieces->items[i].cell]++] = pieces->items[i];
    }
    *pieces = (struct pieces){pieces->arena, ordered, pieces->count, pieces->count};
}

void features_resolve(const struct features *features, const struct resolution *resolution,
                      struct pieces *pieces)
{
    const size_t given = pieces->count;
    if (given == 0 || pieces->items[0].dimension == 0) {
        return;
    }
    for (size_t i = 0; i < features->seam_count; i++) {
        *pieces = cut_along(&features->seams[i], sweep_start(resolution, pieces));
    }
    for (size_t i = 0; i < features->flank_count; i++) {
        *pieces = cut_along(&features->flanks[i], sweep_start(resolution, pieces));
    }
    if (features->probes.count > 0) {
        *pieces = resolve_probes(&features->probes, sweep_start(resolution, pieces));
    }
    const uint32_t composite = (resolution->is_fine ? 4 : 2) / pieces->items[0].dimension;
    for (uint32_t depth = 1; features->moves && depth <= composite; depth++) {
        *pieces = deepen(pieces, depth);
    }
    if (pieces->count > given) {
        order_by_cell(pieces, resolution->domain->mesh.cell_count);
    }
}
