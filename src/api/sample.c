/* The actions `solve` and `sample`, and the table of samples. The table may be larger than memory,
 * so it is streamed to a file beside its path, which takes that path's place when it is whole. */
#include "api/handle.h"
#include "report/escape.h"
#include "report/report.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct request {
    bool is_solve;
    uint64_t samples;
    bool errors;
    const char *csv;
};

struct table {
    const struct experiment *experiment;
    const atomic_bool *is_cancelled;
    bool is_cut_short; /* by that */
    const char *path;
    const char *partial; /* NULL where the path is a device, a pipe or a link, and is written to */
    FILE *stream;        /* NULL on the other ranks of a team */
    const struct kernel *parameters;
    struct kernel_arguments arguments;
    double *draws;
    uint64_t rows;
    struct text line;
};

static enum status fail_to_write(const struct table *table, struct fault *fault)
{
    return FAIL(fault, STATUS_SYSTEM, "cannot write %s: %s", table->path, strerror(errno));
}

static void abandon_table(void *resource)
{
    const struct table *table = resource;
    if (table->stream != NULL) {
        fclose(table->stream);
    }
    if (table->partial != NULL) {
        unlink(table->partial);
    }
}

static void plan_parameters(struct arena *arena, struct table *table)
{
    const struct parameters *parameters = &table->experiment->parameters;
    expr_id *values = NEW_ARRAY(arena, expr_id, parameters->count);
    for (size_t i = 0; i < parameters->count; i++) {
        values[i] = parameters->items[i].value;
    }
    const struct kernel_signature signature = {.inputs = {parameters->draws},
                                               .outputs = {{parameters->count, values}}};
    table->parameters =
        kernel_new(kernel_set_new(arena, KERNEL_TAPE), parameters->graph, &signature);
    table->draws = lanes_new(arena, parameters->draws.count);
    table->arguments = (struct kernel_arguments){
        .lanes = 1,
        .inputs = {table->draws},
        .outputs = {lanes_new(arena, parameters->count)},
        .scratch = lanes_new(arena, kernel_scratch_rows(table->parameters))};
}

static void write_header(struct arena *arena, const struct table *table, bool errors)
{
    const struct experiment *experiment = table->experiment;
    fputs("sample", table->stream);
    for (size_t i = 0; i < experiment->parameters.count; i++) {
        fprintf(table->stream, ",%s", escape_csv(arena, experiment->parameters.items[i].name));
    }
    for (size_t q = 0; q < experiment->problem.quantities; q++) {
        const char *name = experiment->settings.goals[q].name;
        fprintf(table->stream, ",%s", escape_csv(arena, name));
        if (errors) {
            fprintf(table->stream, ",%s", escape_csv(arena, text_format(arena, "%s error", name)));
        }
    }
    fputc('\n', table->stream);
}

static bool is_same_file(const char *a, const char *b)
{
    struct stat one, other;
    return b != NULL && stat(a, &one) == 0 && S_ISREG(one.st_mode) && stat(b, &other) == 0 &&
           one.st_dev == other.st_dev && one.st_ino == other.st_ino;
}

/* Standard output is shared, not opened anew, or what follows the table would overwrite it. */
static FILE *open_special(const char *path)
{
    struct stat target, output;
    const bool is_output = stat(path, &target) == 0 && fstat(STDOUT_FILENO, &output) == 0 &&
                           target.st_dev == output.st_dev && target.st_ino == output.st_ino;
    return is_output ? fdopen(dup(STDOUT_FILENO), "w") : fopen(path, "w");
}

static enum status open_table(struct action *action, struct table *table, bool errors)
{
    if (is_same_file(table->path, action->handle->path) ||
        is_same_file(table->path, action->experiment.mesh_path)) {
        return FAIL(&action->fault, STATUS_INPUT,
                    "the table would overwrite %s, which the experiment reads; name another file",
                    table->path);
    }
    struct stat facts;
    const bool is_special = lstat(table->path, &facts) == 0 && !S_ISREG(facts.st_mode);
    const char *partial = text_format(action->arena, "%s.%ld.part", table->path, (long)getpid());
    arena_defer(action->arena, abandon_table, table);
    table->stream = is_special ? open_special(table->path) : fopen(partial, "wx");
    if (table->stream == NULL) {
        return fail_to_write(table, &action->fault);
    }
    table->partial = is_special ? NULL : partial;
    plan_parameters(action->arena, table);
    write_header(action->arena, table, errors);
    return STATUS_OK;
}

static void add_cell(struct text *line, double number)
{
    text_append(line, ",", 1);
    text_add_number(line, number);
}

/* A failure to write is left on the stream until it is closed, so that the result still comes. A
 * cancellation waits too, since only one process of a team writes. */
static void write_row(void *context, const double *point, const double *values,
                      const double *errors)
{
    struct table *table = context;
    table->is_cut_short |= *table->is_cancelled;
    if (table->stream == NULL || table->is_cut_short || ferror(table->stream)) {
        return;
    }
    const struct parameters *parameters = &table->experiment->parameters;
    for (size_t i = 0; i < parameters->draws.count; i++) {
        for (size_t lane = 0; lane < LANE_GROUP; lane++) {
            table->draws[i * LANES + lane] = point[i];
        }
    }
    kernel_run(table->parameters, &table->arguments);
    table->line.length = 0;
    text_add(&table->line, "%" PRIu64, ++table->rows);
    for (size_t i = 0; i < parameters->count; i++) {
        add_cell(&table->line, table->arguments.outputs[0][i * LANES]);
    }
    for (size_t q = 0; q < table->experiment->problem.quantities; q++) {
        add_cell(&table->line, values[q]);
        if (errors != NULL) {
            add_cell(&table->line, errors[q]);
        }
    }
    fprintf(table->stream, "%s\n", text_string(&table->line));
}

static enum status close_table(struct table *table, struct fault *fault)
{
    if (table->is_cut_short) {
        return FAIL(fault, STATUS_INTERRUPTED, "the run was interrupted before %s was whole",
                    table->path);
    }
    FILE *stream = table->stream;
    table->stream = NULL;
    errno = ENOSPC; /* the likely cause of an earlier failure, if closing finds no other */
    const bool has_failed = ferror(stream) != 0;
    if (fclose(stream) != 0 || has_failed ||
        (table->partial != NULL && rename(table->partial, table->path) != 0)) {
        return fail_to_write(table, fault);
    }
    table->partial = NULL;
    return STATUS_OK;
}

static enum status check_request(struct action *action, const struct request *request)
{
    if (!request->is_solve && (request->samples == 0 || request->samples > INT64_MAX)) {
        return FAIL(&action->fault, STATUS_INPUT,
                    "the number of samples must be from 1 to %" PRId64, INT64_MAX);
    }
    if (request->errors && !action->experiment.problem.estimates_errors) {
        return FAIL(&action->fault, STATUS_INPUT,
                    "errors are asked for, but the solver gives only values");
    }
    return STATUS_OK;
}

static enum status take_survey(struct action *action)
{
    const struct request *request = action->request;
    const struct experiment *experiment = &action->experiment;
    TRY(check_request(action, request));
    struct table *table = NEW(action->arena, struct table);
    *table = (struct table){.experiment = experiment,
                            .is_cancelled = &action->handle->is_cancelled,
                            .path = request->csv,
                            .line = {.arena = action->arena}};
    const bool writes = request->csv != NULL && action->execution.team.rank == 0;
    TRY(action_agree(action, writes ? open_table(action, table, request->errors) : STATUS_OK));

    const struct survey_request plan = {
        .samples = request->samples,
        .errors = request->is_solve ? experiment->problem.estimates_errors : request->errors,
        .row = request->csv != NULL ? write_row : NULL,
        .context = table};
    struct survey survey = {0};
    const enum status status =
        mlmc_survey(action->arena, &experiment->problem, &experiment->settings, &action->execution,
                    &plan, &survey, &action->fault);
    if (survey.samples == 0) {
        return status;
    }
    struct text text = {.arena = action->arena}, json = {.arena = action->arena};
    survey.warnings = action_warnings(action, &survey.warnings);
    report_survey_text(&survey, request->is_solve, &text);
    report_survey_json(&survey, request->is_solve, &json);
    action_publish(action, &text, &json, &survey.warnings);
    return writes && status == STATUS_OK ? close_table(table, &action->fault) : status;
}

amlmc_status amlmc_experiment_solve(amlmc_experiment *experiment)
{
    return action_perform(experiment, take_survey, &(struct request){.is_solve = true});
}

amlmc_status amlmc_experiment_sample(amlmc_experiment *experiment, uint64_t samples, int errors,
                                     const char *csv)
{
    return action_perform(experiment, take_survey,
                          &(struct request){.samples = samples, .errors = errors != 0, .csv = csv});
}
