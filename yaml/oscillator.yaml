# A damped spring of uncertain stiffness and mass, driven by a periodic force.
# The true mean is -0.4312330162.
title: Forced oscillator
parameters:
  k: normal(50, 2)
  m: uniform(0.225, 0.275)
ode:
  time: [0, 3]
  equations:
    x': v
    v': (50*cos(10*t) - k*x - v) / m
  initial: {x: 5, v: 0}
  elements: 27
quantities:
  position: {value: x, at: 3}
tolerance: {mse: 1e-3}
