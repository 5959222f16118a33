%YAML 1.1
---
title: >
  Anchors, quotes
  and block style
parameters:
  a: &law 'lognormal(0, 0.1)'
  b: *law
  c: "loguniform(1, 2) + exponential(0.1) + triangular(0, 0.1, 1)"
ode:
  time:
    - 0
    - "2"
  equations:
    y’: −a × y + floor(t) + mod(t, 0.7)
    z': b*y - c*abs(z)
  initial: {y: 1, z: 0}
  elements: 4
quantities:
  high: &high {maximum: z, tolerance: {rmse: 0.1}}
  again: *high
  low: {minimum: y}
tolerance: {relative: 0.01}
algorithm: paper
...
