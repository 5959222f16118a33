/* The way through: bytes, a document, its overrides, the sections, and the problem. */
#include "experiment/experiment.h"

#include "base/file.h"
#include "base/hash.h"
#include "experiment/sections.h"
#include "ode/ode.h"
#include "pde/pde.h"

#include <string.h>

static enum status read_document(struct document *document, const struct experiment_source *source,
                                 struct fault *fault)
{
    const char *bytes = source->text;
    size_t length = bytes != NULL && source->length == 0 ? strlen(bytes) : source->length;
    if (bytes == NULL) {
        struct text contents = {.arena = document->arena};
        TRY(file_read(source->path, DOCUMENT_MOST_BYTES, &contents, fault));
        bytes = text_string(&contents);
        length = contents.length;
    }
    TRY(document_read(document, source->path != NULL ? source->path : "<text>", bytes, length,
                      fault));
    if (document->root.kind != NODE_MAP && document->root.kind != NODE_EMPTY) {
        return REFUSE(fault, document->root.place,
                      "an experiment is lines of 'key: value', with 'ode' or 'pde', 'quantities' "
                      "and 'tolerance'");
    }
    for (size_t i = 0; source->overrides != NULL && source->overrides[i] != NULL; i++) {
        TRY(document_override(document, source->overrides[i], fault));
    }
    return STATUS_OK;
}

static uint64_t hash_mesh(uint64_t hash, const struct mesh *mesh)
{
    hash =
        hash_bytes(hash, mesh->coordinates, mesh->vertex_count * mesh->dimension * sizeof(double));
    hash = hash_bytes(hash, mesh->corners,
                      mesh->cell_count * (mesh->dimension + 1) * sizeof(uint32_t));
    for (size_t i = 0; i < mesh->part_count; i++) {
        const struct mesh_part *part = &mesh->parts[i];
        const char *name = part->name != NULL ? part->name : "";
        hash = hash_bytes(hash, name, strlen(name) + 1);
        hash = hash_bytes(hash, &part->number, sizeof part->number);
        hash = hash_bytes(hash, part->members, part->count * sizeof(uint32_t));
    }
    return hash;
}

static enum status read_model(const struct reader *reader, struct experiment *experiment)
{
    enum { ODE, PDE };
    const struct node *root = &reader->document->root, *section;
    const bool as_paper = experiment->settings.algorithm == ALGORITHM_PAPER;
    uint64_t *fingerprint = &experiment->settings.fingerprint;
    size_t kind = ODE;
    TRY(read_one_of(reader, root, WORDS("ode", "pde"), &kind, &section));
    if (kind == ODE) {
        struct ode_model *model = NEW(reader->arena, struct ode_model);
        *model = (struct ode_model){
            .graph = reader->graph, .parameters = experiment->parameters, .as_paper = as_paper};
        TRY(read_ode(reader, section, model));
        experiment->ode = model;
    } else {
        struct pde_model *model = NEW(reader->arena, struct pde_model);
        *model = (struct pde_model){
            .graph = reader->graph, .parameters = experiment->parameters, .as_paper = as_paper};
        TRY(read_pde(reader, section, model));
        experiment->pde = model;
        const struct node *gmsh = node_get(node_get(section, "domain"), "gmsh");
        experiment->mesh_path = gmsh != NULL ? document_path(reader->document, gmsh->text) : NULL;
        *fingerprint = hash_mesh(*fingerprint, &model->mesh);
    }
    return read_goals(reader, node_get(root, "quantities"), experiment);
}

/* Beside a solver of the caller's own, the file only names the quantities and sets their goals. */
static enum status read_for_solver(const struct reader *reader, const struct problem *solver,
                                   struct experiment *experiment)
{
    struct settings *settings = &experiment->settings;
    const struct node *root = &reader->document->root, *quantities = node_get(root, "quantities");
    TRY(read_none_of(reader, root, WORDS("parameters", "fields", "ode", "pde", "refiner"),
                     "does not apply when the program brings its own solver"));
    if (quantities == NULL) {
        struct node *unnamed = NEW_ARRAY(reader->arena, struct node, solver->quantities + 1);
        for (size_t i = 1; i <= solver->quantities; i++) {
            unnamed[i].key = text_format(reader->arena, "q%zu", i);
        }
        unnamed[0] =
            (struct node){.kind = NODE_MAP, .count = solver->quantities, .children = unnamed + 1};
        quantities = unnamed;
    } else {
        TRY(read_quantities(reader, &quantities));
    }
    if (quantities->count != solver->quantities) {
        return REFUSE(reader->fault, quantities->key_place,
                      "%zu quantities are named, but the solver has %zu", quantities->count,
                      solver->quantities);
    }
    for (size_t i = 0; i < quantities->count; i++) {
        TRY(read_keys(reader, &quantities->children[i], WORDS(GOAL_KEYS)));
    }
    const char *shape = text_format(reader->arena, "%zu %zu %d", solver->dimensions,
                                    solver->quantities, solver->estimates_errors);
    settings->fingerprint = hash_bytes(settings->fingerprint, shape, strlen(shape));
    return read_goals(reader, quantities, experiment);
}

enum status experiment_read(struct arena *arena, const struct experiment_source *source,
                            struct experiment *experiment, struct fault *fault)
{
    struct document *document = NEW(arena, struct document);
    document->arena = arena;
    *experiment = (struct experiment){.warnings = {.arena = arena}, .document = document};
    TRY(read_document(document, source, fault));
    const struct reader reader = {
        arena, document, expr_graph_new(arena), scope_new(arena), &experiment->warnings, fault};
    TRY(read_keys(&reader, &document->root,
                  WORDS("title", "parameters", "fields", "ode", "pde", "quantities", "tolerance",
                        "algorithm", "refiner", "sampling", "pilot", "budget", "seed")));
    TRY(read_parameters(&reader, node_get(&document->root, "parameters"), &experiment->parameters));
    TRY(read_settings(&reader, &experiment->settings));
    experiment->settings.fingerprint = document_fingerprint(document);
    TRY(source->solver != NULL ? read_for_solver(&reader, source->solver, experiment)
                               : read_model(&reader, experiment));
    return scope_check_use(&reader);
}

static enum status make_problem(struct arena *arena, struct kernel_set *kernels,
                                struct experiment *experiment, struct fault *fault)
{
    if (experiment->ode != NULL) {
        return ode_problem_new(arena, experiment->ode, kernels, &experiment->problem, fault);
    }
    return pde_problem_new(arena, experiment->pde, kernels, &experiment->problem, fault);
}

enum status experiment_load(struct arena *arena, const struct experiment_source *source,
                            struct experiment *experiment, struct fault *fault)
{
    TRY(experiment_read(arena, source, experiment, fault));
    if (source->solver != NULL) {
        experiment->problem = *source->solver;
        return STATUS_OK;
    }
    experiment->kernels = kernel_set_new(arena, source->backend);
    return make_problem(arena, experiment->kernels, experiment, fault);
}

void experiment_explain(const struct experiment *experiment, const struct fault *fault,
                        struct text *text)
{
    const struct place place = fault->place;
    if (place.file != NULL) {
        text_add(text, "%s:", place.file);
        if (place.line > 0) {
            text_add(text, "%u:%u:", place.line, place.column > 0 ? place.column : 1);
        }
        text_add(text, " ");
    }
    text_add(text, "%s", fault->message);
    if (experiment->document != NULL) {
        document_quote(experiment->document, place, text);
    }
}
