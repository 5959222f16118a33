# y(1) = exp(a) is lognormal, so a small sample underrates its variance.
parameters:
  a: normal(0, 1)
ode:
  time: [0, 1]
  equations: {y': a*y}
  initial: {y: 1}
  elements: 8
quantities:
  final: {value: y}
tolerance: {rmse: 2e-2}
