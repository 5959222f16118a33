# Robertson's three reactions, whose rates span nine orders of magnitude. With no `scheme` and no
# `elements`, amlmc notices the stiffness and grades the mesh. The true mean half-life is 379.04.
title: Stiff kinetics with uncertain rate constants
parameters:
  k1: lognormal(log(0.04), 0.2)
  k2: 3e7
  k3: loguniform(5e3, 2e4)
ode:
  time: [0, 1e5]
  equations:
    a': -k1*a + k3*b*c
    b': k1*a - k3*b*c - k2*b^2
    c': k2*b^2
  initial: {a: 1, b: 0, c: 0}
quantities:
  half-life: {when: a = 0.5}
  intermediate: {maximum: b}
  product: {value: c}
tolerance: {relative: 1e-3}
