/* Numbering, and the pattern: two coefficients are coupled if their functions share a cell. */
#include "pde/space.h"

#include <string.h>

static size_t mesh_edges(const struct mesh *mesh)
{
    return mesh->dimension == 1 ? mesh->cell_count : mesh->facet_count;
}

size_t space_size(const struct mesh *mesh, size_t degree)
{
    const size_t bubbles = degree == 3 && mesh->dimension == 2 ? mesh->cell_count : 0;
    return mesh->vertex_count + (degree - 1) * mesh_edges(mesh) + bubbles;
}

/* The place in the hierarchy of a cell's function. */
static size_t rank_of(const struct mesh *mesh, size_t cell, size_t function)
{
    if (function <= mesh->dimension) {
        return mesh->corners[cell * (mesh->dimension + 1) + function];
    }
    if (mesh->dimension == 1) {
        return space_size(mesh, function - 1) + cell;
    }
    const size_t within = function == 9 ? cell : mesh->cell_facets[3 * cell + function % 3];
    return mesh->vertex_count + (function / 3 - 1) * mesh->facet_count + within;
}

static const bool *find_fixed(struct arena *arena, struct arena *scratch, struct space *space)
{
    const struct mesh *mesh = &space->domain->mesh;
    bool *fixed = NEW_ARRAY(scratch, bool, space->size);
    for (size_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
        fixed[vertex] = space->domain->vertex_owners[vertex] != OWNER_NONE;
    }
    const size_t facets = mesh->dimension == 2 && space->degree > 1 ? mesh->facet_count : 0;
    uint32_t *edges = NEW_ARRAY(scratch, uint32_t, facets);
    for (uint32_t facet = 0; facet < facets; facet++) {
        if (domain_facet_is_fixed(space->domain, facet)) {
            edges[space->fixed_edge_count++] = facet;
            for (size_t below = 1; below < space->degree; below++) {
                fixed[space_size(mesh, below) + facet] = true;
            }
        }
    }
    space->fixed_edges = COPY_ARRAY(arena, uint32_t, edges, space->fixed_edge_count);
    return fixed;
}

static void number_functions(struct arena *arena, struct space *space, const bool *fixed)
{
    const struct mesh *mesh = &space->domain->mesh;
    for (size_t rank = 0; rank < space->size; rank++) {
        space->free += !fixed[rank];
    }
    uint32_t next[2] = {0, (uint32_t)space->free};
    uint32_t *numbers = NEW_ARRAY(arena, uint32_t, space->size);
    for (size_t rank = 0; rank < space->size; rank++) {
        numbers[rank] = next[fixed[rank]]++;
    }
    uint32_t *cell_numbers = NEW_ARRAY(arena, uint32_t, mesh->cell_count * space->functions);
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        for (size_t i = 0; i < space->functions; i++) {
            cell_numbers[cell * space->functions + i] = numbers[rank_of(mesh, cell, i)];
        }
    }
    space->numbers = numbers;
    space->cell_numbers = cell_numbers;
}

/* Where each coefficient stands in cell_numbers, and room to list one row's columns. */
struct incidence {
    size_t *starts;
    uint32_t *slots;
    int32_t *row;
    size_t *visits, visit;
};

static struct incidence incidence_new(struct arena *arena, const struct space *space)
{
    const size_t slots = space->domain->mesh.cell_count * space->functions;
    struct incidence incidence = {.starts = NEW_ARRAY(arena, size_t, space->size + 2),
                                  .slots = NEW_ARRAY(arena, uint32_t, slots),
                                  .row = NEW_ARRAY(arena, int32_t, space->size),
                                  .visits = NEW_ARRAY(arena, size_t, space->size)};
    for (size_t slot = 0; slot < slots; slot++) {
        incidence.starts[space->cell_numbers[slot] + 2]++;
    }
    for (size_t row = 0; row < space->size; row++) {
        incidence.starts[row + 2] += incidence.starts[row + 1];
    }
    for (uint32_t slot = 0; slot < slots; slot++) {
        incidence.slots[incidence.starts[space->cell_numbers[slot] + 1]++] = slot;
    }
    return incidence;
}

static const uint32_t *cell_of_slot(const struct space *space, size_t slot)
{
    return space->cell_numbers + slot - slot % space->functions;
}

/* Lists a row's columns in ascending order, and returns how many there are. */
static size_t list_row(const struct space *space, struct incidence *incidence, size_t row)
{
    size_t count = 0;
    incidence->visit++;
    for (size_t i = incidence->starts[row]; i < incidence->starts[row + 1]; i++) {
        const uint32_t *numbers = cell_of_slot(space, incidence->slots[i]);
        for (size_t j = 0; j < space->functions; j++) {
            if (incidence->visits[numbers[j]] == incidence->visit) {
                continue;
            }
            incidence->visits[numbers[j]] = incidence->visit;
            size_t place = count++;
            for (; place > 0 && incidence->row[place - 1] > (int32_t)numbers[j]; place--) {
                incidence->row[place] = incidence->row[place - 1];
            }
            incidence->row[place] = (int32_t)numbers[j];
        }
    }
    return count;
}

static size_t run_of(const struct space *space, size_t row, int32_t column)
{
    return row < space->free && (size_t)column < space->free ? row : space->free + row;
}

static void find_pattern(struct arena *arena, struct arena *scratch, struct space *space)
{
    struct incidence incidence = incidence_new(scratch, space);
    const size_t runs = space->free + space->size;
    int32_t *starts = NEW_ARRAY(arena, int32_t, runs + 2);
    for (size_t row = 0; row < space->size; row++) {
        for (size_t i = list_row(space, &incidence, row); i-- > 0;) {
            starts[run_of(space, row, incidence.row[i]) + 2]++;
        }
    }
    for (size_t run = 0; run < runs; run++) {
        starts[run + 2] += starts[run + 1];
    }
    space->entries = (size_t)starts[runs + 1];

    const size_t n = space->functions;
    int32_t *columns = NEW_ARRAY(arena, int32_t, space->entries);
    uint32_t *cell_entries = NEW_ARRAY(arena, uint32_t, space->domain->mesh.cell_count * n * n);
    uint32_t *entry_of = NEW_ARRAY(scratch, uint32_t, space->size);
    for (size_t row = 0; row < space->size; row++) {
        const size_t count = list_row(space, &incidence, row);
        for (size_t i = 0; i < count; i++) {
            const int32_t column = incidence.row[i];
            entry_of[column] = (uint32_t)starts[run_of(space, row, column) + 1]++;
            columns[entry_of[column]] = column;
        }
        for (size_t i = incidence.starts[row]; i < incidence.starts[row + 1]; i++) {
            const uint32_t *numbers = cell_of_slot(space, incidence.slots[i]);
            for (size_t j = 0; j < n; j++) {
                cell_entries[incidence.slots[i] * n + j] = entry_of[numbers[j]];
            }
        }
    }
    space->run_starts = starts;
    space->columns = columns;
    space->cell_entries = cell_entries;
}

struct space space_new(struct arena *arena, const struct domain *domain, size_t degree)
{
    struct arena *scratch = arena_child(arena);
    struct space space = {.domain = domain,
                          .degree = degree,
                          .functions = element_functions(domain->mesh.dimension, degree),
                          .size = space_size(&domain->mesh, degree)};
    number_functions(arena, &space, find_fixed(arena, scratch, &space));
    find_pattern(arena, scratch, &space);
    arena_free(scratch);
    return space;
}

void space_transfer(const struct space *from, const struct space *to, size_t width,
                    const double *source, double *target)
{
    for (size_t rank = 0; rank < to->size; rank++) {
        double *lanes = target + to->numbers[rank] * width;
        for (size_t lane = 0; lane < width; lane++) {
            lanes[lane] = rank < from->size ? source[from->numbers[rank] * width + lane] : 0;
        }
    }
}

/* Along an edge let s fall from 1 to -1, so that its functions are 1 - s^2 and 2 s (1 - s^2). The
 * moments are the means against 1 + a s and s (1 + a s), where a is the edge's leaning. */
static void fit_edge(double a, double low, double high, double *quadratic, double *cubic)
{
    const double mean = (low + high) / 2;
    const double slope = (low - high) / 2;
    const double first = *quadratic - mean - a * slope / 3;
    if (!cubic) {
        *quadratic = 1.5 * first;
        return;
    }
    const double second = *cubic - (a * mean + slope) / 3;
    *quadratic = 30 * (first - a * second) / (20 - 4 * a * a);
    *cubic = (75 * second - 15 * a * first) / (20 - 4 * a * a);
}

void space_fit_boundary(const struct space *space, size_t width, double *data)
{
    const struct mesh *mesh = &space->domain->mesh;
    for (size_t i = 0; i < space->fixed_edge_count; i++) {
        const size_t facet = space->fixed_edges[i];
        const uint32_t *ends = mesh->facet_corners + 2 * facet;
        const uint32_t *own = space->numbers + mesh->vertex_count + facet;
        for (double *lane = data; lane < data + width; lane++) {
            fit_edge(space->domain->leanings[facet], lane[space->numbers[ends[0]] * width],
                     lane[space->numbers[ends[1]] * width], &lane[*own * width],
                     space->degree > 2 ? &lane[own[mesh->facet_count] * width] : NULL);
        }
    }
}
