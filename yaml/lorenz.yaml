# A chaotic system with an uncertain start. When theta is tiny there is no second crossing by
# the end, and `otherwise` says what counts then. The true mean is 0.8389298343.
title: Second time that the Lorenz system reaches u1 = 3
parameters:
  theta: uniform(0, 2)
  sigma: 10
  r: 28
  b: 8/3
ode:
  time: [0, 2]
  equations:
    u1': sigma*(u2 - u1)
    u2': r*u1 - u2 - u1*u3
    u3': u1*u2 - b*u3
  initial: {u1: theta, u2: 0, u3: 24}
  elements: 24
quantities:
  crossing: {when: u1 = 3, occurrence: 2, otherwise: 2}
tolerance: {mse: 1e-4}
