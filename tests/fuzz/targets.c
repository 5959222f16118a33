#include "fuzz/targets.h"

#include "base/hash.h"
#include "experiment/experiment.h"
#include "expr/parse.h"
#include "expr/transform.h"
#include "mlmc/journal.h"

#include <math.h>
#include <string.h>

struct trial {
    struct arena *arena;
    const char *bytes;
    size_t length;
    struct fault *fault;
};

static enum status insist(const struct trial *trial, bool holds, const char *otherwise)
{
    return holds ? STATUS_OK : FAIL(trial->fault, STATUS_SYSTEM, "%s", otherwise);
}

/* Names of one byte stand for the two variables. */
static enum status find_name(void *variables, const char *name, expr_id *id, struct fault *fault)
{
    *id = ((const expr_id *)variables)[(unsigned char)name[0] % 2];
    return name[1] == '\0' ? STATUS_OK : FAIL(fault, STATUS_INPUT, "unknown name %s", name);
}

/* What parses can be differentiated and evaluated, and is the same node when parsed again. */
static enum status try_expression(void *context)
{
    const struct trial *trial = context;
    struct text text = {.arena = trial->arena};
    text_append(&text, trial->bytes, trial->length);
    const char *source = COPY_ARRAY(trial->arena, char, text_string(&text), text.length + 1);
    struct expr_graph *graph = expr_graph_new(trial->arena);
    expr_id variables[] = {expr_variable(graph, EXPR_STATE), expr_variable(graph, EXPR_TIME)};
    const struct expr_scope scope = {.context = variables, .name = find_name};
    const struct place place = {"fuzz", 1, 1};
    (void)expr_is_name(source);
    expr_id ids[2];
    if (expr_parse_equation(graph, source, place, &scope, ids, trial->fault) != STATUS_OK) {
        TRY(expr_parse(graph, source, place, &scope, &ids[0], trial->fault));
        TRY(expr_parse(graph, source, place, &scope, &ids[1], trial->fault));
        TRY(insist(trial, ids[0] == ids[1], "one text gave two nodes"));
    }
    expr_evaluate(graph, expr_derivative(graph, ids[0], variables[0]),
                  (struct expr_list){2, variables}, (const double[]){0.5, -2});
    return STATUS_OK;
}

static bool is_quick_to_solve(const struct experiment *experiment)
{
    const struct ode_model *ode = experiment->ode;
    const struct pde_model *pde = experiment->pde;
    if (ode != NULL) {
        return ode->elements > 0 && ode->elements * ode->state_count <= 200;
    }
    bool quick = pde->mesh.cell_count * (pde->steps + 1) <= 200;
    for (size_t i = 0; i < pde->field_count; i++) {
        quick = quick && pde->fields[i].law.terms <= 8;
    }
    return quick && pde->is_parabolic == (pde->steps > 0);
}

/* As the commands `check` and `solve` do. */
static enum status describe_and_solve(const struct trial *trial,
                                      const struct experiment_source *source)
{
    struct experiment experiment;
    TRY(experiment_load(trial->arena, source, &experiment, trial->fault));
    experiment_describe(&experiment,
                        NEW_ARRAY(trial->arena, struct moments, experiment.parameters.count),
                        &(struct text){.arena = trial->arena});
    struct survey survey;
    const enum status status = mlmc_survey(
        trial->arena, &experiment.problem, &experiment.settings, &(struct execution){.threads = 1},
        &(struct survey_request){.errors = true}, &survey, trial->fault);
    if (status != STATUS_OK) {
        return status == STATUS_SAMPLE || status == STATUS_LIMIT ? STATUS_INPUT : status;
    }
    for (size_t q = 0; q < survey.quantity_count; q++) {
        TRY(insist(trial, isfinite(survey.quantities[q].mean), "a value is not finite"));
    }
    return STATUS_OK;
}

/* A comment that starts a line with "#set " is an override as well. */
static const char *const *find_overrides(const struct trial *trial)
{
    static const char mark[] = "\n#set ";
    struct text text = {.arena = trial->arena};
    text_append(&text, trial->bytes, trial->length);
    const char **overrides = NEW_ARRAY(trial->arena, const char *, trial->length / 4 + 1);
    size_t count = 0;
    for (const char *next = text_string(&text); (next = strstr(next, mark)) != NULL;) {
        next += strlen(mark);
        overrides[count++] = text_format(trial->arena, "%.*s", (int)strcspn(next, "\n"), next);
    }
    return overrides;
}

/* What is refused can be explained. What is read has one model, which, if it is small, gives
 * finite values or the reason why not. */
static enum status try_experiment(void *context)
{
    const struct trial *trial = context;
    const struct experiment_source source = {.path = "fuzz.yaml",
                                             .text = trial->length > 0 ? trial->bytes : "",
                                             .length = trial->length,
                                             .overrides = find_overrides(trial),
                                             .backend = KERNEL_TAPE};
    struct experiment experiment;
    const enum status status = experiment_read(trial->arena, &source, &experiment, trial->fault);
    if (status != STATUS_OK) {
        experiment_explain(&experiment, trial->fault, &(struct text){.arena = trial->arena});
        return status;
    }
    TRY(insist(trial, (experiment.ode == NULL) != (experiment.pde == NULL), "not one model"));
    return is_quick_to_solve(&experiment) ? describe_and_solve(trial, &source) : STATUS_OK;
}

/* What is read is a valid mesh, and can be bisected. */
static enum status try_gmsh(void *context)
{
    const struct trial *trial = context;
    struct mesh mesh;
    TRY(mesh_parse_gmsh(trial->arena, "fuzz.msh", trial->bytes, trial->length, &mesh,
                        &(struct notes){.arena = trial->arena}, trial->fault));
    TRY(insist(trial, mesh_is_valid(&mesh), "the mesh is not valid"));
    bool *marked = NEW_ARRAY(trial->arena, bool, mesh.cell_count);
    const struct mesh finer =
        mesh_bisect(trial->arena, &mesh, memset(marked, true, mesh.cell_count), NULL);
    return insist(trial, finer.cell_count >= 2 * mesh.cell_count, "a cell was not bisected");
}

/* The bytes get a true checksum, or next to none would pass it. What is read is written again
 * as it was, but for the word that says whether the run has finished. */
static enum status try_checkpoint(void *context)
{
    const struct trial *trial = context;
    struct journal journal = {0};
    (void)journal_decode(trial->arena, trial->bytes, trial->length, &journal, trial->fault);
    char *sealed = NEW_ARRAY(trial->arena, char, trial->length + 8);
    memcpy(sealed, trial->bytes, trial->length);
    const uint64_t checksum = hash_bytes(HASH_START, sealed, trial->length);
    for (size_t i = 0; i < 8; i++) {
        sealed[trial->length + i] = (char)(checksum >> 8 * i);
    }
    TRY(journal_decode(trial->arena, sealed, trial->length + 8, &journal, trial->fault));
    struct text again = {.arena = trial->arena};
    journal_encode(&journal, &again);
    const size_t finished_at = 40;
    const size_t entries_at = 48;
    return insist(
        trial,
        again.length == trial->length + 8 && memcmp(again.bytes, sealed, finished_at) == 0 &&
            memcmp(again.bytes + entries_at, sealed + entries_at, trial->length - entries_at) == 0,
        "the checkpoint is not written as it was read");
}

static const struct {
    const char *name;
    enum status (*run)(void *trial);
} targets[] = {{"expression", try_expression},
               {"experiment", try_experiment},
               {"gmsh", try_gmsh},
               {"checkpoint", try_checkpoint}};

enum fuzz_verdict fuzz_try(const char *target, const char *bytes, size_t length,
                           struct fault *fault)
{
    struct trial trial = {arena_new((size_t)256 << 20), bytes, length, fault};
    enum status status = STATUS_SYSTEM;
    fault->message[0] = '\0';
    for (size_t i = 0; i < COUNT_OF(targets) && trial.arena != NULL; i++) {
        if (strcmp(target, targets[i].name) == 0) {
            status = arena_guard(trial.arena, targets[i].run, &trial);
        }
    }
    arena_free(trial.arena);
    if (status == STATUS_MEMORY) {
        fault_record(fault, NOWHERE, "out of memory");
    }
    return status == STATUS_OK                                   ? FUZZ_ACCEPTED
           : status == STATUS_INPUT && fault->message[0] != '\0' ? FUZZ_REFUSED
                                                                 : FUZZ_WRONG;
}
