/* Cuts the analysis's supernodes into panels, and lists what each panel receives: entries of the
 * matrix, and updates from earlier panels. The elimination then never searches for an index. */
#include "sparse/panels.h"

struct layout {
    struct arena *arena;
    struct panels *panels;
    int32_t *rank;     /* the pivot that each row of A gives */
    int32_t *owner;    /* the panel that holds each pivot */
    int32_t *position; /* of each row in the panel at hand */
};

static int32_t *narrow(struct arena *arena, const SuiteSparse_long *indices, size_t count)
{
    int32_t *result = NEW_ARRAY(arena, int32_t, count);
    for (size_t i = 0; i < count; i++) {
        result[i] = (int32_t)indices[i];
    }
    return result;
}

static void cut_supernodes(const struct layout *layout, const cholmod_factor *shape)
{
    const SuiteSparse_long *firsts = shape->super, *row_starts = shape->pi;
    const int32_t *rows = narrow(layout->arena, shape->s, shape->ssize);
    struct panels *panels = layout->panels;
    panels->items =
        NEW_ARRAY(layout->arena, struct panel, shape->nsuper + shape->n / PANEL_MOST_COLUMNS);
    for (size_t node = 0; node < shape->nsuper; node++) {
        const size_t first = (size_t)firsts[node], columns = (size_t)firsts[node + 1] - first;
        const size_t height = (size_t)(row_starts[node + 1] - row_starts[node]);
        for (size_t done = 0; done < columns; done += PANEL_MOST_COLUMNS) {
            struct panel *panel = &panels->items[panels->count];
            *panel =
                (struct panel){.start = panels->stored,
                               .first_pivot = first + done,
                               .columns = columns - done < PANEL_MOST_COLUMNS ? columns - done
                                                                              : PANEL_MOST_COLUMNS,
                               .rows = height - done,
                               .row_indices = rows + row_starts[node] + done};
            for (size_t column = 0; column < panel->columns; column++) {
                layout->owner[panel->first_pivot + column] = (int32_t)panels->count;
            }
            panels->stored += panel->rows * panel->columns;
            panels->count++;
        }
    }
}

/* Counts each panel's updates, and records them too once there is room. Their places point at
 * row indices for now. */
static void list_updates(const struct layout *layout)
{
    for (size_t index = 0; index < layout->panels->count; index++) {
        const struct panel *source = &layout->panels->items[index];
        for (size_t row = source->columns, end; row < source->rows; row = end) {
            const int32_t owner = layout->owner[source->row_indices[row]];
            end = row + 1;
            while (end < source->rows && layout->owner[source->row_indices[end]] == owner) {
                end++;
            }
            struct panel *target = &layout->panels->items[owner];
            if (target->updates != NULL) {
                target->updates[target->update_count] =
                    (struct panel_update){.start = source->start + row * source->columns,
                                          .places = source->row_indices + row,
                                          .first_pivot = (int32_t)source->first_pivot,
                                          .depth = (int32_t)source->columns,
                                          .rows = (int32_t)(source->rows - row),
                                          .columns = (int32_t)(end - row)};
            }
            target->update_count++;
        }
    }
}

static void place_updates(const struct layout *layout, const struct panel *panel)
{
    for (size_t i = 0; i < panel->update_count; i++) {
        struct panel_update *update = &panel->updates[i];
        int32_t *places = NEW_ARRAY(layout->arena, int32_t, (size_t)update->rows);
        for (int32_t row = 0; row < update->rows; row++) {
            places[row] = layout->position[update->places[row]];
        }
        update->places = places;
    }
}

static int32_t find_entry(const struct sparse_pattern *pattern, int32_t row, int32_t column)
{
    int32_t low = pattern->row_starts[row], high = pattern->row_starts[row + 1] - 1;
    while (low < high) {
        const int32_t middle = low + (high - low) / 2;
        if (pattern->columns[middle] < column) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static void list_entries(const struct layout *layout, struct panel *panel)
{
    const struct sparse_pattern *pattern = &layout->panels->pattern;
    for (size_t column = 0; column < panel->columns; column++) {
        const int32_t pivot = panel->row_indices[column], row = layout->panels->order[pivot];
        for (int32_t entry = pattern->row_starts[row]; entry < pattern->row_starts[row + 1];
             entry++) {
            const int32_t other = pattern->columns[entry];
            if (layout->rank[other] >= pivot) {
                const size_t position = (size_t)layout->position[layout->rank[other]];
                const int32_t mirror =
                    layout->panels->symmetric ? entry : find_entry(pattern, other, row);
                panel->entries[panel->entry_count++] = (struct panel_entry){
                    (int32_t)(position * panel->columns + column), {mirror, entry}};
            }
        }
    }
}

static void fill_panels(const struct layout *layout)
{
    const struct panels *panels = layout->panels;
    const size_t size = panels->pattern.size;
    struct panel_entry *entries = NEW_ARRAY(layout->arena, struct panel_entry,
                                            ((size_t)panels->pattern.row_starts[size] + size) / 2);
    list_updates(layout);
    for (struct panel *panel = panels->items; panel < panels->items + panels->count; panel++) {
        panel->updates = NEW_ARRAY(layout->arena, struct panel_update, panel->update_count);
        panel->update_count = 0;
    }
    list_updates(layout);
    for (struct panel *panel = panels->items; panel < panels->items + panels->count; panel++) {
        for (size_t row = 0; row < panel->rows; row++) {
            layout->position[panel->row_indices[row]] = (int32_t)row;
        }
        place_updates(layout, panel);
        panel->entries = entries;
        list_entries(layout, panel);
        entries += panel->entry_count;
    }
}

const struct panels *panels_new(struct arena *arena, const struct sparse_pattern *pattern,
                                const struct analysis *analysis, bool symmetric)
{
    const size_t size = pattern->size;
    int32_t *counting = NEW_ARRAY(arena, int32_t, size);
    struct panels *panels = NEW(arena, struct panels);
    *panels = (struct panels){.pattern = *pattern,
                              .symmetric = symmetric,
                              .counting = counting,
                              .order = narrow(arena, analysis->factor->Perm, size)};
    struct arena *scratch = arena_child(arena);
    const struct layout layout = {arena, panels, NEW_ARRAY(scratch, int32_t, size),
                                  NEW_ARRAY(scratch, int32_t, size),
                                  NEW_ARRAY(scratch, int32_t, size)};
    for (size_t pivot = 0; pivot < size; pivot++) {
        layout.rank[panels->order[pivot]] = counting[pivot] = (int32_t)pivot;
    }
    cut_supernodes(&layout, analysis->factor);
    fill_panels(&layout);
    arena_free(scratch);
    return panels;
}
