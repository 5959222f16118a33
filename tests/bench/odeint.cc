/* Boost.odeint's Dormand-Prince 5(4) at its best: fixed-size states, an inlined right-hand side,
 * and a stop at the event, which is found on the dense output. */
#include "bench/models.h"

#include <array>
#include <boost/math/tools/toms748_solve.hpp>
#include <boost/numeric/odeint.hpp>

namespace
{
namespace odeint = boost::numeric::odeint;

const double FIRST_STEP = 0.01;
const int MOST_STEPS = 1000000;

template <class Stepper> double find_crossing(Stepper &stepper, double level, double tolerance)
{
    const auto gap = [&](double t) {
        typename Stepper::state_type u;
        stepper.calc_state(t, u);
        return u[0] - level;
    };
    const auto is_narrow = [&](double a, double b) { return b - a < tolerance / 100; };
    boost::uintmax_t most_iterations = 30;
    const auto bracket = boost::math::tools::toms748_solve(
        gap, stepper.previous_time(), stepper.current_time(), stepper.previous_state()[0] - level,
        stepper.current_state()[0] - level, is_narrow, most_iterations);
    return (bracket.first + bracket.second) / 2;
}

template <model Model, size_t States> double solve(double tolerance, const double *parameters)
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
} // namespace

void odeint_solve(enum model model, double tolerance, size_t count, const double *parameters,
                  double *values)
{
    const auto solver = model == OSCILLATOR ? solve<OSCILLATOR, 2>
                        : model == LORENZ   ? solve<LORENZ, 3>
                                            : solve<TWO_BODY, 4>;
    for (size_t i = 0; i < count; i++) {
        try {
            values[i] = solver(tolerance, parameters + i * MOST_PARAMETERS);
        } catch (const std::exception &) {
            values[i] = NAN;
        }
    }
}
