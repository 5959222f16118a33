# The time at which a damped, driven spring passes its rest position for the fifth time.
# The true mean is 1.4525402114.
title: Fifth zero of the forced oscillator
parameters:
  k: normal(50, 1)
  m: uniform(0.235, 0.265)
ode:
  time: [0, 3]
  equations:
    x': v
    v': (50*cos(10*t) - k*x - v) / m
  initial: {x: 5, v: 0}
  elements: 18
quantities:
  zero: {when: x = 0, occurrence: 5}
tolerance: {mse: 1e-5}
