# A leak at (0.4, 0.5) feeds a plume, which the groundwater carries towards a well at (1.4, 0.55).
# When does the well reach the limit, and how much is in the ground at the end?
title: A plume reaches a well
parameters:
  speed: uniform(0.8, 1.2)
  dispersion: lognormal(log(0.01), 0.2)
pde:
  domain: {rectangle: [[0, 2], [0, 1]], cells: [8, 4]}
  time: [0, 2]
  initial: 0
  diffusion: dispersion
  velocity: [speed, 0]
  reaction: 0.1
  source: 20 * exp(-((x - 0.4)^2 + (y - 0.5)^2) / 0.005)
  boundary:
    left: {value: 0}
quantities:
  arrival: {when: u = 0.25, point: [1.4, 0.55]}
  mass: {integral: u}
tolerance: {rmse: 1e-3}
