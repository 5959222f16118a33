# A steel plate, 10 cm by 5 cm, at room temperature. From time 0 its left edge is held at 200
# degrees, while the right edge is cooled by water. Lengths are in metres and times in seconds.
title: A heated plate
parameters:
  conductivity: lognormal(log(45), 0.1)
  cooling: uniform(500, 1000)
pde:
  domain: {rectangle: [[0, 0.1], [0, 0.05]], cells: [4, 2]}
  let:
    capacity: 7850 * 490
  time: [0, 600]
  initial: 20
  diffusion: conductivity / capacity
  boundary:
    left: {value: 200}
    right: {transfer: cooling / capacity, ambient: 20}
    top: {transfer: 25 / capacity, ambient: 20}
quantities:
  centre: {value: u, point: [0.05, 0.025], at: 120}
  too_hot: {when: u = 60, point: [0.09, 0.025]}
tolerance: {relative: 1e-4}
