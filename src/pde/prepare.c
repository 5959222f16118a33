/* The half of an assembly that is done once per mesh: rules, shapes and their integrals. */
#include "pde/assembly.h"

#include <string.h>

enum { BLOCK = 256 }; /* pieces whose points are held at once */

static size_t degree_after(size_t degree, enum derivative derivative)
{
    const size_t order = derivative == TAKE_LAPLACIAN                     ? 2
                         : derivative == TAKE_DX || derivative == TAKE_DY ? 1
                                                                          : 0;
    return degree > order ? degree - order : 0;
}

static size_t larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

/* Exact for constant coefficients. Otherwise it keeps the order 2p of a functional's error, and
 * where it is paid for only once, it is better than that by far. */
static size_t rule_degree(const struct assembly *assembly, const struct integral *integral)
{
    const size_t p = assembly->space->degree;
    const bool is_matrix = assembly->form->is_matrix;
    size_t degree = 0;
    for (size_t i = 0; i < integral->term_count; i++) {
        const struct term term = integral->terms[i];
        degree = larger(degree,
                        degree_after(p, term.test) + (is_matrix ? degree_after(p, term.trial) : 0));
    }
    if (integral->support.kind == OVER_EDGE_MEANS || integral->support.kind == OVER_NEIGHBOURS) {
        degree = 2 * p;
    }
    if (!(integral->kinds & (EXPR_SPACE | EXPR_FIELD | EXPR_STATE))) {
        return degree;
    }
    return larger(degree, integral->kernel ? 2 * p - is_matrix : larger(5, 2 * p + 2));
}

/* An integral's pieces, and the rule for each. */
struct tiling {
    const struct space *space;
    const struct integral *integral;
    struct pieces pieces;
    struct cubature rule;
};

static struct tiling tile(struct arena *arena, const struct assembly *assembly,
                          const struct integral *integral, bool is_fine)
{
    const struct domain *domain = assembly->space->domain;
    struct tiling tiling = {
        assembly->space, integral, support_pieces(arena, domain, &integral->support), {0}};
    if (tiling.pieces.count > 0) {
        tiling.rule =
            cubature_of_degree(tiling.pieces.items->dimension, rule_degree(assembly, integral));
        const double tolerance = (integral->kernel ? 1e-3 : 1e-6) * (is_fine ? 1e-2 : 1);
        const struct resolution resolution = {domain, &tiling.rule, tolerance, is_fine};
        features_resolve(&integral->features, &resolution, &tiling.pieces);
    }
    return tiling;
}

/* Drops the points at which the integrand is zero in every sample; returns how many are left. */
static size_t drop_idle(const struct integral *integral, struct point *points, double *values,
                        size_t count)
{
    if (integral->vital == SIZE_MAX) {
        return count;
    }
    const size_t shapes = integral->shapes.count;
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (values[i * shapes + integral->vital] != 0) {
            memmove(values + kept * shapes, values + i * shapes, shapes * sizeof(double));
            points[kept++] = points[i];
        }
    }
    return kept;
}

static struct prepared lay_points(struct arena *arena, const struct tiling *tiling, size_t first,
                                  size_t pieces)
{
    const struct space *space = tiling->space;
    const size_t count = pieces * tiling->rule.count;
    struct point *points = NEW_ARRAY(arena, struct point, count);
    for (size_t i = 0; i < pieces; i++) {
        piece_apply_rule(&tiling->pieces.items[first + i], &tiling->rule,
                         points + i * tiling->rule.count);
    }
    support_weigh(arena, space->domain, &tiling->integral->support, points, count);
    const struct shapes *shapes = &tiling->integral->shapes;
    double *values = shapes_evaluate(arena, shapes, space->domain, space->degree, points, count);
    return (struct prepared){.count = drop_idle(tiling->integral, points, values, count),
                             .points = points,
                             .values = values};
}

static void add_block(const struct tiling *tiling, const struct prepared *block, bool is_matrix,
                      double *rows, double *sums)
{
    const size_t terms = tiling->integral->term_count;
    for (size_t first = 0; first < block->count; first += LANES) {
        const size_t count = block->count - first < LANES ? block->count - first : LANES;
        for (size_t i = 0; i < count; i++) {
            for (size_t term = 0; term < terms; term++) {
                rows[term * LANES + i] = block->values[(first + i) * terms + term];
            }
        }
        const struct chunk chunk = {tiling->space, 1, block->points + first, count};
        integrate_chunk(&chunk, tiling->integral, is_matrix, rows, sums);
    }
}

static struct prepared keep_nonzeros(struct arena *arena, const double *sums, size_t rows)
{
    size_t count = 0;
    for (size_t i = 0; i < rows; i++) {
        count += sums[i] != 0;
    }
    uint32_t *indices = NEW_ARRAY(arena, uint32_t, count);
    double *values = NEW_ARRAY(arena, double, count);
    for (uint32_t i = 0, kept = 0; i < rows; i++) {
        if (sums[i] != 0) {
            indices[kept] = i;
            values[kept++] = sums[i];
        }
    }
    return (struct prepared){.count = count, .indices = indices, .values = values};
}

static struct prepared integrate_shape(struct arena *arena, const struct assembly *assembly,
                                       const struct tiling *tiling)
{
    double *sums = NEW_ARRAY(tiling->pieces.arena, double, assembly->rows);
    double *rows = lanes_new(tiling->pieces.arena, tiling->integral->term_count);
    for (size_t first = 0; first < tiling->pieces.count; first += BLOCK) {
        struct arena *scratch = arena_child(arena);
        const size_t left = tiling->pieces.count - first;
        const struct prepared block =
            lay_points(scratch, tiling, first, left < BLOCK ? left : BLOCK);
        add_block(tiling, &block, assembly->form->is_matrix, rows, sums);
        arena_free(scratch);
    }
    return keep_nonzeros(arena, sums, assembly->rows);
}

static const struct field_sites **find_sites(struct arena *arena, const struct tiling *tiling,
                                             const struct inputs *inputs,
                                             const struct prepared *rule)
{
    const struct domain *domain = tiling->space->domain;
    const size_t dimension = domain->mesh.dimension;
    double *positions = NEW_ARRAY(tiling->pieces.arena, double, rule->count *dimension + 1);
    for (size_t i = 0; i < rule->count; i++) {
        domain_position(domain, rule->points[i].cell, rule->points[i].barycentric,
                        positions + i * dimension);
    }
    const struct field_sites **sites =
        NEW_ARRAY(arena, const struct field_sites *, inputs->field_count);
    for (size_t i = 0; i < inputs->field_count; i++) {
        sites[i] = field_sites_new(arena, inputs->fields[i], rule->count, positions);
    }
    return sites;
}

struct assembly assembly_new(struct arena *arena, const struct form *form,
                             const struct space *space, const struct inputs *inputs, bool is_fine)
{
    struct prepared *integrals = NEW_ARRAY(arena, struct prepared, form->count);
    const struct assembly assembly = {form, space, form->is_matrix ? space->entries : space->size,
                                      integrals};
    for (size_t i = 0; i < form->count; i++) {
        const struct integral *integral = &form->integrals[i];
        struct arena *scratch = arena_child(arena);
        const struct tiling tiling = tile(scratch, &assembly, integral, is_fine);
        if (tiling.pieces.count > 0) {
            integrals[i] = integral->kernel ? lay_points(arena, &tiling, 0, tiling.pieces.count)
                                            : integrate_shape(arena, &assembly, &tiling);
            if (integral->kinds & EXPR_FIELD && integrals[i].count > 0) {
                integrals[i].sites = find_sites(arena, &tiling, inputs, &integrals[i]);
            }
        }
        arena_free(scratch);
    }
    return assembly;
}
