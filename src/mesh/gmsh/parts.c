/* From physical groups to parts. Groups of cells become regions, and groups one dimension lower
 * become sets of facets. Groups that share a name also form one part together. */
#include "mesh/build.h"
#include "mesh/gmsh/contents.h"

#include <stdlib.h>
#include <string.h>

/* The most groups that one entity may be in; each of them lists all of its elements. */
enum { MOST_GROUPS = 64 };

struct membership {
    int32_t dimension, group;
    uint32_t member;
};

struct memberships {
    struct membership *items;
    size_t count, capacity;
};

static int compare_memberships(const void *left, const void *right)
{
    const struct membership *a = left;
    const struct membership *b = right;
    return a->dimension != b->dimension ? gmsh_compare(a->dimension, b->dimension)
                                        : gmsh_compare(a->group, b->group);
}

static int compare_links(const void *left, const void *right)
{
    const struct gmsh_link *a = left;
    const struct gmsh_link *b = right;
    return a->dimension != b->dimension ? gmsh_compare(a->dimension, b->dimension)
                                        : gmsh_compare(a->entity, b->entity);
}

static int compare_names(const void *left, const void *right)
{
    const struct gmsh_name *a = left;
    const struct gmsh_name *b = right;
    return a->dimension != b->dimension ? gmsh_compare(a->dimension, b->dimension)
                                        : gmsh_compare(a->group, b->group);
}

/* The links of an element's entity; in version 2, one made for the element in `own`. */
static const struct gmsh_link *links_of(const struct gmsh_contents *contents,
                                        const struct gmsh_element *element, struct gmsh_link *own,
                                        size_t *count)
{
    *own = (struct gmsh_link){element->dimension, element->owner, element->owner};
    *count = contents->version == 2 && element->owner != 0;
    const struct gmsh_link *first =
        contents->link_count == 0
            ? NULL
            : bsearch(own, contents->links, contents->link_count, sizeof *own, compare_links);
    if (first == NULL) {
        return own;
    }
    while (first > contents->links && compare_links(first - 1, own) == 0) {
        first--;
    }
    const struct gmsh_link *end = contents->links + contents->link_count;
    while (first + *count < end && compare_links(first + *count, own) == 0) {
        ++*count;
    }
    return first;
}

static void add_members(const struct gmsh_contents *contents, const struct mesh *mesh,
                        const struct gmsh_element *element, int32_t group, struct memberships *list)
{
    uint32_t member = element->first_cell;
    if (element->dimension < mesh->dimension) {
        member = mesh_find_facet(mesh, contents->nodes[element->corners[0]].vertex,
                                 contents->nodes[element->corners[element->dimension]].vertex);
    }
    for (uint32_t k = 0; k < (element->corner_count == 4 ? 2 : 1); k++) {
        list->items = GROW_ARRAY(contents->arena, struct membership, list->items, list->count,
                                 &list->capacity);
        list->items[list->count++] = (struct membership){element->dimension, group, member + k};
    }
}

static enum status list_memberships(struct gmsh_contents *contents, const struct mesh *mesh,
                                    struct memberships *list)
{
    if (contents->link_count > 0) {
        qsort(contents->links, contents->link_count, sizeof *contents->links, compare_links);
    }
    for (size_t e = 0; e < contents->element_count; e++) {
        const struct gmsh_element *element = &contents->elements[e];
        if (element->dimension < mesh->dimension - 1) {
            continue;
        }
        struct gmsh_link own;
        size_t count;
        const struct gmsh_link *links = links_of(contents, element, &own, &count);
        if (count > MOST_GROUPS) {
            return FAIL(contents->fault, STATUS_INPUT,
                        "%s: entity %d is in %zu physical groups; at most %d can be read",
                        contents->file, element->owner, count, MOST_GROUPS);
        }
        for (size_t i = 0; i < count; i++) {
            add_members(contents, mesh, element, links[i].group, list);
        }
    }
    if (list->count > 0) {
        qsort(list->items, list->count, sizeof *list->items, compare_memberships);
    }
    return STATUS_OK;
}

static const char *name_of(const struct gmsh_contents *contents, struct arena *arena,
                           const struct membership *item)
{
    const struct gmsh_name key = {item->dimension, item->group, NULL};
    const struct gmsh_name *name =
        contents->name_count == 0
            ? NULL
            : bsearch(&key, contents->names, contents->name_count, sizeof key, compare_names);
    return name == NULL || *name->text == '\0' ? NULL : text_format(arena, "%s", name->text);
}

/* The part of one group's memberships. Sets *has_strays if some are not facets of the mesh. */
static struct mesh_part make_part(const struct gmsh_contents *contents, struct arena *arena,
                                  const struct mesh *mesh, const struct membership *items,
                                  size_t count, bool *has_strays)
{
    uint32_t *members = NEW_ARRAY(arena, uint32_t, count);
    for (size_t i = 0; i < count; i++) {
        members[i] = items[i].member;
    }
    count = mesh_sort_members(members, count);
    *has_strays = members[count - 1] == MESH_NONE;
    return (struct mesh_part){.name = name_of(contents, arena, items),
                              .number = items->group,
                              .is_region = (size_t)items->dimension == mesh->dimension,
                              .count = count - *has_strays,
                              .members = members};
}

static bool are_namesakes(const struct mesh_part *a, const struct mesh_part *b)
{
    return a->is_region == b->is_region && a->name != NULL && b->name != NULL &&
           strcmp(a->name, b->name) == 0;
}

/* Facets before regions; then by name, the nameless last; then by number. */
static int compare_parts(const void *left, const void *right)
{
    const struct mesh_part *a = left;
    const struct mesh_part *b = right;
    int order = gmsh_compare(a->is_region, b->is_region);
    if (order == 0) {
        order = a->name != NULL && b->name != NULL ? strcmp(a->name, b->name)
                                                   : gmsh_compare(a->name == NULL, b->name == NULL);
    }
    return order != 0 ? order : gmsh_compare(a->number, b->number);
}

/* Takes the name from some parts, and gives it to their union. */
static struct mesh_part join(struct arena *arena, struct mesh_part *parts, size_t count)
{
    struct mesh_part whole = {.name = parts->name, .is_region = parts->is_region};
    size_t total = 0;
    for (size_t p = 0; p < count; p++) {
        total += parts[p].count;
    }
    uint32_t *members = NEW_ARRAY(arena, uint32_t, total);
    for (size_t p = 0; p < count; p++) {
        memcpy(members + whole.count, parts[p].members, parts[p].count * sizeof *members);
        whole.count += parts[p].count;
        parts[p].name = NULL;
    }
    whole.count = mesh_sort_members(members, total);
    whole.members = members;
    return whole;
}

/* Returns the new number of parts, which is at most half as large again. */
static size_t join_namesakes(struct arena *arena, struct mesh_part *parts, size_t count)
{
    qsort(parts, count, sizeof *parts, compare_parts);
    size_t total = count;
    for (size_t first = 0, end = 1; end <= count; end++) {
        if (end == count || !are_namesakes(&parts[first], &parts[end])) {
            if (end - first > 1) {
                parts[total++] = join(arena, parts + first, end - first);
            }
            first = end;
        }
    }
    return total;
}

static size_t count_groups(const struct memberships *list)
{
    size_t groups = 0;
    for (size_t i = 0; i < list->count; i++) {
        groups += i == 0 || compare_memberships(&list->items[i - 1], &list->items[i]) != 0;
    }
    return groups;
}

enum status gmsh_make_parts(struct gmsh_contents *contents, struct arena *arena, struct mesh *mesh)
{
    struct memberships list = {0};
    TRY(list_memberships(contents, mesh, &list));
    if (contents->name_count > 0) {
        qsort(contents->names, contents->name_count, sizeof *contents->names, compare_names);
    }
    struct mesh_part *parts = NEW_ARRAY(arena, struct mesh_part, 2 * count_groups(&list));
    size_t count = 0;
    const struct membership *stray = NULL;
    for (size_t first = 0, end = 1; end <= list.count; end++) {
        const struct membership *items = list.items + first;
        if (end == list.count || compare_memberships(items, &list.items[end]) != 0) {
            bool has_strays;
            parts[count] = make_part(contents, arena, mesh, items, end - first, &has_strays);
            count += parts[count].count > 0;
            stray = has_strays && stray == NULL ? items : stray;
            first = end;
        }
    }
    if (stray != NULL) {
        notes_add(
            contents->warnings,
            "Some elements of Gmsh's physical group %d touch no cell, or cross cells, and are "
            "left out; a curve inside a surface must be embedded in it.",
            stray->group);
    }
    mesh->part_count = join_namesakes(arena, parts, count);
    mesh->parts = parts;
    return STATUS_OK;
}
