/* Samples on the first mesh alone, for `solve` and `sample`. */
#include "mlmc/sampler.h"

#include <math.h>

/* Samples between calls for rows. The same stretches are taken without rows, so that asking for
 * them does not change the order of any sum. */
enum { STRETCH = 1 << 19 };

static void hand_over_rows(const struct sampler *sampler, const struct series *series,
                           const struct survey_request *request)
{
    const size_t dimensions = sampler->problem->dimensions, quantities = series->quantities;
    const size_t count = series_records_below(series, series->totals->count);
    struct arena *scratch = arena_child(sampler->arena);
    double *rows = lanes_new(scratch, dimensions), *point = NEW_ARRAY(scratch, double, dimensions);
    double *values = NEW_ARRAY(scratch, double, 2 * quantities), *errors = values + quantities;
    for (size_t i = 0; i < count; i++) {
        if (i % LANES == 0) {
            points_fill(series->points, series->first_record + i, LANES, rows);
        }
        for (size_t d = 0; d < dimensions; d++) {
            point[d] = rows[d * LANES + i % LANES];
        }
        for (size_t q = 0; q < quantities; q++) {
            values[q] = series->records[i * quantities + q].fine;
            errors[q] = series->records[i * quantities + q].error;
        }
        request->row(request->context, point, values,
                     series->adjoints != ADJOINTS_NONE ? errors : NULL);
    }
    arena_free(scratch);
}

static enum status take_samples(struct sampler *sampler, struct series *series, uint64_t samples,
                                const struct survey_request *request, struct fault *fault)
{
    for (uint64_t done = 0; done < samples; done += STRETCH) {
        series->first_record = done;
        sampler->ahead = (double)(samples - done) * series_work(series);
        TRY(sampler_extend(sampler, series, samples - done < STRETCH ? samples : done + STRETCH,
                           fault));
        if (request->row != NULL) {
            hand_over_rows(sampler, series, request);
        }
    }
    return STATUS_OK;
}

struct opening {
    const struct sampler *sampler;
    struct discretisation *mesh;
    struct fault *fault;
};

static enum status make_mesh(void *context)
{
    const struct opening *opening = context;
    const struct problem *problem = opening->sampler->problem;
    return problem->methods->first_mesh(problem->self, opening->sampler->home, opening->mesh,
                                        opening->fault);
}

enum status mlmc_survey(struct arena *arena, const struct problem *problem,
                        const struct settings *settings, const struct execution *execution,
                        const struct survey_request *request, struct survey *survey,
                        struct fault *fault)
{
    struct discretisation mesh = {0};
    struct sampler sampler;
    TRY(sampler_begin(&sampler, arena, problem, settings, execution, fault));
    TRY(sampler_attend(&sampler, make_mesh, &(struct opening){&sampler, &mesh, fault}, fault));
    struct series series = {
        .fine = &mesh,
        .points = points_new(arena, request->samples > 0 ? POINTS_RANDOM : POINTS_MEDIAN,
                             settings->seed, 0, problem->dimensions),
        .adjoints = request->errors && problem->estimates_errors ? ADJOINTS_FINE : ADJOINTS_NONE,
        .quantities = problem->quantities,
        .most_records = request->row != NULL ? STRETCH : 0};
    series_begin(&series, arena);
    const enum status status = take_samples(
        &sampler, &series, request->samples > 0 ? request->samples : 1, request, fault);
    arena_free(sampler.arena);
    if (status != STATUS_OK && (status != STATUS_INTERRUPTED || series.totals->count == 0)) {
        return status;
    }

    struct survey_quantity *quantities =
        NEW_ARRAY(arena, struct survey_quantity, problem->quantities);
    for (size_t q = 0; q < problem->quantities; q++) {
        const struct tally *tally = series_tally(&series, CHANNEL_DIFFERENCE, q);
        quantities[q] = (struct survey_quantity){
            settings->goals[q].name, tally_mean(tally),
            tally->count > 1 || problem->dimensions == 0 ? tally_variance(tally) : NAN,
            series.adjoints != ADJOINTS_NONE ? tally_mean(series_tally(&series, CHANNEL_ERROR, q))
                                             : NAN};
    }
    *survey = (struct survey){.elements = mesh.elements,
                              .steps = mesh.steps,
                              .samples = series.totals->count,
                              .retried = series.totals->retried,
                              .quantity_count = problem->quantities,
                              .quantities = quantities,
                              .notes = {.arena = arena},
                              .warnings = {.arena = arena}};
    sampler_report(&sampler, &survey->notes, &survey->warnings);
    return status;
}
