/* CVODE as its manual advises for problems that are not stiff: Adams methods with fixed-point
 * iteration, and its own root finder. One solver serves all the samples. */
#include "bench/models.h"

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

enum { MOST_STEPS = 1000000 };

struct sample {
    enum model model;
    const double *parameters;
};

static int rates(double t, N_Vector u, N_Vector slopes, void *context)
{
    const struct sample *sample = context;
    model_rates(sample->model, sample->parameters, t, NV_DATA_S(u), NV_DATA_S(slopes));
    return 0;
}

static int gap(double t, N_Vector u, double *gaps, void *context)
{
    (void)t;
    const struct sample *sample = context;
    gaps[0] = NV_Ith_S(u, 0) - model_facts[sample->model].level;
    return 0;
}

static double solve(void *solver, const struct sample *sample, N_Vector u)
{
    const struct model_facts *facts = &model_facts[sample->model];
    model_start(sample->model, sample->parameters, NV_DATA_S(u));
    CVodeReInit(solver, 0, u);
    double t = 0;
    int outcome, crossings = 0;
    do {
        outcome = CVode(solver, facts->end, u, &t, CV_NORMAL);
    } while (outcome == CV_ROOT_RETURN && ++crossings < facts->occurrence);
    return outcome < 0 ? NAN : facts->occurrence > 0 ? t : NV_Ith_S(u, 0);
}

void cvode_solve(enum model model, double tolerance, size_t count, const double *parameters,
                 double *values)
{
    SUNContext context;
    SUNContext_Create(0, &context);
    N_Vector u = N_VNew_Serial((sunindextype)model_facts[model].states, context);
    N_VConst(0, u);
    void *solver = CVodeCreate(CV_ADAMS, context);
    SUNNonlinearSolver iteration = SUNNonlinSol_FixedPoint(u, 0, context);
    struct sample sample = {.model = model};
    const int refused =
        CVodeInit(solver, rates, 0, u) || CVodeSetNonlinearSolver(solver, iteration) ||
        CVodeSetUserData(solver, &sample) || CVodeSStolerances(solver, tolerance, tolerance) ||
        CVodeSetMaxNumSteps(solver, MOST_STEPS) ||
        CVodeRootInit(solver, model_facts[model].occurrence > 0, gap);
    for (size_t i = 0; i < count; i++) {
        sample.parameters = parameters + i * MOST_PARAMETERS;
        values[i] = refused ? NAN : solve(solver, &sample, u);
    }
    CVodeFree(&solver);
    SUNNonlinSolFree(iteration);
    N_VDestroy(u);
    SUNContext_Free(&context);
}
