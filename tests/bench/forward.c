/* The time of one sample on the first mesh, by cG(1): with and without its adjoint, on each
 * instruction set, and against the same scheme written by hand. */
#include "bench/by_hand.h"
#include "bench/peers.h"
#include "random/points.h"

#include <stdlib.h>
#include <string.h>

/* Enough batches that the branches of the event search cannot be learnt by heart. */
enum { BATCHES = 16, SAMPLES = BATCHES * LANES };

/* By hand, a lane that has converged goes on iterating with its batch, so the two differ a little.
 * The scheme's own error is a hundred times as large. */
static const double AGREEMENT = 1e-3;

static const double PEER_BIAS = 1e-4;

struct samples {
    enum model model;
    struct experiment experiment;
    struct discretisation mesh;
    void *workspace;
    double *points; /* [batch][MOST_PARAMETERS][lane] */
    double *values, *errors;
};

static enum status samples_open(const struct bench *bench, enum model model,
                                enum kernel_backend backend, bool errors, struct samples *samples)
{
    struct arena *arena = bench->arena;
    *samples = (struct samples){.model = model,
                                .points = lanes_new(arena, (size_t)BATCHES * MOST_PARAMETERS),
                                .values = lanes_new(arena, BATCHES),
                                .errors = errors ? lanes_new(arena, 1) : NULL};
    TRY(example_load(bench, &examples[model], backend, OVERRIDES("algorithm=paper"),
                     &samples->experiment));
    const struct problem *problem = &samples->experiment.problem;
    TRY(problem->methods->first_mesh(problem->self, arena, &samples->mesh, bench->fault));
    problem->methods->forecast(problem->self, 0);
    samples->workspace =
        problem->methods->new_workspace(problem->self, &samples->mesh, errors, arena);
    const struct points *points = points_new(arena, POINTS_RANDOM, 1, 0, problem->dimensions);
    for (size_t batch = 0; batch < BATCHES; batch++) {
        points_fill(points, batch * LANES, LANES,
                    samples->points + batch * MOST_PARAMETERS * LANES);
    }
    return STATUS_OK;
}

static void solve_by_amlmc(void *context)
{
    const struct samples *samples = context;
    const struct problem *problem = &samples->experiment.problem;
    uint8_t outcomes[LANES];
    for (size_t i = 0; i < BATCHES; i++) {
        struct batch batch = {.count = LANES,
                              .points = samples->points + i * MOST_PARAMETERS * LANES,
                              .values = samples->values + i * LANES,
                              .errors = samples->errors,
                              .outcomes = outcomes};
        problem->methods->evaluate(problem->self, &samples->mesh, samples->workspace, &batch);
    }
}

/* The hand-written solver starts from the same points, and borrows amlmc's laws. */
struct hand {
    void (*solve)(const struct by_hand *solver, const double *parameters, double *values);
    const struct by_hand *solver;
    const struct kernel *laws;
    const double *points;
    double *parameters, *scratch, *values;
};

static struct hand hand_new(struct arena *arena, const struct samples *samples)
{
    const struct parameters *parameters = &samples->experiment.parameters;
    expr_id random[MOST_PARAMETERS];
    for (size_t k = 0; k < parameters->draws.count; k++) {
        random[k] = parameters->items[k].value;
    }
    struct kernel_set *set = kernel_set_new(arena, KERNEL_NATIVE);
    const struct kernel *laws =
        kernel_new(set, parameters->graph,
                   &(struct kernel_signature){.inputs = {parameters->draws},
                                              .outputs = {{parameters->draws.count, random}}});
    kernel_set_forecast(set, 0);
    return (struct hand){.solve = by_hand_solve,
                         .solver = by_hand_new(arena, samples->model, samples->mesh.elements),
                         .laws = laws,
                         .points = samples->points,
                         .parameters = lanes_new(arena, MOST_PARAMETERS),
                         .scratch = lanes_new(arena, kernel_scratch_rows(laws)),
                         .values = lanes_new(arena, BATCHES)};
}

static void solve_by_hand(void *context)
{
    const struct hand *hand = context;
    for (size_t i = 0; i < BATCHES; i++) {
        kernel_run(hand->laws, &(struct kernel_arguments){
                                   .lanes = LANES,
                                   .inputs = {hand->points + i * MOST_PARAMETERS * LANES},
                                   .outputs = {hand->parameters},
                                   .scratch = hand->scratch});
        hand->solve(hand->solver, hand->parameters, hand->values + i * LANES);
    }
}

static enum status check_agreement(const struct bench *bench, const struct samples *ours,
                                   const struct hand *hand)
{
    for (size_t i = 0; i < SAMPLES; i++) {
        if (!(fabs(ours->values[i] - hand->values[i]) < AGREEMENT)) {
            return FAIL(bench->fault, STATUS_SAMPLE, "%s: sample %zu is %.12g, but %.12g by hand",
                        examples[ours->model].name, i, ours->values[i], hand->values[i]);
        }
    }
    return STATUS_OK;
}

static enum status compare_samples(const struct bench *bench, enum model model)
{
    struct samples forward, adjoint;
    TRY(samples_open(bench, model, KERNEL_NATIVE, false, &forward));
    TRY(samples_open(bench, model, KERNEL_NATIVE, true, &adjoint));
    struct hand hand = hand_new(bench->arena, &forward);
    struct bench_task tasks[] = {{.run = solve_by_amlmc, .context = &forward},
                                 {.run = solve_by_amlmc, .context = &adjoint},
                                 {.run = solve_by_hand, .context = &hand}};
    bench_race(tasks, COUNT_OF(tasks));
    const double ours = tasks[0].seconds / SAMPLES, with_adjoint = tasks[1].seconds / SAMPLES;
    const double limit = tasks[2].seconds / SAMPLES;
    struct peers *peers = peers_new(bench, model);
    const double odeint = peers_time_per_sample(peers, PEER_ODEINT, PEER_BIAS);
    bench_row("%s | %s | %s | %s | %s | %s | %s | %s | %s", examples[model].name,
              bench_time(bench, ours), bench_time(bench, limit),
              bench_at_most(bench, ours / limit, 1.5), bench_time(bench, with_adjoint),
              bench_at_most(bench, with_adjoint / ours, 6), bench_time(bench, odeint),
              bench_at_least(bench, odeint / ours, 3),
              bench_time(bench, peers_time_per_sample(peers, PEER_CVODE, PEER_BIAS)));
    return check_agreement(bench, &forward, &hand);
}

static enum status compare_uniform(const struct bench *bench)
{
    struct samples forward;
    TRY(samples_open(bench, OSCILLATOR, KERNEL_NATIVE, false, &forward));
    struct hand hand = hand_new(bench->arena, &forward);
    hand.solve = by_hand_solve_uniform;
    struct bench_task tasks[] = {{.run = solve_by_amlmc, .context = &forward},
                                 {.run = solve_by_hand, .context = &hand}};
    bench_race(tasks, COUNT_OF(tasks));
    bench_row("Oscillator, by hand for uniform meshes only | %s | %s | %s | | | | |",
              bench_time(bench, tasks[0].seconds / SAMPLES),
              bench_time(bench, tasks[1].seconds / SAMPLES),
              bench_at_most(bench, tasks[0].seconds / tasks[1].seconds, 1.5));
    return check_agreement(bench, &forward, &hand);
}

enum status bench_forward(const struct bench *bench)
{
    peers_name_missing();
    bench_heading("Problem | Forward | By hand | Ratio (at most 1.5) | With adjoint | "
                  "Ratio (at most 6) | odeint | Ratio (at least 3) | CVODE");
    for (enum model model = 0; model < MODELS; model++) {
        TRY(compare_samples(bench, model));
    }
    return compare_uniform(bench);
}

static enum status time_instructions(const struct bench *bench, const char *name,
                                     enum kernel_backend backend)
{
    struct samples samples[MODELS];
    struct bench_task tasks[MODELS];
    for (enum model model = 0; model < MODELS; model++) {
        TRY(samples_open(bench, model, backend, false, &samples[model]));
        tasks[model] = (struct bench_task){.run = solve_by_amlmc, .context = &samples[model]};
    }
    bench_race(tasks, MODELS);
    bench_row("%s, %s | %s | %s | %s", name, backend == KERNEL_NATIVE ? "native" : "tape",
              bench_time(bench, tasks[OSCILLATOR].seconds / SAMPLES),
              bench_time(bench, tasks[LORENZ].seconds / SAMPLES),
              bench_time(bench, tasks[TWO_BODY].seconds / SAMPLES));
    return STATUS_OK;
}

enum status bench_instructions(const struct bench *bench)
{
    static const char *const names[] = {"avx512", "avx2", "portable"};
    bench_heading("Kernels | Oscillator | Lorenz | Two-body");
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        setenv("AMLMC_ISA", names[i], 1);
        if (strcmp(names[i], kernel_set_instructions(kernel_set_new(bench->arena, KERNEL_TAPE))) ==
            0) {
            TRY(time_instructions(bench, names[i], KERNEL_NATIVE));
            TRY(time_instructions(bench, names[i], KERNEL_TAPE));
        }
    }
    return STATUS_OK;
}
