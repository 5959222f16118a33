/* Boost.odeint's Dormand-Prince 5(4) and Fehlberg 7(8), with fixed-size states, an inlined
 * right-hand side, and a stop at the event. */
#include "bench/models.h"

#include <array>
#include <boost/math/tools/toms748_solve.hpp>
#include <boost/numeric/odeint.hpp>

namespace
{
namespace odeint = boost::numeric::odeint;

const double FIRST_STEP = 0.01;
const int MOST_STEPS = 1000000, MOST_ITERATIONS = 30;

template <class Stepper> double find_crossing(Stepper &stepper, double level, double tolerance)
{
    const auto gap = [&](double t) {
        typename Stepper::state_type u;
        stepper.calc_state(t, u);
        return u[0] - level;
    };
    const auto is_narrow = [&](double a, double b) { return b - a < tolerance / 100; };
    boost::uintmax_t most_iterations = MOST_ITERATIONS;
    const auto bracket = boost::math::tools::toms748_solve(
        gap, stepper.previous_time(), stepper.current_time(), stepper.previous_state()[0] - level,
        stepper.current_state()[0] - level, is_narrow, most_iterations);
    return (bracket.first + bracket.second) / 2;
}

template <model Model, size_t States> double dopri5(double tolerance, const double *parameters)
{
    using state = std::array<double, States>;
    const auto system = [parameters](const state &u, state &rates, double t) {
        model_rates(Model, parameters, t, u.data(), rates.data());
    };
    const auto &facts = model_facts[Model];
    auto stepper =
        odeint::make_dense_output(tolerance, tolerance, odeint::runge_kutta_dopri5<state>());
    state u;
    model_start(Model, parameters, u.data());
    stepper.initialize(u, 0.0, FIRST_STEP);
    for (int steps = 0, crossings = 0; stepper.current_time() < facts.end; steps++) {
        if (steps == MOST_STEPS) {
            return NAN;
        }
        stepper.do_step(system);
        if (facts.occurrence > 0 &&
            (stepper.previous_state()[0] < facts.level) !=
                (stepper.current_state()[0] < facts.level) &&
            ++crossings == facts.occurrence) {
            return fmin(find_crossing(stepper, facts.level, tolerance), facts.end);
        }
    }
    stepper.calc_state(facts.end, u);
    return facts.occurrence > 0 ? facts.end : u[0];
}

/* Fehlberg's pair has no dense output, so Newton's method steps from `u` at `t` to the crossing. */
template <class System, class State>
double step_to_crossing(System system, State u, double t, double step, double level,
                        double tolerance)
{
    odeint::runge_kutta_fehlberg78<State> stepper;
    for (int iteration = 0; iteration < MOST_ITERATIONS && step * step > tolerance / 100;
         iteration++) {
        stepper.do_step(system, u, t, step);
        t += step;
        State rates;
        system(u, rates, t);
        step = (level - u[0]) / rates[0];
    }
    return t + step;
}

template <model Model, size_t States> double fehlberg78(double tolerance, const double *parameters)
{
    using state = std::array<double, States>;
    const auto system = [parameters](const state &u, state &rates, double t) {
        model_rates(Model, parameters, t, u.data(), rates.data());
    };
    const auto &facts = model_facts[Model];
    auto stepper =
        odeint::make_controlled(tolerance, tolerance, odeint::runge_kutta_fehlberg78<state>());
    state u;
    model_start(Model, parameters, u.data());
    double t = 0, step = FIRST_STEP;
    for (int steps = 0, crossings = 0; t < facts.end; steps++) {
        if (steps == MOST_STEPS) {
            return NAN;
        }
        const state before = u;
        const double start = t;
        step = fmin(step, facts.end - t);
        stepper.try_step(system, u, t, step); /* which keeps u and t if it fails */
        if (facts.occurrence > 0 && (before[0] < facts.level) != (u[0] < facts.level) &&
            ++crossings == facts.occurrence) {
            const double guess = (t - start) * (facts.level - before[0]) / (u[0] - before[0]);
            return step_to_crossing(system, before, start, guess, facts.level, tolerance);
        }
    }
    return facts.occurrence > 0 ? facts.end : u[0];
}

using sample_solver = double(double tolerance, const double *parameters);

void solve_each(sample_solver *solver, double tolerance, size_t count, const double *parameters,
                double *values)
{
    for (size_t i = 0; i < count; i++) {
        try {
            values[i] = solver(tolerance, parameters + i * MOST_PARAMETERS);
        } catch (const std::exception &) {
            values[i] = NAN;
        }
    }
}
} // namespace

void odeint_dopri5(enum model model, double tolerance, size_t count, const double *parameters,
                   double *values)
{
    sample_solver *const solvers[MODELS] = {dopri5<OSCILLATOR, 2>, dopri5<LORENZ, 3>,
                                            dopri5<TWO_BODY, 4>};
    solve_each(solvers[model], tolerance, count, parameters, values);
}

void odeint_fehlberg78(enum model model, double tolerance, size_t count, const double *parameters,
                       double *values)
{
    sample_solver *const solvers[MODELS] = {fehlberg78<OSCILLATOR, 2>, fehlberg78<LORENZ, 3>,
                                            fehlberg78<TWO_BODY, 4>};
    solve_each(solvers[model], tolerance, count, parameters, values);
}
