/* What a draw from each law costs, beside a whole sample of the oscillator that uses it. */
#include "bench/examples.h"
#include "bench/trial.h"
#include "random/points.h"

/* Enough batches that the rare tails are met as often as in a run. */
enum { BATCHES = 256 };

/* Each stands for the oscillator's stiffness. */
static const char *const laws[] = {"uniform(45, 55)",
                                   "normal(50, 2)",
                                   "lognormal(3.9, 0.04)",
                                   "loguniform(45, 55)",
                                   "truncnormal(50, 2, 45, 55)",
                                   "45 + 10*beta(3, 2)",
                                   "45 + gamma(5, 1)",
                                   "48 + exponential(2)",
                                   "triangular(45, 49, 55)",
                                   "weibull(30, 50)"};

struct draws {
    const struct kernel *law;
    double *points, *values, *scratch;
};

static void draw_all(void *context)
{
    const struct draws *draws = context;
    for (size_t i = 0; i < BATCHES; i++) {
        kernel_run(draws->law, &(struct kernel_arguments){.lanes = LANES,
                                                          .inputs = {draws->points + i * LANES},
                                                          .outputs = {draws->values},
                                                          .scratch = draws->scratch});
    }
}

static struct draws draws_new(struct arena *arena, const struct parameters *parameters)
{
    struct kernel_set *set = kernel_set_new(arena, KERNEL_NATIVE);
    const struct kernel *law =
        kernel_new(set, parameters->graph,
                   &(struct kernel_signature){.inputs = {{1, parameters->draws.ids}},
                                              .outputs = {{1, &parameters->items[0].value}}});
    kernel_set_forecast(set, 0);
    const struct draws draws = {law, lanes_new(arena, BATCHES), lanes_new(arena, 1),
                                lanes_new(arena, kernel_scratch_rows(law))};
    const struct points *points = points_new(arena, POINTS_RANDOM, 1, 0, 1);
    for (size_t i = 0; i < BATCHES; i++) {
        points_fill(points, i * LANES, LANES, draws.points + i * LANES);
    }
    return draws;
}

enum status bench_laws(const struct bench *bench)
{
    bench_heading("Stiffness | A draw | A sample | The draw's share");
    for (size_t i = 0; i < COUNT_OF(laws); i++) {
        const struct experiment_source source = {
            .path = example_path(bench, &examples[OSCILLATOR]),
            .overrides = OVERRIDES(text_format(bench->arena, "parameters.k=%s", laws[i]))};
        struct trial trial;
        TRY(trial_open(bench, bench->arena, &source, false, &trial));
        struct draws draws = draws_new(bench->arena, &trial.experiment.parameters);
        struct bench_task tasks[] = {{.run = draw_all, .context = &draws},
                                     {.run = trial_solve, .context = &trial}};
        bench_race(tasks, COUNT_OF(tasks));
        const double draw = tasks[0].seconds / (BATCHES * LANES);
        const double sample = tasks[1].seconds / (double)trial.mesh.lanes;
        bench_row("`%s` | %s | %s | %.0f%%", laws[i], bench_time(bench, draw),
                  bench_time(bench, sample), 100 * draw / sample);
    }
    return STATUS_OK;
}
