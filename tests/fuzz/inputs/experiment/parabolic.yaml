fields:
  g: {covariance: matern, smoothness: 1.5, length: 0.3, sd: 1, terms: 4}
pde:
  domain: {rectangle: [[0, 3], [0, 1]], cells: [2, 2]}
  diffusion: exp(g)
  velocity: [-1, 0]
  source: sin(u)
  boundary: {all: {value: 0}, top: {flux: 1}, right: {transfer: 7, ambient: t}}
  degree: 2
  stabilisation: supg
  time: [0, 1]
  steps: 4
  initial: sin(pi*x)
quantities:
  a: {integral: u, over: [[1, 1.5], [1/3, 2/3]], at: 1}
  b: {outflow: right}
  c: {when: integral(u) = 1, otherwise: 1}
  d: {when: u = 1, point: [0, 0], otherwise: 1}
tolerance: {rmse: 0.1}
