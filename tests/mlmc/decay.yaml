# y(1) = exp(-k), from a first mesh that is far too coarse.
parameters:
  k: uniform(1, 2)
ode:
  time: [0, 1]
  equations: {y': -k*y}
  initial: {y: 1}
  elements: 2
quantities:
  final: {value: y}
tolerance: {rmse: 1e-4}
