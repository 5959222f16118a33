title: Robertson's kinetics, to the very end
ode:
  time: [0, 1e11]
  equations:
    a': -0.04*a + 1e4*b*c
    b': 0.04*a - 1e4*b*c - 3e7*b^2
    c': 3e7*b^2
  initial: {a: 1, b: 0, c: 0}
quantities:
  left: {value: a}
  intermediate: {value: b, at: 40}
tolerance: {relative: 1e-6}
