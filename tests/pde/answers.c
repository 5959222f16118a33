/** # PDEs with known means
 *
 * Whole runs of the estimator, each against a value that was found without it. A run must
 * converge, and land within four times its tolerance.
 */
#include "pde/trial.h"

#include <math.h>

/** ## The paper's channel, for both ranges of $w$
 *
 * The means are from Gauss quadrature in $w$ over DOLFIN's quadratic elements on $96 \times 96$
 * cells.
 */
START_TEST(channel)
{
    assert_mean("advection-diffusion.yaml", 1e-3, -0.230348);
    assert_mean("advection-diffusion-fast.yaml", 1e-4, -0.061840);
}
END_TEST

/** ## The L-shaped plate
 *
 * The integral is $0.2140758 / k$, and the mean of $1/k$ is $\log 2$.
 */
START_TEST(l_shape)
{
    assert_mean("l-shape.yaml", 1e-4, 0.2140758 * log(2));
}
END_TEST

/** ## A boundary layer
 *
 * Eriksson and Johnson's problem separates: $u = X(x) \sin \pi y$, where $X$ is the sum of two
 * exponentials whose rates solve $\varepsilon r^2 - r - \varepsilon \pi^2 = 0$.
 */
START_TEST(boundary_layer)
{
    const double root = sqrt(1 + 4e-4 * M_PI * M_PI);
    const double slow = (1 - root) / 0.02, fast = (1 + root) / 0.02;
    const double along = (expm1(slow) / slow - exp(slow) / fast);
    assert_mean("pde:\n"
                "  domain: {rectangle: [[0, 1], [0, 1]], cells: [8, 8]}\n"
                "  diffusion: 0.01\n"
                "  velocity: [1, 0]\n"
                "  boundary: {all: {value: 0}, left: {value: sin(pi*y)}}\n"
                "quantities: {q: {integral: u}}\n",
                2e-4, along * 2 / M_PI);
}
END_TEST

/** ## Bratu's problem, from its closed form on the lower branch */
START_TEST(bratu)
{
    assert_mean("parameters: {a: 'uniform(0.5, 2)'}\n"
                "pde:\n"
                "  domain: {interval: [0, 1], cells: 3}\n"
                "  source: a*exp(u)\n"
                "  boundary: {all: {value: 0}}\n"
                "quantities: {q: {value: u, point: [0.5]}}\n",
                1e-4, 0.1869680941);
}
END_TEST

/** ## Random media
 *
 * Through a diffusion $e^{ax}$ the flow is $a / (1 - e^{-a})$. In a rod with unit flux $u(1)$ is
 * the integral of $e^{-g}$, whose first two moments follow from the covariance of $g$.
 */
START_TEST(random_media)
{
    assert_mean("parameters: {a: 'normal(0, 1)'}\n"
                "pde:\n"
                "  domain: {rectangle: [[0, 1], [0, 1]], cells: [4, 4]}\n"
                "  diffusion: exp(a*x)\n"
                "  boundary: {left: {value: 1}, right: {value: 0}}\n"
                "quantities: {q: {outflow: right}}\n",
                2e-3, 1.0795914517);
    assert_mean("fields: {g: {covariance: gaussian, length: 0.3, sd: 0.5, terms: 12}}\n"
                "pde:\n"
                "  domain: {interval: [0, 1], cells: 4}\n"
                "  diffusion: exp(g)\n"
                "  boundary: {left: {value: 0}, right: {flux: 1}}\n"
                "quantities: {head: {value: u, point: [1]}, square: {value: u^2, point: [1]}}\n",
                2e-3, exp(0.125), 1.4867021647);
}
END_TEST

/** ## A peaked source and a given flux
 *
 * The adjoint is $x(1 - x)/2$, so the answer is that function's integral against the data.
 */
START_TEST(peak_and_flux)
{
    assert_mean("pde:\n"
                "  domain: {rectangle: [[0, 1], [0, 1]], cells: [8, 8]}\n"
                "  source: 10*exp(-((x - 0.5)^2 + (y - 0.5)^2)/0.02)\n"
                "  boundary: {all: {flux: sin(5*x)}, left: {value: 0}, right: {value: 0}}\n"
                "quantities: {q: {integral: u}}\n",
                1e-7, 0.12521655996);
}
END_TEST

/** ## A cooling rod
 *
 * Here $u = e^{-k \pi^2 t} \sin \pi x$, so the centre falls to a half at $\log 2 / (k \pi^2)$.
 */
START_TEST(cooling_rod)
{
    const double rate = 0.1 * M_PI * M_PI;
    assert_mean("parameters: {k: 'uniform(0.5, 1.5)'}\n"
                "pde:\n"
                "  domain: {interval: [0, 1], cells: 4}\n"
                "  time: [0, 0.2]\n"
                "  initial: sin(pi*x)\n"
                "  diffusion: k\n"
                "  boundary: {all: {value: 0}}\n"
                "quantities:\n"
                "  centre: {value: u, point: [0.5], at: 0.1}\n"
                "  half: {when: u = 0.5, point: [0.5]}\n",
                2e-5, (exp(-0.5 * rate) - exp(-1.5 * rate)) / rate,
                log(2) * log(3) / (M_PI * M_PI));
}
END_TEST

/** ## A hot plate
 *
 * This is problem 8 of Trefethen's hundred-digit challenge. The boundary values jump at two
 * corners, and at the start.
 */
START_TEST(hot_plate)
{
    assert_mean("pde:\n"
                "  domain: {rectangle: [[-1, 1], [-1, 1]], cells: [4, 4]}\n"
                "  time: [0, 1]\n"
                "  initial: 0\n"
                "  boundary: {all: {value: 0}, right: {value: 5}}\n"
                "quantities: {q: {when: u = 1, point: [0, 0]}}\n",
                1e-4, 0.4240113870);
}
END_TEST

/** ## Barriers thinner than a cell
 *
 * On a coarse mesh elements of every degree conduct as if these were hardly there, so the error
 * estimate is near zero too. Across a layer the flow is the harmonic mean of the diffusion. Within
 * a ring, $k\, u_r = 2r$, so $u$ at the centre is minus the excess of $1/k$ integrated over $r^2$.
 */
START_TEST(thin_barriers)
{
    const double excess = 0.09 * sqrt(M_PI);
    assert_mean("pde:\n"
                "  domain: {rectangle: [[0, 1], [0, 1]], cells: [4, 4]}\n"
                "  diffusion: 1 / (1 + 90*exp(-((x - 0.3) / 0.001)^2))\n"
                "  boundary: {left: {value: 1}, right: {value: 0}}\n"
                "quantities: {q: {outflow: right}}\n",
                1e-2, 1 / (1 + excess));
    assert_mean("pde:\n"
                "  domain: {rectangle: [[0, 1], [0, 1]], cells: [2, 2]}\n"
                "  diffusion: 1 / (1 + 9*exp(-((x^2 + y^2 - 0.16) / 0.01)^2))\n"
                "  source: -4\n"
                "  boundary: {top: {value: x^2 + y^2}, right: {value: x^2 + y^2}}\n"
                "quantities: {q: {value: u, point: [0, 0]}}\n",
                1e-2, -excess);
}
END_TEST

/** ## An event long before the end of the first step
 *
 * Near a wall that is heated suddenly, $u = \operatorname{erfc}(x / 2\sqrt t)$. It is 0.01 where
 * the argument is 1.8213864.
 */
START_TEST(early_event)
{
    assert_mean("pde:\n"
                "  domain: {rectangle: [[0, 1], [0, 1]], cells: [4, 4]}\n"
                "  time: [0, 1]\n"
                "  initial: 0\n"
                "  boundary: {left: {value: 1}}\n"
                "quantities: {q: {when: u = 0.01, point: [0.3, 0.4]}}\n",
                5e-5, pow(0.15 / 1.8213864, 2));
}
END_TEST

/** ## A crossing that coarse meshes lose
 *
 * The pulse is a Gaussian that drifts and spreads, and first reaches 0.8 at $t = 0.587951$. On the
 * first meshes it never does, so they agree on `otherwise`, or on a front that comes later.
 */
START_TEST(smeared_event)
{
    for (int later = 0; later <= 1; later++) {
        assert_mean(SET("pde:\n"
                        "  domain: {interval: [0, 1], cells: 8}\n"
                        "  time: [0, 1.5]\n"
                        "  initial: exp(-(x - 0.2)^2 / 1e-3)\n"
                        "  velocity: [1]\n"
                        "  diffusion: 1e-4\n"
                        "  boundary: {left: {value: %d * (t > 0.5)}}\n"
                        "quantities: {q: {when: u = 0.8, point: [0.8], otherwise: 2}}\n",
                        later),
                    1e-3, 0.587951);
    }
}
END_TEST

/** ## Strong sources
 *
 * $u' = u^2$ reaches 100 at 0.99, just before it blows up. $u'' = 1200 \sqrt u$ has the solution
 * $(1 - 10x)^4$ up to $x = 0.1$ and 0 beyond, where the source has no derivative.
 */
START_TEST(strong_sources)
{
    assert_mean("pde:\n"
                "  domain: {interval: [0, 1], cells: 2}\n"
                "  time: [0, 2]\n"
                "  initial: 1\n"
                "  source: u^2\n"
                "quantities: {q: {when: u = 100, point: [0.5]}}\n",
                1e-4, 0.99);
    assert_mean("pde:\n"
                "  domain: {interval: [0, 1], cells: 4}\n"
                "  source: -1200 * sqrt(max(u, 0))\n"
                "  boundary: {left: {value: 1}}\n"
                "quantities: {q: {integral: u}}\n",
                1e-4, 0.02);
}
END_TEST

/** ## Unstable states
 *
 * Under $u_t = u_{xx} + 5(u - u^3)$ the cosine dies, and the small mean beneath it then grows to 1.
 * Fisher's equation also ends at 1, though a coarse projection of its narrow start dips below 0,
 * from where it would blow up.
 */
START_TEST(unstable_states)
{
    const char *const models[] = {
        "initial: 1e-8 + cos(pi*x) / 2, source: 5*(u - u^3)",
        "initial: 1e-3 * (x < 0.1), source: 50*u*(1 - u), diffusion: 0.01"};
    for (size_t i = 0; i < COUNT_OF(models); i++) {
        assert_mean(SET("pde: {domain: {interval: [0, 1], cells: 4}, time: [0, 100], %s}\n"
                        "quantities: {q: {integral: u}}\n",
                        models[i]),
                    1e-3, 1);
    }
}
END_TEST

/** ## A spike that a coarse projection flattens
 *
 * A Gaussian of width $w$ has $\int u^2 = w \sqrt{\pi / 2}$, which falls as it spreads to
 * $\sqrt{w^2 + 4kt}$.
 */
START_TEST(narrow_start)
{
    assert_mean("pde:\n"
                "  domain: {interval: [0, 10], cells: 4}\n"
                "  time: [0, 1]\n"
                "  initial: exp(-((x - 1) / 0.01)^2)\n"
                "  diffusion: 1e-5\n"
                "  boundary: {all: {value: 0}}\n"
                "quantities: {q: {integral: u^2}}\n",
                1e-3, 1e-4 * sqrt(M_PI / 2 / 1.4e-4));
}
END_TEST

/** ## Narrow data of random width or place
 *
 * These cannot be cut out beforehand, and on the file's mesh and grid every quadrature point misses
 * them. Each brings in one unit of heat, which must all flow out, or all stay.
 */
START_TEST(narrow_random_data)
{
    const char *const stationary[] = {"exp(-x / w) / w", "(abs(x - 0.3) < w) / (2*w)",
                                      "exp(-((x - 0.3 - 1e3*w) / 1e-3)^2) / (1e-3 * sqrt(pi))"};
    for (size_t i = 0; i < COUNT_OF(stationary); i++) {
        assert_mean(SET("parameters: {w: 'uniform(1e-5, 2e-5)', s: 'uniform(0, 1)'}\n"
                        "pde:\n"
                        "  domain: {interval: [0, 1]}\n"
                        "  source: s + %s\n"
                        "  boundary: {right: {value: 0}}\n"
                        "quantities: {q: {outflow: right}}\n",
                        stationary[i]),
                    2e-2, 1.5);
    }
    const char *const pulses[] = {"exp(-t / d) / d", "2 * max(0, 1 - t/d) / d",
                                  "max(0, 1 - abs(t - 33) / d) / d"};
    for (size_t i = 0; i < COUNT_OF(pulses); i++) {
        assert_mean(SET("parameters: {d: 'uniform(1e-3, 2e-3)'}\n"
                        "pde:\n"
                        "  domain: {interval: [0, 1]}\n"
                        "  time: [0, 100]\n"
                        "  initial: 1000*d\n"
                        "  boundary: {left: {flux: '%s'}}\n"
                        "quantities: {q: {integral: u}}\n",
                        pulses[i]),
                    1e-2, 2.5);
    }
}
END_TEST

/** ## A pulse that may come at any time
 *
 * The rod keeps all its heat, $0.02 \sqrt\pi$, whenever that comes. The few samples that guide
 * refinement have their pulses in few of the steps, yet every step must be refined. A broader pulse
 * gets first steps no longer than itself, and a decay at a random rate is left alone.
 */
START_TEST(wandering_pulse)
{
    const char *const rod = "parameters: {s: 'uniform(2, 8)'}\n"
                            "pde:\n"
                            "  domain: {interval: [0, 1]}\n"
                            "  time: [0, 10]\n"
                            "  initial: 0\n"
                            "  source: exp(-((t - s) / 0.02)^2)\n"
                            "quantities: {q: {integral: u}}\n";
    assert_mean(rod, 1e-4, 0.02 * sqrt(M_PI));
    struct trial trial = trial_solve(rod, NULL);
    const size_t steps = trial.mesh.steps;
    trial_refine(&trial);
    ck_assert_uint_ge(trial.mesh.steps, 2 * steps);
    ck_assert_uint_eq(trial_new(rod, OVERRIDES("pde.source=exp(-((t - s) / 0.2)^2)")).mesh.steps,
                      64);
    ck_assert_uint_eq(trial_new(rod, OVERRIDES("pde.source=exp(-2*t / s)")).mesh.steps, 8);
}
END_TEST

/** ## A thin wall of random width
 *
 * Its resistance is 1 at every width, as is that of the rest of the rod.
 */
START_TEST(thin_random_wall)
{
    assert_mean("parameters: {w: 'uniform(1e-4, 2e-4)'}\n"
                "pde:\n"
                "  domain: {interval: [0, 1]}\n"
                "  diffusion: if(abs(x - 0.41) < w, 2*w, 1 - 2*w)\n"
                "  boundary: {left: {flux: 1}, right: {value: 0}}\n"
                "quantities: {q: {value: u, point: [0]}}\n",
                2e-2, 2);
}
END_TEST

/** ## A checkerboard
 *
 * By Keller's duality, four squares of two diffusions conduct as their geometric mean. At a
 * contrast of 100 the solution behaves as $r^{0.13}$ where they meet.
 */
START_TEST(checkerboard)
{
    assert_mean("pde:\n"
                "  domain: {rectangle: [[0, 1], [0, 1]], cells: [2, 2]}\n"
                "  diffusion: if((x < 0.5) == (y < 0.5), 100, 1)\n"
                "  boundary: {left: {value: 1}, right: {value: 0}}\n"
                "quantities: {q: {outflow: right}}\n",
                0.1, 10);
}
END_TEST

CHAPTER("PDEs with known means", channel, l_shape, boundary_layer, bratu, random_media,
        peak_and_flux, cooling_rod, hot_plate, thin_barriers, early_event, smeared_event,
        strong_sources, unstable_states, narrow_start, narrow_random_data, wandering_pulse,
        thin_random_wall, checkerboard)
