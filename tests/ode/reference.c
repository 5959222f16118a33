/* Prints the values and events of experiments that have no random parameter, as CVODE finds them
 * by its BDF methods at two tight tolerances. Only the reading of the file is shared with amlmc.
 */
#include "experiment/experiment.h"
#include "ode/model.h"

#include <cvode/cvode.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <string.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>

enum { MOST_STEPS = 10000000 };

/* The absolute tolerance over the relative one: small, so that traces are resolved too. */
static const double TRACE = 1e-15;

struct question {
    const struct ode_model *model;
    const struct ode_quantity *quantity;
    struct expr_list variables; /* time, then the states */
    double *numbers;
};

static double evaluate(const struct question *question, expr_id root, double t, N_Vector u)
{
    question->numbers[0] = t;
    memcpy(question->numbers + 1, NV_DATA_S(u), question->model->state_count * sizeof(double));
    return expr_evaluate(question->model->graph, root, question->variables, question->numbers);
}

static int rates(double t, N_Vector u, N_Vector slopes, void *context)
{
    const struct question *question = context;
    for (size_t i = 0; i < question->model->state_count; i++) {
        NV_DATA_S(slopes)[i] = evaluate(question, question->model->states[i].rate, t, u);
    }
    return 0;
}

static int gap(double t, N_Vector u, double *gaps, void *context)
{
    const struct question *question = context;
    gaps[0] = evaluate(question, question->quantity->expression, t, u) -
              evaluate(question, question->quantity->threshold, t, u);
    return 0;
}

static double find_event(void *solver, const struct question *question, N_Vector u)
{
    const struct crossing *crossing = &question->quantity->crossing;
    int direction = (crossing->direction == DIRECTION_UP) - (crossing->direction == DIRECTION_DOWN);
    double t = NAN;
    CVodeRootInit(solver, 1, gap);
    CVodeSetRootDirection(solver, &direction);
    for (size_t found = 0; found<crossing->occurrence; found += t> crossing->after) {
        if (CVode(solver, question->model->end, u, &t, CV_NORMAL) != CV_ROOT_RETURN) {
            return NAN;
        }
    }
    return t;
}

static double answer(struct question *question, double tolerance, SUNContext context)
{
    const struct ode_model *model = question->model;
    const struct ode_quantity *quantity = question->quantity;
    const sunindextype size = (sunindextype)model->state_count;
    N_Vector u = N_VNew_Serial(size, context);
    for (size_t i = 0; i < model->state_count; i++) {
        NV_DATA_S(u)
        [i] = expr_evaluate(model->graph, model->states[i].initial, (struct expr_list){0}, NULL);
    }
    void *solver = CVodeCreate(CV_BDF, context);
    SUNMatrix matrix = SUNDenseMatrix(size, size, context);
    SUNLinearSolver dense = SUNLinSol_Dense(u, matrix, context);
    const bool ready =
        !CVodeInit(solver, rates, model->start, u) && !CVodeSetUserData(solver, question) &&
        !CVodeSStolerances(solver, tolerance, tolerance * TRACE) &&
        !CVodeSetLinearSolver(solver, dense, matrix) && !CVodeSetMaxNumSteps(solver, MOST_STEPS);
    double result = NAN, t = NAN;
    if (ready && quantity->kind == ODE_WHEN) {
        result = find_event(solver, question, u);
    } else if (ready && quantity->kind == ODE_VALUE &&
               CVode(solver, quantity->at, u, &t, CV_NORMAL) == CV_SUCCESS) {
        result = evaluate(question, quantity->expression, t, u);
    }
    CVodeFree(&solver);
    SUNLinSolFree(dense);
    SUNMatDestroy(matrix);
    N_VDestroy(u);
    return result;
}

static void print_answers(struct arena *arena, const char *path, const struct ode_model *model,
                          SUNContext context)
{
    expr_id *variables = NEW_ARRAY(arena, expr_id, model->state_count + 1);
    variables[0] = model->time;
    for (size_t i = 0; i < model->state_count; i++) {
        variables[i + 1] = model->states[i].variable;
    }
    struct question question = {.model = model,
                                .variables = {model->state_count + 1, variables},
                                .numbers = NEW_ARRAY(arena, double, model->state_count + 1)};
    for (size_t q = 0; q < model->quantity_count; q++) {
        question.quantity = &model->quantities[q];
        const double tight = answer(&question, 1e-14, context);
        printf("%s %s %.11g, which moves by %.0e of itself at a tolerance of 1e-13\n", path,
               question.quantity->name, tight, fabs(answer(&question, 1e-13, context) / tight - 1));
    }
}

int main(int count, char **paths)
{
    struct arena *arena = arena_new(arena_system_limit());
    SUNContext context;
    int failed = SUNContext_Create(0, &context);
    for (int k = 1; k < count && !failed; k++) {
        struct experiment experiment;
        struct fault fault = {.message = "it has no ODE"};
        failed = experiment_read(arena, &(struct experiment_source){.path = paths[k]}, &experiment,
                                 &fault) != STATUS_OK ||
                 experiment.ode == NULL;
        if (failed) {
            fprintf(stderr, "%s: %s\n", paths[k], fault.message);
        } else {
            print_answers(arena, paths[k], experiment.ode, context);
        }
    }
    SUNContext_Free(&context);
    arena_free(arena);
    return failed;
}
