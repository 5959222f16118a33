# The paper's stationary example, with the range of w that fits the paper's tables.
title: Advection and diffusion in a channel, w from 200 to 600
parameters:
  w: uniform(200, 600)
pde:
  domain: {rectangle: [[0, 3], [0, 1]], cells: [6, 6]}
  let:
    inside: 1 <= x <= 2.5 and 1/6 <= y <= 5/6
  velocity: [-w, 0]
  source: -10000 * (x - 1)*(x - 2.5) * (y - 1/6)*(y - 5/6) * inside
  boundary:
    all: {value: 0}
quantities:
  integral: {integral: u, over: [[1, 1.5], [1/3, 2/3]]}
tolerance: {mse: 1e-5}
