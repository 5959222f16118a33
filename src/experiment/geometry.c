/* A PDE's domain, and the places in it that conditions and quantities name. */
#include "experiment/sections.h"

#include "expr/parse.h"
#include "pde/pde.h"

#include <string.h>

/* [a, b] or [[a, b]] in one dimension, and [[a, b], [c, d]] in two. */
static enum status read_box(const struct reader *reader, const struct node *node, size_t dimension,
                            double *low, double *high)
{
    if (dimension == 1 && node->count != 1) {
        return read_range(reader, node, low, high);
    }
    const char *example =
        dimension == 1 ? "[0, 1]" : "[[0, 3], [0, 1]], the range of x and then that of y";
    TRY(read_list(reader, node, dimension, example));
    for (size_t axis = 0; axis < dimension; axis++) {
        const struct node range = node_item(node, axis);
        TRY(read_list(reader, &range, 2, example));
        TRY(read_range(reader, &range, &low[axis], &high[axis]));
    }
    return STATUS_OK;
}

static enum status read_cells(const struct reader *reader, const struct node *node,
                              size_t dimension, size_t *cells)
{
    enum { DEFAULT_CELLS = 8 };
    if (node != NULL && node->kind == NODE_LIST) {
        TRY(read_list(reader, node, dimension, dimension == 1 ? "[8]" : "[6, 6]"));
    }
    double elements = (double)dimension; /* a rectangle's cells hold two each */
    for (size_t axis = 0; axis < dimension; axis++) {
        cells[axis] = DEFAULT_CELLS;
        if (node != NULL) {
            const struct node count = node->kind == NODE_LIST ? node_item(node, axis) : *node;
            TRY(read_count(reader, &count, 1, PDE_MOST_ELEMENTS, &cells[axis]));
            elements *= (double)cells[axis];
        }
    }
    return node == NULL || elements <= PDE_MOST_ELEMENTS
               ? STATUS_OK
               : REFUSE(reader->fault, node->place,
                        "these cells make %.0f elements, and the limit is %d", elements,
                        PDE_MOST_ELEMENTS);
}

static enum status read_gmsh(const struct reader *reader, const struct node *node,
                             struct mesh *mesh)
{
    const char *path = "";
    TRY(read_text(reader, node, &path));
    const enum status status = mesh_read_gmsh(reader->arena, document_path(reader->document, path),
                                              mesh, reader->warnings, reader->fault);
    reader->fault->place = status == STATUS_INPUT ? node->place : NOWHERE;
    return status;
}

enum status read_domain(const struct reader *reader, const struct node *domain,
                        struct pde_model *model)
{
    enum { INTERVAL, RECTANGLE, GMSH };
    const struct node *shape;
    size_t kind = INTERVAL;
    TRY(read_keys(reader, domain, WORDS("interval", "rectangle", "gmsh", "cells")));
    TRY(read_one_of(reader, domain, WORDS("interval", "rectangle", "gmsh"), &kind, &shape));
    if (kind == GMSH) {
        TRY(read_none_of(reader, domain, WORDS("cells"),
                         "does not apply to a Gmsh mesh, which has its own"));
        return read_gmsh(reader, shape, &model->mesh);
    }
    const size_t dimension = kind == INTERVAL ? 1 : 2;
    double low[2] = {0}, high[2] = {0};
    TRY(read_box(reader, shape, dimension, low, high));
    TRY(read_cells(reader, node_get(domain, "cells"), dimension, model->box_cells));
    model->mesh = mesh_box(reader->arena, dimension, low, high, model->box_cells);
    return STATUS_OK;
}

static bool is_called(struct arena *arena, const struct mesh_part *part, const char *name)
{
    return (part->number != 0 && strcmp(text_format(arena, "%ld", part->number), name) == 0) ||
           (part->name != NULL && strcmp(expr_plain_text(arena, part->name), name) == 0);
}

static enum status refuse_part(const struct reader *reader, const struct mesh *mesh,
                               const char *name, struct place place, bool may_be_region)
{
    const char **names = NEW_ARRAY(reader->arena, const char *, mesh->part_count + 1);
    size_t count = 0;
    for (size_t i = 0; i < mesh->part_count; i++) {
        const struct mesh_part *part = &mesh->parts[i];
        if (may_be_region || !part->is_region) {
            names[count++] =
                part->name != NULL ? part->name : text_format(reader->arena, "%ld", part->number);
        } else if (is_called(reader->arena, part, name)) {
            return REFUSE(reader->fault, place,
                          "'%s' is a region of the mesh, and this needs a part of its boundary",
                          name);
        }
    }
    if (mesh->part_count == 0) {
        return REFUSE(reader->fault, place,
                      "the domain has no part '%s', since no element of the Gmsh file is in a "
                      "physical group; add one, and do not save MSH 2.2 with -save_all, which "
                      "drops the groups",
                      name);
    }
    names[count++] = "all";
    return REFUSE(reader->fault, place, "the domain has no %s '%s'%s",
                  may_be_region ? "region or boundary part" : "boundary part", name,
                  reader_advise(reader, name, "it has", names, count));
}

enum status read_part(const struct reader *reader, const struct pde_model *model, const char *name,
                      struct place place, bool may_be_region, size_t *part)
{
    const struct mesh *mesh = &model->mesh;
    *part = PDE_ALL;
    if (same_word(name, "all")) {
        return STATUS_OK;
    }
    name = expr_plain_text(reader->arena, name);
    struct arena *scratch = arena_child(reader->arena);
    size_t matches = 0;
    for (size_t i = 0; i < mesh->part_count; i++) {
        if ((may_be_region || !mesh->parts[i].is_region) &&
            is_called(scratch, &mesh->parts[i], name)) {
            *part = i;
            matches++;
        }
    }
    arena_free(scratch);
    for (size_t i = 0; model->box_cells[0] > 0 && i < mesh->part_count; i++) {
        if (same_word(mesh->parts[i].name, name)) { /* a box's sides are keys, in any case */
            *part = i;
            return STATUS_OK;
        }
    }
    if (matches == 0) {
        return refuse_part(reader, mesh, name, place, may_be_region);
    }
    if (matches > 1) {
        return REFUSE(reader->fault, place,
                      "'%s' stands for %zu groups of the mesh; use a name or a number that only "
                      "one of them has",
                      name, matches);
    }
    return STATUS_OK;
}

enum status read_point(const struct reader *reader, const struct node *node,
                       const struct mesh *mesh, struct pde_support *support)
{
    const struct node list = node_as_list(node);
    double barycentric[3];
    support->kind = PDE_POINT;
    TRY(read_list(reader, &list, mesh->dimension, mesh->dimension == 1 ? "[0.5]" : "[0.5, 0.5]"));
    for (size_t axis = 0; axis < mesh->dimension; axis++) {
        const struct node item = node_item(&list, axis);
        TRY(read_number(reader, &item, &support->low[axis]));
        support->high[axis] = support->low[axis];
    }
    return mesh_locate(mesh, support->low, barycentric) != MESH_NONE
               ? STATUS_OK
               : REFUSE(reader->fault, node->place,
                        "'%s' lies outside the domain; move it inside or onto the boundary",
                        node->key);
}

enum status read_over(const struct reader *reader, const struct node *node,
                      const struct pde_model *model, struct pde_support *support)
{
    const struct mesh *mesh = &model->mesh;
    if (node == NULL) {
        support->kind = PDE_DOMAIN;
        return STATUS_OK;
    }
    if (node->kind != NODE_LIST) {
        const char *name = "";
        support->kind = PDE_PART;
        TRY(read_text(reader, node, &name));
        if (same_word(name, "all")) {
            notes_add(reader->warnings,
                      "'over: all' is the whole boundary; for the domain, leave 'over' out.");
        }
        return read_part(reader, model, name, node->place, true, &support->part);
    }
    support->kind = PDE_BOX;
    TRY(read_box(reader, node, mesh->dimension, support->low, support->high));
    for (size_t axis = 0; axis < mesh->dimension; axis++) {
        if (support->high[axis] <= mesh->low[axis] || support->low[axis] >= mesh->high[axis]) {
            return REFUSE(
                reader->fault, node->place,
                "the box of '%s' lies outside the domain, where %s runs from %.15g to %.15g",
                node->key, axis == 0 ? "x" : "y", mesh->low[axis], mesh->high[axis]);
        }
    }
    return STATUS_OK;
}
