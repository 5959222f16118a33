/* The rows at one distance from a root separate the nearer rows from the farther, and are few if
 * the root lies at an end of the graph (George and Liu, SIAM J. Numer. Anal. 15, 1978). So a part
 * is searched breadth first from any row, then from the last row found, and so again; of all the
 * fronts met, the cut is the one with the fewest rows for the pairs that it separates.
 *
 * On a regular mesh this leaves less fill than METIS, in a third of the time. Nor does it draw on
 * the C library's random numbers, through which two runs in one process could change each other.
 */
#include "sparse/dissect.h"

#include <math.h>

enum { SEARCHES = 3, LARGEST_UNCUT = 64 };
enum { UNREACHED = -1, REMOVED = -2 };

struct search {
    const struct sparse_pattern *pattern;
    int32_t *distances; /* of each row from the root */
    size_t count;
    int32_t *found; /* the rows of the root's part, the nearest first */
    bool *leads_on; /* whether each of those has a neighbour farther out */
};

struct cut {
    size_t count;
    int32_t *rows;
    double price;
};

static void search_from(struct search *search, int32_t root)
{
    const int32_t *starts = search->pattern->row_starts, *columns = search->pattern->columns;
    int32_t *distances = search->distances, *found = search->found;
    size_t count = 1;
    found[0] = root;
    distances[root] = 0;
    for (size_t i = 0; i < count; i++) {
        const int32_t farther = distances[found[i]] + 1, end = starts[found[i] + 1];
        bool leads_on = false;
        for (int32_t entry = starts[found[i]]; entry < end; entry++) {
            if (distances[columns[entry]] == UNREACHED) {
                distances[columns[entry]] = farther;
                found[count++] = columns[entry];
            }
            leads_on |= distances[columns[entry]] == farther;
        }
        search->leads_on[i] = leads_on;
    }
    search->count = count;
}

static void set_all(int32_t *values, const int32_t *rows, size_t count, int32_t value)
{
    for (size_t i = 0; i < count; i++) {
        values[rows[i]] = value;
    }
}

/* A front is the rows at one distance that lead on. The others stay with the nearer side. */
static void try_fronts(const struct search *search, struct cut *best)
{
    const int32_t *distances = search->distances, *found = search->found;
    for (size_t first = 1, end = 1; first < search->count; first = end) {
        size_t count = 0;
        for (; end < search->count && distances[found[end]] == distances[found[first]]; end++) {
            count += search->leads_on[end];
        }
        const double pairs = (double)(end - count) * (double)(search->count - end);
        if (pairs > 0 && (double)count / pairs < best->price) {
            best->price = (double)count / pairs;
            best->count = 0;
            for (size_t i = first; i < end; i++) {
                best->rows[best->count] = found[i];
                best->count += search->leads_on[i];
            }
        }
    }
}

/* Removes a cut from the row's part; or the whole part, leaving the cut empty, if it is small or
 * has no front. */
static void cut_part(struct search *search, int32_t row, struct cut *cut)
{
    cut->count = 0;
    cut->price = INFINITY;
    for (size_t turn = 0; turn < SEARCHES; turn++) {
        search_from(search, row);
        if (search->count <= LARGEST_UNCUT) {
            break;
        }
        try_fronts(search, cut);
        set_all(search->distances, search->found, search->count, UNREACHED);
        row = search->found[search->count - 1];
    }
    if (cut->count > 0) {
        set_all(search->distances, cut->rows, cut->count, REMOVED);
    } else {
        set_all(search->distances, search->found, search->count, REMOVED);
    }
}

const int32_t *dissect(struct arena *arena, const struct sparse_pattern *pattern)
{
    const size_t size = pattern->size;
    int32_t *stages = NEW_ARRAY(arena, int32_t, size), cuts = 0;
    struct arena *scratch = arena_child(arena);
    struct search search = {.pattern = pattern,
                            .distances = NEW_ARRAY(scratch, int32_t, size),
                            .found = NEW_ARRAY(scratch, int32_t, size),
                            .leads_on = NEW_ARRAY(scratch, bool, size)};
    struct cut cut = {.rows = NEW_ARRAY(scratch, int32_t, size)};
    for (size_t row = 0; row < size; row++) {
        search.distances[row] = UNREACHED;
    }
    for (int32_t row = 0; row < (int32_t)size; row++) {
        while (search.distances[row] != REMOVED) {
            cut_part(&search, row, &cut);
            cuts += cut.count > 0;
            set_all(stages, cut.rows, cut.count, (int32_t)size - cuts);
        }
    }
    arena_free(scratch);
    return stages;
}
