parameters: {k: uniform(1, 2)}
fields:
  g: {covariance: exponential, length: 0.5, sd: 0.2, terms: 2}
pde:
  domain: {interval: [0, 1], cells: 4}
  let: {inner: 0.3 < x < 0.6}
  diffusion: k*exp(g) + inner
  velocity: 30
  reaction: 1
  source: inner - u^3
  boundary: {left: {value: 1}, right: {transfer: 2, ambient: k}}
quantities:
  a: {integral: u^2, over: [0.2, 0.7]}
  b: {value: u, point: 0.4}
  c: {outflow: left}
tolerance: {mse: 1e-4}
refiner: {name: pooled, factor: 3}
