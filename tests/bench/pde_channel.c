/* A whole sample of the paper's advection-diffusion example, against LAPACK's band solver alone
 * and against DOLFIN. All three solve the same equations, and must get the same integral. */
#include "bench/trial.h"

#include "base/blas.h"

#include <lapacke.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { CELLS = 24, SIDE = CELLS - 1, UNKNOWNS = SIDE * SIDE, BAND = SIDE + 1, ROWS = 3 * BAND + 1 };

/* The peers take the source as constant over a triangle, or interpolate it. */
static const double AGREEMENT = 0.01;

static const char channel[] =
    "parameters: {w: uniform(200, 600)}\n"
    "pde:\n"
    "  domain: {rectangle: [[0, 3], [0, 1]], cells: [24, 24]}\n"
    "  velocity: [-w, 0]\n"
    "  source: -10000*(x - 1)*(x - 2.5)*(y - 1/6)*(y - 5/6)*(1 <= x <= 2.5)*(1/6 <= y <= 5/6)\n"
    "  boundary: {all: {value: 0}}\n"
    "quantities: {integral: {integral: u, over: [[1, 1.5], [1/3, 2/3]]}}\n"
    "algorithm: paper\n"
    "tolerance: {rmse: 1e-3}\n";

/* The interior nodes' equations in LAPACK's band storage, and the quantity's weights. */
struct band {
    struct equations {
        double matrix[UNKNOWNS][ROWS], right[UNKNOWNS];
    } assembled, work;
    double weights[UNKNOWNS];
    lapack_int pivots[UNKNOWNS];
};

static int unknown_at(const int node[2])
{
    return node[0] % CELLS > 0 && node[1] % CELLS > 0 ? (node[1] - 1) * SIDE + node[0] - 1 : -1;
}

static void add_triangle(struct band *band, double w, const int nodes[3][2])
{
    const double steps[2] = {3.0 / CELLS, 1.0 / CELLS}, area = steps[0] * steps[1] / 2;
    double slopes[3][2], x = 0, y = 0;
    for (int i = 0; i < 3; i++) {
        const int *next = nodes[(i + 1) % 3], *last = nodes[(i + 2) % 3];
        slopes[i][0] = (next[1] - last[1]) / steps[0];
        slopes[i][1] = (last[0] - next[0]) / steps[1];
        x += nodes[i][0] * steps[0] / 3;
        y += nodes[i][1] * steps[1] / 3;
    }
    const double source =
        -10000 * fmin((x - 1) * (x - 2.5), 0) * fmin((y - 1.0 / 6) * (y - 5.0 / 6), 0);
    for (int i = 0; i < 3; i++) {
        const int row = unknown_at(nodes[i]);
        if (row < 0) {
            continue;
        }
        band->assembled.right[row] += source * area / 3;
        band->weights[row] += x > 1 && x < 1.5 && y > 1.0 / 3 && y < 2.0 / 3 ? area / 3 : 0;
        for (int j = 0; j < 3; j++) {
            const int column = unknown_at(nodes[j]);
            if (column >= 0) {
                band->assembled.matrix[column][2 * BAND + row - column] +=
                    area * (slopes[i][0] * slopes[j][0] + slopes[i][1] * slopes[j][1] -
                            w * slopes[j][0] / 3);
            }
        }
    }
}

static void band_copy(void *context)
{
    struct band *band = context;
    band->work = band->assembled;
}

static void band_solve(void *context)
{
    struct band *band = context;
    band_copy(band);
    LAPACKE_dgbsv_work(LAPACK_COL_MAJOR, UNKNOWNS, BAND, BAND, 1, band->work.matrix[0], ROWS,
                       band->pivots, band->work.right, UNKNOWNS);
}

static struct band *band_new(struct arena *arena, double w, double *integral)
{
    struct band *band = NEW(arena, struct band);
    for (int cell = 0; cell < CELLS * CELLS; cell++) {
        const int i = cell % CELLS, j = cell / CELLS;
        add_triangle(band, w, (const int[3][2]){{i, j}, {i + 1, j}, {i + 1, j + 1}});
        add_triangle(band, w, (const int[3][2]){{i, j}, {i + 1, j + 1}, {i, j + 1}});
    }
    blas_confine(arena);
    band_solve(band);
    *integral = 0;
    for (size_t i = 0; i < UNKNOWNS; i++) {
        *integral += band->weights[i] * band->work.right[i];
    }
    return band;
}

static enum status compare(const struct bench *bench, const char *peer, double seconds,
                           double integral, const struct trial *trial, double ours, double target)
{
    if (!(fabs(integral / trial->values[0] - 1) < AGREEMENT)) {
        return FAIL(bench->fault, STATUS_SAMPLE, "%s gets %g, and amlmc %g", peer, integral,
                    trial->values[0]);
    }
    bench_row("%s | %s | %s | %g", peer, bench_time(bench, seconds),
              bench_at_least(bench, seconds / ours, target), target);
    return STATUS_OK;
}

/* The script prints a time and an integral for each way of using DOLFIN. Its path and its argument
 * travel in the environment, so that the shell does not read them. */
static enum status compare_dolfin(const struct bench *bench, const struct trial *trial, double w,
                                  double ours)
{
    static const char *const ways[] = {"DOLFIN: assemble and solve",
                                       "DOLFIN: add two stored matrices and solve"};
    setenv("SCRIPT", text_format(bench->arena, "%s/tests/bench/pde_dolfin.py", bench->sources), 1);
    setenv("SPEED", text_format(bench->arena, "%.17g", w), 1);
    FILE *pipe = popen("export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1; unset XDG_CACHE_HOME; "
                       "for python in python3 /usr/bin/python3; do "
                       "if $python -c 'import dolfin' 2>/dev/null; then exec $python \"$SCRIPT\" "
                       "\"$SPEED\"; fi; done",
                       "r");
    if (pipe == NULL) {
        return FAIL(bench->fault, STATUS_SYSTEM, "cannot start a shell");
    }
    char line[256];
    size_t way = 0;
    enum status status = STATUS_OK;
    while (fgets(line, sizeof line, pipe) != NULL) {
        const char *rest = line;
        if (line[0] == '=' && way < COUNT_OF(ways) && status == STATUS_OK) {
            const double seconds = text_to_number(line + 1, &rest);
            status =
                compare(bench, ways[way++], seconds, text_to_number(rest, NULL), trial, ours, 50);
        }
    }
    if (pclose(pipe) != 0) {
        return FAIL(bench->fault, STATUS_SYSTEM, "DOLFIN failed");
    }
    if (way == 0) {
        puts("\nDOLFIN is not installed (Debian's python3-dolfin).");
    }
    return status;
}

enum status bench_channel(const struct bench *bench)
{
    struct trial forward, adjoint;
    TRY(trial_open(bench, bench->arena, &(struct experiment_source){.text = channel}, false,
                   &forward));
    TRY(trial_open(bench, bench->arena, &(struct experiment_source){.text = channel}, true,
                   &adjoint));
    const double w = 200 + 400 * forward.points[0];
    double integral;
    struct band *band = band_new(bench->arena, w, &integral);
    struct bench_task tasks[] = {{.run = trial_solve, .context = &forward},
                                 {.run = trial_solve, .context = &adjoint},
                                 {.run = band_solve, .context = band},
                                 {.run = band_copy, .context = band}};
    bench_race(tasks, COUNT_OF(tasks));
    const double ours = tasks[0].seconds / (double)forward.mesh.lanes;
    bench_heading("Solver | Time of a sample | Over amlmc's | Target");
    bench_row("amlmc: from the random point to the integral | %s | 1 | -", bench_time(bench, ours));
    const double with_adjoint = tasks[1].seconds / (double)adjoint.mesh.lanes;
    bench_row("amlmc: with the error estimate | %s | %s | -", bench_time(bench, with_adjoint),
              bench_number(bench, with_adjoint / ours));
    TRY(compare(bench, "dgbsv alone", tasks[2].seconds - tasks[3].seconds, integral, &forward, ours,
                3));
    return compare_dolfin(bench, &forward, w, ours);
}
