/* The Gmsh reader's entries, and its warnings about the mesh as a whole. */
#include "base/file.h"
#include "mesh/build.h"
#include "mesh/gmsh/contents.h"

static void warn_of_gaps(const struct gmsh_contents *contents, const struct mesh *mesh)
{
    const size_t pieces = mesh_count_pieces(contents->arena, mesh);
    const uint32_t vertex = mesh_find_slit(contents->arena, mesh);
    if (vertex != MESH_NONE) {
        const double *point = mesh->coordinates + vertex * mesh->dimension;
        notes_add(contents->warnings,
                  "The Gmsh mesh's cells touch at (%g, %g) without sharing their nodes, so a slit "
                  "with two "
                  "boundaries parts them; to join them, add Coherence or BooleanFragments to the "
                  "geometry.",
                  point[0], mesh->dimension == 2 ? point[1] : 0);
    } else if (pieces > 1) {
        notes_add(
            contents->warnings,
            "The Gmsh mesh is in %zu separate pieces; any that overlap are counted twice, unless "
            "BooleanFragments joins them in the geometry.",
            pieces);
    }
}

static enum status make_mesh(struct gmsh_contents *contents, struct arena *arena, struct mesh *mesh)
{
    TRY(gmsh_make_cells(contents, arena, mesh));
    TRY(gmsh_make_parts(contents, arena, mesh));
    if (contents->is_curved) {
        notes_add(contents->warnings, "The Gmsh mesh has cells of second or higher order; only "
                                      "their corners are used, so the "
                                      "domain has straight sides.");
    }
    if (mesh->dimension == 1 && contents->has_surfaces) {
        notes_add(contents->warnings,
                  "The Gmsh mesh has a surface but none of its cells, so the domain is a line; to "
                  "solve on "
                  "the surface, add a Physical Surface and mesh it with gmsh -2.");
    }
    warn_of_gaps(contents, mesh);
    return STATUS_OK;
}

enum status mesh_parse_gmsh(struct arena *arena, const char *name, const char *bytes, size_t length,
                            struct mesh *mesh, struct notes *warnings, struct fault *fault)
{
    struct gmsh_contents contents = {
        .arena = arena_child(arena), .file = name, .warnings = warnings, .fault = fault};
    enum status status = gmsh_read_sections(&contents, bytes, length);
    if (status == STATUS_OK) {
        status = make_mesh(&contents, arena, mesh);
    }
    arena_free(contents.arena);
    return status;
}

enum status mesh_read_gmsh(struct arena *arena, const char *path, struct mesh *mesh,
                           struct notes *warnings, struct fault *fault)
{
    const size_t largest_file = (size_t)1 << 30;
    struct text file = {.arena = arena_child(arena)};
    enum status status = file_read(path, largest_file, &file, fault);
    if (status == STATUS_OK) {
        status =
            mesh_parse_gmsh(arena, path, text_string(&file), file.length, mesh, warnings, fault);
    }
    arena_free(file.arena);
    return status;
}
